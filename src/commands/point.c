/* ddh point: one material point. */
#include "analysis/point.h"
#include "commands/commands.h"
#include "input/card.h"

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
    plot_point(&folder, &c.schedule, &row);
    plot_sections(engine, &c.schedule, &folder, &row);
    const int code = finish(engine, step, cause);
    say("Open %s and the plots beside it", history.path.s);
    return code;
}
