/* The controller of the step size. Each attempt is one solve, whose error trapezoid.c estimates. That error
 * goes with the square of the size h, so the next attempt has h SAFETY sqrt(accuracy / estimate). */
#include "stepping/stepper.h"
#include "base/runtime.h"

static const double SAFETY = 0.85, LEAST_GROWTH = 0.2, MOST_GROWTH = 3;
static const double AMPLE_GROWTH = 2; /* which shows that a substep was far shorter than its error allows */
static const double SHORTEST_CUT = 1.0 / 4096; /* of a row; a failure there is final */
static const double SHORTEST_SUBSTEP = 1e-6;   /* of a row; any error there is accepted */
/* The estimate sees only the ends of a substep. So the plastic strain, in yield strains, starts from at most
 * FIRST_DP, and from ONSET_DP sqrt(accuracy) where yielding begins, and it grows by a bounded factor. */
static const double FIRST_DP = 0.5, ONSET_DP = 1, DP_GROWTH = 4;
/* An imbalance is of first order, and adds up over many substeps. It is removed if it is this many times the
 * truncation error, and passes the accuracy per yield strain. */
static const double MOST_IMBALANCE = 2;
static const double ROUNDING = 1e-9; /* of a count of substeps */
enum { MOST_HUMP_ROUNDS = 20, MOST_VAIN_ROUNDS = 3 };
/* The share of the plastic strain by which two solves of one state may differ. */
static const double SAME_DP = 1e-3;

const Diagnostic INTERRUPTION = {NOT_CONVERGED, "the run was asked to stop", "continue it with --restart"};

/* By what factor the estimates of the error are raised. */
static double error_multiplier(const TimeStepper *stepper)
{
    return (1 + stepper->margin) * fmax(stepper->at.strictness, 1);
}

bool is_at_corner(const Position *at)
{
    return at->last_length == 0;
}

static bool has_finished_step(const Position *at, const Step *step)
{
    return at->increment > 0 && at->increment >= step->increments;
}

bool is_at_end(const TimeStepper *stepper, const Schedule *schedule)
{
    const Position *at = &stepper->at;
    if (at->item == schedule->count) return true;
    const Step *step = schedule->items[at->item];
    return at->item + 1 == schedule->count && has_finished_step(at, step) && at->cycle >= step->cycles;
}

const Step *move_to_unfinished_step(TimeStepper *stepper, const Schedule *schedule)
{
    Position *at = &stepper->at;
    const Step *step = schedule->items[at->item];
    if (!has_finished_step(at, step)) return step;
    at->increment = 0;
    if (at->cycle >= step->cycles) {
        at->item++;
        at->cycle = 0;
    }
    return schedule->items[at->item];
}

bool is_between_steps(const Position *at)
{
    return at->increment == 0 && !at->is_interrupted;
}

