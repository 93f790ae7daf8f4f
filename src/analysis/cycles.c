/* The statistics of a cycle, gathered from its substeps. */
#include "analysis/cycles.h"
#include "tensor.h"

/* A peak that stays short of the last cycle's extreme by this share of the range is no extreme. */
static const double FAR_FROM_EXTREME = 0.05;
static const double LONG_JUMP = 1.5;     /* the factor by which such a jump raises the count of cycles */
static const double MINOR_MOTION = 0.25; /* of the largest peak of its dimension */

static void set_least_sizes(double least[], const Body *body)
{
    double stress = INFINITY, strain = INFINITY;
    FOR_ALL (point, body->points, body->point_count) {
        stress = fmin(stress, NEGLIGIBLE * point->material->k0);
        strain = fmin(strain, NEGLIGIBLE * point->material->k0 / point->material->E);
    }
    const double length = cbrt(body_volume(body));
    least[DIM_STRESS] = least_over_ranks(body->comm, stress);
    least[DIM_FORCE] = least[DIM_STRESS] * length * length;
    least[DIM_MOMENT] = least[DIM_FORCE] * length;
    least[DIM_STRAIN] = least_over_ranks(body->comm, strain);
    least[DIM_ANGLE] = least[DIM_STRAIN];
    least[DIM_LENGTH] = least[DIM_STRAIN] * length;
}

Dimension dimension_of(const CycleStatistics *cycles, int index)
{
    return quantities[cycles->columns[index].quantity].dimension;
}

double size_of_column(const CycleStatistics *cycles, int index)
{
    const Extremes *e = &cycles->extremes[index];
    const double peak =
        fmax(fmax(e->high, -e->low), cycles->last_cycle ? fmax(e->last_high, -e->last_low) : 0);
    return fmax(peak, cycles->least_size[dimension_of(cycles, index)]);
}

/* A small strain may be the ratchet that the user looks for. A small stress or load matters only beside the
 * others, and a plastic strain only beside the elastic one. */
double scale_of_column(const CycleStatistics *cycles, int index)
{
    const Column column = cycles->columns[index];
    const Dimension dimension = dimension_of(cycles, index);
    const double share = is_motion(column) ? MINOR_MOTION : 1;
    double scale = size_of_column(cycles, index);
    if (column.quantity == Q_PLASTIC_STRAIN) scale += cycles->least_size[dimension] / NEGLIGIBLE;
    for (int j = 0; j < cycles->count; j++)
        if (dimension_of(cycles, j) == dimension) scale = fmax(scale, share * size_of_column(cycles, j));
    return scale;
}

void choose_cyclic_columns(CycleStatistics *cycles, const Body *body, const Row *readings)
{
    set_least_sizes(cycles->least_size, body);
    FOR_ALL (column, readings->columns, readings->count)
        if (quantities[column->quantity].is_cyclic) cycles->columns[cycles->count++] = *column;
    cycles->tabled = cycles->count;
    cycles->columns[cycles->count++] = (Column){"the whole body", Q_PLASTIC_STRAIN, .channel = -1};
}

/* The equivalent of the tensor, which unlike p does not grow on a closed loop. In this mean each point weighs
 * by its own square, so an elastic bulk dilutes nothing. */
static double net_plastic_strain(const Body *body)
{
    double sums[2] = {0}; /* of the second and the fourth power */
    FOR_ALL (point, body->points, body->point_count) {
        const double *strain = &body->now[point->offset + DDH_PLASTIC_STRAIN];
        const double square = 2 * tensor_dot(strain, strain) / 3;
        sums[0] += square;
        sums[1] += square * square;
    }
    sum_over_ranks(body->comm, sums, 2);
    return sums[0] > 0 ? sqrt(sums[1] / sums[0]) : 0;
}

static double elastic_energy(const Body *body)
{
    double sum = 0, strain[6];
    FOR_ALL (point, body->points, body->point_count) {
        const double *state = &body->now[point->offset];
        ddh_strain(point->material, state, strain);
        for (int i = 0; i < 6; i++) strain[i] -= state[DDH_PLASTIC_STRAIN + i];
        sum += point->volume * tensor_dot(&state[DDH_STRESS], strain) / 2;
    }
    return total_over_ranks(body->comm, sum);
}

