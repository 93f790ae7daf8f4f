#include "analysis/specimen.h"
#include "output/fields.h"

static const int VERSION = 3;
enum {
    NODE_WIDTH = 9,
    EXTREMES_WIDTH = 1 + sizeof(Extremes) / sizeof(double),
    SIZE_WIDTH = sizeof(LocalSize) / sizeof(double)
};
enum {
    ITEM,
    STEP,
    INCREMENT,
    ROWS,
    STEP_SIZE,
    LAST_LENGTH,
    TIME,
    FORCE_SCALE,
    LAST_DP,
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
    for (int c = 0; c < mesh->cell_count; c++)
        tables.cell_width =
            (int)fmax(tables.cell_width, (double)(elements->first_state[c + 1] - elements->first_state[c]));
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

/* The rate of p at each cell's Gauss points, which predicts the next substep. */
static void exchange_rates(Hdf *file, const Specimen *specimen, const Tables *tables, bool saving)
{
    const Mesh *mesh = &specimen->mesh;
    double(*rates)[MAX_POINTS] = allocate(mesh->cell_count, sizeof *rates);
    if (!saving) get_scattered(file, "rates", &tables->cells, MAX_POINTS, (double *)rates);
    IntegrationPoint *point = specimen->simulation.body.points;
    for (int c = 0; c < mesh->cell_count; c++)
        for (int q = 0; q < rule_of(&mesh->cells[c])->points; q++)
            copy(&rates[c][q], &point++->rate, 1, saving);
    if (saving) put_scattered(file, "rates", &tables->cells, MAX_POINTS, (double *)rates);
    free(rates);
}

static void put_position(Hdf *file, const Specimen *specimen)
{
    const TimeStepper *stepper = &specimen->simulation.stepper;
    const Position *at = &stepper->at;
    const double position[POSITION_WIDTH] = {[ITEM] = at->item,
                                             [STEP] = at->step,
                                             [INCREMENT] = at->increment,
                                             [ROWS] = specimen->simulation.rows,
                                             [STEP_SIZE] = at->step_size,
                                             [LAST_LENGTH] = at->last_length,
                                             [TIME] = stepper->time,
                                             [FORCE_SCALE] = *present_solution(specimen).force_scale,
                                             [LAST_DP] = at->last_dp,
                                             [CYCLE] = at->cycle,
                                             [SUBSTEPS] = (double)specimen->simulation.total.substeps,
                                             [ESTIMATE] = specimen->simulation.total.estimate};
    put_whole(file, "position", H5T_NATIVE_DOUBLE, POSITION_WIDTH, 1, position);
}

/* Version 1 has the first entries only, and the others are then zero. */
static void get_position(const Hdf *file, int version, Specimen *specimen)
{
    double p[POSITION_WIDTH] = {0};
    get_whole(file, "position", H5T_NATIVE_DOUBLE, version == 1 ? LAST_DP : POSITION_WIDTH, 1, p);
    TimeStepper *stepper = &specimen->simulation.stepper;
    stepper->at = (Position){.item = (int)p[ITEM],
                             .cycle = (int)p[CYCLE],
                             .step = (int)p[STEP],
                             .increment = (int)p[INCREMENT],

                             .step_size = p[STEP_SIZE],
                             .last_length = p[LAST_LENGTH],
                             .last_dp = p[LAST_DP]};
    stepper->time = p[TIME];
    stepper->pseudo_time = p[INCREMENT];
    specimen->simulation.rows = (int)p[ROWS];
    specimen->simulation.total = (Effort){.substeps = (long)p[SUBSTEPS], .estimate = p[ESTIMATE]};
    *present_solution(specimen).force_scale = p[FORCE_SCALE];
}

static void put_controls(Hdf *file, const Specimen *specimen)
{
    const int count = specimen->simulation.body.channels;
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
    for (int n = 0; n < specimen->simulation.body.channels; n++)
        for (int j = 0; j < count; j++)
            if (keys[j] == channel_key(specimen->c, n))
                specimen->controls[n] =
                    (Control){.mode = (Mode)controls[j * width], .value = controls[j * width + 1]};
}

/* A hash that is short enough for a double. */
static double name_key(Text name)
{
    return (double)(hash_bytes(0, name.s, strlen(name.s)) >> 12);
}

static void put_cycles(Hdf *file, const CycleStatistics *cycles)
{
    const double counts[] = {cycles->work, cycles->last_work, cycles->last_cycle, cycles->rows,
                             cycles->skipped};
    double stored[COUNT(cycles->columns)][EXTREMES_WIDTH];
    for (int j = 0; j < cycles->count; j++) {
        stored[j][0] = name_key(column_name(cycles->columns[j]));
        memcpy(&stored[j][1], &cycles->extremes[j], sizeof(Extremes));
    }
    put_whole(file, "cycles", H5T_NATIVE_DOUBLE, COUNT(counts), 1, counts);
    put_whole(file, "extremes", H5T_NATIVE_DOUBLE, cycles->count, EXTREMES_WIDTH, stored);
}

/* The extremes of a column that is new are unknown until the next cycle begins. Version 2 has only those. */
static void get_cycles(const Hdf *file, int version, Simulation *simulation)
{
    CycleStatistics *cycles = simulation->cycles;
    double counts[5], stored[COUNT(cycles->columns) * EXTREMES_WIDTH];
    const int width = version == 2 ? 5 : EXTREMES_WIDTH;
    get_whole(file, "cycles", H5T_NATIVE_DOUBLE, COUNT(counts), 1, counts);
    cycles->work = counts[0];
    cycles->last_work = counts[1];
    cycles->last_cycle = (int)counts[2];
    cycles->rows = (int)counts[3];
    cycles->skipped = (int)counts[4];
    cycles->cycle = simulation->stepper.at.cycle;
    cycles->step = simulation->stepper.at.step;
    const int count = (int)fmin(rows_in(file, "extremes"), COUNT(cycles->columns));
    get_whole(file, "extremes", H5T_NATIVE_DOUBLE, count, width, stored);
    for (int n = 0; n < cycles->count; n++) {
        const double key = name_key(column_name(cycles->columns[n]));
        cycles->extremes[n] = (Extremes){NAN, NAN, NAN, NAN, NAN, NAN, .turns = {NAN, NAN}};
        for (const double *row = stored; row < stored + (size_t)count * width; row += width)
            if (row[0] == key) memcpy(&cycles->extremes[n], &row[1], (width - 1) * sizeof *row);
    }
}

void log_watched_point(WatchLog *log, const WatchedPoint *point)
{
    Text name = text("%s", point->name);
    for (char *c = name.s; *c; c++) *c = (char)tolower((unsigned char)*c);
    const double place[4] = {name_key(name), point->x[0], point->x[1], point->x[2]};
    for (int i = 0; i < log->count; i++) {
        const double *x = &log->points[i][1];
        if (log->points[i][0] != place[0]) continue;
        if (distance3(x, point->x) == 0) return;
        refuse(point->location,
               phrase("the columns of \"%s\" in these results are for (%g, %g, %g)", point->name, x[0], x[1],
                      x[2]),
               "put it back there, or give the new place a new name");
    }
    log->points = grow(log->points, log->count, sizeof place);
    memcpy(log->points[log->count++], place, sizeof place);
}

static void get_watch_log(const Hdf *file, WatchLog *log)
{
    const int count = rows_in(file, "watched");
    for (log->count = 0; log->count < count; log->count++)
        log->points = grow(log->points, log->count, sizeof *log->points);
    get_whole(file, "watched", H5T_NATIVE_DOUBLE, count, 4, log->points);
}

/* A row of bytes for each: its kind, and its message. */
static void put_warnings(Hdf *file)
{
    Text *rows = NULL;
    int count = 0;
    for (int i = 0; kept_warning(i); i++) {
        if (!kept_warning(i)->while_solving) continue;
        rows = grow(rows, count, sizeof *rows);
        rows[count].s[0] = (char)kept_warning(i)->kind;
        snprintf(&rows[count++].s[1], sizeof *rows - 1, "%.4094s", kept_warning(i)->message.s);
    }
    broadcast(file->comm, &count, sizeof count);
    put_whole(file, "warnings", H5T_NATIVE_CHAR, count, sizeof *rows, rows);
    free(rows);
}

static void repeat_warnings(const Hdf *file)
{
    const int count = rows_in(file, "warnings");
    Text *rows = allocate(count, sizeof *rows);
    get_whole(file, "warnings", H5T_NATIVE_CHAR, count, sizeof *rows, rows);
    for (const Text *row = rows; row < rows + count; row++)
        repeat_warning(&(Warning){.kind = (unsigned char)row->s[0] % BAD_INPUT,
                                  .while_solving = true,
                                  .message = text("%.4095s", &row->s[1])});
    free(rows);
}

static int version_of(const Hdf *file)
{
    int version = 0;
    get_whole(file, "version", H5T_NATIVE_INT, 1, 1, &version);
    if (version < 1 || version > VERSION)
        refuse((Location){keep_text(file->path.s), 0},
               phrase("this checkpoint has format version %d", version), "continue it with a newer ddh");
    return version;
}

MeshPass read_mesh_pass(MPI_Comm comm, const char *path)
{
    MeshPass pass = {.number = 1};
    const Hdf file = open_hdf(comm, path);
    if (version_of(&file) >= 3) {
        double numbers[5];
        get_whole(&file, "pass", H5T_NATIVE_DOUBLE, COUNT(numbers), 1, numbers);
        pass = (MeshPass){.number = (int)numbers[0],
                          .splits = (int)numbers[1],
                          .last_estimate = numbers[2],
                          .last_step = (int)numbers[3],
                          .stalls = (int)numbers[4],
                          .size_count = rows_in(&file, "sizes")};
        pass.sizes = allocate(pass.size_count, sizeof *pass.sizes);
        get_whole(&file, "sizes", H5T_NATIVE_DOUBLE, pass.size_count, SIZE_WIDTH, pass.sizes);
    }
    H5Fclose(file.id);
    return pass;
}

void write_checkpoint(const Specimen *specimen, const MeshPass *pass, const WatchLog *watched,
                      const char *path)
{
    const Elements *elements = &specimen->elements;
    const Position *at = &specimen->simulation.stepper.at;
    const int prints = fingerprint_count(at);
    uint64_t *values = fingerprints(specimen->c, &specimen->mesh, at);
    Tables tables = open_rows(elements);
    exchange(elements, present_solution(specimen), &tables, true);
    const double numbers = prints + (double)SIZE_WIDTH * pass->size_count +
                           3.0 * specimen->simulation.body.channels +
                           (double)EXTREMES_WIDTH * specimen->simulation.cycles->count +
                           (double)tables.nodes.total * NODE_WIDTH +
                           (double)tables.cells.total * (tables.cell_width + CELL_ERROR_WIDTH + MAX_POINTS);
    Hdf file = begin_hdf(specimen->mesh.comm, path, sizeof(double) * numbers);
    put_whole(&file, "version", H5T_NATIVE_INT, 1, 1, &VERSION);
    put_position(&file, specimen);
    put_whole(&file, "fingerprints", H5T_NATIVE_UINT64, prints, 1, values);
    put_controls(&file, specimen);
    put_cycles(&file, specimen->simulation.cycles);
    put_whole(&file, "pass", H5T_NATIVE_DOUBLE, 5, 1,
              (double[]){pass->number, pass->splits, pass->last_estimate, pass->last_step, pass->stalls});
    put_whole(&file, "sizes", H5T_NATIVE_DOUBLE, pass->size_count, SIZE_WIDTH, pass->sizes);
    put_whole(&file, "watched", H5T_NATIVE_DOUBLE, watched->count, 4, watched->points);
    put_warnings(&file);
    exchange_rates(&file, specimen, &tables, true);
    put_scattered(&file, "cell_errors", &tables.cells, CELL_ERROR_WIDTH, (double *)specimen->cell_errors);
    put_scattered(&file, "nodes", &tables.nodes, NODE_WIDTH, tables.node_rows);
    put_scattered(&file, "cells", &tables.cells, tables.cell_width, tables.cell_rows);
    finish_hdf(&file, true);
    close_rows(&tables);
    free(values);
}

int read_checkpoint(Specimen *specimen, WatchLog *watched, const char *path)
{
    const Elements *elements = &specimen->elements;
    const Solution solution = present_solution(specimen);
    Hdf file = open_hdf(specimen->mesh.comm, path);
    const int version = version_of(&file);
    get_position(&file, version, specimen);

    uint64_t *stored = allocate(rows_in(&file, "fingerprints"), sizeof *stored);
    get_whole(&file, "fingerprints", H5T_NATIVE_UINT64, fingerprint_count(&specimen->simulation.stepper.at),
              1, stored);
    compare_fingerprints(specimen->c, &specimen->mesh, &specimen->simulation.stepper.at, stored, path);
    get_controls(&file, version, specimen);
    prepare_solver(specimen->newton, specimen->controls); /* the supports tell whose the reactions are */
    if (version > 1) get_cycles(&file, version, &specimen->simulation);
    Tables tables = open_rows(elements);
    get_scattered(&file, "nodes", &tables.nodes, NODE_WIDTH, tables.node_rows);
    get_scattered(&file, "cells", &tables.cells, tables.cell_width, tables.cell_rows);
    exchange(elements, solution, &tables, false);
    if (version > 2) {
        get_watch_log(&file, watched);
        repeat_warnings(&file);
        exchange_rates(&file, specimen, &tables, false);
        get_scattered(&file, "cell_errors", &tables.cells, CELL_ERROR_WIDTH, (double *)specimen->cell_errors);
    } else {
        update_mesh_error(specimen);
    }
    H5Fclose(file.id);
    close_rows(&tables);
    free(stored);
    return version;
}
