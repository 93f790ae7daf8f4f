#include "stepping/jump.h"
#include "base/memory.h"
#include "stepping/advance.h"
#include "stepping/measures.h"
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double ALLOWANCE = 10;      /* a jump's first-order error, in accuracies; Heun's is far less */
static const double MOST_SPEEDUP = 0.02; /* of a ratchet, over a jump */
enum { TRIAL_CYCLES = 2, SHORTEST_JUMP = 4 };

static void remember(Jumper *jumper, const Engine *engine)
{
    const Body *body = engine->body;
    if (engine->at.step != jumper->step + 1) jumper->known = 0;
    if (jumper->trust == 0) jumper->trust = 1;
    double *newest = jumper->ends[0] ? jumper->ends[0] : allocate(body->size, sizeof(double));
    jumper->ends[0] = jumper->ends[1];
    jumper->ends[1] = jumper->ends[2];
    jumper->ends[2] = memcpy(newest, body->now, body->size * sizeof(double));
    jumper->known++;
    jumper->step = engine->at.step;
}

/* A jump of n cycles errs by n^2 / 2 times the second difference. */
static double safe_length(const Jumper *jumper, const Body *body, double tolerance)
{
    double *const *ends = jumper->ends;
    for (size_t i = 0; i < body->size; i++) body->next[i] = 2 * ends[1][i] - ends[0][i];
    const double curvature = difference(body, ends[0], ends[2], body->next).mean;
    const double drift = drift_between(body, ends[1], ends[2]),
                 speedup = drift - drift_between(body, ends[0], ends[1]);
    const double steady =
        speedup > 0 ? fmax(MOST_SPEEDUP * drift / speedup, sqrt(0.02 * tolerance / speedup)) : INFINITY;
    return fmin(sqrt(2 * tolerance / curvature), steady);
}

/* An extrapolated array is in equilibrium. A move of no length brings its stresses back to their surfaces. */
static bool land(Engine *engine, const Step *step, const double *start, const double *target)
{
    Body *body = engine->body;
    memcpy(body->next, start, body->hints * sizeof(double));
    memcpy(body->next + body->hints, target + body->hints, (body->size - body->hints) * sizeof(double));
    keep_bounds(body, start, start, body->next);
    engine->place = step->increments;
    const Move move = {.before = body->next, .after = body->now, .ratio = 1, .toward = body->next};
    if (attempt_move(engine, step, engine->place, engine->place, move)) return false;
    memcpy(body->now, start, body->hints * sizeof(double));
    return true;
}

/* Returns the estimate of the jump's error, and leaves the body at its end. */
static double try_jump(Jumper *jumper, const Engine *engine, const Step *step, int length)
{
    Body *body = engine->body;
    const double *earlier = jumper->ends[1], *start = jumper->ends[2];
    double *target = jumper->ends[0], *settled = allocate(body->size, sizeof(double));
    Engine trial = {
        .body = body, .controls = engine->controls, .at = engine->at, .accuracy = engine->accuracy};
    for (size_t i = 0; i < body->size; i++) target[i] = start[i] + length * (start[i] - earlier[i]);
    bool sound = land(&trial, step, start, target);
    for (int cycle = 0; cycle < TRIAL_CYCLES && sound; cycle++) {
        memcpy(settled, body->now, body->size * sizeof(double));
        sound = !run_step(&trial, step);
        jumper->trials++;
    }
    /* The two changes belong to the times -1/2 and length + 3/2, and their mean to length / 2. */
    const double weight = (length + 1.0) / (2 * (length + TRIAL_CYCLES));
    for (size_t i = 0; i < body->size; i++)
        settled[i] = target[i] + length * weight * (body->now[i] - settled[i] - (start[i] - earlier[i]));
    const double estimate = difference(body, start, settled, target).mean;
    sound = sound && land(&trial, step, start, settled);
    free(settled);
    return sound ? estimate : INFINITY;
}

void consider_jump(Jumper *jumper, Engine *engine, const Step *step)
{
    Body *body = engine->body;
    remember(jumper, engine);
    const double tolerance = ALLOWANCE * (engine->accuracy > 0 ? engine->accuracy : DEFAULT_ACCURACY);
    const int left = step->cycles - engine->at.cycle - 1;
    const double reach = jumper->known < 3 ? 0 : 0.8 * jumper->trust * safe_length(jumper, body, tolerance);
    /* While a disturbance fades the reach grows faster than the count of cycles, and waiting buys more than
     * it costs. */
    const double paying = 1 + fmax(fmin(0.03, 1.0 / jumper->known), 2.0 / engine->at.cycle);
    const bool growing = jumper->reach > 0 ? reach > paying * jumper->reach : reach < 1.1 * jumper->length;
    jumper->reach = reach;
    const int length = (int)fmin(reach, left);
    if (length < SHORTEST_JUMP || (growing && reach < left)) return;
    jumper->length = length;

    Control *controls = duplicate(engine->controls, body->channels, sizeof *controls);
    const bool good = try_jump(jumper, engine, step, length) <= tolerance;
    memcpy(engine->controls, controls, body->channels * sizeof *controls);
    free(controls);
    jumper->trust = good ? fmin(1, 1.5 * jumper->trust)
                         : 0.5 * fmin(jumper->trust, jumper->trust * length / reach + 0.01);
    jumper->known = 0;
    if (good) {
        engine->at.cycle += length;
        engine->at.step += length;
    } else {
        memcpy(body->now, jumper->ends[2], body->size * sizeof(double));
    }
}

void destroy_jumper(Jumper *jumper)
{
    for (int i = 0; i < 3; i++) free(jumper->ends[i]);
}
