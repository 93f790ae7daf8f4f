/* Where the cycles are heading: shakedown, a closed loop, a ratchet, or an instability. */
#include "analysis/cycles.h"

/* An instability: a mean drifts by this share of the peak, and this many times as fast as it did before,
 * though no softening has changed the range by this share. */
static const double NOTABLE_DRIFT = 0.05, UNSTABLE_SPEEDUP = 8, STEADY_RANGE = 0.1;
static const double JUMP_ERROR = 10; /* in accuracies: what jumps may leave in any column */
/* A change counts if as many cycles again would, at its rate, add up to this share of the column's scale. */
static const double NOTABLE_CHANGE = 0.005;
static const double NO_FLOW = 1e-3; /* in a cycle, in yield strains */
static const double SETTLING_STRAIN =
    0.5;                         /* the same for the plastic strain while a loop settles, in yield strains */
static const double TIE = 1.001; /* of two columns that change alike, the first is named */
static const double NOTABLE_POWER = 0.1;   /* of a ratchet's pace, either way */
static const double SHORTEST_SPAN = 0.125; /* that shows it, as a share of the cycles */

static double largest_amplitude(const CycleStatistics *cycles, Dimension dimension)
{
    double largest = 0;
    for (int j = 0; j < cycles->count; j++)
        if (dimension_of(cycles, j) == dimension)
            largest = fmax(largest, (cycles->extremes[j].high - cycles->extremes[j].low) / 2);
    return largest;
}

/* The drift that says something about the body. The jumps keep their accuracy in the whole state, so their
 * own error can be much of a column that is small beside its size at yield, or beside the loops of its kind.
 */
static double notable_drift(const CycleStatistics *cycles, int index, double accuracy)
{
    const double jump_error = JUMP_ERROR * (accuracy > 0 ? accuracy : DEFAULT_ACCURACY);
    const Dimension dimension = dimension_of(cycles, index);
    const double size = fmax(size_of_column(cycles, index), largest_amplitude(cycles, dimension));
    return fmax(NOTABLE_DRIFT * size, jump_error * fmax(size, cycles->least_size[dimension] / NEGLIGIBLE));
}

const Column *unstable_column(const CycleStatistics *cycles, double accuracy)
{
    for (int j = 0; j < cycles->count; j++) {
        const Extremes *e = &cycles->extremes[j];
        const Drift *last = &e->drift;
        const double drift = fabs((e->low + e->high) / 2 - last->mean);
        const double usual = fmax(last->rates[0], last->rates[1]) * (cycles->cycle - last->cycle);
        if (drift > UNSTABLE_SPEEDUP * usual && drift > notable_drift(cycles, j, accuracy) &&
            fabs(e->high - e->low - last->range) < STEADY_RANGE * last->range)
            return &cycles->columns[j];
    }
    return NULL;
}

/* Of the mean of a column, or of its amplitude, in each cycle since the one that was computed before. */
static double rate_of(const CycleStatistics *cycles, int index, Statistic statistic)
{
    const Extremes *e = &cycles->extremes[index];
    const double low = e->low - e->last_low, high = e->high - e->last_high;
    return (statistic == MEAN ? high + low : high - low) / (2 * (cycles->cycle - cycles->last_cycle));
}

/* A large mean, as after a prestrain, hides no ratchet: a motion is measured by its loop, or its size at
 * yield. */
static bool changes(const CycleStatistics *cycles, int index, Statistic statistic)
{
    double scale = scale_of_column(cycles, index);
    if (is_motion(cycles->columns[index])) {
        const Dimension dimension = dimension_of(cycles, index);
        scale = fmin(scale,
                     fmax(largest_amplitude(cycles, dimension), cycles->least_size[dimension] / NEGLIGIBLE));
    }
    return fabs(rate_of(cycles, index, statistic)) * cycles->cycle > NOTABLE_CHANGE * scale;
}

/* That rate, over the column's size at yield. */
static double speed_of(const CycleStatistics *cycles, int index, Statistic statistic)
{
    return fabs(rate_of(cycles, index, statistic)) * NEGLIGIBLE /
           cycles->least_size[dimension_of(cycles, index)];
}

/* A plastic strain is left to the total. Where the case asks for cylindrical components, they stand for the
 * Cartesian ones, which are less accurate on a curved wall. */
static bool may_be_named(const CycleStatistics *cycles, int index)
{
    const Quantity quantity = cycles->columns[index].quantity;
    return quantity != Q_PLASTIC_STRAIN && !has_cylindrical_twin(quantity, cycles->columns, cycles->tabled);
}

/* The column of this dimension that changes fastest; -1 if none changes. */
static int fastest_of(const CycleStatistics *cycles, Dimension dimension, Statistic statistic)
{
    int fastest = -1;
    for (int j = 0; j < cycles->tabled; j++) {
        if (dimension_of(cycles, j) != dimension || !may_be_named(cycles, j)) continue;
        if (!changes(cycles, j, statistic)) continue;
        if (fastest < 0 || speed_of(cycles, j, statistic) > TIE * speed_of(cycles, fastest, statistic))
            fastest = j;
    }
    return fastest;
}

/* A strain goes before a motion, which depends on the size of the body. Where a mean stress relaxes, a strain
 * that is free follows it elastically, which is no ratchet. */
static int ratcheting_column(const CycleStatistics *cycles)
{
    const int strain = fastest_of(cycles, DIM_STRAIN, MEAN), stress = fastest_of(cycles, DIM_STRESS, MEAN);
    if (strain >= 0)
        return stress >= 0 && speed_of(cycles, strain, MEAN) < speed_of(cycles, stress, MEAN) ? -1 : strain;
    const int length = fastest_of(cycles, DIM_LENGTH, MEAN);
    return length >= 0 ? length : fastest_of(cycles, DIM_ANGLE, MEAN);
}

