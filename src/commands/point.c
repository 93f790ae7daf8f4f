#include "commands/point.h"
#include "analysis/advance.h"
#include "analysis/engine.h"
#include "analysis/point.h"
#include "base/console.h"
#include "commands/figures.h"
#include "commands/results.h"
#include "commands/sections.h"
#include "input/card.h"
#include "input/steps.h"
#include "output/folder.h"
#include "output/table.h"
#include <math.h>

PointCase read_point_case(Entry *document)
{
    if (child(document, "mesh"))
        refuse(child(document, "mesh")->place, "this is a finite-element case", "use ddh run");
    only_keys(document, "material method steps allow");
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
        warn(
            ACCURACY_MISSED, place,
            phrase("the step is too large for the explicit scheme to be stable: it is %.3g times the "
                   "hardening's own scale, and overshoots above 1",
                   point->step_ratio),
            phrase("use at least %g times the increments, or method: implicit", ceil(2 * point->step_ratio)));
}

static void record_row(Engine *engine, const Step *step)
{
    (void)step;
    Row row;
    report(engine, &row);
    append_row(engine->context, &row);
}

int point_command(const Options *options)
{
    const PointCase c = read_point_case(options->document);
    Folder folder = replace_results(options);
    Point point;
    start_point(&point, &c.material, c.explicit);
    Engine *engine = &point.engine;
    Row row;
    report(engine, &row);
    Journal history = open_history(claim(&folder, "history.csv").s, &row, 0);
    append_row(&history, &row);
    engine->after_row = record_row;
    engine->context = &history;
    const Step *step = NULL;
    const Finding *cause = NULL;
    while (!cause && (step = current_step(engine, &c.schedule)))
        cause = step->kind == LOADING ? advance(engine, step) : write_section(engine, &c.schedule, &folder);
    close_journal(&history);
    if (c.explicit) report_explicit_scheme(&point, child(options->document, "method")->place);
    plot_point(&folder, &c.schedule, &row);
    plot_sections(engine, &c.schedule, &folder, &row);
    const int code = finish(engine, step, cause);
    say("Open %s and the plots beside it", history.path.s);
    return code;
}
