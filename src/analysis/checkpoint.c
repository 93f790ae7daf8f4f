#include "analysis/checkpoint.h"
#include "base/memory.h"
#include "base/parallel.h"
#include "output/hdf.h"
#include <stdlib.h>
#include <string.h>

static const int VERSION = 2;
enum { NODE_WIDTH = 9, EXTREMES_WIDTH = sizeof(Extremes) / sizeof(double) };
enum {
    ITEM,
    STEP,
    INCREMENT,
    ROWS,
    STRIDE,
    LAST_MOVE,
    TIME,
    FORCE_SCALE,
    LAST_FLOW,
    CYCLE,
    SUBSTEPS,
    ESTIMATE,
    POSITION_WIDTH
};

typedef struct {
    Scatter nodes, cells;
    int cell_width;
    double *node_rows, *cell_rows;
} Tables;

static Tables open_rows(const Elements *elements)
{
    const Mesh *mesh = elements->mesh;
    Tables tables = {0};
    int *index = allocate(mesh->owned, sizeof *index);
    for (int n = 0; n < mesh->owned; n++) index[n] = mesh->nodes[n].first_point;
    for (int c = 0; c < mesh->cell_count; c++) {
        tables.cell_width =
            (int)fmax(tables.cell_width, (double)(elements->first_state[c + 1] - elements->first_state[c]));
    }
    MPI_Allreduce(MPI_IN_PLACE, &tables.cell_width, 1, MPI_INT, MPI_MAX, mesh->comm);
    tables.nodes = create_scatter(mesh->comm, mesh->whole.points, mesh->owned, index);
    tables.cells = scatter_of_cells(mesh);
    tables.node_rows = allocate(mesh->owned, NODE_WIDTH * sizeof(double));
    tables.cell_rows = allocate(mesh->cell_count, tables.cell_width * sizeof(double));
    free(index);
    return tables;
}

static void close_rows(Tables *tables)
{
    destroy_scatter(&tables->nodes);
    destroy_scatter(&tables->cells);
    free(tables->node_rows);
    free(tables->cell_rows);
}

static void copy(double *row, double *live, size_t count, bool saving)
{
    memcpy(saving ? row : live, saving ? live : row, count * sizeof *row);
}

static void exchange(const Elements *elements, Solution solution, const Tables *tables, bool saving)
{
    double *vectors[3] = {solution.displacement, solution.last_increment, solution.reaction};
    for (size_t n = 0; n < (size_t)elements->mesh->owned; n++)
        for (size_t v = 0; v < 3; v++)
            copy(&tables->node_rows[n * NODE_WIDTH + 3 * v], &vectors[v][n * elements->dofs->per_node],
                 elements->dofs->per_node, saving);
    for (size_t c = 0; c < (size_t)elements->mesh->cell_count; c++)
        copy(&tables->cell_rows[c * tables->cell_width], &solution.states[elements->first_state[c]],
             elements->first_state[c + 1] - elements->first_state[c], saving);
}

static void put_position(Hdf *file, const Specimen *specimen)
{
    const TimeStepper *stepper = &specimen->stepper;
    const Position *at = &stepper->at;
    const double position[POSITION_WIDTH] = {
        [ITEM] = at->item,
        [STEP] = at->step,
        [INCREMENT] = at->increment,
        [ROWS] = at->rows,
        [STRIDE] = at->stride,
        [LAST_MOVE] = at->last_move,
        [TIME] = stepper->time,
        [FORCE_SCALE] = *solution_in(&specimen->elements, specimen->body.now).force_scale,
        [LAST_FLOW] = at->last_flow,
        [CYCLE] = at->cycle,
        [SUBSTEPS] = (double)stepper->total.substeps,
        [ESTIMATE] = stepper->total.estimate};
    put_whole(file, "position", H5T_NATIVE_DOUBLE, POSITION_WIDTH, 1, position);
}

/* Version 1 has the first entries only, and the others are then zero. */
static void get_position(const Hdf *file, int version, Specimen *specimen)
{
    double p[POSITION_WIDTH] = {0};
    get_whole(file, "position", H5T_NATIVE_DOUBLE, version == 1 ? LAST_FLOW : POSITION_WIDTH, 1, p);
    TimeStepper *stepper = &specimen->stepper;
    stepper->at = (Position){.item = (int)p[ITEM],
                             .cycle = (int)p[CYCLE],
                             .step = (int)p[STEP],
                             .increment = (int)p[INCREMENT],
                             .rows = (int)p[ROWS],
                             .stride = p[STRIDE],
                             .last_move = p[LAST_MOVE],
                             .last_flow = p[LAST_FLOW]};
    stepper->time = p[TIME];
    stepper->total = (Effort){.substeps = (long)p[SUBSTEPS], .estimate = p[ESTIMATE]};
    *solution_in(&specimen->elements, specimen->body.now).force_scale = p[FORCE_SCALE];
}

