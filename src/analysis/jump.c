/* Cycle jumping. The body's array y at the ends of cycles obeys dy/dn = f(y), where f is the change over one
 * cycle. That is stiff: residual stresses settle in a few cycles, while a ratchet takes hundreds. A jump is
 * one step of the second-order Runge-Kutta-Chebyshev method, stable over 2 s^2 / 3 cycles in s stages. */
#include "analysis/simulation.h"
#include "tensor.h"

/* These are in accuracies. The first two are for the error of second order, which a jump keeps; in the state
 * only a bound on it is known. Beyond some distance from linear extrapolation, those estimates fail. The last
 * is for the bulge of the extremes, which a parabola interpolates. */
static const double COLUMN_ALLOWANCE = 2, STATE_ALLOWANCE = 12, LINEAR_ALLOWANCE = 100, BULGE_ALLOWANCE = 45;
static const double HARDENING_FACTOR =
    3; /* by which the hardening variables may err more than the readings */
/* For y' = z y a jump gives 1 + z + z^2 / 2 + z^3 / 10, where the truth has z^3 / 6. */
static const double ERROR_OVER_CUBIC = 2.0 / 3;
static const double LEAST_OF_CUBIC = 0.3; /* the share of that error which a rate like 1 / sqrt(n) has */
static const double SHARE_OF_WORST_POINT = 0.25;
static const double USUAL_ALPHA = 0.3, USUAL_R = 0.5; /* the least sizes for their errors; alpha's over k */
/* Of a ratchet, over a jump: as a share of it, or in accuracies times yield strains. */
static const double MOST_SPEEDUP = 0.02, NEGLIGIBLE_SPEEDUP = 0.2;
/* Lengths aim at the allowances. A jump that should have been only a little shorter is too dear to take back.
 */
static const double ACCEPTED_GROWTH = 0.85;
static const double SAFETY = 0.8, SAFETY_AFTER_SUCCESS = 0.9, LEAST_GROWTH = 0.25, MOST_GROWTH = 4;
static const double FIRST_SHARE = 0.5;   /* of the cycles so far, which a first jump may skip */
static const double STRETCH = 1.15;      /* of a jump, to reach the last cycle */
static const double STAGE_COST = 1.5;    /* n cycles need s^2 - 1 >= this times n - 1 */
static const double MIDDLE_STAGE = 0.78; /* as a share of the stages */
enum { SHORTEST_JUMP = 8 };              /* a shorter one does not pay for its stages */
enum { LAST_CYCLES = 3 }; /* which are computed, to show the rate once the last jump has settled */

/* Three arrays on the way through the cycles. `middle` lies at `share` of the way. */
typedef struct {
    const double *first, *middle, *last;
    double share;
} CycleSamples;

static void remember(CycleJump *jump, Simulation *simulation)
{
    const TimeStepper *stepper = &simulation->stepper;
    const Body *body = stepper->body;
    if (stepper->at.step != jump->step + 1) jump->known = 0;
    double *newest =
        jump->ends[0] ? jump->ends[0] : allocate_in(&simulation->arena, body->size, sizeof(double));
    jump->ends[0] = jump->ends[1];
    jump->ends[1] = jump->ends[2];
    jump->ends[2] = memcpy(newest, body->now, body->size * sizeof(double));
    jump->known++;
    jump->step = stepper->at.step;
}

/* Each component of the plastic strain counts by itself, so that a ratchet in one hides no error in another.
 */
static double state_distance(const DdhMaterial *material, const double *state, const double *other)
{
    const double k = state[DDH_K], yield_strain = k / material->E;
    double of_readings = tensor_distance(state, other) / fmax(tensor_norm(&state[DDH_STRESS]), k);
    for (int i = DDH_PLASTIC_STRAIN; i < DDH_PLASTIC_STRAIN + 6; i++)
        of_readings = fmax(of_readings, fabs(state[i] - other[i]) / (fabs(state[i]) + yield_strain));
    const Hardening a = hardening_of(material, state), b = hardening_of(material, other);
    const double of_p = fabs(state[DDH_P] - other[DDH_P]) / fmax(state[DDH_P], yield_strain);
    const double of_hardening = fmax(of_p, hardening_difference(&a, &b, USUAL_ALPHA * k, USUAL_R));
    return fmax(of_readings, of_hardening / HARDENING_FACTOR);
}

