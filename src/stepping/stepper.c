/* Step doubling with Richardson extrapolation: each substep is solved whole and in two halves. Their
 * difference estimates the error, and y = 2 y_halves - y_whole, which is of second order, is kept. */
#include "stepping/stepper.h"
#include "stepping/measures.h"
#include <math.h>

static const double SHORTEST_CUT = 1.0 / 4096; /* of a row; a failure there is final */
static const double SHORTEST_SUBSTEP = 1e-6;   /* of a row; any error there is accepted */
/* Whole and halves agree when both saturate, so the flow of a substep, in yield strains, may only grow from
 * this first one by this factor. */
static const double FIRST_FLOW = 0.5, FLOW_GROWTH = 4;
static const double ONSET_FLOW = 4; /* in accuracies */
static const double MOST_GROWTH = 3, SAFETY = 0.85;

static double clamp(double value, double low, double high)
{
    return fmin(fmax(value, low), high);
}

const Step *current_step(TimeStepper *stepper, const Schedule *schedule)
{
    Position *at = &stepper->at;
    if (at->item == schedule->count) return NULL;
    const Step *step = schedule->items[at->item];
    if (!at->increment || at->increment < step->increments) return step;
    if (at->cycle >= step->cycles) {
        if (step->cycles && at->item + 1 == schedule->count) return NULL; /* stays, for more cycles */
        at->item++;
        at->cycle = 0;
    }
    at->increment = 0;
    return current_step(stepper, schedule);
}

bool is_at_end(const TimeStepper *stepper, const Schedule *schedule)
{
    TimeStepper copy = *stepper;
    return !current_step(&copy, schedule);
}

void start_step(TimeStepper *stepper, const Step *step)
{
    Position *at = &stepper->at;
    for (const Setting *s = step->settings; s; s = s->next) {
        Control *control = &stepper->controls[s->channel];
        if (control->mode != s->mode)
            control->value = stepper->body->read(stepper->body, stepper->body->now, s->channel, s->mode);
        control->mode = s->mode;
    }
    if (at->cycle == 0 || step->jump) { /* cycles that are compared must choose their substeps alike */
        at->step_size = 1;
        at->last_size = 0;
    }
    at->cycle += step->cycles > 0;
    stepper->tolerated = 0;
    stepper->pseudo_time = 0;
    at->step++;
    at->increment = 0;
}

static double value_at(const TimeStepper *stepper, const Step *step, const Setting *setting, double t)
{
    return path_value(&setting->path, step->increments, stepper->pseudo_time,
                      stepper->controls[setting->channel].value, t);
}

const Diagnostic *solve_substep(TimeStepper *stepper, const Step *step, double from, double to,
                                Substep substep, int *iterations)
{
    Control controls[MAX_CHANNELS];
    for (int n = 0; n < stepper->body->channels; n++) {
        controls[n] = stepper->controls[n];
        controls[n].from = controls[n].value;
    }
    for (const Setting *s = step->settings; s; s = s->next) {
        controls[s->channel].from = value_at(stepper, step, s, from);
        controls[s->channel].value = value_at(stepper, step, s, to);
    }
    substep.controls = controls;
    substep.share = (to - from) / (step_corner(step, from) - from);
    return stepper->body->solve(stepper->body, &substep, iterations);
}

/* Makes the array `*reached` the body's present one. */
static void accept(TimeStepper *stepper, const Step *step, double to, double **reached, StepResult *result)
{
    double *left = stepper->body->now;
    stepper->body->now = *reached;
    *reached = left;
    for (const Setting *s = step->settings; s; s = s->next)
        stepper->controls[s->channel].value = value_at(stepper, step, s, to);
    stepper->at.last_size = to == step_corner(step, stepper->pseudo_time) ? 0 : to - stepper->pseudo_time;
    stepper->pseudo_time = to;
    stepper->time = stepper->at.step - 1 + to / step->increments;
    result->ends_row = to == stepper->at.increment + 1;
    stepper->at.increment += result->ends_row;
}

/* What a trial gave, and by what factor the step size should change. */
typedef struct {
    bool accepted;
    double growth;
} Trial;

static double work_between(const TimeStepper *stepper, const Step *step, const double *before,
                           const double *after)
{
    return step->cycles ? plastic_work(stepper->body, before, after) : 0;
}

static Trial accept_single(TimeStepper *stepper, const Step *step, double to, double **reached, double flow,
                           double growth, StepResult *result)
{
    stepper->at.last_flow = flow;
    result->plastic_work = work_between(stepper, step, stepper->body->now, *reached);
    accept(stepper, step, to, reached, result);
    return (Trial){.accepted = true, .growth = growth};
}

