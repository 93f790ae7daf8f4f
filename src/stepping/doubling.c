#include "stepping/doubling.h"
#include "base/memory.h"
#include "stepping/measures.h"
#include <math.h>

/* Whole and halves agree when both saturate, so the flow of a move, in yield strains, may only grow from
 * this first one by this factor. */
static const double FIRST_FLOW = 0.5, FLOW_GROWTH = 4;
static const double ONSET_FLOW = 4; /* in accuracies */
static const double MOST_GROWTH = 3, SAFETY = 0.85;

static double clamp(double value, double low, double high)
{
    return fmin(fmax(value, low), high);
}

static Verdict accept_single(TimeStepper *stepper, const Step *step, double to, double **reached, double flow,
                             double growth)
{
    stepper->at.last_flow = flow;
    accept_move(stepper, step, to, reached);
    return (Verdict){.growth = growth};
}

/* Tolerates from now on what even the shortest move cannot avoid. */
static void note_miss(TimeStepper *stepper, double estimate, Difference gap)
{
    stepper->tolerated = 2 * estimate;
    if (stepper->missed > 0) return;
    stepper->missed = estimate;
    stepper->missed_at = keep_text(name_worst_site(stepper->body, gap).s);
}

static void accept_halves(TimeStepper *stepper, const Step *step, double to, double estimate,
                          int later_iterations)
{
    Body *body = stepper->body;
    const double middle = (stepper->pseudo_time + to) / 2;
    const bool two_rows = to == stepper->at.increment + 2;
    extrapolate(body, two_rows ? body->half : body->now, body->whole, stepper->accuracy, body->next);
    stepper->row.estimate = fmax(stepper->row.estimate, estimate);
    if (two_rows) {
        stepper->row.iterations -= later_iterations;
        accept_move(stepper, step, middle, &body->half);
        stepper->row = (Effort){.iterations = later_iterations, .estimate = estimate};
    }
    accept_move(stepper, step, to, &body->next);
    if (!two_rows) stepper->at.last_move /= 2; /* the array holds the second half's increment */
}

/* The error of a backward step goes with the square of its flow. With the flows a and b in the halves, their
 * error is (a^2 + b^2) / (2 a b) times their difference from the whole. */
static Verdict compare_halves(TimeStepper *stepper, const Step *step, double to, Flow flow, bool forced)
{
    Body *body = stepper->body;
    const double from = stepper->pseudo_time, middle = (from + to) / 2;
    Move move = {.before = body->now, .after = body->half, .ratio = 0.5, .toward = body->whole};
    const Diagnostic *failed = attempt_move(stepper, step, from, middle, move);
    if (failed) return (Verdict){.failure = failed};
    const Flow first = flow_between(body, body->now, body->half);
    if (first.total < 0.02 * flow.total)
        return accept_single(stepper, step, middle, &body->half, first.mean, 0.5);

    const int earlier_iterations = stepper->row.iterations;
    move = (Move){.before = body->half, .after = body->next, .ratio = 1, .toward = body->whole};
    failed = attempt_move(stepper, step, middle, to, move);
    if (failed) return (Verdict){.failure = failed};
    const double a = first.total, b = fmax(flow_between(body, body->half, body->next).total, 0.02 * a);
    const Difference gap = difference(body, body->now, body->next, body->whole);
    const double estimate = body->error_share * gap.mean * (a * a + b * b) / (2 * a * b);
    const double limit = fmax(stepper->accuracy, stepper->tolerated);
    const double growth = clamp(SAFETY * sqrt(limit / estimate), 0.2, MOST_GROWTH);
    if (estimate > limit && !forced) return (Verdict){.rejected = true, .growth = growth};
    if (estimate > limit) note_miss(stepper, estimate, gap);
    stepper->at.last_flow = flow.mean;
    accept_halves(stepper, step, to, estimate, stepper->row.iterations - earlier_iterations);
    return (Verdict){.growth = growth};
}

/* Waves in phase have only two corners a cycle. */
static bool is_out_of_phase(const Step *step)
{
    if (!step->cycles) return false;
    const double corner = step_corner(step, 0);
    return step_corner(step, corner) - corner < 0.499 * step->increments;
}

/* Out of phase, a stress can peak where yielding begins. A move must end there, or the cycle's extremes miss
 * the peak. */
static double allowed_flow(const TimeStepper *stepper, const Step *step)
{
    const Position *at = &stepper->at;
    if (at->last_move > 0 && at->last_flow > 0) return FIRST_FLOW + FLOW_GROWTH * at->last_flow;
    return is_out_of_phase(step) ? ONSET_FLOW * stepper->accuracy : FIRST_FLOW;
}

Verdict try_doubled(TimeStepper *stepper, const Step *step, double to, bool forced)
{
    Body *body = stepper->body;
    const Position *at = &stepper->at;
    const bool two_rows = to == at->increment + 2;
    const Diagnostic *failed =
        attempt_move(stepper, step, stepper->pseudo_time, to, plain_move(stepper, to, body->whole));
    if (failed) return (Verdict){.failure = failed};
    const Flow flow = flow_between(body, body->now, body->whole);
    const double most_flow = allowed_flow(stepper, step);
    if (flow.mean > most_flow && !forced)
        return (Verdict){.rejected = true, .growth = clamp(SAFETY * most_flow / flow.mean, 1e-3, 0.6)};

    const bool negligible = at->last_flow == 0 && flow.mean < 0.5 * sqrt(stepper->accuracy);
    if (two_rows && flow.mean == 0) return (Verdict){.rejected = true, .growth = 0.5};
    if (!two_rows && (flow.mean == 0 || negligible))
        return accept_single(stepper, step, to, &body->whole, flow.mean, 2);
    return compare_halves(stepper, step, to, flow, forced);
}