/* How far the straight line from a point's first state misses its last one. */
static double linear_error(const IntegrationPoint *point, CycleSamples way)
{
    const double *first = &way.first[point->offset], *middle = &way.middle[point->offset];
    double linear[DDH_MAX_STATE] = {0};
    for (int i = 0, size = ddh_state_size(point->material); i < size; i++)
        linear[i] = first[i] + (middle[i] - first[i]) / way.share;
    return state_distance(point->material, &way.last[point->offset], linear) / (1 - way.share);
}

/* The error of the body's array at the end of a jump, from its cubic term. */
static double kept_error(const Body *body, const double *last, const double *cubic)
{
    Norm norm = {0};
    FOR_ALL (point, body->points, body->point_count) {
        const double *state = &last[point->offset];
        if (state[DDH_P] == 0) continue;
        double corrected[DDH_MAX_STATE] = {0};
        for (int i = 0, size = ddh_state_size(point->material); i < size; i++)
            corrected[i] = state[i] + ERROR_OVER_CUBIC * cubic[point->offset + i];
        add_to_norm(&norm, body, point, state_distance(point->material, state, corrected));
    }
    return norm_over_ranks(&norm, body, SHARE_OF_WORST_POINT);
}

static double ratchet(const IntegrationPoint *point, const double *before, const double *after)
{
    const size_t at = point->offset + DDH_PLASTIC_STRAIN;
    return tensor_distance(&before[at], &after[at]) * point->material->E / point->material->k0;
}

/* How many times as long as the trajectory a jump may be. The error grows with the square of the length. A
 * ratchet may speed up a little, or by an amount that does not matter. */
static double allowed_growth(const Body *body, CycleSamples way, double accuracy)
{
    Norm error = {0};
    double ratchets[2] = {0}; /* early and late, as if over the whole way */
    FOR_ALL (point, body->points, body->point_count) {
        add_to_norm(&error, body, point, way.last[point->offset + DDH_P] > 0 ? linear_error(point, way) : 0);
        ratchets[0] += point->volume * ratchet(point, way.first, way.middle) / way.share;
        ratchets[1] += point->volume * ratchet(point, way.middle, way.last) / (1 - way.share);
    }
    sum_over_ranks(body->comm, ratchets, 2);
    const double smooth =
        sqrt(LINEAR_ALLOWANCE * accuracy / norm_over_ranks(&error, body, SHARE_OF_WORST_POINT));
    const double speedup = 2 * (ratchets[1] - ratchets[0]);
    const double negligible = NEGLIGIBLE_SPEEDUP * accuracy * body_volume(body);
    if (speedup <= 0) return smooth;
    return fmin(smooth, fmax(MOST_SPEEDUP * ratchets[0] / speedup, sqrt(negligible / speedup)));
}

/* An extrapolated array is in equilibrium. Its p must not fall below that of `start`, nor its hardening pass
 * its bounds. A substep of no length then brings its stresses back to their surfaces. */
static bool restore_consistency(TimeStepper *stepper, const Step *step, const double *start,
                                const double *extrapolated)
{
    Body *body = stepper->body;
    memcpy(body->next, extrapolated, body->size * sizeof(double));
    memcpy(body->next, start, body->predictor_size * sizeof(double));
    FOR_ALL (point, body->points, body->point_count) {
        double *state = &body->next[point->offset];
        state[DDH_P] = fmax(state[DDH_P], start[point->offset + DDH_P]);
        ddh_keep_bounds(point->material, &start[point->offset], state);
    }
    stepper->pseudo_time = step->increments;
    const Substep substep = {
        .before = body->next, .after = body->now, .guess_scale = 1, .guess_target = body->next};
    if (solve_substep(stepper, step, step->increments, substep, &(int){0})) return false;
    memcpy(body->now, start, body->predictor_size * sizeof(double));
    return true;
}

/* Stage j of s lies at (j / s)^2 of the way. The start, the end and two stages between give a cubic. */
typedef struct {
    int stages, early, middle;
} Stages;

static Stages stages_for(int n)
{
    const int stages = (int)ceil(sqrt(1 + STAGE_COST * (n - 1)));
    return (Stages){stages, .early = stages / 2, .middle = (int)round(stages * MIDDLE_STAGE)};
}

static double share_at(Stages s, int stage)
{
    return pow((double)stage / s.stages, 2);
}

