/* Runs a test on a material point, or on its specimen. */
#include "analysis/specimen.h"
#include "fit/test.h"
#include "tensor.h"

enum { MOST_REPEATS = 200 };
/* A surrogate has no error control, so it sets its own increments, and the cycles of an amplitude table. */
enum { RAMP_INCREMENTS = 100, CYCLE_INCREMENTS = 32, IN_PHASE_CHORDS = 8, OUT_OF_PHASE_CHORDS = 16 };
enum { IN_PHASE_CYCLES = 3, OUT_OF_PHASE_CYCLES = 10, SURROGATE_RATE = 100 };
/* As shares of the compared values: a cycle's change, and the sum of all that are still to come. */
static const double SETTLED_CHANGE = 1e-4, SETTLED_SUM = 1e-3;
static const double NO_CHANGE = 1e-10; /* at which the rest of a log's gap need not be computed */

typedef struct {
    Test *test;
    Point point; /* unless the test has a specimen */
    Simulation *simulation;
    int source[MAX_FILE_COLUMNS]; /* of each compared column in the body's report, from 1 */
} Run;

/* The changes from cycle to cycle fall as a geometric series. */
static bool has_settled(double change, double before)
{
    return fmax(change, before) < SETTLED_CHANGE &&
           (change < 0.01 * SETTLED_CHANGE || change * before < SETTLED_SUM * (before - change));
}

static double *row_in(const Test *test, double *model, int row)
{
    return &model[(size_t)row * test->column_count];
}

static bool follow_step(Simulation *simulation, const Step *step)
{
    simulation->stepper.at.increment = 0;
    while (simulation->stepper.at.increment < step->increments)
        if (advance_row(simulation, step)) return false;
    return true;
}

/* ---- Curves ---- */

/* Some rows of the driving columns as a record. `settings` has room for all. */
static Step record_of(const Test *test, int first, int end, Setting *settings)
{
    Step step = {.location = test->location, .increments = end - first};
    FOR_COLUMNS (c, test) {
        if (c->role != DRIVES) continue;
        *settings = (Setting){.channel = c->column.channel,
                              .mode = c->mode,
                              .path = {.shape = RECORD, .amplitude = c->range, .record = &c->values[first]},
                              .location = c->location,
                              .next = step.settings};
        step.settings = settings++;
    }
    return step;
}

static bool follow_rows(Run *run, int first, int end, double *model)
{
    const Test *test = run->test;
    Setting settings[MAX_FILE_COLUMNS];
    const Step step = record_of(test, first, end, settings);
    Row row;
    run->simulation->stepper.at.increment = 0;
    for (int n = first; n < end; n++) {
        if (advance_row(run->simulation, &step)) return false;
        take_readings(run->simulation, &row);
        for (int i = 0; i < test->column_count; i++) {
            if (test->columns[i].role != COMPARED) continue;
            if (!run->source[i]) run->source[i] = find_column(&row, test->columns[i].column);
            row_in(test, model, n)[i] = row.values[run->source[i] - 1];
        }
    }
    return true;
}

/* Where a load drives a loop, the loop's place along the strain is unknown. */
static void align_motions(const Test *test, double *model)
{
    for (int i = 0; i < test->column_count; i++) {
        if (test->columns[i].role != COMPARED || !test->columns[i].is_motion) continue;
        double gap = 0;
        for (int n = 0; n < test->rows; n++)
            gap += test->row_weights[n] * (test->columns[i].values[n] - row_in(test, model, n)[i]);
        for (int n = 0; n < test->rows; n++) row_in(test, model, n)[i] += gap;
    }
}

/* Follows the rows again. Returns the largest change of a compared value, over its scale; NaN on failure. */
static double repeat_rows(Run *run, int first, int end, double *model)
{
    const Test *test = run->test;
    SCOPED double *before =
        duplicate(row_in(test, model, first), end - first, test->column_count * sizeof *model);
    const bool followed = follow_rows(run, first, end, model);
    if (test->stabilised) align_motions(test, model);
    double change = 0;
    for (int i = 0; i < test->column_count; i++) {
        const double scale = test->columns[i].range > 0 ? scale_of(test, &test->columns[i]) : INFINITY;
        for (int n = first; n < end; n++)
            change =
                fmax(change, fabs(row_in(test, model, n)[i] - row_in(test, before, n - first)[i]) / scale);
    }

    return followed ? change : NAN;
}