/* The mean of a stress or a load may relax, and any amplitude may follow the hardening. The column is -1 if
 * nothing does. */
typedef struct {
    int column;
    Statistic statistic;
} LoopChange;

static LoopChange loop_change(const CycleStatistics *cycles)
{
    static const struct {
        Dimension dimension;
        Statistic statistic;
    } candidates[] = {{DIM_STRESS, MEAN},      {DIM_FORCE, MEAN},       {DIM_MOMENT, MEAN},
                      {DIM_STRESS, AMPLITUDE}, {DIM_FORCE, AMPLITUDE},  {DIM_MOMENT, AMPLITUDE},
                      {DIM_STRAIN, AMPLITUDE}, {DIM_LENGTH, AMPLITUDE}, {DIM_ANGLE, AMPLITUDE}};
    FOR_ALL (c, candidates, COUNT(candidates)) {
        const int column = fastest_of(cycles, c->dimension, c->statistic);
        if (column >= 0) return (LoopChange){column, c->statistic};
    }
    return (LoopChange){.column = -1};
}

/* The mean rate of a column's drift over some cycles, and the middle of those. */
typedef struct {
    double rate, middle;
} Span;

/* The latest span is the cycles since their count last doubled, or if those are too few, that doubling. */
static void last_two_spans(const CycleStatistics *cycles, int index, Span *earlier, Span *latest)
{
    const Extremes *e = &cycles->extremes[index];
    const double now = cycles->cycle, since = now - e->drift.cycle;
    const Span doubling = {e->drift.rates[1], 0.75 * e->drift.cycle};
    if (since < fmax(SHORTEST_SPAN * now, 2)) {
        *earlier = (Span){e->drift.rates[0], doubling.middle / 2};
        *latest = doubling;
    } else {
        *earlier = doubling;
        *latest = (Span){fabs((e->low + e->high) / 2 - e->drift.mean) / since, now - since / 2};
    }
}

/* The power of the count of cycles that the rate goes with. */
static double power_between(Span earlier, Span later)
{
    return log(later.rate / earlier.rate) / log(later.middle / earlier.middle);
}

/* A jump disturbs the rate of the cycles after it, so a change of pace must then show in the spans before
 * too.
 */
static const char *pace_of(const CycleStatistics *cycles, int index)
{
    Span earlier, latest;
    last_two_spans(cycles, index, &earlier, &latest);
    const double power = power_between(latest, (Span){fabs(rate_of(cycles, index, MEAN)), cycles->cycle});
    if (!isfinite(power)) return "";
    if (fabs(power) <= NOTABLE_POWER) return ", steadily";
    const double before = cycles->skipped ? power_between(earlier, latest) : power;
    if (power > 0) return before > NOTABLE_POWER ? ", and speeds up" : "";
    return before < -NOTABLE_POWER ? ", and slows down" : "";
}

static Text describe_ratchet(const CycleStatistics *cycles, int index)
{
    const Extremes *e = &cycles->extremes[index];
    const Text what = index < cycles->tabled ? text("the mean of %s", column_name(cycles->columns[index]).s)
                                             : text("its plastic strain");
    return text("the body still ratchets: %s is %.4g and moves by %.3g a cycle%s", what.s,
                (e->low + e->high) / 2, rate_of(cycles, index, MEAN), pace_of(cycles, index));
}

/* The plastic strain moves a little while a loop settles, so it then takes more to be a ratchet. */
static bool ratchets_unwatched(const CycleStatistics *cycles, bool is_settling)
{
    const int whole = cycles->tabled;
    return changes(cycles, whole, MEAN) &&
           (!is_settling || speed_of(cycles, whole, MEAN) * cycles->cycle > SETTLING_STRAIN);
}

static Text describe_trend(const CycleStatistics *cycles)
{
    const int whole = cycles->tabled, ratcheting = ratcheting_column(cycles);
    const LoopChange change = loop_change(cycles);
    if (cycles->flow == 0)
        return text(cycles->extremes[whole].value == 0
                        ? "the body is still elastic"
                        : "the body has shaken down: the whole cycle is elastic");
    /* Nothing drifts faster than it flows, whatever the last jump has left to settle. */
    const bool may_ratchet = cycles->flow * cycles->cycle > NOTABLE_CHANGE;
    if (may_ratchet && ratcheting >= 0) return describe_ratchet(cycles, ratcheting);
    if (may_ratchet && ratchets_unwatched(cycles, change.column >= 0)) return describe_ratchet(cycles, whole);
    if (cycles->flow < NO_FLOW)
        return text("the body has shaken down: the plastic strain of a cycle is at most %.1g yield strains",
                    cycles->flow);
    if (change.column < 0)
        return text("the body cycles on a closed loop, with a work of %.4g a cycle", cycles->work);
    return text("the body cycles on a closed loop, which still changes: the %s of %s moves by %.3g a cycle",
                change.statistic == MEAN ? "mean" : "amplitude",
                column_name(cycles->columns[change.column]).s,
                rate_of(cycles, change.column, change.statistic));
}

Text verdict(const CycleStatistics *cycles)
{
    /* The jumps keep their accuracy in the values. A small rate feels their error far more. */
    const Text trend = describe_trend(cycles);
    const bool is_rough = cycles->skipped && strstr(trend.s, "moves by");
    return text("In cycle %d %s%s", cycles->cycle, trend.s,
                is_rough ? ". After jumps that rate is rough" : "");
}
