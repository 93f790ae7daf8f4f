#include "stepping/jump.h"
#include "base/memory.h"
#include "stepping/measures.h"
#include "stepping/stepper.h"
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A jump's first-order error, in accuracies. The error that is kept is of second order, and far smaller. */
static const double READING_ALLOWANCE = 10, STATE_ALLOWANCE = 50;
static const double MOST_SPEEDUP = 0.02; /* of a ratchet, over a jump */
static const double SAFETY = 0.8, LEAST_GROWTH = 0.25, MOST_GROWTH = 4;
enum { SHORTEST_JUMP = 8 }; /* a shorter one does not pay for its stages */

/* Three arrays on the way through the cycles. `middle` lies at `share` of the way. */
typedef struct {
    const double *first, *middle, *last;
    double share;
} Arc;

static void remember(Jumper *jumper, const TimeStepper *stepper)
{
    const Body *body = stepper->body;
    if (stepper->at.step != jumper->step + 1) jumper->known = 0;
    double *newest = jumper->ends[0] ? jumper->ends[0] : allocate(body->size, sizeof(double));
    jumper->ends[0] = jumper->ends[1];
    jumper->ends[1] = jumper->ends[2];
    jumper->ends[2] = memcpy(newest, body->now, body->size * sizeof(double));
    jumper->known++;
    jumper->step = stepper->at.step;
}

/* How far a straight line from the arc's start misses its end, over what is allowed. */
static double bend(const Body *body, Arc arc, double accuracy)
{
    double *straight = body->next;
    for (size_t i = 0; i < body->size; i++)
        straight[i] = arc.first[i] + (arc.middle[i] - arc.first[i]) / arc.share;
    const double of_state = difference(body, arc.first, arc.last, straight).mean / STATE_ALLOWANCE;
    const double of_readings = reading_difference(body, arc.last, straight) / READING_ALLOWANCE;
    return fmax(of_state, of_readings) / (1 - arc.share) / accuracy;
}

/* How many times as long as the arc a jump may be. The bend grows with the square of the length. A ratchet
 * may speed up a little, or by an amount that does not matter. */
static double room(const TimeStepper *stepper, Arc arc)
{
    const Body *body = stepper->body;
    const double accuracy = stepper->accuracy > 0 ? stepper->accuracy : DEFAULT_ACCURACY;
    const double smooth = sqrt(1 / bend(body, arc, accuracy));
    const double early = drift_between(body, arc.first, arc.middle) / arc.share;
    const double late = drift_between(body, arc.middle, arc.last) / (1 - arc.share);
    const double speedup = 2 * (late - early), negligible = MOST_SPEEDUP * READING_ALLOWANCE * accuracy;
    if (speedup <= 0) return smooth;
    return fmin(smooth, fmax(MOST_SPEEDUP * early / speedup, sqrt(negligible / speedup)));
}

/* An extrapolated array is in equilibrium. A move of no length brings its stresses back to their surfaces. */
static bool land(TimeStepper *stepper, const Step *step, const double *start, const double *target)
{
    Body *body = stepper->body;
    memcpy(body->next, start, body->hints * sizeof(double));
    memcpy(body->next + body->hints, target + body->hints, (body->size - body->hints) * sizeof(double));
    keep_bounds(body, start, start, body->next);
    stepper->pseudo_time = step->increments;
    const Substep substep = {.before = body->next, .after = body->now, .ratio = 1, .toward = body->next};
    if (solve_substep(stepper, step, step->increments, step->increments, substep, &(int){0})) return false;
    memcpy(body->now, start, body->hints * sizeof(double));
    return true;
}

/* Goes n cycles on from the start of the last cycle, and leaves the body one computed cycle further. Returns
 * the room, which is 0 if a cycle failed. Stage j lies at (j / s)^2 of the way:
 *     y_1 = y_0 + b w f(y_0),    y_j+1 = 2 y_j - y_j-1 + 2 w (f(y_j) - (1 - b) f(y_0)). */
