/* The checkpoint; docs/results.md has its format. Rows follow the whole mesh, so any partition can read it.
 */
#include "analysis/specimen.h"
#include "output/hdf.h"

static const int VERSION = 1;
enum { NODE_WIDTH = 9 };
enum { ITEM, STEP, INCREMENT, ROWS, STRIDE, LAST_MOVE, TIME, FORCE_SCALE, POSITION_WIDTH };
enum { MESH, ANALYSIS, MATERIAL, SUPPORTS, FIRST_STEP };

/* ---- Fingerprints: of values as read, so that comments, layout and the order of keys may change. ---- */

static uint64_t hash_numbers(uint64_t hash, const double *numbers, int count)
{
    for (int i = 0; i < count; i++) hash = hash_number(hash, numbers[i]);
    return hash;
}

#define HASH(start, ...) hash_numbers(start, (double[]){__VA_ARGS__}, COUNT(((double[]){__VA_ARGS__})))

static uint64_t channel_key(const Case *c, int index)
{
    const Channel *channel = &c->channels[index];
    const Group *group = &c->mesh.groups[channel->group];
    return hash_bytes(HASH(group->hash, channel->kind, channel->component), group->name, strlen(group->name));
}

static uint64_t step_fingerprint(const Case *c, const Step *step)
{
    uint64_t sum = HASH(0, step->kind, step->increments, step->points, step->offset);
    for (const Setting *s = step->settings; s; s = s->next)
        sum += HASH(channel_key(c, s->channel), s->mode, s->target);
    return sum;
}

/* Of all that the results so far depend on. The step under way counts as past. */
static uint64_t *fingerprints(const Fem *fem, int steps)
{
    const Case *c = fem->c;
    uint64_t *prints = allocate(FIRST_STEP + steps, sizeof *prints);
    prints[MESH] = fem->mesh.whole.hash;
    prints[ANALYSIS] = HASH(0, c->analysis, c->thickness);
    for (int i = 0; i < c->material_count; i++) {
        double properties[DDH_MAX_PROPERTIES];
        const int count = ddh_to_properties(&c->materials[i], properties);
        prints[MATERIAL] +=
            hash_numbers(c->mesh.groups[i].of_cells ? c->mesh.groups[i].hash : 0, properties, count);
    }
    for (int i = 0; i < c->mesh.group_count; i++)
        prints[SUPPORTS] += c->fixed[i] ? HASH(c->mesh.groups[i].hash, c->fixed[i]) : 0;
    for (int i = 0; i < c->grip_count; i++) {
        const Grip *g = &c->grips[i];
        const bool gauged = c->gauge.grip == i;
        prints[SUPPORTS] += HASH(channel_key(c, 2 * i), g->axis, g->clamped, g->origin[0], g->origin[1],
                                 g->origin[2], gauged ? c->gauge.from : 0, gauged ? c->gauge.to : 0);
    }
    for (int i = 0; i < steps && i < c->schedule.count; i++)
        prints[FIRST_STEP + i] = step_fingerprint(c, c->schedule.items[i]);
    return prints;
}

static void compare_fingerprints(const Fem *fem, const uint64_t *stored, int steps, const char *path)
{
    static const char *const parts[] = {"the mesh", "the analysis", "the material",
                                        "a support, a grip or the gauge"};
    const Case *c = fem->c;
    const char *advice = "restore it, or start afresh with --overwrite";
    uint64_t *prints = fingerprints(fem, steps);
    for (int i = 0; i < FIRST_STEP; i++)
        if (prints[i] != stored[i])
            refuse(c->defined_at[i], "%s has changed since %s was written; %s", parts[i], path, advice);
    for (int i = 0, ramps = 0; i < steps; i++) {
        if (i == c->schedule.count)
            refuse(c->place, "a past step has been removed since %s was written; %s", path, advice);
        const Step *step = c->schedule.items[i];
        ramps += step->kind == RAMP;
        if (prints[FIRST_STEP + i] != stored[FIRST_STEP + i])
            refuse(step->place, "%s %d, which is past, has changed since %s was written; %s",
                   step->kind == RAMP ? "step" : "the probe after step", ramps, path, advice);
    }
    free(prints);
}

/* ---- The solution ---- */

typedef struct {
    Shuffle nodes, cells;
    int cell_width;
    double *node_rows, *cell_rows;
} Tables;

