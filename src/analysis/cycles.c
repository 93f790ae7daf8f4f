#include "analysis/cycles.h"
#include "tensor.h"

void choose_cyclic_columns(CycleStatistics *cycles, const Row *readings)
{
    *cycles = (CycleStatistics){0};
    for (const Column *column = readings->columns; column < readings->columns + readings->count; column++)
        if (quantities[column->quantity].is_cyclic) cycles->columns[cycles->count++] = *column;
}

static double elastic_energy(const Body *body)
{
    double sum = 0, strain[6];
    for (const IntegrationPoint *point = body->points; point < body->points + body->point_count; point++) {
        const double *state = &body->now[point->offset];
        ddh_strain(point->material, state, strain);
        for (int i = 0; i < 6; i++) strain[i] -= state[DDH_PLASTIC_STRAIN + i];
        sum += point->volume * tensor_dot(&state[DDH_STRESS], strain) / 2;
    }
    sum_over_ranks(body->comm, &sum, 1);
    return sum;
}

void add_substep(CycleStatistics *cycles, const Row *readings, double plastic_work)
{
    Extremes *e = cycles->extremes;
    for (int j = 0; j < readings->count; j++) {
        if (!quantities[readings->columns[j].quantity].is_cyclic) continue;
        /* An extreme that is unknown, as NaN, stays so. */
        if (readings->values[j] < e->low) e->low = readings->values[j];
        if (readings->values[j] > e->high) e->high = readings->values[j];
        e++;
    }
    cycles->work += plastic_work;
}

void begin_cycle(CycleStatistics *cycles, const Body *body, const Row *readings, int step, int cycle)
{
    for (Extremes *e = cycles->extremes; e < cycles->extremes + cycles->count; e++)
        *e = (Extremes){.low = INFINITY, .high = -INFINITY, .last_low = e->low, .last_high = e->high};
    cycles->last_cycle = cycle == 1 ? 0 : cycles->cycle;
    cycles->cycle = cycle;
    cycles->step = step;
    cycles->last_work = cycles->work;
    cycles->work = -elastic_energy(body);
    add_substep(cycles, readings, 0);
}

void end_cycle(CycleStatistics *cycles, const Body *body)
{
    cycles->work += elastic_energy(body);
    cycles->rows += cycles->cycle - cycles->last_cycle;
    cycles->skipped += cycles->cycle - cycles->last_cycle - 1;
}

/* `back` is the share of the way back to the cycle that was computed before. */
static double interpolate(double value, double last, double back)
{
    return back > 0 ? value + back * (last - value) : value;
}

void report_cycle(const CycleStatistics *cycles, int cycle, Row *row)
{
    const int behind = cycles->cycle - cycle;
    const double back = behind ? (double)behind / (cycles->cycle - cycles->last_cycle) : 0;
    row->count = 0;
    put(row, NULL, Q_STEP, 0, cycles->step - behind);
    put(row, NULL, Q_CYCLE, 0, cycle);
    put(row, NULL, Q_COMPUTED, 0, !behind);
    for (int j = 0; j < cycles->count; j++)
        for (Statistic statistic = MINIMUM; statistic <= MAXIMUM; statistic++) {
            const Extremes *e = &cycles->extremes[j];
            row->columns[row->count] = cycles->columns[j];
            row->columns[row->count].statistic = statistic;
            row->values[row->count++] = statistic == MINIMUM ? interpolate(e->low, e->last_low, back)
                                                             : interpolate(e->high, e->last_high, back);
        }
    put(row, NULL, Q_WORK, 0, interpolate(cycles->work, cycles->last_work, back));
    move_late_columns_back(row);
}