void start_step(TimeStepper *stepper, const Step *step)
{
    Position *at = &stepper->at;
    stepper->activates_support = false;
    FOR_SETTINGS (s, step) {
        Control *control = &stepper->controls[s->channel];
        if (control->mode == s->mode) continue;
        control->value = stepper->body->read(stepper->body, stepper->body->now, s->channel, s->mode);
        control->mode = s->mode;
        stepper->activates_support |= s->mode == BY_MOTION && s->path.shape == RECORD;
    }
    if (at->cycle == 0 || step->jump) { /* cycles that are compared must choose their substeps alike */
        at->substep_size = 1;
        at->last_length = 0;
    }
    if (at->cycle == 0) at->strictness = 1;
    if (step->cycles) at->cycle++;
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

/* When a step takes hold of free nodes, each has a gap to its prescribed path. That gap closes over the whole
 * step, or under a record within the first row. */
const Diagnostic *solve_substep(TimeStepper *stepper, const Step *step, double to, Substep substep,
                                int *iterations)
{
    const double from = stepper->pseudo_time;
    const double end = stepper->activates_support && from < 1 ? 1 : step->increments;
    Control controls[MAX_CHANNELS], ahead[MAX_CHANNELS];
    for (int n = 0; n < stepper->body->channels; n++) {
        controls[n] = stepper->controls[n];
        controls[n].from = controls[n].value;
    }
    FOR_SETTINGS (s, step) controls[s->channel].value = value_at(stepper, step, s, to);
    memcpy(ahead, controls, stepper->body->channels * sizeof *ahead);
    const double turn = fmax(to, fmin(step->increments, step_corner(step, from)));
    FOR_SETTINGS (s, step) ahead[s->channel].value = value_at(stepper, step, s, turn);
    substep.controls = controls;
    substep.ahead = ahead;
    substep.may_soften = stepper->body->may_soften;
    substep.gap_share = to > from ? (to - from) / (end - from) : 0;
    return stepper->body->solve(stepper->body, &substep, iterations);
}

static double total_dp(const Body *body)
{
    double sum = 0;
    FOR_ALL (point, body->points, body->point_count)
        sum += point->volume * (body->next[point->offset + DDH_P] - body->now[point->offset + DDH_P]);
    return total_over_ranks(body->comm, sum);
}

static bool bears_a_load(const TimeStepper *stepper, const Step *step, double to)
{
    bool loaded = false;
    FOR_ALL (c, stepper->controls, stepper->body->channels)
        loaded = loaded || (is_load(c->mode) && c->value != 0);
    FOR_SETTINGS (s, step) loaded = loaded || (is_load(s->mode) && value_at(stepper, step, s, to) != 0);
    return loaded;
}

/* Solves an attempt again from the rising side of any hump that it passed, for as long as that stops it
 * earlier. One that failed is looked at only if no shorter one will follow. */
static void stop_at_humps(TimeStepper *stepper, const Step *step, double to, bool is_last_try,
                          StepResult *result)
{
    Body *body = stepper->body;
    SCOPED double *start = NULL;
    for (int round = 0, in_vain = 0; round < MOST_HUMP_ROUNDS && in_vain < MOST_VAIN_ROUNDS; round++) {
        const bool has_failed = result->failure;
        if (has_failed && !(is_last_try && result->failure->kind == NOT_CONVERGED)) return;
        const double share = share_before_humps(body, start ? start : body->now, has_failed);
        if (share == 1) break;
        const double dp = total_dp(body);
        if (!start) start = duplicate(body->now, body->size, sizeof *start);
        flow_to_humps(body, start, has_failed, share);
        const Substep again = {.before = start, .after = body->next, .is_last_try = is_last_try};
        result->failure = solve_substep(stepper, step, to, again, &result->iterations);
        in_vain += result->failure || (!has_failed && fabs(total_dp(body) - dp) < SAME_DP * dp);
    }
    if (!start || result->failure) return;
    if (body->stage) memcpy(body->stage, body->now, body->size * sizeof *start); /* it had no forward part */
    if (!has_overshot(body, start)) return;
    const Substep guessed = {.before = body->now,
                             .after = body->next,
                             .guess_scale = 1,
                             .guess_target = body->next,
                             .is_last_try = is_last_try};
    result->failure = solve_substep(stepper, step, to, guessed, &result->iterations);
}

/* Solves from body->now to body->next. `attempted` is the length of an earlier attempt at this substep, which
 * then is the guess. If it is 0, the last substep is. */
static bool attempt(TimeStepper *stepper, const Step *step, double to, double attempted, StepResult *result)
{
    Body *body = stepper->body;
    const double known = attempted > 0 ? attempted : stepper->at.last_length;
    result->length = path_length(step, stepper->pseudo_time, to);
    if (stepper->accuracy > 0) flow_forward(body, result->length);
    const Substep substep = {.before = stepper->accuracy > 0 ? body->stage : body->now,
                             .after = body->next,
                             .guess_scale = known > 0 ? result->length / known : 0,
                             .guess_target = attempted > 0 ? body->next : NULL,
                             .is_last_try =
                                 !stepper->no_cutback && to - stepper->pseudo_time <= SHORTEST_CUT};
    result->failure = solve_substep(stepper, step, to, substep, &result->iterations);
    if (body->may_soften && bears_a_load(stepper, step, to))
        stop_at_humps(stepper, step, to, substep.is_last_try, result);
    return !result->failure;
}

typedef enum { ACCEPT, REPEAT, REJECT } Action; /* a repeat has the same size, and better rates */

/* By what factor the substep must shrink for its plastic strain to be allowed; 1 if it is. */
static double cut_for_dp(const TimeStepper *stepper, const SubstepError *error)
{
    const double grown = is_at_corner(&stepper->at) ? 0 : DP_GROWTH * stepper->at.last_dp;
    const double first = ONSET_DP * sqrt(stepper->accuracy / error_multiplier(stepper));
    const double excess = fmax(error->dp / (FIRST_DP + grown), error->onset_dp / (first + grown));
    if (excess <= 1) return 1;
    /* Keep the share of the substep that is elastic, and aim at half of what is allowed in the rest. */
    const double elastic = error->onset * error->onset_dp / error->dp;
    return clamp(elastic + (1 - elastic) / (2 * excess), LEAST_GROWTH, SAFETY);
}

/* Decides on the attempt, and sets the next step size. */
static Action control_error(TimeStepper *stepper, double size, bool is_repeat, StepResult *result)
{
    Position *at = &stepper->at;
    const SubstepError error = estimate_error(stepper->body);
    const double limit = fmax(stepper->accuracy, stepper->tolerated) / error_multiplier(stepper);
    const double cut = cut_for_dp(stepper, &error);
    const bool imbalanced = error.imbalance > limit || (error.imbalance > MOST_IMBALANCE * error.truncation &&
                                                        error.imbalance > limit * error.dp);
    if (imbalanced && !is_repeat && cut == 1 && error.truncation <= limit) return REPEAT;

    const double estimate = fmax(error.truncation, is_repeat ? error.imbalance : 0);
    const double growth = cut < 1 ? cut : clamp(SAFETY * sqrt(limit / estimate), LEAST_GROWTH, MOST_GROWTH);
    const double untried = at->substep_size;
    at->substep_size =
        fmax(size * growth, SHORTEST_SUBSTEP / 2); /* below the shortest, in spite of rounding */
    /* A substep that a row or a corner cut short says nothing against a longer one. */
    if (growth >= AMPLE_GROWTH) at->substep_size = fmax(size * growth, untried);
    if ((cut < 1 || estimate > limit) && size > SHORTEST_SUBSTEP) return REJECT;
    at->last_dp = error.dp;
    result->estimate = estimate * error_multiplier(stepper);
    result->onset_error = fmin(stepper->accuracy, pow(error.onset_dp, 2));
    result->missed = estimate > limit;
    result->largest_error = error.largest_on_rank;
    result->worst_point = error.worst_point;
    if (result->missed) stepper->tolerated = 2 * result->estimate;
    return ACCEPT;
}

/* The first of the equal substeps that lead to the next row or corner. With no error control a cut is a power
 * of two, and is taken as it is. */
static double end_of_substep(const TimeStepper *stepper, const Step *step)
{
    const double from = stepper->pseudo_time, size = stepper->at.substep_size;
    const double stop =
        fmin(stepper->at.increment + 1, fmin(step_corner(step, from), step_vertex(step, from)));
    const double longest = fmin(longest_substep(step, stepper->accuracy / error_multiplier(stepper)),
                                stepper->accuracy > 0 ? size : 1);
    const double count = ceil((stop - from) / longest - ROUNDING);
    const double end = count <= 1 ? stop : from + (stop - from) / count;
    return stepper->accuracy > 0 ? end : fmin(end, from + size);
}

static void swap_arrays(Body *body)
{
    double *other = body->now;
    body->now = body->next;
    body->next = other;
}

static double largest_dp(const Body *body)
{
    double largest = 0;
    FOR_ALL (point, body->points, body->point_count) {
        const double *before = &body->now[point->offset], *after = &body->next[point->offset];
        largest = fmax(largest, (after[DDH_P] - before[DDH_P]) * point->material->E / before[DDH_K]);
    }
    return most_over_ranks(body->comm, largest);
}

static void accept(TimeStepper *stepper, const Step *step, double to, StepResult *result)
{
    if (step->cycles || stepper->sums_work)
        result->plastic_work = plastic_work(stepper->body, stepper->accuracy == 0);
    if (step->cycles) result->largest_dp = largest_dp(stepper->body);
    stepper->plastic_work += result->plastic_work;
    swap_arrays(stepper->body);
    FOR_SETTINGS (s, step) {
        Control *control = &stepper->controls[s->channel];
        control->from = control->value;
        control->value = value_at(stepper, step, s, to);
    }
    stepper->at.last_length = to == step_corner(step, stepper->pseudo_time) ? 0 : result->length;
    stepper->pseudo_time = to;
    stepper->time = stepper->at.step - 1 + to / step->increments;
    result->ends_row = to == stepper->at.increment + 1;
    if (result->ends_row) stepper->at.increment++;
}

static bool is_asked_to_stop(const TimeStepper *stepper, bool has_failed)
{
    MPI_Comm comm = stepper->body->comm;
    if (!stepper->heeds_stop) return false;
    return (has_failed || on_any_rank(comm, seconds_now() > stepper->end_of_patience)) &&
           must_stop(comm, stepper->deadline);
}

StepResult take_substep(TimeStepper *stepper, const Step *step)
{
    Position *at = &stepper->at;
    StepResult result = {.after_corner = is_at_corner(at)};
    double to = 0, attempted = 0;
    bool has_failed = false;
    if (is_asked_to_stop(stepper, false)) return (StepResult){.failure = &INTERRUPTION};
    if (result.after_corner) forget_rates(stepper->body);
    for (Action action = REJECT; action != ACCEPT;) {
        if (action == REJECT) to = end_of_substep(stepper, step);
        const double size = to - stepper->pseudo_time;
        /* The shortest substep may cross a jump of p, as over a plateau under a given stress. Rates mean
         * nothing there, and those of a much longer attempt would overshoot. */
        const bool is_shortest = size <= SHORTEST_SUBSTEP;
        if (is_shortest) forget_rates(stepper->body);
        if (!attempt(stepper, step, to, attempted, &result)) {
            at->substep_size = exp2(ceil(log2(size)) - 1); /* the next smaller power of two */
            if (at->substep_size < SHORTEST_CUT || stepper->no_cutback || result.failure == &LIMIT_LOAD)
                return result;
            if (is_asked_to_stop(stepper, true))
                return (StepResult){.failure = &INTERRUPTION, .iterations = result.iterations};
            has_failed = true;
            attempted = 0;
            action = REJECT;
        } else if (stepper->accuracy > 0) {
            attempted = result.length;
            action = control_error(stepper, size, action == REPEAT, &result);
            keep_rates(stepper->body, result.length, action == ACCEPT);
            if (is_shortest || (action == REJECT && at->substep_size < size / 2)) forget_rates(stepper->body);
        } else {
            if (!has_failed) at->substep_size = fmin(1, 2 * at->substep_size);
            action = ACCEPT;
        }
    }
    accept(stepper, step, to, &result);
    return result;
}

/* The copy `before` shares the body and the controls, so those are put back by hand: `accept` has left the
 * old array in `next`, and each old value in `from`. */
void roll_back(TimeStepper *stepper, const TimeStepper *before, const Step *step, double size)
{
    *stepper = *before;
    stepper->at.substep_size = size;
    swap_arrays(stepper->body);
    forget_rates(stepper->body);
    FOR_SETTINGS (s, step) stepper->controls[s->channel].value = stepper->controls[s->channel].from;
}

const Diagnostic *run_step(TimeStepper *stepper, const Step *step)
{
    const Diagnostic *failure = NULL;
    start_step(stepper, step);
    while (!failure && stepper->at.increment < step->increments)
        failure = take_substep(stepper, step).failure;
    return failure;
}
