/* Cycle jumping. The body's array y at the ends of cycles obeys dy/dn = f(y), where f is the change over one
 * cycle. That is stiff: residual stresses settle in a few cycles, while a ratchet takes hundreds. A jump is
 * one step of the second-order Runge-Kutta-Chebyshev method, stable over 2 s^2 / 3 cycles in s stages. */
#include "analysis/simulation.h"
#include "tensor.h"

/* A jump's first-order error, in accuracies. The error that is kept is of second order, and far smaller. */
static const double READING_ALLOWANCE = 10, HARDENING_ALLOWANCE = 50;
static const double INTERPOLATION_ALLOWANCE = 4; /* of the extremes of skipped cycles, which is kept */
static const double SHARE_OF_WORST_POINT = 0.25;
static const double USUAL_ALPHA = 0.3, USUAL_R = 0.5; /* the least sizes for their errors; alpha's over k */
static const double MOST_SPEEDUP = 0.02;              /* of a ratchet, over a jump */
static const double SAFETY = 0.8, SAFETY_AFTER_SUCCESS = 0.95, LEAST_GROWTH = 0.25, MOST_GROWTH = 4;
enum { SHORTEST_JUMP = 8 }; /* a shorter one does not pay for its stages */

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

/* How far the straight line from a point's first state misses its last one, over the allowances. Each
 * component of the plastic strain counts by itself, so that a ratchet in one hides no error in another. */
static double linear_error(const IntegrationPoint *point, CycleSamples way)
{
    const double *first = &way.first[point->offset], *last = &way.last[point->offset];
    double linear[DDH_MAX_STATE] = {0};
    for (int i = 0, size = ddh_state_size(point->material); i < size; i++)
        linear[i] = first[i] + (way.middle[point->offset + i] - first[i]) / way.share;
    const double k = last[DDH_K], yield_strain = k / point->material->E;
    double of_readings = tensor_distance(last, linear) / fmax(tensor_norm(&last[DDH_STRESS]), k);
    for (int i = DDH_PLASTIC_STRAIN; i < DDH_PLASTIC_STRAIN + 6; i++)
        of_readings = fmax(of_readings, fabs(last[i] - linear[i]) / (fabs(last[i]) + yield_strain));
    const Hardening a = hardening_of(point->material, last), b = hardening_of(point->material, linear);
    const double of_p = fabs(last[DDH_P] - linear[DDH_P]) / fmax(last[DDH_P], yield_strain);
    const double of_hardening = fmax(of_p, hardening_difference(&a, &b, USUAL_ALPHA * k, USUAL_R));
    return fmax(of_readings / READING_ALLOWANCE, of_hardening / HARDENING_ALLOWANCE) / (1 - way.share);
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
    const double smooth = sqrt(accuracy / norm_over_ranks(&error, body, SHARE_OF_WORST_POINT));
    const double speedup = 2 * (ratchets[1] - ratchets[0]);
    const double negligible = MOST_SPEEDUP * READING_ALLOWANCE * accuracy * body_volume(body);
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
    const Substep substep = {.before = body->next, .after = body->now, .ratio = 1, .toward = body->next};
    if (solve_substep(stepper, step, step->increments, substep, &(int){0})) return false;
    memcpy(body->now, start, body->predictor_size * sizeof(double));
    return true;
}

/* Of cycles 1 to n, by the parabola through those of cycle 0, one at `share` of the way, and cycle n. */
static double sum_of_works(double first, double middle, double last, double share, int n)
{
    const double bulge = (middle - first - share * (last - first)) / (6 * share * (1 - share));
    return n * ((first + last) / 2 + bulge) + (last - first) / 2;
}

/* Goes n cycles on from the start of the last cycle, and leaves the body one computed cycle further, with
 * that cycle's statistics in trials[1]. Returns the allowed growth, which is 0 if a cycle failed. Stage j
 * lies at (j / s)^2 of the way:
 *
 *     y_1 = y_0 + b w f(y_0),    y_j+1 = 2 y_j - y_j-1 + 2 w (f(y_j) - (1 - b) f(y_0)). */
static double try_jump(CycleJump *jump, Simulation *simulation, const Step *step, int n, double accuracy,
                       CycleStatistics trials[2])
{
    Body *body = &simulation->body;
    TimeStepper stepper = simulation->stepper;
    const int stages = (int)ceil(sqrt(1 + 1.5 * (n - 1))), halfway = (int)round(stages * sqrt(0.5));
    const double w = 3.0 * (n - 1) / (stages * stages - 1), b = n / (w * stages * stages);
    const double *start = jump->ends[1], *after_start = jump->ends[2];
    double *middle = jump->ends[0];
    SCOPED double *y = duplicate(start, body->size, sizeof(double));
    SCOPED double *change = allocate(body->size, sizeof(double)); /* y_j+1 - y_j */
    for (size_t i = 0; i < body->size; i++) change[i] = b * w * (after_start[i] - start[i]);

    bool solved = true;
    for (int stage = 1; stage <= stages && solved; stage++) {
        for (size_t i = 0; i < body->size; i++) y[i] += change[i];
        solved = restore_consistency(&stepper, step, start, y) &&
                 run_trial_cycle(simulation, &stepper, &trials[1], step);
        jump->trials++;
        if (stage == halfway) {
            memcpy(middle, y, body->size * sizeof(double));
            trials[0] = trials[1];
        }
        for (size_t i = 0; i < body->size; i++)
            change[i] += 2 * w * (body->now[i] - y[i] - (1 - b) * (after_start[i] - start[i]));
    }
    const CycleSamples way = {start, middle, y, pow((double)halfway / stages, 2)};
    const double of_extremes = interpolation_error(simulation->cycles, &trials[0], &trials[1], way.share);
    const double growth = solved ? fmin(allowed_growth(body, way, accuracy),
                                        sqrt(INTERPOLATION_ALLOWANCE * accuracy / of_extremes))
                                 : 0;
    if (growth >= 1)
        simulation->stepper.plastic_work +=
            sum_of_works(simulation->cycles->work, trials[0].work, trials[1].work, way.share, n);

    return growth;
}

/* The last jump's advice, or else that of the last two cycles. */
static double advised_length(const CycleJump *jump, const TimeStepper *stepper, double accuracy)
{
    if (jump->known >= 2 && jump->next_length >= SHORTEST_JUMP) return jump->next_length;
    if (jump->known < 3 || stepper->at.cycle < jump->not_before) return 0;
    const CycleSamples way = {jump->ends[0], jump->ends[1], jump->ends[2], 0.5};
    return SAFETY * 2 * allowed_growth(stepper->body, way, accuracy);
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
    const int length = (int)fmin(advised_length(jump, stepper, accuracy), step->cycles - at->cycle - 1);
    if (length < SHORTEST_JUMP) return;

    SCOPED Control *controls = duplicate(stepper->controls, body->channels, sizeof *controls);
    SCOPED CycleStatistics *trials = allocate(2, sizeof *trials);
    trials[1] = *simulation->cycles;
    const double growth = try_jump(jump, simulation, step, length, accuracy, trials);
    memcpy(stepper->controls, controls, body->channels * sizeof *controls);
    if (growth >= 1) { /* transients fade, so the next jump may grow as the count of cycles does */
        const double fading = 1 + (double)length / at->cycle;
        jump->next_length = length * fmin(MOST_GROWTH, SAFETY_AFTER_SUCCESS * growth * fading);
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
