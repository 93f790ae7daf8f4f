/* ddh point: one material point. */
#include "analysis/point.h"
#include "commands/commands.h"
#include "input/card.h"
#include "output/plot.h"
#include <math.h>

PointCase read_point_case(Entry *document)
{
    if (child(document, "mesh"))
        refuse(child(document, "mesh")->place, "this is a finite-element case; use ddh run");
    only_keys(document, "material method steps");
    Entry *method = child(document, "method");
    PointCase c = {.explicit = method && choice(method, "implicit bardet-choucair")};
    c.schedule = read_point_steps(required(document, "steps"));
    c.material = read_card(required(document, "material"));
    return c;
}

static void add_components(Panel *panel, const Row *row, const char *prefix, unsigned components)
{
    for (int i = 0; i < 6; i++)
        if (components >> i & 1U)
            add_series(panel, (Series){"history.csv", keep_text(text("%s%s", prefix, component_names[i]).s),
                                       column_of(row, "time", ""), column_of(row, prefix, component_names[i]),
                                       LINE, i + 1});
}

/* The figures show the components that the steps name. */
static void plot_history(Folder *folder, const Schedule *schedule, const Row *row)
{
    unsigned named = 0;
    for (int i = 0; i < schedule->count; i++)
        for (const Setting *s = schedule->items[i]->settings; s; s = s->next) named |= 1U << s->channel;
    named = named ? named : 1;
    Panel curves = {"Stress against strain", "strain (tensor component)", .y_label = "stress"};
    for (int i = 0; i < 6; i++)
        if (named >> i & 1U)
            add_series(&curves,
                       (Series){"history.csv", component_names[i], column_of(row, "eps_", component_names[i]),
                                column_of(row, "sig_", component_names[i]), LINE, i + 1});
    plot(folder, "stress-strain", &curves, 1);

    const int time = column_of(row, "time", ""), has_r = column_of(row, "r_", "xx") > 0;
    Panel panels[4] = {{"Size", "time", .y_label = "k"},
                       {"Back-stress", "time", .y_label = "alpha"},
                       {"Energy", "time", .y_label = "energy per volume"},
                       {"Distortion", "time", .y_label = "r"}};
    add_series(&panels[0], (Series){"history.csv", "k", time, column_of(row, "k", ""), LINE, 1});
    add_components(&panels[1], row, "alpha_", named);
    add_series(&panels[2],
               (Series){"history.csv", "stored", time, column_of(row, "stored_energy", ""), LINE, 1});
    add_series(&panels[2],
               (Series){"history.csv", "dissipated", time, column_of(row, "dissipation", ""), LINE, 2});
    if (has_r) add_components(&panels[3], row, "r_", named);
    plot(folder, "internal-variables", panels, 3 + has_r);
}

static void report_explicit_scheme(const Point *point, Place place)
{
    say("largest drift from the surface: |f| / k^2 = %.3g", point->drift);
    if (point->step_ratio > 1)
        warn(place,
             "the step is too large for the explicit scheme to be stable: it is %.3g times the hardening's "
             "own scale, "
             "and overshoots above 1; use at least %g times the increments, or method: implicit",
             point->step_ratio, ceil(2 * point->step_ratio));
}

int point_command(const Options *options)
{
    const PointCase c = read_point_case(options->document);
    Folder folder = replace_results(options);
    Point point;
    start_point(&point, &c.material, c.explicit);
    Engine *engine = &point.engine;
    Row row = {0};
    report(engine, &row);
    Journal history = open_history(claim(&folder, "history.csv").s, &row, 0);
    append_row(&history, &row);
    const Step *step = NULL;
    const char *cause = NULL;
    while (!cause && (step = current_step(engine, &c.schedule))) {
        const int rows = engine->at.rows;
        cause = step->kind == RAMP ? advance(engine, step->increments)
                                   : write_section(engine, &c.schedule, &folder);
        if (engine->at.rows > rows) row.count = 0, report(engine, &row), append_row(&history, &row);
    }
    close_journal(&history);
    if (c.explicit) report_explicit_scheme(&point, child(options->document, "method")->place);
    plot_history(&folder, &c.schedule, &row);
    plot_sections(engine, &c.schedule, &folder, &row);
    const int code = finish(engine, step, cause);
    say("Open %s and the plots beside it", history.path.s);
    return code;
}