static void put_controls(Hdf *file, const Specimen *specimen)
{
    const int count = specimen->body.channels;
    uint64_t keys[MAX_CHANNELS];
    double controls[MAX_CHANNELS][2];
    for (int n = 0; n < count; n++) {
        keys[n] = channel_key(specimen->c, n);
        controls[n][0] = specimen->controls[n].mode;
        controls[n][1] = specimen->controls[n].value;
    }
    put_whole(file, "channels", H5T_NATIVE_UINT64, count, 1, keys);
    put_whole(file, "controls", H5T_NATIVE_DOUBLE, count, 2, controls);
}

/* Version 1 has a third column, the target, which the step tells anyway. */
static void get_controls(const Hdf *file, int version, Specimen *specimen)
{
    uint64_t keys[MAX_CHANNELS];
    double controls[3 * MAX_CHANNELS];
    const int count = (int)fmin(rows_in(file, "channels"), MAX_CHANNELS), width = version == 1 ? 3 : 2;
    get_whole(file, "channels", H5T_NATIVE_UINT64, count, 1, keys);
    get_whole(file, "controls", H5T_NATIVE_DOUBLE, count, width, controls);
    for (int n = 0; n < specimen->body.channels; n++)
        for (int j = 0; j < count; j++)
            if (keys[j] == channel_key(specimen->c, n))
                specimen->controls[n] =
                    (Control){.mode = (Mode)controls[j * width], .value = controls[j * width + 1]};
}

static void put_tally(Hdf *file, const Tally *tally)
{
    const double counts[] = {tally->work, tally->last_work, tally->last_cycle, tally->rows, tally->skipped};
    put_whole(file, "cycles", H5T_NATIVE_DOUBLE, COUNT(counts), 1, counts);
    put_whole(file, "extremes", H5T_NATIVE_DOUBLE, tally->count, EXTREMES_WIDTH, tally->columns);
}

static void get_tally(const Hdf *file, Tally *tally)
{
    double counts[5];
    get_whole(file, "cycles", H5T_NATIVE_DOUBLE, COUNT(counts), 1, counts);
    tally->work = counts[0];
    tally->last_work = counts[1];
    tally->last_cycle = (int)counts[2];
    tally->rows = (int)counts[3];
    tally->skipped = (int)counts[4];
    Extremes stored[COUNT(tally->columns)];
    const int count = (int)fmin(rows_in(file, "extremes"), COUNT(stored));
    get_whole(file, "extremes", H5T_NATIVE_DOUBLE, count, EXTREMES_WIDTH, stored);
    for (int n = 0; n < tally->count; n++)
        for (int j = 0; j < count; j++)
            if (stored[j].key == tally->columns[n].key) tally->columns[n] = stored[j];
}

void write_checkpoint(const Specimen *specimen, const char *path)
{
    const Elements *elements = &specimen->elements;
    const Position *at = &specimen->stepper.at;
    const int prints = fingerprint_count(at);
    uint64_t *values = fingerprints(specimen->c, &specimen->mesh, at);
    Tables tables = open_rows(elements);
    exchange(elements, solution_in(elements, specimen->body.now), &tables, true);
    const double numbers =
        prints + 3.0 * specimen->body.channels + (double)EXTREMES_WIDTH * specimen->stepper.tally->count +
        (double)tables.nodes.total * NODE_WIDTH + (double)tables.cells.total * tables.cell_width;
    Hdf file = begin_hdf(specimen->mesh.comm, path, sizeof(double) * numbers);
    put_whole(&file, "version", H5T_NATIVE_INT, 1, 1, &VERSION);
    put_position(&file, specimen);
    put_whole(&file, "fingerprints", H5T_NATIVE_UINT64, prints, 1, values);
    put_controls(&file, specimen);
    put_tally(&file, specimen->stepper.tally);
    put_scattered(&file, "nodes", &tables.nodes, NODE_WIDTH, tables.node_rows);
    put_scattered(&file, "cells", &tables.cells, tables.cell_width, tables.cell_rows);
    finish_hdf(&file, true);
    close_rows(&tables);
    free(values);
}

void read_checkpoint(Specimen *specimen, const char *path)
{
    const Elements *elements = &specimen->elements;
    const Solution solution = solution_in(elements, specimen->body.now);
    Hdf file = open_hdf(specimen->mesh.comm, path);
    int version = 0;
    get_whole(&file, "version", H5T_NATIVE_INT, 1, 1, &version);
    if (version < 1 || version > VERSION)
        refuse((Location){path, 0}, phrase("this checkpoint has format version %d", version),
               "continue it with a newer ddh");
    get_position(&file, version, specimen);

    uint64_t *stored = allocate(rows_in(&file, "fingerprints"), sizeof *stored);
    get_whole(&file, "fingerprints", H5T_NATIVE_UINT64, fingerprint_count(&specimen->stepper.at), 1, stored);
    compare_fingerprints(specimen->c, &specimen->mesh, &specimen->stepper.at, stored, path);
    get_controls(&file, version, specimen);
    if (version > 1) get_tally(&file, specimen->stepper.tally);
    Tables tables = open_rows(elements);
    get_scattered(&file, "nodes", &tables.nodes, NODE_WIDTH, tables.node_rows);
    get_scattered(&file, "cells", &tables.cells, tables.cell_width, tables.cell_rows);
    exchange(elements, solution, &tables, false);
    H5Fclose(file.id);
    close_rows(&tables);
    free(stored);
}
