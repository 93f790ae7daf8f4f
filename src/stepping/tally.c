#include "stepping/tally.h"
#include "base/memory.h"
#include "base/parallel.h"
#include "tensor.h"
#include <string.h>

/* The body's strains, stresses, motions and loads. */
static void read_cyclic(const Body *body, const Control *controls, Row *row)
{
    row->count = 0;
    body->report(body, controls, row);
    const int count = row->count;
    row->count = 0;
    for (int j = 0; j < count; j++) {
        const char *name = row->names[j][0], *suffix = row->names[j][1];
        if (*suffix == '.' ? strcmp(suffix, ".p") != 0 : !strcmp(name, "eps_") || !strcmp(name, "sig_"))
            put(row, row->values[j], name, suffix);
    }
}

void start_tally(Tally *tally, const Body *body, const Control *controls)
{
    Row row;
    read_cyclic(body, controls, &row);
    *tally = (Tally){.count = row.count};
    for (int j = 0; j < row.count; j++) {
        const Text name = text("%s%s", row.names[j][0], row.names[j][1]);
        tally->columns[j].key = (double)(hash_bytes(0, name.s, strlen(name.s)) >> 12);
    }
}

void name_tally_columns(const Body *body, const Control *controls, Row *header)
{
    Row row;
    read_cyclic(body, controls, &row);
    header->count = 0;
    put(header, 0, "step", "");
    put(header, 0, "cycle", "");
    put(header, 0, "computed", "");
    for (int j = 0; j < row.count; j++) {
        put(header, 0, row.names[j][0], keep_text(phrase("%s.min", row.names[j][1])));
        put(header, 0, row.names[j][0], keep_text(phrase("%s.max", row.names[j][1])));
    }
    put(header, 0, "work", "");
}

void open_tally(Tally *tally, const Body *body, const Control *controls, const char *path)
{
    Row header;
    name_tally_columns(body, controls, &header);
    tally->file = open_history(MPI_COMM_WORLD, path, &header, tally->rows);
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

/* As a backward sum in the array, it is extrapolated with the state, to the same order. */
void add_plastic_work(const Body *body, const double *before, double *after)
{
    double sum = 0, flow[6];
    for (const IntegrationPoint *point = body->points; point < body->points + body->point_count; point++) {
        const size_t first = point->offset + DDH_PLASTIC_STRAIN;
        for (int i = 0; i < 6; i++) flow[i] = after[first + i] - before[first + i];
        sum += point->volume * tensor_dot(&after[point->offset + DDH_STRESS], flow);
    }
    sum_over_ranks(body->comm, &sum, 1);
    after[body->size - 1] = before[body->size - 1] + sum;
}

void note_move(Tally *tally, const Body *body, const Control *controls, const double *before)
{
    Row row;
    read_cyclic(body, controls, &row);
    for (int j = 0; j < row.count; j++) {
        tally->columns[j].low = fmin(tally->columns[j].low, row.values[j]);
        tally->columns[j].high = fmax(tally->columns[j].high, row.values[j]);
    }
    tally->work += body->now[body->size - 1] - before[body->size - 1];
}

void begin_cycle(Tally *tally, const Body *body, const Control *controls)
{
    for (int j = 0; j < tally->count; j++) {
        tally->columns[j].low = INFINITY;
        tally->columns[j].high = -INFINITY;
    }
    tally->work = -elastic_energy(body);
    note_move(tally, body, controls, body->now);
}

/* `back` is the share of the way back to the last finished cycle. */
static void write_cycle(Tally *tally, int step, int cycle, double back)
{
    Row row;
    row.count = 0;
    put(&row, step, "", "");
    put(&row, cycle, "", "");
    put(&row, back == 0, "", "");
    for (const Extremes *e = tally->columns; e < tally->columns + tally->count; e++) {
        put(&row, e->low + back * (e->last_low - e->low), "", "");
        put(&row, e->high + back * (e->last_high - e->high), "", "");
    }
    put(&row, tally->work + back * (tally->last_work - tally->work), "", "");
    append_row(&tally->file, &row);
    tally->rows++;
    tally->skipped += back > 0;
}

void end_cycle(Tally *tally, const Body *body, int step, int cycle)
{
    tally->work += elastic_energy(body);
    const int passed = cycle == 1 ? 1 : cycle - tally->last_cycle;
    for (int back = passed - 1; back >= 0; back--)
        write_cycle(tally, step - back, cycle - back, (double)back / passed);
    for (Extremes *e = tally->columns; e < tally->columns + tally->count; e++) {
        e->last_low = e->low;
        e->last_high = e->high;
    }
    tally->last_work = tally->work;
    tally->last_cycle = cycle;
}
