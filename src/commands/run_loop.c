/* The loop that `point` and `run` share. Each round does one row, surface or ray of the schedule, and writes
 * what it found. */
#include "commands/commands.h"

static const double PATIENCE = 5; /* the seconds in which a row that is asked to stop may still end */
static const double PAST_THE_CURVE = 1e-6; /* the share by which p must pass its last point, for a note */

/* On a restart, old rows need values for the columns that are new. A load that no step had named was zero,
 * unless the folder is older than that column. The rest is unknown. */
static double value_in_old_rows(Quantity quantity, int version)
{
    if (quantity == Q_SUBSTEPS || quantity == Q_ERROR_ESTIMATE) return 0;
    const bool is_newer_than_folder = quantities[quantity].is_late && version < VERSION_WITH_PASSES;
    return quantities[quantity].is_zero_if_absent && !is_newer_than_folder ? 0 : NAN;
}

/* `row` gives the columns, and its values are overwritten. */
static Journal open_table(RunLoop *loop, const char *name, Row *row, int kept, int version)
{
    for (int j = 0; j < row->count; j++)
        row->values[j] = value_in_old_rows(row->columns[j].quantity, version);
    return open_history(loop->folder->comm, register_output(loop->folder, name).s, row, kept);
}

void open_tables(RunLoop *loop, int version)
{
    const Simulation *simulation = loop->simulation;
    const bool is_restart = version != NO_CHECKPOINT;
    Row row;
    report_row(simulation, &row);
    Row defaults = row;
    loop->history =
        open_table(loop, "history.csv", &defaults, is_restart ? simulation->rows + 1 : 0, version);
    if (!is_restart) append_row(&loop->history, &row);
    report_cycle(simulation->cycles, simulation->cycles->cycle, &row);
    if (loop->schedule->cycles)
        loop->cycle_table = open_table(loop, "cycles.csv", &row, simulation->cycles->rows, version);
}

static void warn_of_miss(const Simulation *simulation, const Step *step)
{
    const StepResult *missed = &simulation->missed;
    Text worst = text("%s", simulation->name_integration_point ? "" : "at the point");
    if (simulation->name_integration_point && missed->largest_error > 0)
        worst = simulation->name_integration_point(simulation, missed->worst_point);
    broadcast_from_max(simulation->body.comm, missed->largest_error, &worst, sizeof worst);
    warn(ACCURACY_MISSED, step->location,
         phrase("step %d does not meet the accuracy of %g: the error estimate is %.4g, and largest %s",
                simulation->stepper.at.step, simulation->stepper.accuracy, missed->estimate, worst.s),
         "look for softening or a sharp corner there, lower the tolerance, or ask for less accuracy");
}

static void check_stability(RunLoop *loop, const Step *step)
{
    const CycleStatistics *cycles = loop->simulation->cycles;
    const Column *column = unstable_column(cycles, loop->simulation->stepper.accuracy);
    if (!column || loop->unstable_step == step) return;
    loop->unstable_step = step;
    warn(ACCURACY_MISSED, step->location,
         phrase("the response is unstable: by cycle %d the mean of %s has begun to run away, which magnifies "
                "every error, so the jumps may not keep their accuracy",
                cycles->cycle, column_name(*column).s),
         "run again with a smaller accuracy, and compare");
}

static void heed_stop(const RunLoop *loop)
{
    TimeStepper *stepper = &loop->simulation->stepper;
    stepper->heeds_stop = true;
    stepper->deadline = loop->options->deadline;
    stepper->end_of_patience = seconds_now() + PATIENCE;
}

/* With the trial cycles that come before it. All of that can be interrupted. */
static const Diagnostic *try_row(RunLoop *loop, const Step *step)
{
    Simulation *simulation = loop->simulation;
    TimeStepper *stepper = &simulation->stepper;
    heed_stop(loop);
    if (stepper->at.cycle > 0 && is_between_steps(&stepper->at)) {
        control_drift(simulation, step);
        if (step->jump) consider_jump(&loop->jump, simulation, step);
    }
    const Diagnostic *failure = advance_row(simulation, step);
    stepper->heeds_stop = false;
    return failure;
}