static double try_jump(Jumper *jumper, const TimeStepper *stepper, const Step *step, int n)
{
    Body *body = stepper->body;
    TimeStepper trial = {
        .body = body, .controls = stepper->controls, .at = stepper->at, .accuracy = stepper->accuracy};
    const int stages = (int)ceil(sqrt(1 + 1.5 * (n - 1))), halfway = (int)round(stages * sqrt(0.5));
    const double w = 3.0 * (n - 1) / (stages * stages - 1), b = n / (w * stages * stages);
    const double *start = jumper->ends[1], *after_start = jumper->ends[2];
    double *middle = jumper->ends[0], *state = duplicate(start, body->size, sizeof(double));
    double *stride = allocate(body->size, sizeof(double));
    for (size_t i = 0; i < body->size; i++) stride[i] = b * w * (after_start[i] - start[i]);

    bool sound = true;
    for (int stage = 1; stage <= stages && sound; stage++) {
        for (size_t i = 0; i < body->size; i++) state[i] += stride[i];
        if (stage == halfway) memcpy(middle, state, body->size * sizeof(double));
        sound = land(&trial, step, start, state) && !run_step(&trial, step);
        jumper->trials++;
        for (size_t i = 0; i < body->size; i++)
            stride[i] += 2 * w * (body->now[i] - state[i] - (1 - b) * (after_start[i] - start[i]));
    }
    const Arc arc = {start, middle, state, pow((double)halfway / stages, 2)};
    const double found = sound ? room(stepper, arc) : 0;
    free(state);
    free(stride);
    return found;
}

/* The last jump's advice, or else that of the last two cycles. */
static double reach(const Jumper *jumper, const TimeStepper *stepper)
{
    if (jumper->known >= 2 && jumper->reach >= SHORTEST_JUMP) return jumper->reach;
    if (jumper->known < 3 || stepper->at.cycle < jumper->not_before) return 0;
    return SAFETY * 2 * room(stepper, (Arc){jumper->ends[0], jumper->ends[1], jumper->ends[2], 0.5});
}

/* Transients fade, so the next jump may grow as the count of cycles does. */
static void keep_jump(Jumper *jumper, TimeStepper *stepper, int length, double found)
{
    jumper->reach = length * fmin(MOST_GROWTH, 0.95 * found * (1 + (double)length / stepper->at.cycle));
    stepper->at.cycle += length;
    stepper->at.step += length;
    remember(jumper, stepper);
}

static void take_back(Jumper *jumper, const TimeStepper *stepper, int length, double found)
{
    memcpy(stepper->body->now, jumper->ends[2], stepper->body->size * sizeof(double));
    jumper->known = 0;
    jumper->reach = length * fmax(LEAST_GROWTH, SAFETY * found);
    if (jumper->reach < SHORTEST_JUMP) jumper->not_before = stepper->at.cycle + stepper->at.cycle / 4;
}

void consider_jump(Jumper *jumper, TimeStepper *stepper, const Step *step)
{
    if (stepper->at.cycle == 1) {
        jumper->reach = 0;
        jumper->not_before = 0;
    }
    remember(jumper, stepper);
    const int length = (int)fmin(reach(jumper, stepper), step->cycles - stepper->at.cycle - 1);
    if (length < SHORTEST_JUMP) return;

    Control *controls = duplicate(stepper->controls, stepper->body->channels, sizeof *controls);
    const double found = try_jump(jumper, stepper, step, length);
    memcpy(stepper->controls, controls, stepper->body->channels * sizeof *controls);
    free(controls);
    if (found >= 1)
        keep_jump(jumper, stepper, length, found);
    else
        take_back(jumper, stepper, length, found);
}

void destroy_jumper(Jumper *jumper)
{
    for (int i = 0; i < 3; i++) free(jumper->ends[i]);
}
