#include "stepping/advance.h"
#include "stepping/doubling.h"
#include <math.h>

static const double SHORTEST_CUT = 1.0 / 4096; /* of a row; a failure there is final */
static const double SHORTEST_MOVE = 1e-6;      /* of a row; any error there is accepted */

static double longest_move(const Step *step)
{
    double longest = INFINITY;
    for (const Setting *s = step->settings; s; s = s->next)
        longest = fmin(longest, longest_chord(&s->path, step->increments));
    return longest;
}

/* The end of the first of the equal moves, none longer than `length`, that lead to `stop`. */
static double first_of_equal_moves(double from, double stop, double length)
{
    const double count = ceil((stop - from) / length - 1e-9);
    return count <= 1 ? stop : from + (stop - from) / count;
}

/* One backward step a row, halved where it fails. */
static const Finding *advance_fixed(Engine *engine, const Step *step)
{
    Position *at = &engine->at;
    const int goal = at->increment + 1;
    bool just_cut = false;
    while (engine->place < goal) {
        const double from = engine->place, stop = fmin(goal, step_corner(step, from));
        const double to = fmin(from + at->stride, first_of_equal_moves(from, stop, longest_move(step)));
        const Finding *failed =
            attempt_move(engine, step, from, to, plain_move(engine, to, engine->body->next));
        if (failed) {
            at->stride = exp2(ceil(log2(to - from)) - 1);
            if (at->stride < SHORTEST_CUT || engine->gives_up) return failed;
        } else {
            if (!just_cut) at->stride = fmin(1, 2 * at->stride);
            accept_move(engine, step, to, &engine->body->next);
        }
        just_cut = failed;
    }
    return NULL;
}

/* Rows that are shorter than the accuracy needs go in pairs, as the halves of one move. */
static bool can_pair(const Engine *engine, const Step *step)
{
    const Position *at = &engine->at;
    return engine->place == at->increment && at->stride >= 2 && at->last_flow > 0 &&
           longest_move(step) >= 1 &&
           at->increment + 2 <= fmin(step->increments, step_corner(step, engine->place));
}

static const Finding *advance_controlled(Engine *engine, const Step *step)
{
    Position *at = &engine->at;
    const int goal = at->increment + 1;
    while (engine->place < goal) {
        const double from = engine->place, stop = fmin(goal, step_corner(step, from));
        const double to = can_pair(engine, step)
                              ? from + 2
                              : first_of_equal_moves(from, stop, fmin(at->stride, longest_move(step)));
        const double length = to - from;
        const Verdict verdict = try_doubled(engine, step, to, length <= SHORTEST_MOVE);
        if (verdict.failure && (length <= SHORTEST_CUT || engine->gives_up)) return verdict.failure;
        const double wanted = length * (verdict.failure ? 0.5 : verdict.growth);
        /* A move that a row or a corner cut short says nothing against a longer one. */
        at->stride = verdict.growth >= 2 ? fmax(wanted, at->stride) : fmax(wanted, SHORTEST_MOVE / 2);
    }
    return NULL;
}

const Finding *advance(Engine *engine, const Step *step)
{
    if (engine->at.increment == 0) start_step(engine, step);
    engine->place = engine->at.increment;
    const Finding *failed =
        engine->accuracy > 0 ? advance_controlled(engine, step) : advance_fixed(engine, step);
    if (failed && engine->place > engine->at.increment) end_row(engine, step);
    return failed;
}

const Finding *run_step(Engine *engine, const Step *step)
{
    const Finding *failed = NULL;
    engine->at.increment = 0;
    while (!failed && engine->at.increment < step->increments) failed = advance(engine, step);
    return failed;
}