/* Whether a value, with the sign of the slope, comes near the last cycle's extreme. */
static bool may_be_extreme(const CycleStatistics *cycles, const Extremes *e, double value)
{
    const double last = e->slope > 0 ? e->last_high : -e->last_low;
    return !cycles->last_cycle || !(value < last - FAR_FROM_EXTREME * (e->last_high - e->last_low));
}

/* A reading that falls behind its last slope may have kept that slope up to a kink, and turned back there. It
 * then peaks between its ends, at most halfway from its end to where the slope led. Most readings turn only
 * at the corners, so one that has not turned between them in the latter half of the cycles is watched only in
 * the sampled ones. */
double hidden_extreme(const CycleStatistics *cycles, const Row *readings, double length)
{
    double worst = 0;
    int index = -1; /* among the cyclic columns */
    for (int j = 0; j < readings->count; j++) {
        if (!quantities[readings->columns[j].quantity].is_cyclic) continue;
        index++;
        const Extremes *e = &cycles->extremes[index];
        const bool rises = e->slope > 0;
        const double last_turn = rises ? e->high_turn : e->low_turn;
        if (!is_sampled_cycle(cycles->cycle) && 2 * last_turn < cycles->last_cycle) continue;
        const double sign = rises ? 1 : -1, start = sign * e->value, end = sign * readings->values[j];
        const double peak = (start + fabs(e->slope) * length + fmax(start, end)) / 2;
        const double so_far = fmax(end, rises ? e->high : -e->low);
        if (may_be_extreme(cycles, e, peak))
            worst = fmax(worst, (peak - so_far) / size_of_column(cycles, index));
    }
    return worst;
}

/* How far the parabola through three values lies above its chord, halfway. The middle one is at `share`. */
static double bulge(double first, double middle, double last, double share)
{
    return (middle - first - share * (last - first)) / (4 * share * (1 - share));
}

double find_bulges(const CycleStatistics *first, const CycleStatistics *middle, CycleStatistics *last,
                   double share)
{
    const double elastic_work = last->least_size[DIM_FORCE] * last->least_size[DIM_LENGTH] / NEGLIGIBLE;
    last->work_bulge = bulge(first->work, middle->work, last->work, share);
    double worst = fabs(last->work_bulge) / fmax(fmax(first->work, last->work), elastic_work);
    for (int j = 0; j < last->count; j++) {
        const Extremes *a = &first->extremes[j], *b = &middle->extremes[j];
        Extremes *c = &last->extremes[j];
        c->bulge_low = bulge(a->low, b->low, c->low, share);
        c->bulge_high = bulge(a->high, b->high, c->high, share);
        worst = fmax(worst, fmax(fabs(c->bulge_low), fabs(c->bulge_high)) / scale_of_column(last, j));
    }
    return worst;
}

double accumulated_error(const CycleStatistics *cycles)
{
    double worst = 0;
    for (int j = 0; j < cycles->count; j++) {
        const CycleError *error = &cycles->extremes[j].error;
        const double of_substeps =
            error->offset + error->sum + error->rate * (cycles->cycle - cycles->checked);
        const double total = of_substeps + fmax(fabs(error->of_jumps[0]), fabs(error->of_jumps[1]));
        worst = fmax(worst, total / scale_of_column(cycles, j));
    }
    return worst;
}

/* If the reading has turned back on its way to this value, and near an extreme. */
static void note_turn(const CycleStatistics *cycles, Extremes *e, double value)
{
    if (e->slope > 0 && value < e->value && may_be_extreme(cycles, e, e->value)) e->high_turn = cycles->cycle;
    if (e->slope < 0 && value > e->value && may_be_extreme(cycles, e, -e->value)) e->low_turn = cycles->cycle;
}

