#include "analysis/checkpoint.h"
#include "analysis/fingerprint.h"
#include "base/memory.h"
#include "base/ranks.h"
#include "output/hdf.h"
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const int VERSION = 1;
enum { NODE_WIDTH = 9 };
enum { ITEM, STEP, INCREMENT, ROWS, STRIDE, LAST_MOVE, TIME, FORCE_SCALE, POSITION_WIDTH };

typedef struct {
    Shuffle nodes, cells;
    int cell_width;
    double *node_rows, *cell_rows;
} Tables;

static Tables open_tables(const Elements *elements)
{
    const Mesh *mesh = elements->mesh;
    Tables tables = {0};
    int *index = allocate(mesh->owned + mesh->cell_count, sizeof *index);
    for (int n = 0; n < mesh->owned; n++) index[n] = mesh->nodes[n].first_point;
    for (int c = 0; c < mesh->cell_count; c++) {
        index[mesh->owned + c] = mesh->cells[c].index;
        tables.cell_width =
            (int)fmax(tables.cell_width, (double)(elements->first_state[c + 1] - elements->first_state[c]));
    }
    MPI_Allreduce(MPI_IN_PLACE, &tables.cell_width, 1, MPI_INT, MPI_MAX, world);
    tables.nodes = create_shuffle(mesh->whole.points, mesh->owned, index);
    tables.cells = create_shuffle(mesh->whole.cells, mesh->cell_count, index + mesh->owned);
    tables.node_rows = allocate(mesh->owned, NODE_WIDTH * sizeof(double));
    tables.cell_rows = allocate(mesh->cell_count, tables.cell_width * sizeof(double));
    free(index);
    return tables;
}

static void close_tables(Tables *tables)
{
    destroy_shuffle(&tables->nodes);
    destroy_shuffle(&tables->cells);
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
            copy(&tables->node_rows[n * NODE_WIDTH + 3 * v], &vectors[v][n * elements->layout->width],
                 elements->layout->width, saving);
    for (size_t c = 0; c < (size_t)elements->mesh->cell_count; c++)
        copy(&tables->cell_rows[c * tables->cell_width], &solution.states[elements->first_state[c]],
             elements->first_state[c + 1] - elements->first_state[c], saving);
}

void write_checkpoint(const Specimen *specimen, const char *path)
{
    const Elements *elements = &specimen->elements;
    const Position *at = &specimen->engine.at;
    const Solution solution = solution_in(elements, specimen->body.now);
    const int channels = specimen->body.channels, prints = fingerprint_count(at);
    const double position[POSITION_WIDTH] = {
        at->item,   at->step,      at->increment,         at->rows,
        at->stride, at->last_move, specimen->engine.time, *solution.force_scale};
    uint64_t keys[MAX_CHANNELS], *values = fingerprints(specimen->c, &specimen->mesh, at);
    double controls[MAX_CHANNELS][3];
    for (int i = 0; i < channels; i++) {
        const Control *control = &specimen->controls[i];
        keys[i] = channel_key(specimen->c, i);
        controls[i][0] = control->mode;
        controls[i][1] = control->value;
        controls[i][2] = control->value;
    }
    Tables tables = open_tables(elements);
    exchange(elements, solution, &tables, true);
    Hdf file = begin_hdf(path, 8.0 * (prints + 4 * channels + (double)tables.nodes.total * NODE_WIDTH +
                                      (double)tables.cells.total * tables.cell_width));
    put_whole(&file, "version", H5T_NATIVE_INT, 1, 1, &VERSION);
    put_whole(&file, "position", H5T_NATIVE_DOUBLE, POSITION_WIDTH, 1, position);
    put_whole(&file, "fingerprints", H5T_NATIVE_UINT64, prints, 1, values);
    put_whole(&file, "channels", H5T_NATIVE_UINT64, channels, 1, keys);
    put_whole(&file, "controls", H5T_NATIVE_DOUBLE, channels, 3, controls);
    put_shuffled(&file, "nodes", &tables.nodes, NODE_WIDTH, tables.node_rows);
    put_shuffled(&file, "cells", &tables.cells, tables.cell_width, tables.cell_rows);
    finish_hdf(&file, true);
    close_tables(&tables);
    free(values);
}

static void read_controls(Specimen *specimen, Hdf *file)
{
    uint64_t keys[MAX_CHANNELS];
    double controls[MAX_CHANNELS][3];
    const int count = (int)fmin(rows_in(file, "channels"), MAX_CHANNELS);
    get_whole(file, "channels", H5T_NATIVE_UINT64, count, 1, keys);
    get_whole(file, "controls", H5T_NATIVE_DOUBLE, count, 3, controls);
    for (int i = 0; i < specimen->body.channels; i++)
        for (int j = 0; j < count; j++)
            if (keys[j] == channel_key(specimen->c, i))
                specimen->controls[i] = (Control){.mode = (Mode)controls[j][0], .value = controls[j][1]};
}

void read_checkpoint(Specimen *specimen, const char *path)
{
    const Elements *elements = &specimen->elements;
    const Solution solution = solution_in(elements, specimen->body.now);
    Hdf file = open_hdf(path);
    int version = 0;
    double p[POSITION_WIDTH];
    get_whole(&file, "version", H5T_NATIVE_INT, 1, 1, &version);
    if (version != VERSION)
        refuse((Place){path, 0}, phrase("this checkpoint has format version %d", version),
               "continue it with a newer ddh");
    get_whole(&file, "position", H5T_NATIVE_DOUBLE, POSITION_WIDTH, 1, p);
    specimen->engine.at = (Position){.item = (int)p[ITEM],
                                     .step = (int)p[STEP],
                                     .increment = (int)p[INCREMENT],
                                     .rows = (int)p[ROWS],
                                     .stride = p[STRIDE],
                                     .last_move = p[LAST_MOVE]};
    specimen->engine.time = p[TIME];
    *solution.force_scale = p[FORCE_SCALE];

    uint64_t *stored = allocate(rows_in(&file, "fingerprints"), sizeof *stored);
    get_whole(&file, "fingerprints", H5T_NATIVE_UINT64, fingerprint_count(&specimen->engine.at), 1, stored);
    compare_fingerprints(specimen->c, &specimen->mesh, &specimen->engine.at, stored, path);
    read_controls(specimen, &file);
    Tables tables = open_tables(elements);
    get_shuffled(&file, "nodes", &tables.nodes, NODE_WIDTH, tables.node_rows);
    get_shuffled(&file, "cells", &tables.cells, tables.cell_width, tables.cell_rows);
    exchange(elements, solution, &tables, false);
    H5Fclose(file.id);
    close_tables(&tables);
    free(stored);
}
