/* Control of the drift. The errors of the substeps add up in whatever moves freely from cycle to cycle, as a
 * ratchet does. So now and then a few trial cycles are computed twice, with the usual substeps and with
 * halved ones. The gap between the two has a part that stays, since each settles on a loop of its own, and a
 * part that grows with each cycle. The substeps are tightened until that growth, up to the next check, is
 * within its share of the accuracy. Nothing here depends on how many cycles are to come, so more can be added
 * later. */
#include "analysis/simulation.h"

/* Checks follow the cycles 10, 40, 160 and so on. Where few cycles are computed, they lie further apart. */
enum { FIRST_CHECK = 10, CHECK_SPACING = 4, SPACING_WITH_JUMPS = 8 };
/* The trials of a check double, as long as the growth of the gap is too large and still fades. */
enum { MOST_TRIALS = 8, CYCLES_PER_TRIAL = 10 };
static const double STEADY_GROWTH = 0.7;
/* Two growths agree within this factor. One that does not counts as at most these shares of the observed
 * rate. */
static const double STEADY_RATIO = 2, NOISY_MOTION = 0.3, NOISY_LOAD = 0.1;
/* Of the accuracy, for the cautious estimate of the error from one check to the next. A body whose substeps
 * have a margin, as a material point's do, has one here too, unless jumps bring a larger error of their own.
 */
static const double BUDGET = 1.4, BUDGET_WITH_MARGIN = 0.5;
/* The error over the gap: 4 / 3 at second order, and 2 at first. */
static const double ERROR_OVER_GAP = 1.5;
enum { MOST_TIGHTENINGS = 3 }; /* in a check */
static const double SAFETY = 1.4, MOST_TIGHTENING = 8, MOST_STRICTNESS = 64;
static const double LEAST_GAIN = 1.25; /* else the gap is the solver's noise, which no substep reduces */

static int spacing(const Step *step)
{
    return step->jump ? SPACING_WITH_JUMPS : CHECK_SPACING;
}

/* One of the two ways through the trial cycles. */
typedef struct {
    TimeStepper stepper;
    Step step;
    CycleStatistics cycles;
    double *array;
} Trial;

static void start_trial(Trial *trial, const Simulation *simulation, const Step *step, const double *start)
{
    trial->stepper = simulation->stepper;
    trial->step = *step;
    trial->cycles = *simulation->cycles;
    memcpy(trial->array, start, simulation->body.size * sizeof *start);
}

/* Whatever limits a substep, its error or the rows, it becomes half as long. */
static void halve_substeps(Trial *trial)
{
    const int rows = 2 * least_substeps(&trial->step);
    const double ratio = (double)rows / trial->step.increments;
    trial->stepper.accuracy /= 4;
    trial->stepper.at.substep_size *= ratio / 2;
    trial->stepper.at.last_length *= ratio;
    trial->step.increments = rows;
}

static bool advance_trial(Simulation *simulation, Trial *trial, int cycles)
{
    Body *body = &simulation->body;
    memcpy(body->now, trial->array, body->size * sizeof(double));
    forget_rates(body);
    for (int n = 0; n < cycles; n++) {
        simulation->cycles->trials++;
        if (!run_trial_cycle(simulation, &trial->stepper, &trial->cycles, &trial->step)) return false;
    }
    memcpy(trial->array, body->now, body->size * sizeof(double));
    return true;
}

/* What one check has found, for each column. */
typedef struct {
    double gaps[MAX_COLUMNS / 2];    /* at the end of the last trial cycle */
    double growths[MAX_COLUMNS / 2]; /* of those, in each of the last trial cycles */
    double offsets[MAX_COLUMNS / 2], rates[MAX_COLUMNS / 2];
    double excess;   /* of the worst column's error up to the next check, over its budget */
    double estimate; /* the largest of the substeps' */
} Finding;

/* How fast a column's extremes have really moved of late. The cycles that were done include their error, so
 * that grows no faster, whatever noise the gap of the trials has. */
static double observed_rate(const CycleStatistics *cycles, int index)
{
    const Extremes *e = &cycles->extremes[index];
    const Drift *since = &e->drift;
    const double change =
        fabs((e->low + e->high) / 2 - since->mean) + fabs(e->high - e->low - since->range) / 2;
    return change / (cycles->cycle - since->cycle);
}

/* A growth that the window before does not confirm is mostly noise: the two trials choose their substeps anew
 * in every cycle. A stress is held by equilibrium, so its noise counts for less than that of a strain. */
static double share_of_observed(Column column, double growth, double before)
{
    const double ratio = growth / before;
    if (before == 0 || (ratio > 1 / STEADY_RATIO && ratio < STEADY_RATIO)) return 1;
    return is_motion(column) ? NOISY_MOTION : NOISY_LOAD;
}

static double budget_of(const Trial *trial)
{
    const bool has_margin = trial->stepper.margin > 0 && !trial->step.jump;
    return (has_margin ? BUDGET_WITH_MARGIN : BUDGET) * trial->stepper.accuracy;
}