/* Under error control a loop is repeated until it settles, and else as often as it was then. */
static bool settle_loop(Run *run, double *model)
{
    Test *test = run->test;
    const bool counting = run->simulation->stepper.accuracy > 0 || !test->repeats;
    double change = INFINITY;
    int repeats = -1;
    for (bool settled = false; !settled;) {
        const double before = change;
        change = repeat_rows(run, 0, test->rows, model);
        if (isnan(change)) return false;
        repeats++;
        settled =
            counting ? has_settled(change, before) || repeats == MOST_REPEATS : repeats >= test->repeats;
    }
    test->repeats = repeats;
    return true;
}

/* The cycles that a log leaves out before `row` repeat the last logged one, or at the start the first. */
static bool fill_gap(Run *run, int row)
{
    const Test *test = run->test;
    const double *cycle = test->cycle.values;
    int first = row ? row - 1 : 0, end = first + 1;
    while (first > 0 && cycle[first - 1] == cycle[first]) first--;
    while (end < test->rows && cycle[end] == cycle[first]) end++;
    double nearest = INFINITY;
    for (int n = first, last = first + (end - first) / 3; n <= last && cycle[n] <= 1; n++) {
        double distance = 0; /* the first cycle may have the first loading too, so it starts where it ends */
        FOR_COLUMNS (c, test)
            distance += c->role == DRIVES ? fabs(c->values[n] - c->values[end - 1]) / scale_of(test, c) : 0;
        if (distance < nearest) first = n;
        nearest = fmin(nearest, distance);
    }
    SCOPED double *unlogged = allocate(end, test->column_count * sizeof *unlogged);
    double change = INFINITY;
    for (int left = (int)(cycle[row] - (row ? cycle[row - 1] : 0)) - 1; left > 0 && change > NO_CHANGE;
         left--)
        change = repeat_rows(run, first, end, unlogged);

    return !isnan(change);
}

static bool follow_curve(Run *run, double *model)
{
    const Test *test = run->test;
    if (test->stabilised) return settle_loop(run, model);
    for (int first = 0, end = 1; first < test->rows; first = end++) {
        while (end < test->rows && !follows_gap(test, end)) end++;
        if (follows_gap(test, first) && !fill_gap(run, first)) return false;
        if (!follow_rows(run, first, end, model)) return false;
    }
    return true;
}

/* ---- Tables ---- */

/* The compared columns, from the cycle that has just ended. */
static void read_cycle(const Run *run, double *values)
{
    const Test *test = run->test;
    Row row;
    report_cycle(run->simulation->cycles, run->simulation->cycles->cycle, &row);
    for (int i = 0; i < test->column_count; i++) {
        Column low = test->columns[i].column, high = low;
        const Statistic statistic = low.statistic;
        if (test->columns[i].role != COMPARED) continue;
        if (statistic == MEAN || statistic == AMPLITUDE) {
            low.statistic = MINIMUM;
            high.statistic = MAXIMUM;
        }
        const double least = row.values[find_column(&row, low) - 1],
                     most = row.values[find_column(&row, high) - 1];
        values[i] = statistic == AMPLITUDE ? (most - least) / 2 : (most + least) / 2;
    }
}

/* Does the test's steps. For a table of cycles it fills `model`, and ends at the last row's cycle. */
static bool follow_steps(Run *run, double *model)
{
    const Test *test = run->test;
    const bool is_table = test->kind == CYCLE_TABLE;
    for (int i = 0, row = 0, cycles = 0; i < test->steps.count && row < test->rows; i++) {
        Step step = *test->steps.items[i];
        step.jump = false;
        if (test->is_surrogate && !step.file && !test->specimen)
            step.increments =
                step.cycles && is_table ? CYCLE_INCREMENTS : (int)fmax(step.increments, RAMP_INCREMENTS);
        for (int cycle = 0; step.kind == LOADING && (cycle == 0 || cycle < step.cycles) && row < test->rows;
             cycle++) {
            if (!follow_step(run->simulation, &step)) return false;
            cycles += step.cycles > 0;
            while (is_table && row < test->rows && test->cycle.values[row] == cycles)
                read_cycle(run, row_in(test, model, row++));
        }
        run->simulation->stepper.at.cycle = 0;
    }
    return true;
}