/* If `to` is two rows ahead, the first half is a row of its own, and the second waits for the next call. */
static void accept_halves(TimeStepper *stepper, const Step *step, double to, int later_iterations,
                          StepResult *result)
{
    Body *body = stepper->body;
    const bool two_rows = to == stepper->at.increment + 2;
    const double first = work_between(stepper, step, body->now, body->half);
    const double halves = first + work_between(stepper, step, body->half, body->next);
    const double whole = work_between(stepper, step, body->now, body->whole);
    const double weight =
        extrapolate(body, two_rows ? body->half : body->now, body->whole, stepper->accuracy, body->next);
    result->plastic_work = halves + weight * (halves - whole);
    if (two_rows) {
        stepper->is_ahead = true;
        stepper->ahead = (StepResult){.iterations = later_iterations,
                                      .estimate = result->estimate,
                                      .plastic_work = result->plastic_work - first};
        result->iterations -= later_iterations;
        result->plastic_work = first;
        accept(stepper, step, to - 1, &body->half, result);
    } else {
        accept(stepper, step, to, &body->next, result);
        stepper->at.last_size /= 2; /* the array holds the second half's increment */
    }
}

/* The error of a backward step goes with the square of its flow. With the flows a and b in the halves, their
 * error is (a^2 + b^2) / (2 a b) times their difference from the whole. */
static Trial compare_halves(TimeStepper *stepper, const Step *step, double to, Flow flow, bool forced,
                            StepResult *result)
{
    Body *body = stepper->body;
    const double from = stepper->pseudo_time, middle = (from + to) / 2;
    Substep half = {.before = body->now, .after = body->half, .ratio = 0.5, .toward = body->whole};
    result->failure = solve_substep(stepper, step, from, middle, half, &result->iterations);
    if (result->failure) return (Trial){.growth = 0.5};
    const Flow first = flow_between(body, body->now, body->half);
    if (first.total < 0.02 * flow.total)
        return accept_single(stepper, step, middle, &body->half, first.mean, 0.5, result);

    const int earlier_iterations = result->iterations;
    half = (Substep){.before = body->half, .after = body->next, .ratio = 1, .toward = body->whole};
    result->failure = solve_substep(stepper, step, middle, to, half, &result->iterations);
    if (result->failure) return (Trial){.growth = 0.5};
    const double a = first.total, b = fmax(flow_between(body, body->half, body->next).total, 0.02 * a);
    const Difference gap = difference(body, body->now, body->next, body->whole);
    const double estimate = body->error_share * gap.mean * (a * a + b * b) / (2 * a * b);
    const double limit = fmax(stepper->accuracy, stepper->tolerated);
    const double growth = clamp(SAFETY * sqrt(limit / estimate), 0.2, MOST_GROWTH);
    if (estimate > limit && !forced) return (Trial){.growth = growth};
    if (estimate > limit) stepper->tolerated = 2 * estimate; /* even the shortest substep cannot avoid it */
    result->estimate = estimate;
    result->missed = estimate > limit;
    result->largest_error = gap.largest;
    result->worst_point = gap.point;
    stepper->at.last_flow = flow.mean;
    accept_halves(stepper, step, to, result->iterations - earlier_iterations, result);
    return (Trial){.accepted = true, .growth = growth};
}

/* Waves in phase have only two corners a cycle. */
static bool is_out_of_phase(const Step *step)
{
    if (!step->cycles) return false;
    const double corner = step_corner(step, 0);
    return step_corner(step, corner) - corner < 0.499 * step->increments;
}

/* Out of phase, a stress can peak where yielding begins. A substep must end there, or the cycle's extremes
 * miss the peak. */
static double allowed_flow(const TimeStepper *stepper, const Step *step)
{
    const Position *at = &stepper->at;
    if (at->last_size > 0 && at->last_flow > 0) return FIRST_FLOW + FLOW_GROWTH * at->last_flow;
    return is_out_of_phase(step) ? ONSET_FLOW * stepper->accuracy : FIRST_FLOW;
}

/* Its guess is the last substep's increment. */
static bool solve_whole(TimeStepper *stepper, const Step *step, double to, double *after, StepResult *result)
{
    const double from = stepper->pseudo_time, last = stepper->at.last_size;
    const Substep whole = {
        .before = stepper->body->now, .after = after, .ratio = last > 0 ? (to - from) / last : 0};
    result->failure = solve_substep(stepper, step, from, to, whole, &result->iterations);
    return !result->failure;
}