/* After the two trials have gone `span` cycles further. */
static void compare_trials(const CycleStatistics *done, const Trial *usual, const Trial *fine, int span,
                           Finding *finding)
{
    const double budget = budget_of(usual);
    const double ahead = (spacing(&usual->step) - 1.0) * done->cycle;
    finding->excess = 0;
    finding->estimate = usual->cycles.estimate;
    for (int j = 0; j < done->count; j++) {
        const Extremes *a = &usual->cycles.extremes[j], *b = &fine->cycles.extremes[j];
        const double gap = a->value - b->value, growth = (gap - finding->gaps[j]) / span;
        const double most =
            observed_rate(done, j) * share_of_observed(done->columns[j], growth, finding->growths[j]);
        finding->gaps[j] = gap;
        finding->growths[j] = growth;
        /* After the first window, which holds the part that stays, the smaller of two growths is the less
         * noisy. */
        finding->rates[j] =
            fmin(fmin(ERROR_OVER_GAP * fabs(growth), most), span > 1 ? finding->rates[j] : INFINITY);
        finding->offsets[j] = ERROR_OVER_GAP * fmax(fabs(a->low - b->low), fabs(a->high - b->high));
        /* A column that drifts will be larger at the next check, by about half of what its rate promises. */
        const double drift = fabs(a->low + a->high - a->last_low - a->last_high) / 2;
        const double scale = scale_of_column(&usual->cycles, j) + drift * ahead / 2;
        finding->excess = fmax(finding->excess, finding->rates[j] * ahead / (budget * scale));
    }
}

/* Leaves the body as it was. False if a trial cycle fails. */
static bool measure(Simulation *simulation, const Step *step, Finding *finding)
{
    Body *body = &simulation->body;
    const int cycle = simulation->stepper.at.cycle;
    const int most = (int)clamp((double)cycle / CYCLES_PER_TRIAL, 2, step->jump ? 2 : MOST_TRIALS);
    SCOPED Control *controls = duplicate(simulation->stepper.controls, body->channels, sizeof *controls);
    SCOPED double *start = duplicate(body->now, body->size, sizeof *start);
    SCOPED double *usual_array = allocate(body->size, sizeof(double));
    SCOPED double *fine_array = allocate(body->size, sizeof(double));
    SCOPED Trial *usual = allocate(1, sizeof *usual), *fine = allocate(1, sizeof *fine);
    usual->array = usual_array;
    fine->array = fine_array;
    start_trial(usual, simulation, step, start);
    start_trial(fine, simulation, step, start);
    halve_substeps(fine);

    memset(finding, 0, sizeof *finding);
    bool solved = true;
    for (int done = 0, next = 1; next <= most; done = next, next *= 2) {
        const double before = done ? finding->excess : INFINITY;
        solved =
            advance_trial(simulation, usual, next - done) && advance_trial(simulation, fine, next - done);
        if (!solved) break;
        compare_trials(simulation->cycles, usual, fine, next - done, finding);
        if (finding->excess <= 1 || finding->excess > STEADY_GROWTH * before) break;
    }
    memcpy(body->now, start, body->size * sizeof *start);
    memcpy(simulation->stepper.controls, controls, body->channels * sizeof *controls);
    forget_rates(body);
    return solved;
}

/* The cycles since the last check have erred by the larger of the rates at their two ends. */
static void close_span(CycleStatistics *cycles, const Finding *finding)
{
    for (int j = 0; j < cycles->count; j++) {
        CycleError *error = &cycles->extremes[j].error;
        error->sum += fmax(error->rate, finding->rates[j]) * (cycles->cycle - cycles->checked);
    }
    cycles->checked = cycles->cycle;
}

static void open_span(CycleStatistics *cycles, const Finding *finding)
{
    for (int j = 0; j < cycles->count; j++) {
        cycles->extremes[j].error.rate = finding->rates[j];
        cycles->extremes[j].error.offset = finding->offsets[j];
    }
}

/* The error goes with the limit on the substeps' estimates, once those reach it. */
static double tightening(const Finding *finding, double accuracy)
{
    return fmin(SAFETY * finding->excess, MOST_TIGHTENING) *
           clamp(accuracy / finding->estimate, 1, MOST_TIGHTENING);
}

void control_drift(Simulation *simulation, const Step *step)
{
    TimeStepper *stepper = &simulation->stepper;
    CycleStatistics *cycles = simulation->cycles;
    if (stepper->accuracy == 0 || stepper->at.cycle < fmax(FIRST_CHECK, spacing(step) * cycles->checked))
        return;
    SCOPED Finding *finding = allocate(1, sizeof *finding);
    if (!measure(simulation, step, finding)) return;
    close_span(cycles, finding);
    open_span(cycles, finding);
    for (int n = 0; n < MOST_TIGHTENINGS && finding->excess > 1; n++) {
        const double strictness = stepper->at.strictness, excess = finding->excess;
        if (strictness == MOST_STRICTNESS) return;
        stepper->at.strictness = fmin(strictness * tightening(finding, stepper->accuracy), MOST_STRICTNESS);
        if (!measure(simulation, step, finding) || LEAST_GAIN * finding->excess > excess) {
            stepper->at.strictness = strictness;
            return;
        }
        open_span(cycles, finding);
    }
}