void add_substep(CycleStatistics *cycles, const Row *readings, const StepResult *substep)
{
    Extremes *e = cycles->extremes;
    for (int j = 0; j < readings->count; j++) {
        if (!quantities[readings->columns[j].quantity].is_cyclic) continue;
        const double value = readings->values[j];
        /* An extreme that is unknown, as NaN, stays so. */
        if (value < e->low) e->low = value;
        if (value > e->high) e->high = value;
        if (!substep->after_corner) note_turn(cycles, e, value);
        if (substep->length > 0) e->slope = (value - e->value) / substep->length;
        e->value = value;
        e++;
    }
    cycles->work += substep->plastic_work;
    cycles->flow += substep->largest_dp;
    cycles->estimate = fmax(cycles->estimate, substep->estimate);
}

/* Renews a column's drift once the count of cycles has doubled. After a long jump, its own rate is the most
 * recent one. */
static void follow_drift(Extremes *e, int cycle, int last_cycle)
{
    const Drift last = e->drift;
    if (cycle < 2 * last.cycle) return;
    const double mean = (e->low + e->high) / 2;
    double rate = last.cycle > 0 ? fabs(mean - last.mean) / (cycle - last.cycle) : INFINITY;
    if (last_cycle > 0 && cycle > LONG_JUMP * last_cycle)
        rate = fabs(mean - (e->last_low + e->last_high) / 2) / (cycle - last_cycle);
    e->drift = (Drift){cycle, mean, e->high - e->low, {last.rates[1], rate}};
}

void begin_cycle(CycleStatistics *cycles, const Body *body, const Row *readings, int step, int cycle)
{
    if (cycle == 1) {
        cycles->earlier_error = fmax(cycles->earlier_error, accumulated_error(cycles));
        cycles->checked = 0;
    }
    FOR_ALL (e, cycles->extremes, cycles->count) {
        follow_drift(e, cycles->cycle, cycles->last_cycle);
        e->last_low = e->low;
        e->last_high = e->high;
        e->low = INFINITY;
        e->high = -INFINITY;
        if (cycle == 1) *e = (Extremes){.low = INFINITY, .high = -INFINITY};
    }
    cycles->last_cycle = cycle == 1 ? 0 : cycles->cycle;
    cycles->cycle = cycle;
    cycles->step = step;
    cycles->last_work = cycles->work;
    cycles->work = -elastic_energy(body); /* the work is the plastic work, plus the change of this */
    cycles->flow = 0;
    cycles->estimate = 0;
    add_substep(cycles, readings, &(StepResult){.after_corner = true});
}

void end_cycle(CycleStatistics *cycles, const Body *body)
{
    Extremes *whole = &cycles->extremes[cycles->tabled];
    whole->value = net_plastic_strain(body);
    whole->low = whole->value;
    whole->high = whole->value;
    cycles->work += elastic_energy(body);
    cycles->rows += cycles->cycle - cycles->last_cycle;
    cycles->skipped += cycles->cycle - cycles->last_cycle - 1;
}

/* `back` is the share of the way back to the cycle that was computed before. */
static double interpolate(double value, double last, double bulge, double back)
{
    return back > 0 ? value + back * (last - value) + 4 * back * (1 - back) * bulge : value;
}

static void put_statistic(Row *row, Column column, Statistic statistic, double value)
{
    column.statistic = statistic;
    row->columns[row->count] = column;
    row->values[row->count++] = value;
}

void report_cycle(const CycleStatistics *cycles, int cycle, Row *row)
{
    const int behind = cycles->cycle - cycle;
    const double back = behind ? (double)behind / (cycles->cycle - cycles->last_cycle) : 0;
    row->count = 0;
    put(row, NULL, Q_STEP, 0, cycles->step - behind);
    put(row, NULL, Q_CYCLE, 0, cycle);
    put(row, NULL, Q_COMPUTED, 0, !behind);
    for (int j = 0; j < cycles->tabled; j++) {
        const Extremes *e = &cycles->extremes[j];
        put_statistic(row, cycles->columns[j], MINIMUM, interpolate(e->low, e->last_low, e->bulge_low, back));
        put_statistic(row, cycles->columns[j], MAXIMUM,
                      interpolate(e->high, e->last_high, e->bulge_high, back));
    }
    put(row, NULL, Q_WORK, 0, interpolate(cycles->work, cycles->last_work, cycles->work_bulge, back));
    move_late_columns_back(row);
}
