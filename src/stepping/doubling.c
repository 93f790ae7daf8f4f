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

static Verdict accept_single(Engine *engine, const Step *step, double to, double **reached, double flow,
                             double growth)
{
    engine->at.last_flow = flow;
    accept_move(engine, step, to, reached);
    return (Verdict){.growth = growth};
}

/* Tolerates from now on what even the shortest move cannot avoid. */
static void note_miss(Engine *engine, double estimate, Difference gap)
{
    engine->tolerated = 2 * estimate;
    if (engine->missed > 0) return;
    engine->missed = estimate;
    engine->missed_at = keep_text(name_worst_site(engine->body, gap).s);
}

static void accept_halves(Engine *engine, const Step *step, double to, double estimate, int later_iterations)
{
    Body *body = engine->body;
    const double middle = (engine->place + to) / 2;
    const bool two_rows = to == engine->at.increment + 2;
    extrapolate(body, two_rows ? body->half : body->now, body->whole, engine->accuracy, body->next);
    engine->row.estimate = fmax(engine->row.estimate, estimate);
    if (two_rows) {
        engine->row.iterations -= later_iterations;
        accept_move(engine, step, middle, &body->half);
        engine->row = (Effort){.iterations = later_iterations, .estimate = estimate};
    }
    accept_move(engine, step, to, &body->next);
    if (!two_rows) engine->at.last_move /= 2; /* the array holds the second half's increment */
}

/* The error of a backward step goes with the square of its flow. With the flows a and b in the halves, their
 * error is (a^2 + b^2) / (2 a b) times their difference from the whole. */
static Verdict compare_halves(Engine *engine, const Step *step, double to, Flow flow, bool forced)
{
    Body *body = engine->body;
    const double from = engine->place, middle = (from + to) / 2;
    Move move = {.before = body->now, .after = body->half, .ratio = 0.5, .toward = body->whole};
    const Finding *failed = attempt_move(engine, step, from, middle, move);
    if (failed) return (Verdict){.failure = failed};
    const Flow first = flow_between(body, body->now, body->half);
    if (first.total < 0.02 * flow.total)
        return accept_single(engine, step, middle, &body->half, first.mean, 0.5);

    const int earlier_iterations = engine->row.iterations;
    move = (Move){.before = body->half, .after = body->next, .ratio = 1, .toward = body->whole};
    failed = attempt_move(engine, step, middle, to, move);
    if (failed) return (Verdict){.failure = failed};
    const double a = first.total, b = fmax(flow_between(body, body->half, body->next).total, 0.02 * a);
    const Difference gap = difference(body, body->now, body->next, body->whole);
    const double estimate = body->error_share * gap.mean * (a * a + b * b) / (2 * a * b);
    const double limit = fmax(engine->accuracy, engine->tolerated);
    const double growth = clamp(SAFETY * sqrt(limit / estimate), 0.2, MOST_GROWTH);
    if (estimate > limit && !forced) return (Verdict){.rejected = true, .growth = growth};
    if (estimate > limit) note_miss(engine, estimate, gap);
    engine->at.last_flow = flow.mean;
    accept_halves(engine, step, to, estimate, engine->row.iterations - earlier_iterations);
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
static double allowed_flow(const Engine *engine, const Step *step)
{
    const Position *at = &engine->at;
    if (at->last_move > 0 && at->last_flow > 0) return FIRST_FLOW + FLOW_GROWTH * at->last_flow;
    return is_out_of_phase(step) ? ONSET_FLOW * engine->accuracy : FIRST_FLOW;
}

Verdict try_doubled(Engine *engine, const Step *step, double to, bool forced)
{
    Body *body = engine->body;
    const Position *at = &engine->at;
    const bool two_rows = to == at->increment + 2;
    const Finding *failed =
        attempt_move(engine, step, engine->place, to, plain_move(engine, to, body->whole));
    if (failed) return (Verdict){.failure = failed};
    const Flow flow = flow_between(body, body->now, body->whole);
    const double most_flow = allowed_flow(engine, step);
    if (flow.mean > most_flow && !forced)
        return (Verdict){.rejected = true, .growth = clamp(SAFETY * most_flow / flow.mean, 1e-3, 0.6)};

    const bool negligible = at->last_flow == 0 && flow.mean < 0.5 * sqrt(engine->accuracy);
    if (two_rows && flow.mean == 0) return (Verdict){.rejected = true, .growth = 0.5};
    if (!two_rows && (flow.mean == 0 || negligible))
        return accept_single(engine, step, to, &body->whole, flow.mean, 2);
    return compare_halves(engine, step, to, flow, forced);
}