/* A failure part of the way to a row gives that row the last state that was reached. */
static void do_row(RunLoop *loop, const Step *step)
{
    Simulation *simulation = loop->simulation;
    const Position *at = &simulation->stepper.at;
    const CycleStatistics *cycles = simulation->cycles;
    const bool missed_before = simulation->missed.missed;
    const Diagnostic *failure = try_row(loop, step);
    loop->stopped = failure == &INTERRUPTION;
    if (loop->stopped) return;
    loop->failure = failure;
    loop->wrote_row = simulation->row.substeps > 0;
    Row row;
    if (step->cycles && at->increment == step->increments)
        for (int cycle = cycles->last_cycle + 1; cycle <= cycles->cycle; cycle++) {
            report_cycle(cycles, cycle, &row);
            append_row(&loop->cycle_table, &row);
        }
    if (step->jump && at->increment == step->increments) check_stability(loop, step);
    report_row(simulation, &row);
    if (loop->wrote_row) append_row(&loop->history, &row);
    if (simulation->missed.missed && !missed_before) warn_of_miss(simulation, step);
}

/* A ray that is interrupted is lost, so one that is the job's first work is always finished. */
static void do_section(RunLoop *loop, const Step *step, bool is_first_round)
{
    Simulation *simulation = loop->simulation;
    if (step->kind == PROBE && simulation->probe_mode == BY_GAUGE_STRESS)
        progress(
            phrase("probing \"%s\", ray %d/%d", step->name, simulation->stepper.at.ray + 1, step->points));
    if (!is_first_round) heed_stop(loop);
    const Diagnostic *failure = advance_section(simulation, loop->schedule, loop->folder);
    simulation->stepper.heeds_stop = false;
    loop->stopped = failure == &INTERRUPTION;
    if (!loop->stopped) loop->failure = failure;
}

bool advance_run_loop(RunLoop *loop)
{
    Simulation *simulation = loop->simulation;
    record_warnings(loop->options);
    if (loop->failure || loop->stopped || is_at_end(&simulation->stepper, loop->schedule)) return false;
    /* Every job gets at least one round further. */
    loop->stopped = loop->step && must_stop(loop->options->comm, loop->options->deadline);
    if (loop->stopped || has_warned_under_strict(loop->options->comm)) return false;

    const Step *step = move_to_unfinished_step(&simulation->stepper, loop->schedule);
    const bool is_first_round = !loop->step;
    loop->step = step;
    loop->wrote_row = false;
    if (step->kind == LOADING)
        do_row(loop, step);
    else
        do_section(loop, step, is_first_round);
    return true;
}

void sync_tables(const RunLoop *loop)
{
    sync_journal(&loop->history);
    if (loop->schedule->cycles) sync_journal(&loop->cycle_table);
}

/* No verdict is given on a cycle that was cut short, or that an older release began. */
static void say_cycles(const RunLoop *loop)
{
    const CycleStatistics *cycles = loop->simulation->cycles;
    if (cycles->skipped)
        say("%d cycles: %d computed, %d skipped; %d more were computed to check the jumps", cycles->rows,
            cycles->rows - cycles->skipped, cycles->skipped, loop->jump.trials + cycles->trials);
    else if (cycles->rows)
        say("%d cycles, all computed%s", cycles->rows, loop->jump.step ? ": no jump was safe" : "");
    if (cycles->last_cycle && !isnan(cycles->flow) && !loop->failure && !loop->stopped)
        say("%s", verdict(cycles).s);
}

