#include "fit/simulate.h"
#include "analysis/point.h"
#include "analysis/specimen.h"
#include "analysis/surface.h"
#include "base/diagnostic.h"
#include "base/memory.h"
#include "base/parallel.h"
#include "output/table.h"
#include "stepping/body.h"
#include "stepping/stepper.h"
#include "tensor.h"
#include <stdlib.h>

enum { MOST_REPEATS = 200, PRESTRAIN_INCREMENTS = 100 };

/* Without error control, few increments would spoil the derivatives. */
static const Diagnostic *prestrain(const Schedule *schedule, TimeStepper *stepper, bool refined)
{
    const Diagnostic *cause = NULL;
    for (int i = 0; i < schedule->count && !cause; i++) {
        Step step = *schedule->items[i];
        if (refined && !step.file && step.increments < PRESTRAIN_INCREMENTS)
            step.increments = PRESTRAIN_INCREMENTS;
        for (int cycle = 0; step.kind == LOADING && (cycle == 0 || cycle < step.cycles) && !cause; cycle++)
            cause = run_step(stepper, &step);
        stepper->at.cycle = 0;
    }
    return cause;
}

/* The driving columns as a record. `settings` has room for all. */
static Step record_of(const Test *test, Setting *settings)
{
    Step step = {.location = test->location, .increments = test->rows};
    for (const TestColumn *c = test->columns; c < test->columns + test->column_count; c++) {
        if (c->role != DRIVES) continue;
        *settings = (Setting){.channel = c->channel,
                              .mode = c->mode,
                              .path = {.shape = RECORD, .amplitude = c->range, .record = c->values},
                              .location = c->location,
                              .next = step.settings};
        step.settings = settings++;
    }
    return step;
}

typedef struct {
    const Test *test;
    int source[MAX_WANTED]; /* in the body's report */
    double *model;
    double change; /* since the last round, over the ranges */
} Collector;

static int number_of(const Row *row, const char *name)
{
    Column column;
    return column_named(name, &column) ? find_column(row, column) : 0;
}

static void collect(const Simulation *simulation, Collector *collector)
{
    const Test *test = collector->test;
    double *values = &collector->model[(size_t)(simulation->stepper.at.increment - 1) * test->column_count];
    Row row;
    report_row(simulation, &row);
    for (int i = 0; i < test->column_count; i++) {
        const TestColumn *c = &test->columns[i];
        if (c->role != COMPARED) continue;
        if (!collector->source[i]) collector->source[i] = number_of(&row, c->name);
        const double value = row.values[collector->source[i] - 1];
        if (!c->is_motion && c->range > 0)
            collector->change = fmax(collector->change, fabs(value - values[i]) / c->range);
        values[i] = value;
    }
}

/* Where a load drives a loop, the loop's place along the strain is unknown. */
static void align_motions(const Test *test, double *model)
{
    for (int i = 0; i < test->column_count; i++) {
        if (test->columns[i].role != COMPARED || !test->columns[i].is_motion) continue;
        double gap = 0;
        for (int n = 0; n < test->rows; n++)
            gap += test->row_weights[n] * (test->columns[i].values[n] - model[n * test->column_count + i]);
        for (int n = 0; n < test->rows; n++) model[n * test->column_count + i] += gap;
    }
}

static const Diagnostic *collect_rows(Simulation *simulation, const Step *step, Collector *collector)
{
    simulation->stepper.at.increment = 0;
    while (simulation->stepper.at.increment < step->increments) {
        const Diagnostic *cause = advance_row(simulation, step);
        if (cause) return cause;
        collect(simulation, collector);
    }
    return NULL;
}

static const Diagnostic *follow_record(Test *test, Simulation *simulation, double *model)
{
    Setting settings[MAX_WANTED];
    const Step step = record_of(test, settings);
    Collector collector = {.test = test, .model = model};
    const Diagnostic *cause = collect_rows(simulation, &step, &collector);
    const bool counting = simulation->stepper.accuracy > 0 || !test->repeats;
    int repeats = 0;
    for (bool settled = !test->stabilised; !settled && !cause;) {
        collector.change = 0;
        cause = collect_rows(simulation, &step, &collector);
        repeats++;
        settled =
            counting ? repeats > 1 && collector.change < 0.1 * DEFAULT_ACCURACY : repeats >= test->repeats;
        settled = settled || repeats == MOST_REPEATS;
    }
    if (counting && !cause) test->repeats = repeats;
    if (test->stabilised) align_motions(test, model);

    return cause;
}

/* Along the ray from the model's centre through each measured point. */
static const Diagnostic *find_yield_points(const Test *test, Point *point, double *model)
{
    const Slice slice =
        slice_of(sample_in_plane(&point->material, point->simulation.body.now, (int[2]){0, 3}));
    Pair centre = {slice.centre[0], slice.centre[1]}, *directions = allocate(test->rows, sizeof *directions);
    double *distances = allocate(test->rows, sizeof *distances);
    if (test->offset > 0) probe_centre(&point->simulation, centre);
    for (int n = 0; n < test->rows; n++) {
        const double sigma = test->columns[SIG_XX].values[n] - centre[0],
                     tau = test->columns[SIG_XY].values[n] - centre[1];
        direction_at(&slice.sample, atan2(sqrt(3) * tau, sigma), directions[n]);
        if (test->offset == 0) distances[n] = distance_to_surface(&slice, directions[n]);
    }
    const Diagnostic *cause =
        test->offset > 0 ? probe(&point->simulation, test->offset, test->rows, directions, centre, distances)
                         : NULL;
    for (int n = 0; n < test->rows; n++)
        for (int i = 0; i < 2; i++)
            model[n * POINT_COLUMNS + SIG_XX + i] = centre[i] + distances[n] * directions[n][i];
    free(directions);
    free(distances);
    return cause;
}

