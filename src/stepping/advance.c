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
static const Diagnostic *advance_fixed(TimeStepper *stepper, const Step *step)
{
    Position *at = &stepper->at;
    const int goal = at->increment + 1;
    bool just_cut = false;
    while (stepper->pseudo_time < goal) {
        const double from = stepper->pseudo_time, stop = fmin(goal, step_corner(step, from));
        const double to = fmin(from + at->stride, first_of_equal_moves(from, stop, longest_move(step)));
        const Diagnostic *failed =
            attempt_move(stepper, step, from, to, plain_move(stepper, to, stepper->body->next));
        if (failed) {
            at->stride = exp2(ceil(log2(to - from)) - 1);
            if (at->stride < SHORTEST_CUT || stepper->gives_up) return failed;
        } else {
            if (!just_cut) at->stride = fmin(1, 2 * at->stride);
            accept_move(stepper, step, to, &stepper->body->next);
        }
        just_cut = failed;
    }
    return NULL;
}

/* Rows that are shorter than the accuracy needs go in pairs, as the halves of one move. */
static bool can_pair(const TimeStepper *stepper, const Step *step)
{
    const Position *at = &stepper->at;
    return stepper->pseudo_time == at->increment && at->stride >= 2 && at->last_flow > 0 &&
           longest_move(step) >= 1 &&
           at->increment + 2 <= fmin(step->increments, step_corner(step, stepper->pseudo_time));
}

static const Diagnostic *advance_controlled(TimeStepper *stepper, const Step *step)
{
    Position *at = &stepper->at;
    const int goal = at->increment + 1;
    while (stepper->pseudo_time < goal) {
        const double from = stepper->pseudo_time, stop = fmin(goal, step_corner(step, from));
        const double to = can_pair(stepper, step)
                              ? from + 2
                              : first_of_equal_moves(from, stop, fmin(at->stride, longest_move(step)));
        const double length = to - from;
        const Verdict verdict = try_doubled(stepper, step, to, length <= SHORTEST_MOVE);
        if (verdict.failure && (length <= SHORTEST_CUT || stepper->gives_up)) return verdict.failure;
        const double wanted = length * (verdict.failure ? 0.5 : verdict.growth);
        /* A move that a row or a corner cut short says nothing against a longer one. */
        at->stride = verdict.growth >= 2 ? fmax(wanted, at->stride) : fmax(wanted, SHORTEST_MOVE / 2);
    }
    return NULL;
}

const Diagnostic *advance(TimeStepper *stepper, const Step *step)
{
    if (stepper->at.increment == 0) start_step(stepper, step);
    stepper->pseudo_time = stepper->at.increment;
    const Diagnostic *failed =
        stepper->accuracy > 0 ? advance_controlled(stepper, step) : advance_fixed(stepper, step);
    if (failed && stepper->pseudo_time > stepper->at.increment) end_row(stepper, step);
    return failed;
}

const Diagnostic *run_step(TimeStepper *stepper, const Step *step)
{
    const Diagnostic *failed = NULL;
    stepper->at.increment = 0;
    while (!failed && stepper->at.increment < step->increments) failed = advance(stepper, step);
    return failed;
}