static void say_error_of_cycles(const RunLoop *loop)
{
    const CycleStatistics *cycles = loop->simulation->cycles;
    const double accuracy = loop->simulation->stepper.accuracy;
    const double error = fmax(accumulated_error(cycles), cycles->earlier_error);
    if (accuracy == 0 || !(cycles->checked || error > 0)) return;
    /* The first loading and the first cycles are not measured, and have the error of any step. That is less
     * where the substeps have a margin. */
    const double unmeasured = loop->simulation->stepper.margin > 0 ? accuracy / 2 : accuracy;
    say("Error of the cycles: estimated at %.2g %% of the peaks at most, with all that has added up%s",
        100 * fmax(accuracy, unmeasured + error), cycles->skipped ? ", in the jumps too" : "");
}

/* The p of a hardening curve's last point; infinite if the material has no curve. Its values are p and k in
 * turn. */
static double end_of_curve(const DdhMaterial *material)
{
    for (int i = 0; ddh_term_at(material, i); i++) {
        const DdhTerm *term = ddh_term_at(material, i);
        if (!strcmp(term->law->section, "isotropic.curve")) return term->values[term->count - 2];
    }
    return INFINITY;
}

static void note_end_of_curve(const Body *body)
{
    struct {
        double reached, end;
    } farthest = {0, 0};
    FOR_ALL (point, body->points, body->point_count) {
        const double p = body->now[point->offset + DDH_P];
        if (p <= farthest.reached || p <= end_of_curve(point->material) * (1 + PAST_THE_CURVE)) continue;
        farthest.reached = p;
        farthest.end = end_of_curve(point->material);
    }
    broadcast_from_max(body->comm, farthest.reached, &farthest, sizeof farthest);
    if (farthest.reached > 0)
        say("note: p has reached %.3g, past the hardening curve's last point at %g. The curve is flat from "
            "there",
            farthest.reached, farthest.end);
}

static void say_totals(const RunLoop *loop)
{
    const Simulation *simulation = loop->simulation;
    const SolverStatistics *total = &simulation->total;
    say_cycles(loop);
    if (simulation->stepper.accuracy > 0)
        say("Error of the steps: largest error estimate %.2g, for an accuracy of %g; %.0f substeps in %d "
            "rows",
            total->estimate, simulation->stepper.accuracy, total->substeps, simulation->rows);
    else
        say("Error of the steps: %.0f substeps in %d rows, with no control of the error", total->substeps,
            simulation->rows);
    say_error_of_cycles(loop);
}

static Text explain_failure(const TimeStepper *stepper, const Step *step, const Diagnostic *failure)
{
    bool loaded = step->kind == PROBE;
    FOR_ALL (c, stepper->controls, stepper->body->channels)
        loaded = loaded || (is_load(c->mode) && c->value != 0);
    FOR_SETTINGS (s, step) loaded = loaded || (is_load(s->mode) && !is_zero(&s->path));
    const char *remedy =
        loaded && failure->kind == NOT_CONVERGED
            ? "the load is probably past the limit load, so lower it, or control the motion instead"
            : failure->remedy;
    return describe(
        step->location,
        phrase("step %d cannot go on from time %.6g: %s", stepper->at.step, stepper->time, failure->cause),
        phrase("%s. The results so far are kept", remedy));
}

void close_tables(RunLoop *loop)
{
    close_journal(&loop->history);
    if (loop->schedule->cycles) close_journal(&loop->cycle_table);
}

int end_run_loop(RunLoop *loop)
{
    const Simulation *simulation = loop->simulation;
    plot_results(loop->folder, loop->schedule, simulation);
    note_end_of_curve(&simulation->body);
    say_totals(loop);
    close_tables(loop);
    if (!loop->failure) return loop->stopped ? EXIT_STOPPED : 0;
    end_progress();
    if (is_world_root())
        fprintf(stderr, "%s\n", explain_failure(&simulation->stepper, loop->step, loop->failure).s);
    return EXIT_SOLUTION;
}