/* Accepts all, half or none of the way. A substep that is `forced` is not rejected for its error. */
static Trial try_doubled(TimeStepper *stepper, const Step *step, double to, bool forced, StepResult *result)
{
    Body *body = stepper->body;
    const Position *at = &stepper->at;
    const bool two_rows = to == at->increment + 2;
    if (!solve_whole(stepper, step, to, body->whole, result)) return (Trial){.growth = 0.5};
    const Flow flow = flow_between(body, body->now, body->whole);
    const double most_flow = allowed_flow(stepper, step);
    if (flow.mean > most_flow && !forced)
        return (Trial){.growth = clamp(SAFETY * most_flow / flow.mean, 1e-3, 0.6)};

    const bool negligible = at->last_flow == 0 && flow.mean < 0.5 * sqrt(stepper->accuracy);
    if (two_rows && flow.mean == 0) return (Trial){.growth = 0.5};
    if (!two_rows && (flow.mean == 0 || negligible))
        return accept_single(stepper, step, to, &body->whole, flow.mean, 2, result);
    return compare_halves(stepper, step, to, flow, forced, result);
}

/* The end of the first of the equal substeps, none longer than `length`, that lead to `stop`. */
static double first_of_equal_substeps(double from, double stop, double length)
{
    const double count = ceil((stop - from) / length - 1e-9);
    return count <= 1 ? stop : from + (stop - from) / count;
}

/* One backward step a row, halved where it fails. */
static void take_fixed(TimeStepper *stepper, const Step *step, double stop, StepResult *result)
{
    Position *at = &stepper->at;
    const double from = stepper->pseudo_time;
    for (int cuts = 0;; cuts++) {
        const double to =
            fmin(from + at->step_size, first_of_equal_substeps(from, stop, longest_substep(step)));
        if (solve_whole(stepper, step, to, stepper->body->next, result)) {
            if (!cuts) at->step_size = fmin(1, 2 * at->step_size);
            accept_single(stepper, step, to, &stepper->body->next, at->last_flow, 1, result);
            return;
        }
        at->step_size = exp2(ceil(log2(to - from)) - 1);
        if (at->step_size < SHORTEST_CUT || stepper->gives_up) return;
    }
}

/* Rows that are shorter than the accuracy needs go in pairs, as the halves of one substep. */
static bool can_pair(const TimeStepper *stepper, const Step *step)
{
    const Position *at = &stepper->at;
    return stepper->pseudo_time == at->increment && at->step_size >= 2 && at->last_flow > 0 &&
           longest_substep(step) >= 1 &&
           at->increment + 2 <= fmin(step->increments, step_corner(step, stepper->pseudo_time));
}

static void take_controlled(TimeStepper *stepper, const Step *step, double stop, StepResult *result)
{
    Position *at = &stepper->at;
    const double from = stepper->pseudo_time;
    for (Trial trial = {0}; !trial.accepted;) {
        const double to =
            can_pair(stepper, step)
                ? from + 2
                : first_of_equal_substeps(from, stop, fmin(at->step_size, longest_substep(step)));
        const double size = to - from;
        trial = try_doubled(stepper, step, to, size <= SHORTEST_SUBSTEP, result);
        if (result->failure && (size <= SHORTEST_CUT || stepper->gives_up)) return;
        /* A substep that a row or a corner cut short says nothing against a longer one. */
        at->step_size = fmax(size * trial.growth, trial.growth >= 2 ? at->step_size : SHORTEST_SUBSTEP / 2);
    }
}

StepResult take_substep(TimeStepper *stepper, const Step *step)
{
    StepResult result = {0};
    const double stop = fmin(stepper->at.increment + 1, step_corner(step, stepper->pseudo_time));
    if (stepper->is_ahead) {
        result = stepper->ahead;
        stepper->is_ahead = false;
        accept(stepper, step, stepper->at.increment + 1, &stepper->body->next, &result);
    } else if (stepper->accuracy > 0) {
        take_controlled(stepper, step, stop, &result);
    } else {
        take_fixed(stepper, step, stop, &result);
    }
    return result;
}

const Diagnostic *run_step(TimeStepper *stepper, const Step *step)
{
    const Diagnostic *failure = NULL;
    start_step(stepper, step);
    while (!failure && stepper->at.increment < step->increments)
        failure = take_substep(stepper, step).failure;
    return failure;
}