/* Sines of a row's strains, of which the shear lags. In phase, straight lines make the same path. */
static bool settle_amplitudes(Run *run, int row, double *values)
{
    const Test *test = run->test;
    const bool turns = is_out_of_phase(test, row);
    const double lag = test->phase.values ? test->phase.values[row] / 360 : 0;
    const int chords = turns ? OUT_OF_PHASE_CHORDS : IN_PHASE_CHORDS;
    double corners[2][OUT_OF_PHASE_CHORDS];
    Setting waves[2], starts[2];
    Step cycle = {.increments = chords, .cycles = MOST_REPEATS}, lead_in = {.increments = 1};
    for (int i = EPS_XX; i <= EPS_XY; i++) {
        const TestColumn *c = &test->columns[i];
        if (c->role != DRIVES) continue;
        const Path wave = {.shape = turns ? SINE : TRIANGLE,
                           .amplitude = c->values[row],
                           .lag = i == EPS_XY ? lag - floor(lag) : 0};
        for (int n = 0; n < chords; n++) corners[i][n] = path_value(&wave, chords, 0, 0, n + 1);
        const Path polygon = {.shape = RECORD, .amplitude = wave.amplitude, .record = corners[i]};
        waves[i] = (Setting){.channel = c->column.channel,
                             .mode = BY_MOTION,
                             .path = test->is_surrogate ? polygon : wave,
                             .next = cycle.settings};
        starts[i] = (Setting){.channel = c->column.channel,
                              .mode = BY_MOTION,
                              .path.level = corners[i][chords - 1],
                              .next = lead_in.settings};
        cycle.settings = &waves[i];
        lead_in.settings = &starts[i];
    }
    if (!follow_step(run->simulation, &lead_in)) return false;
    double change = INFINITY;
    const int few = turns ? OUT_OF_PHASE_CYCLES : IN_PHASE_CYCLES;
    for (int left = test->is_surrogate ? few : MOST_REPEATS; left > 0; left--) {
        const double before = change, sigma = values[SIG_XX], tau = values[SIG_XY];
        if (!follow_step(run->simulation, &cycle)) return false;
        read_cycle(run, values);
        change =
            hypot(values[SIG_XX] - sigma, sqrt(3) * (values[SIG_XY] - tau)) / equivalent_stress(test, row);
        if (!test->is_surrogate && has_settled(change, before)) break;
    }
    return true;
}

static bool has_same_drive(const Test *test, int row, int other)
{
    FOR_COLUMNS (c, test)
        if (c->role == DRIVES && c->values[row] != c->values[other]) return false;
    return !test->phase.values || test->phase.values[row] == test->phase.values[other];
}

/* ---- Bodies ---- */

/* Along the ray from the model's centre through each measured point. */
static bool find_yield_points(Run *run, double *model)
{
    const Test *test = run->test;
    const Step step = {PROBE, .plane = {0, 3}, .offset = test->offset};
    Probe probe;
    if (begin_probe(run->simulation, &step, &probe)) return false;
    for (int n = 0; n < test->rows; n++) {
        const Vector measured = {test->columns[SIG_XX].values[n], test->columns[SIG_XY].values[n]};
        YieldPoint point;
        if (cast_ray(run->simulation, &step, &probe, measured - probe.from, &point)) return false;
        for (int i = 0; i < 2; i++) row_in(test, model, n)[SIG_XX + i] = point.stress[i];
    }
    return true;
}

/* Gives the run a virgin body, with the statistics of its cycles if the test is a table. On a surrogate
 * Newton's method goes far, for the derivatives' sake. */
static void mount(Run *run, const DdhMaterial *material, double accuracy)
{
    Case *c = run->test->specimen;
    if (c) {
        c->materials[0] = *material;
        c->accuracy = accuracy;
        c->tolerance = accuracy > 0 ? 0 : 1e-8;
    } else {
        start_point(&run->point, material, false, accuracy);
    }
    run->simulation = c ? &create_specimen(c, &run->test->mesh)->simulation : &run->point.simulation;
    run->simulation->stepper.sums_work = false;
    if (run->test->kind >= AMPLITUDE_TABLE) keep_cycle_statistics(run->simulation);
}

/* The whole test, or one row of an amplitude table. */
static bool run_once(Test *test, const DdhMaterial *material, double accuracy, int row, double *model)
{
    Run run = {.test = test};
    mount(&run, material, accuracy);
    bool followed = follow_steps(&run, model);
    if (followed && test->kind == RECORDED_CURVE) followed = follow_curve(&run, model);
    if (followed && test->kind == YIELD_POINTS) followed = find_yield_points(&run, model);
    if (test->kind == AMPLITUDE_TABLE) followed = settle_amplitudes(&run, row, row_in(test, model, row));
    release(&run.simulation->arena);
    return followed;
}