static Tables open_tables(const Fem *fem)
{
    const Mesh *mesh = &fem->mesh;
    Tables tables = {0};
    int *index = allocate(mesh->owned + mesh->cell_count, sizeof *index);
    for (int n = 0; n < mesh->owned; n++) index[n] = mesh->nodes[n].first_point;
    for (int c = 0; c < mesh->cell_count; c++) {
        index[mesh->owned + c] = mesh->cells[c].index;
        tables.cell_width =
            (int)fmax(tables.cell_width, (double)(fem->first_state[c + 1] - fem->first_state[c]));
    }
    MPI_Allreduce(MPI_IN_PLACE, &tables.cell_width, 1, MPI_INT, MPI_MAX, PETSC_COMM_WORLD);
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
    free(tables->node_rows), free(tables->cell_rows);
}

static void copy(double *row, double *live, size_t count, bool saving)
{
    memcpy(saving ? row : live, saving ? live : row, count * sizeof *row);
}

static void exchange(const Fem *fem, Solution solution, const Tables *tables, bool saving)
{
    double *vectors[3] = {solution.displacement, solution.last_increment, solution.reaction};
    for (size_t n = 0; n < (size_t)fem->mesh.owned; n++)
        for (size_t v = 0; v < 3; v++)
            copy(&tables->node_rows[n * NODE_WIDTH + 3 * v], &vectors[v][n * fem->width], fem->width, saving);
    for (size_t c = 0; c < (size_t)fem->mesh.cell_count; c++)
        copy(&tables->cell_rows[c * tables->cell_width], &solution.states[fem->first_state[c]],
             fem->first_state[c + 1] - fem->first_state[c], saving);
}

static int past_items(const Position *at)
{
    return at->item + (at->increment > 0);
}

void write_checkpoint(const Specimen *specimen, const char *path)
{
    const Fem *fem = specimen->fem;
    const Position *at = &specimen->engine.at;
    const Solution solution = solution_in(fem, specimen->body.now);
    const int channels = fem->c->channel_count, prints = FIRST_STEP + past_items(at);
    const double position[POSITION_WIDTH] = {
        at->item,   at->step,      at->increment,         at->rows,
        at->stride, at->last_move, specimen->engine.time, *solution.force_scale};
    uint64_t keys[MAX_CHANNELS], *values = fingerprints(fem, past_items(at));
    double controls[MAX_CHANNELS][3];
    for (int i = 0; i < channels; i++) {
        const Control *control = &specimen->controls[i];
        keys[i] = channel_key(fem->c, i);
        controls[i][0] = control->mode, controls[i][1] = control->value, controls[i][2] = control->target;
    }
    Tables tables = open_tables(fem);
    exchange(fem, solution, &tables, true);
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
            if (keys[j] == channel_key(specimen->fem->c, i))
                specimen->controls[i] = (Control){(Mode)controls[j][0], controls[j][1], controls[j][2]};
}

void read_checkpoint(Specimen *specimen, const char *path)
{
    const Fem *fem = specimen->fem;
    const Solution solution = solution_in(fem, specimen->body.now);
    Hdf file = open_hdf(path);
    int version = 0;
    double p[POSITION_WIDTH];
    get_whole(&file, "version", H5T_NATIVE_INT, 1, 1, &version);
    if (version != VERSION)
        refuse((Place){path, 0}, "this checkpoint has format version %d; continue it with a newer ddh",
               version);
    get_whole(&file, "position", H5T_NATIVE_DOUBLE, POSITION_WIDTH, 1, p);
    specimen->engine.at =
        (Position){(int)p[ITEM], (int)p[STEP], (int)p[INCREMENT], (int)p[ROWS], p[STRIDE], p[LAST_MOVE]};
    specimen->engine.time = p[TIME], *solution.force_scale = p[FORCE_SCALE];

    const int steps = past_items(&specimen->engine.at);
    uint64_t *stored = allocate(rows_in(&file, "fingerprints"), sizeof *stored);
    get_whole(&file, "fingerprints", H5T_NATIVE_UINT64, FIRST_STEP + steps, 1, stored);
    compare_fingerprints(fem, stored, steps, path);
    read_controls(specimen, &file);
    Tables tables = open_tables(fem);
    get_shuffled(&file, "nodes", &tables.nodes, NODE_WIDTH, tables.node_rows);
    get_shuffled(&file, "cells", &tables.cells, tables.cell_width, tables.cell_rows);
    exchange(fem, solution, &tables, false);
    H5Fclose(file.id);
    close_tables(&tables);
    free(stored);
}