/* The step must last as long as the specimen. Newton's method goes far, for the derivatives' sake. */
static Specimen *mount(const Test *test, const DdhMaterial *material, double accuracy, const Step **step)
{
    Case *c = test->specimen;
    c->materials[0] = *material;
    c->accuracy = accuracy;
    c->tolerance = accuracy > 0 ? 0 : 1e-8;
    c->schedule = (Schedule){.items = step, .count = 1};
    return create_specimen(c, &test->mesh);
}

static const Diagnostic *run_specimen(Test *test, const DdhMaterial *material, double accuracy, double *model)
{
    Setting settings[MAX_WANTED];
    const Step step = record_of(test, settings), *steps = &step;
    Specimen *specimen = mount(test, material, accuracy, &steps);
    const Diagnostic *cause = follow_record(test, &specimen->simulation, model);
    destroy_specimen(specimen);
    test->specimen->schedule = (Schedule){0};
    return cause;
}

const Diagnostic *simulate(Test *test, const DdhMaterial *card, double accuracy, double *model)
{
    if (!ddh_admissible(card)) return failure(BAD_INPUT, "the card is not admissible", "try another start");
    DdhMaterial material = *card;
    if (test->stabilised && material.kappa1 > 0 && material.kappa2 > 0)
        material.k0 = 1 / material.kappa2; /* where k settles */
    if (test->specimen) return run_specimen(test, &material, accuracy, model);
    Point point;
    start_point(&point, &material, false, accuracy);
    point.simulation.body.dissipation = 0;
    const Diagnostic *cause = prestrain(&test->prestrain, &point.simulation.stepper, test->is_sketch);
    if (cause) return cause;
    return test->is_curve ? follow_record(test, &point.simulation, model)
                          : find_yield_points(test, &point, model);
}

static void check_columns(const Test *test, const Row *row)
{
    Text known = {""};
    for (int j = 4; j < row->count - 2; j++) append(&known, ", ", column_name(row->columns[j]).s);
    for (const TestColumn *c = test->columns; c < test->columns + test->column_count; c++)
        if (c->role == COMPARED && !number_of(row, c->name))
            refuse(c->location, phrase("the case's history has no column \"%s\"", c->name),
                   phrase("use one of %.3000s", known.s));
}

static double typical_stress(const Body *body)
{
    double fourth = 0, second = 0, deviator[6];
    for (const IntegrationPoint *point = body->points; point < body->points + body->point_count; point++) {
        tensor_deviator(&body->now[point->offset + DDH_STRESS], deviator);
        const double squared = 1.5 * tensor_dot(deviator, deviator);
        fourth += point->volume * squared * squared;
        second += point->volume * squared;
    }
    return sqrt(fourth / second);
}

/* The first row where a load that answers a motion, or drives one, has changed by a fifth of its range. */
static const TestColumn *first_loading(const Test *test, int *row)
{
    for (*row = 1; *row < test->rows; ++*row)
        for (const TestColumn *c = test->columns; c < test->columns + test->column_count; c++)
            if (!c->is_motion && partner_of(test, c) && c->range > 0 &&
                fabs(c->values[*row] - (test->stabilised ? c->values[0] : 0)) >= 0.2 * c->range)
                return c;
    return NULL;
}

void examine_specimen(Test *test)
{
    Setting settings[MAX_WANTED];
    const Step whole = record_of(test, settings), *steps = &whole;
    Specimen *specimen = mount(test, &test->specimen->materials[0], 0, &steps);
    Row row;
    report_row(&specimen->simulation, &row);
    check_columns(test, &row);
    int last = 0;
    const TestColumn *load = first_loading(test, &last);
    for (Setting *s = whole.settings; s && load; s = s->next)
        s->path = (Path){.level = s->path.record[last] - (test->stabilised ? s->path.record[0] : 0)};
    if (load &&
        !run_step(&specimen->simulation.stepper, &(Step){.increments = 1, .settings = whole.settings})) {
        report_row(&specimen->simulation, &row);
        const TestColumn *motion = partner_of(test, load), *answer = load->role == COMPARED ? load : motion;
        const double measured = answer->values[last] - (test->stabilised ? answer->values[0] : 0);
        const double ratio =
            measured / row.values[number_of(&row, answer->name) - 1]; /* the stand-in has E = 1 */
        const double reached = fabs(load->values[last] - (test->stabilised ? load->values[0] : 0));
        test->modulus = fmax(answer == load ? ratio : 1 / ratio, 0);
        test->peak = typical_stress(&specimen->simulation.body) * (answer == load ? test->modulus : 1) *
                     path_peak(&(Path){.shape = RECORD, .record = load->values}, test->rows) / reached;
    }
    destroy_specimen(specimen);
    test->specimen->schedule = (Schedule){0};
    test->yield = 0.7 * test->peak;
    test->path_length = 0.02;
    say("%s: %d points on %d cells, initial modulus %.6g", test->file, test->rows, test->mesh.whole.cells,
        test->modulus);
}