/* The rate of N hardly changes where N settles, but a surrogate's few cycles must get there. */
static DdhMaterial *settled_material(const Test *test, const DdhMaterial *card)
{
    const int rate = ddh_value_index(card, "nonproportional.rate");
    if (rate < 0 || !test->is_surrogate || test->kind != AMPLITUDE_TABLE)
        return ddh_stabilised(card, allocate(1, ddh_storage_size()));
    double values[DDH_MAX_VALUES];
    for (int n = 0; n < ddh_value_count(card); n++) values[n] = ddh_value_at(card, n).value;
    if (values[rate] > 0) values[rate] = SURROGATE_RATE;
    SCOPED DdhMaterial *quick = ddh_with_values(card, values, allocate(1, ddh_storage_size()));
    return ddh_stabilised(quick, allocate(1, ddh_storage_size()));
}

bool simulate(Test *test, const DdhMaterial *card, double accuracy, double *model)
{
    if (!ddh_admissible(card)) return false;
    SCOPED DdhMaterial *settled = test->stabilised ? settled_material(test, card) : NULL;
    bool followed = true;
    for (int row = 0; followed && row < (test->kind == AMPLITUDE_TABLE ? test->rows : 1); row++) {
        int twin = 0;
        while (twin < row && !has_same_drive(test, row, twin)) twin++;
        if (twin < row)
            memcpy(row_in(test, model, row), row_in(test, model, twin), test->column_count * sizeof *model);
        else
            followed = run_once(test, settled ? settled : card, accuracy, row, model);
    }

    return followed;
}

static void check_columns(const Test *test, const Simulation *simulation)
{
    Row row;
    if (test->kind == CYCLE_TABLE)
        report_cycle(simulation->cycles, simulation->cycles->cycle, &row);
    else
        take_readings(simulation, &row);
    Text known = {""};
    FOR_ALL (c, row.columns, row.count)
        if (c->quantity >= Q_WORK) append(&known, ", ", column_name(*c).s);
    FOR_COLUMNS (c, test) {
        Column column = c->column;
        if (column.statistic != PLAIN) column.statistic = MAXIMUM;
        if (c->role == COMPARED && (column.quantity < Q_WORK || !find_column(&row, column)))
            refuse(c->location,
                   phrase("the %s no column \"%s\"",
                          test->kind == CYCLE_TABLE ? "cycles have" : "case's history has", c->name),
                   phrase("use one of %.3000s", known.s));
    }
}

static double typical_stress(const Body *body)
{
    double fourth = 0, second = 0, deviator[6];
    FOR_ALL (point, body->points, body->point_count) {
        tensor_deviator(&body->now[point->offset + DDH_STRESS], deviator);
        const double squared = 1.5 * tensor_dot(deviator, deviator);
        fourth += point->volume * squared * squared;
        second += point->volume * squared;
    }
    return sqrt(fourth / second);
}

/* The stand-in, whose E is 1, goes along the record's elastic line. */
static void find_strength(Test *test, Simulation *simulation)
{
    const ElasticLine *line = &test->line;
    const TestColumn *load = &test->columns[line->load], *motion = &test->columns[line->motion];
    Setting settings[MAX_FILE_COLUMNS];
    Step step = record_of(test, 0, 1, settings);
    for (Setting *s = step.settings; s; s = s->next)
        s->path = (Path){.level = s->path.record[line->last] - s->path.record[line->start]};
    if (line->slope == 0 || !follow_step(simulation, &step)) return;
    Row row;
    take_readings(simulation, &row);
    const double force = row.values[find_column(&row, load->column) - 1];
    const int moved = find_column(&row, motion->column); /* the history lacks a group's own motion */
    const double way =
        moved ? row.values[moved - 1] : motion->values[line->last] - motion->values[line->start];
    test->modulus = fmax(line->slope * way / force, 0);
    test->peak = typical_stress(&simulation->body) * load->peak / fabs(force);
    test->yield = 0.7 * test->peak;
    test->path_length = 0.02;
}

void examine_body(Test *test)
{
    if (!test->specimen && test->kind != CYCLE_TABLE) return;
    if (test->kind == RECORDED_CURVE) {
        Step *step = keep(1, sizeof *step); /* for the model's own checks */
        *step = record_of(test, 0, test->rows, keep(MAX_FILE_COLUMNS, sizeof(Setting)));
        test->specimen->schedule.items[0] = step;
    }
    Run run = {.test = test};
    mount(&run, &(DdhMaterial){ddh_model_named("von-mises"), .E = 1, .nu = 0.3, .k0 = 1e30}, 0);
    check_columns(test, run.simulation);
    if (test->kind == RECORDED_CURVE) {
        find_strength(test, run.simulation);
        say("%s: %d points on %d cells, initial modulus %.6g", test->file, test->rows, test->mesh.whole.cells,
            test->modulus);
    }
    release(&run.simulation->arena);
}