/* Of a stage in the cubic term, which is the third divided difference. */
static double cubic_weight(Stages s, int stage)
{
    const int nodes[] = {0, s.early, s.middle, s.stages};
    double product = 1;
    bool is_node = false;
    FOR_ALL (node, nodes, COUNT(nodes))
        if (*node == stage)
            is_node = true;
        else
            product *= share_at(s, stage) - share_at(s, *node);
    return is_node ? 1 / product : 0;
}

/* The statistics of the trial cycles of a jump. */
typedef struct {
    CycleStatistics middle, last;
    double cubic[MAX_COLUMNS / 2][2]; /* the cubic terms of each column's low and high */
    double work;                      /* of the skipped cycles, summed by the same stages as the state */
} Trials;

static void add_to_cubics(Trials *trials, const CycleStatistics *cycles, double weight)
{
    for (int j = 0; j < cycles->count; j++) {
        trials->cubic[j][0] += weight * cycles->extremes[j].low;
        trials->cubic[j][1] += weight * cycles->extremes[j].high;
    }
}

/* Where a value decays exponentially, a jump errs by a known share of the cubic term, which also follows from
 * its change and its bulge. Any more of that term is mostly from a rate that fades more slowly, or is noise,
 * and little of it is error. */
static double value_error(double change, double bulge, double cubic)
{
    const double most = ERROR_OVER_CUBIC * fabs(cubic), quadratic = 4 * bulge;
    const double of_decay =
        4 * quadratic * quadratic / (15 * fabs(change)); /* z^3 / 15, from z and z^2 / 2 */
    return clamp(of_decay, LEAST_OF_CUBIC * most, most);
}

/* `first` is the cycle before the jump. */
static double column_error(const CycleStatistics *first, const Trials *trials, int index)
{
    const Extremes *a = &first->extremes[index], *b = &trials->last.extremes[index];
    return fmax(value_error(b->low - a->low, b->bulge_low, trials->cubic[index][0]),
                value_error(b->high - a->high, b->bulge_high, trials->cubic[index][1]));
}

static double worst_column_error(const CycleStatistics *first, const Trials *trials)
{
    double worst = 0;
    for (int j = 0; j < trials->last.count; j++)
        worst = fmax(worst, column_error(first, trials, j) / scale_of_column(&trials->last, j));
    return worst;
}

/* Goes n cycles on from the start of the last cycle, and leaves the body one computed cycle further. Returns
 * the allowed growth, which is 0 if a cycle failed. The stages are
 *
 *     y_1 = y_0 + b w f(y_0),    y_j+1 = 2 y_j - y_j-1 + 2 w (f(y_j) - (1 - b) f(y_0)). */
static double try_jump(CycleJump *jump, Simulation *simulation, const Step *step, int n, double accuracy,
                       Trials *trials)
{
    Body *body = &simulation->body;
    TimeStepper stepper = simulation->stepper;
    const Stages s = stages_for(n);
    const double w = 3.0 * (n - 1) / (s.stages * s.stages - 1), b = n / (w * s.stages * s.stages);
    const double *start = jump->ends[1], *after_start = jump->ends[2];
    double *middle = jump->ends[0];
    SCOPED double *y = duplicate(start, body->size, sizeof(double));
    SCOPED double *change = allocate(body->size, sizeof(double)); /* y_j+1 - y_j */
    SCOPED double *cubic = allocate(body->size, sizeof(double));
    for (size_t i = 0; i < body->size; i++) change[i] = b * w * (after_start[i] - start[i]);
    const double first_work = simulation->cycles->work;
    double work_change = b * w * first_work;
    trials->last = *simulation->cycles;
    add_to_cubics(trials, &trials->last, cubic_weight(s, 0));

    for (int stage = 1; stage <= s.stages; stage++) {
        const double weight = cubic_weight(s, stage);
        for (size_t i = 0; i < body->size; i++) y[i] += change[i];
        jump->trials++;
        if (!restore_consistency(&stepper, step, start, y) ||
            !run_trial_cycle(simulation, &stepper, &trials->last, step))
            return 0;
        add_to_cubics(trials, &trials->last, weight);
        /* The trial cycle has damped what settles at once, so its end shows only the error that lasts. */
        for (size_t i = 0; i < body->size; i++) cubic[i] += weight * (body->now[i] - after_start[i]);
        if (stage == s.middle) {
            memcpy(middle, y, body->size * sizeof(double));
            trials->middle = trials->last;
        }
        for (size_t i = 0; i < body->size; i++)
            change[i] += 2 * w * (body->now[i] - y[i] - (1 - b) * (after_start[i] - start[i]));
        trials->work += work_change;
        work_change += 2 * w * (trials->last.work - (1 - b) * first_work);
    }
    trials->work += trials->last.work - first_work;
    const CycleSamples way = {start, middle, y, share_at(s, s.middle)};
    const double bulge = find_bulges(simulation->cycles, &trials->middle, &trials->last, way.share);
    const double excess = fmax(worst_column_error(simulation->cycles, trials) / COLUMN_ALLOWANCE,
                               kept_error(body, body->now, cubic) / STATE_ALLOWANCE) /
                          accuracy;
    return fmin(fmin(allowed_growth(body, way, accuracy), sqrt(BULGE_ALLOWANCE * accuracy / bulge)),
                1 / cbrt(excess));
}

