/* Runs a test's steps on a material point, or on its specimen. */
#include "analysis/specimen.h"
#include "base/runtime.h"
#include "fit/test.h"

/* A surrogate has no error control, so it sets its own increments. */
enum { RAMP_INCREMENTS = 40, CYCLE_INCREMENTS = 32 };
enum { ROWS_BETWEEN_LOOKS = 16 }; /* for a request to stop, at a point */
/* As shares of the compared values: a cycle's change, and the sum of all that are still to come. */
static const double SETTLED_CHANGE = 1e-4, SETTLED_SUM = 1e-3;

/* Taken as a geometric series, the changes still to come add up to change * before / (before - change). */
bool has_settled(double change, double before)
{
    return fmax(change, before) < SETTLED_CHANGE &&
           (change < 0.01 * SETTLED_CHANGE || change * before < SETTLED_SUM * (before - change));
}

/* A specimen's surrogate gets a tight tolerance for Newton's method, because its results are differenced. */
void mount(TestRun *run, Test *test, const DdhMaterial *material, double accuracy)
{
    Case *c = test->specimen;
    run->test = test;
    run->rows = 0;
    if (c) {
        c->materials[0] = *material;
        c->accuracy = accuracy;
        c->tolerance = accuracy > 0 ? 0 : 1e-8;
    } else {
        start_material_point(&run->point, material, false, accuracy);
    }
    run->simulation = c ? &create_specimen(c, &test->mesh)->simulation : &run->point.simulation;
    run->simulation->stepper.sums_work = false;
    if (test->kind->is_table) keep_cycle_statistics(run->simulation);
}

static void check_columns(const Test *test, const Simulation *simulation)
{
    Row row;
    if (test->kind->is_table)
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
                          test->kind->is_table ? "cycles have" : "case's history has", c->name),
                   phrase("use one of %.3000s", known.s));
    }
}

void mount_stand_in(TestRun *run, Test *test)
{
    mount(run, test, &(DdhMaterial){ddh_model_named("von-mises"), .E = 1, .nu = 0.3, .k0 = 1e30}, 0);
    check_columns(test, run->simulation);
}

void unmount(TestRun *run)
{
    release(&run->simulation->arena);
}

bool goes_on(TestRun *run, const Diagnostic *failure)
{
    Test *test = run->test;
    if (failure) snprintf(test->failure, sizeof test->failure, "%s", failure->cause);
    if ((test->specimen || run->rows % ROWS_BETWEEN_LOOKS == 0) && seconds_now() > test->stops_from)
        test->is_abandoned = must_stop(MPI_COMM_SELF, test->deadline);
    run->rows++;
    return !failure && !test->is_abandoned;
}

bool follow_row(TestRun *run, const Step *step)
{
    return goes_on(run, advance_row(run->simulation, step));
}

bool follow_step(TestRun *run, const Step *step)
{
    Position *at = &run->simulation->stepper.at;
    for (at->increment = 0; at->increment < step->increments;)
        if (!follow_row(run, step)) return false;
    return true;
}

void read_cycle(const TestRun *run, double *values)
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

/* The step as a fit runs it: with no jumps over cycles, and on a surrogate at a point in fixed increments. */
static Step step_for(const Test *test, const Step *given)
{
    Step step = *given;
    step.jump = false;
    if (!test->is_surrogate || step.file || test->specimen) return step;
    const bool is_compared = step.cycles && test->kind->is_table;
    step.increments = is_compared ? CYCLE_INCREMENTS : (int)fmax(step.increments, RAMP_INCREMENTS);
    return step;
}

bool follow_steps(TestRun *run, double *model)
{
    const Test *test = run->test;
    int row = 0, cycles = 0;
    for (int i = 0; i < test->steps.count && row < test->rows; i++) {
        const Step *given = test->steps.items[i];
        if (given->kind == PROBE && !goes_on(run, pass_probe(run->simulation, given))) return false;
        if (given->kind != LOADING) continue;
        const Step step = step_for(test, given);
        for (int cycle = 0; (cycle == 0 || cycle < step.cycles) && row < test->rows; cycle++) {
            if (cycle > 0 && model) control_drift(run->simulation, &step);
            if (!follow_step(run, &step)) return false;
            cycles += step.cycles > 0;
            for (; model && row < test->rows && test->cycle.values[row] == cycles; row++)
                read_cycle(run, &model[cell_of(test, row, 0)]);
        }
        run->simulation->stepper.at.cycle = 0;
    }
    return true;
}