/* Gives the statistics the bulges of an accepted jump, and adds the bound on its error. */
static void record_jump(CycleStatistics *cycles, const Trials *trials)
{
    cycles->work_bulge = trials->last.work_bulge;
    for (int j = 0; j < cycles->count; j++) {
        Extremes *e = &cycles->extremes[j];
        const Extremes *last = &trials->last.extremes[j];
        e->bulge_low = last->bulge_low;
        e->bulge_high = last->bulge_high;
        for (int end = 0; end < 2; end++) e->error.of_jumps[end] += ERROR_OVER_CUBIC * trials->cubic[j][end];
    }
}

/* The last jump's advice, or else that of the last two cycles. */
static double advised_length(const CycleJump *jump, const TimeStepper *stepper, double accuracy)
{
    if (jump->known >= 2 && jump->next_length >= SHORTEST_JUMP) return jump->next_length;
    if (jump->known < 3 || stepper->at.cycle < jump->not_before) return 0;
    const CycleSamples way = {jump->ends[0], jump->ends[1], jump->ends[2], 0.5};
    return fmin(SAFETY * 2 * allowed_growth(stepper->body, way, accuracy),
                fmax(SHORTEST_JUMP, FIRST_SHARE * stepper->at.cycle));
}

/* A jump that nearly reaches the last cycles goes all the way. Another uses up its stages. */
static int length_to_try(double advised, int left)
{
    if (advised < SHORTEST_JUMP) return 0;
    if (STRETCH * advised >= left) return left;
    const double stages = round(sqrt(1 + STAGE_COST * (advised - 1)));
    return (int)clamp(1 + (stages * stages - 1) / STAGE_COST, SHORTEST_JUMP, left);
}

void consider_jump(CycleJump *jump, Simulation *simulation, const Step *step)
{
    TimeStepper *stepper = &simulation->stepper;
    Body *body = stepper->body;
    Position *at = &stepper->at;
    const double accuracy = stepper->accuracy > 0 ? stepper->accuracy : DEFAULT_ACCURACY;
    if (at->cycle == 1) {
        jump->next_length = 0;
        jump->not_before = 0;
    }
    remember(jump, simulation);
    const int length =
        length_to_try(advised_length(jump, stepper, accuracy), step->cycles - at->cycle - LAST_CYCLES);
    if (length < SHORTEST_JUMP) return;

    SCOPED Control *controls = duplicate(stepper->controls, body->channels, sizeof *controls);
    SCOPED Trials *trials = allocate(1, sizeof *trials);
    const double growth = try_jump(jump, simulation, step, length, accuracy, trials);
    memcpy(stepper->controls, controls, body->channels * sizeof *controls);
    if (growth >= ACCEPTED_GROWTH) {
        /* Transients fade, so the next jump may grow as the count of cycles does. */
        const double fading = 1 + (double)length / at->cycle;
        jump->next_length = length * fmin(MOST_GROWTH, SAFETY_AFTER_SUCCESS * growth * fading);
        stepper->plastic_work += trials->work;
        record_jump(simulation->cycles, trials);
        at->cycle += length;
        at->step += length;
        remember(jump, simulation);
    } else {
        memcpy(body->now, jump->ends[2], body->size * sizeof(double));
        jump->known = 0;
        jump->next_length = length * fmax(LEAST_GROWTH, SAFETY * growth);
        if (jump->next_length < SHORTEST_JUMP) jump->not_before = at->cycle + at->cycle / 4;
    }
}
