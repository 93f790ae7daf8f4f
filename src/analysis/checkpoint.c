/* The checkpoint; docs/checkpoint.md has its format. Each function here writes its part or reads it, as the
 * file was opened. Rows follow the whole mesh, so any partition reads them. */
#include "analysis/mesh_error.h"
#include "output/fields.h"

enum {
    NODE_WIDTH = 9,      /* the displacement, the last increment and the reaction */
    CELL_SIZE_WIDTH = 5, /* a LocalSize */
    RAY_WIDTH = 3,       /* a YieldPoint */
    EXTREMES_WIDTH = 1 + sizeof(Extremes) / sizeof(double) /* with a key to the column's name */
};

/* To the row of the file if that is being written, and else from it. */
static void copy(const Hdf *file, double *stored, double *live, size_t count)
{
    memcpy(file->writing ? stored : live, file->writing ? live : stored, count * sizeof *live);
}

/* A variable of one of three types, which is stored as a double. */
typedef struct {
    int *whole;
    double *real;
    bool *flag;
} Number;

static double value_of(Number number)
{
    if (number.flag) return *number.flag;
    return number.whole ? *number.whole : *number.real;
}

static void transfer_numbers(Hdf *file, const char *name, const Number *numbers, int count)
{
    SCOPED double *stored = allocate(count, sizeof *stored);
    for (int i = 0; i < count; i++) stored[i] = value_of(numbers[i]);
    transfer_whole(file, name, H5T_NATIVE_DOUBLE, count, 1, stored);
    for (int i = 0; i < count; i++)
        if (numbers[i].flag)
            *numbers[i].flag = stored[i] != 0;
        else if (numbers[i].whole)
            *numbers[i].whole = (int)stored[i];
        else
            *numbers[i].real = stored[i];
}

static int transfer_version(Hdf *file)
{
    int version = LATEST_VERSION;
    transfer_whole(file, "version", H5T_NATIVE_INT, 1, 1, &version);
    if (version < FIRST_VERSION || version > LATEST_VERSION)
        refuse((Location){file->path, 0}, phrase("this checkpoint has format version %d", version),
               "continue it with a newer ddh");
    return version;
}

/* What a row that was interrupted needs to go on. */
static void transfer_row(Hdf *file, Simulation *simulation)
{
    TimeStepper *stepper = &simulation->stepper;
    const Number row[] = {{.flag = &stepper->at.is_interrupted},  {.real = &stepper->pseudo_time},
                          {.flag = &stepper->activates_support},  {.real = &stepper->tolerated},
                          {.whole = &simulation->row.iterations}, {.real = &simulation->row.substeps},
                          {.real = &simulation->row.estimate}};
    transfer_numbers(file, "row", row, COUNT(row));
}

/* Of the probe under way: what its rays share, and the points that they have found. */
static void transfer_probe(Hdf *file, Simulation *simulation, const Step *step)
{
    const int count = simulation->stepper.at.ray;
    Probe *probe = &simulation->probe;
    double *from = (double *)&probe->from, *first = (double *)&probe->compliance[0],
           *second = (double *)&probe->compliance[1];
    const Number shared[] = {{.real = &from[0]},    {.real = &from[1]},   {.real = &first[0]},
                             {.real = &first[1]},   {.real = &second[0]}, {.real = &second[1]},
                             {.real = &probe->size}};
    require_sound(file, step->kind == PROBE && count < step->points);
    transfer_numbers(file, "probe", shared, COUNT(shared));
    if (!file->writing)
        simulation->yield_points = allocate_in(&simulation->arena, step->points, sizeof(YieldPoint));
    YieldPoint *points = simulation->yield_points;
    SCOPED double(*rows)[RAY_WIDTH] = allocate(count, sizeof *rows);
    for (int n = 0; n < count; n++)
        memcpy(rows[n], (double[]){points[n].stress[0], points[n].stress[1], points[n].offset}, sizeof *rows);
    transfer_whole(file, "rays", H5T_NATIVE_DOUBLE, count, RAY_WIDTH, rows);
    for (int n = 0; n < count; n++) points[n] = (YieldPoint){{rows[n][0], rows[n][1]}, rows[n][2]};
}

/* Where the run stands in its schedule. Version 1 lacks the last four numbers. */
static void transfer_position(Hdf *file, int version, Specimen *specimen)
{
    Simulation *simulation = &specimen->simulation;
    Position *at = &simulation->stepper.at;
    const Number position[] = {{.whole = &at->item},
                               {.whole = &at->step},
                               {.whole = &at->increment},
                               {.whole = &simulation->rows},
                               {.real = &at->substep_size},
                               {.real = &at->last_length},
                               {.real = &simulation->stepper.time},
                               {.real = present_solution(specimen).force_scale},
                               {.real = &at->last_dp},
                               {.whole = &at->cycle},
                               {.real = &simulation->total.substeps},
                               {.real = &simulation->total.estimate}};
    transfer_numbers(file, "position", position, COUNT(position) - (version == FIRST_VERSION ? 4 : 0));
    if (!file->writing) simulation->stepper.pseudo_time = at->increment;
    if (version >= VERSION_WITH_RAYS) {
        transfer_row(file, simulation);
        transfer_numbers(file, "ray", &(Number){.whole = &at->ray}, 1);
    }

    const bool is_under_way = !is_between_steps(at) || at->ray != 0; /* so the step counts as past */
    const long count = (long)OF_FIRST_STEP + at->item + is_under_way;
    require_sound(file, at->item >= 0 && at->ray >= 0 && count == rows_in(file, "fingerprints", (int)count));
    SCOPED uint64_t *prints = fingerprints(specimen->c, &specimen->mesh, at, (int)count);
    SCOPED uint64_t *stored = duplicate(prints, count, sizeof *prints);
    transfer_whole(file, "fingerprints", H5T_NATIVE_UINT64, count, 1, stored);
    if (!file->writing) compare_fingerprints(specimen->c, at, prints, stored, (int)count, file->path);
    if (at->ray > 0) transfer_probe(file, simulation, specimen->c->schedule.items[at->item]);
}

/* Version 1 has a third column, the target, which the step tells anyway. */
static void transfer_controls(Hdf *file, int version, Specimen *specimen)
{
    const int channels = specimen->simulation.body.channels, width = version == FIRST_VERSION ? 3 : 2;
    const int count = (int)fmin(rows_in(file, "channels", channels), MAX_CHANNELS);
    uint64_t keys[MAX_CHANNELS];
    double rows[MAX_CHANNELS][width];
    for (int n = 0; n < channels; n++) {
        keys[n] = channel_key(specimen->c, n);
        rows[n][0] = specimen->controls[n].mode;
        rows[n][1] = specimen->controls[n].value;
    }
    transfer_whole(file, "channels", H5T_NATIVE_UINT64, count, 1, keys);
    transfer_whole(file, "controls", H5T_NATIVE_DOUBLE, count, width, rows);
    if (file->writing) return;
    for (int n = 0; n < channels; n++)
        for (int j = 0; j < count; j++)
            if (keys[j] == channel_key(specimen->c, n))
                specimen->controls[n] = (Control){(Mode)rows[j][0], .value = rows[j][1]};
}

/* A hash of 52 bits, which a double holds exactly. */
static double name_key(Text name)
{
    return (double)(hash_bytes(0, name.s, strlen(name.s)) >> 12);
}

static const Extremes UNKNOWN_EXTREMES = {.low = NAN,
                                          .high = NAN,
                                          .last_low = NAN,
                                          .last_high = NAN,
                                          .value = NAN,
                                          .slope = NAN,
                                          .low_turn = NAN,
                                          .high_turn = NAN};

/* The extremes of a column that is new are unknown until the next cycle begins. Earlier versions have only
 * the first numbers of an Extremes. */
static void transfer_cycles(Hdf *file, int version, CycleStatistics *cycles, Position *at)
{
    static const int widths[] = {
        [VERSION_WITH_CYCLES] = 5, [VERSION_WITH_PASSES] = 14, [VERSION_WITH_RAYS] = EXTREMES_WIDTH};
    const Number counts[] = {{.real = &cycles->work},
                             {.real = &cycles->last_work},
                             {.whole = &cycles->last_cycle},
                             {.whole = &cycles->rows},
                             {.whole = &cycles->skipped}};
    transfer_numbers(file, "cycles", counts, COUNT(counts));
    const Number drift[] = {{.real = &at->strictness},
                            {.whole = &cycles->checked},
                            {.real = &cycles->earlier_error},
                            {.real = &cycles->flow},
                            {.real = &cycles->work_bulge}};
    if (version >= VERSION_WITH_RAYS)
        transfer_numbers(file, "drift", drift, COUNT(drift));
    else
        cycles->flow = NAN;
    const int count = rows_in(file, "extremes", cycles->count), width = widths[version];
    SCOPED double(*rows)[width] = allocate(count, width * sizeof(double));
    if (file->writing)
        for (int j = 0; j < count; j++) {
            rows[j][0] = name_key(column_name(cycles->columns[j]));
            copy(file, &rows[j][1], (double *)&cycles->extremes[j], width - 1);
        }
    transfer_whole(file, "extremes", H5T_NATIVE_DOUBLE, count, width, rows);
    if (file->writing) return;
    cycles->cycle = at->cycle;
    cycles->step = at->step;
    for (int n = 0; n < cycles->count; n++) {
        const double key = name_key(column_name(cycles->columns[n]));
        cycles->extremes[n] = UNKNOWN_EXTREMES;
        for (int j = 0; j < count; j++)
            if (rows[j][0] == key) copy(file, &rows[j][1], (double *)&cycles->extremes[n], width - 1);
    }
}

static void transfer_pass(Hdf *file, MeshPass *pass)
{
    const Number numbers[] = {{.whole = &pass->number},
                              {.whole = &pass->splits},
                              {.real = &pass->last_estimate},
                              {.whole = &pass->last_step},
                              {.whole = &pass->stalls}};
    transfer_numbers(file, "pass", numbers, COUNT(numbers));
    pass->size_count = rows_in(file, "sizes", pass->size_count);
    const int count = is_root(file->comm) ? pass->size_count : 0;
    if (!file->writing) pass->sizes = keep(count, sizeof *pass->sizes);
    SCOPED double(*rows)[CELL_SIZE_WIDTH] = allocate(count, sizeof *rows);
    for (int i = 0; i < count; i++) {
        const LocalSize s = pass->sizes[i];
        memcpy(rows[i], (double[]){s.x[0], s.x[1], s.x[2], s.h, s.size}, sizeof *rows);
    }
    transfer_on_root(file, "sizes", H5T_NATIVE_DOUBLE, pass->size_count, CELL_SIZE_WIDTH, rows);
    for (int i = 0; i < count; i++)
        pass->sizes[i] = (LocalSize){{rows[i][0], rows[i][1], rows[i][2]}, rows[i][3], rows[i][4]};
}

void log_watched_point(WatchLog *log, const WatchedPoint *point)
{
    const double key = name_key(lower_case(point->name));
    FOR_ALL (known, log->points, log->count) {
        const Vector x = {known->x[0], known->x[1], known->x[2]};
        if (known->name != key) continue;
        if (norm3(x - point->x) == 0) return;
        refuse(point->location,
               phrase("the columns of \"%s\" in these results are for %s", point->name, position_text(x).s),
               "put it back there, or give the new place a new name");
    }
    APPEND(log->points, log->count, (LoggedPoint){key, {point->x[0], point->x[1], point->x[2]}});
}

static void transfer_watched_points(Hdf *file, WatchLog *watched)
{
    const int count = rows_in(file, "watched", watched->count);
    while (watched->count < count) APPEND(watched->points, watched->count, (LoggedPoint){0});
    transfer_whole(file, "watched", H5T_NATIVE_DOUBLE, count, sizeof(LoggedPoint) / sizeof(double),
                   watched->points);
}

typedef struct {
    unsigned char kind;
    char message[sizeof(Text) - 1];
} StoredWarning;

/* Those about the results. Reading repeats them. */
static void transfer_warnings(Hdf *file)
{
    SCOPED StoredWarning *rows = allocate(COUNT(message_log.warnings), sizeof *rows);
    int count = 0;
    FOR_ALL (warning, message_log.warnings, message_log.count) {
        if (!warning->while_solving) continue;
        rows[count].kind = (unsigned char)warning->kind;
        memcpy(rows[count].message, warning->message.s,
               strnlen(warning->message.s, sizeof rows->message - 1));
        count++;
    }
    broadcast(file->comm, &count, sizeof count);
    count = (int)fmin(rows_in(file, "warnings", count), COUNT(message_log.warnings));
    transfer_whole(file, "warnings", H5T_NATIVE_CHAR, count, sizeof *rows, rows);
    if (file->writing) return;
    FOR_ALL (row, rows, count) {
        require_sound(file, *word_at(WARNING_NAMES, row->kind).s);
        repeat_warning(&(Warning){.kind = row->kind,
                                  .while_solving = true,
                                  .message = text("%.*s", (int)sizeof row->message, row->message)});
    }
}

/* A node has the rows of its result nodes, and is read from the first. */
static void transfer_nodes(Hdf *file, Specimen *specimen)
{
    const RecoveredField *recovery = &specimen->recovery;
    const Solution solution = present_solution(specimen);
    const size_t per_node = specimen->dofs.per_node;
    double *vectors[3] = {solution.displacement, solution.last_increment, solution.reaction};
    SCOPED double(*rows)[NODE_WIDTH] = allocate(recovery->count, sizeof *rows);
    if (file->writing)
        for (size_t v = 0; v < 3; v++)
            copy_to_result_nodes(recovery, vectors[v], NODE_WIDTH, &rows[0][3 * v]);
    transfer_distributed(file, "nodes", &recovery->natural_order, NODE_WIDTH, (double *)rows);
    for (size_t v = 0; v < 3; v++)
        for (int n = 0; n < specimen->mesh.owned; n++)
            copy(file, &rows[recovery->first[n]][3 * v], &vectors[v][n * per_node], per_node);
}

static int cell_width(const Specimen *specimen)
{
    const size_t *first = specimen->elements.first_state;
    double width = 0;
    for (int c = 0; c < specimen->mesh.cell_count; c++)
        width = fmax(width, (double)(first[c + 1] - first[c]));
    return (int)most_over_ranks(specimen->mesh.comm, width);
}

/* A cell has the states of its Gauss points, and their rates of p, which predict the next substep. */
static void copy_cells(const Hdf *file, Specimen *specimen, size_t width, double *states, double *rates)
{
    const size_t *first = specimen->elements.first_state;
    IntegrationPoint *point = specimen->simulation.body.points;
    for (size_t c = 0; c < (size_t)specimen->mesh.cell_count; c++) {
        copy(file, &states[c * width], &present_solution(specimen).states[first[c]], first[c + 1] - first[c]);
        for (int q = 0; q < rule_of(&specimen->mesh.cells[c])->points; q++, point++)
            copy(file, &rates[c * MAX_POINTS + q], &point->rate, 1);
    }
}

static void transfer_cells(Hdf *file, int version, Specimen *specimen)
{
    const Mesh *mesh = &specimen->mesh;
    const int width = cell_width(specimen);
    SCOPED double *states = allocate(mesh->cell_count, width * sizeof *states);
    SCOPED double *rates = allocate(mesh->cell_count, MAX_POINTS * sizeof *rates);
    if (file->writing) copy_cells(file, specimen, width, states, rates);
    transfer_distributed(file, "cells", &mesh->natural_order, width, states);
    if (version >= VERSION_WITH_PASSES) {
        transfer_distributed(file, "rates", &mesh->natural_order, MAX_POINTS, rates);
        transfer_distributed(file, "cell_errors", &mesh->natural_order, CELL_ERROR_WIDTH,
                             (double *)specimen->cell_errors);
    }
    if (!file->writing) copy_cells(file, specimen, width, states, rates);
}

static int transfer(Hdf *file, Specimen *specimen, WatchLog *watched)
{
    const int version = transfer_version(file);
    transfer_position(file, version, specimen);
    transfer_controls(file, version, specimen);
    if (version >= VERSION_WITH_CYCLES)
        transfer_cycles(file, version, specimen->simulation.cycles, &specimen->simulation.stepper.at);
    transfer_nodes(file, specimen);
    transfer_cells(file, version, specimen);
    if (version >= VERSION_WITH_PASSES) {
        transfer_watched_points(file, watched);
        transfer_warnings(file);
    }
    return version;
}

void write_checkpoint(Specimen *specimen, MeshPass *pass, WatchLog *watched, const char *path)
{
    const Simulation *simulation = &specimen->simulation;
    const MeshSummary *whole = &specimen->mesh.whole;
    /* Roughly how many numbers the file will hold, for which room is needed on the disk. */
    const double numbers = simulation->stepper.at.item + (double)CELL_SIZE_WIDTH * pass->size_count +
                           3.0 * simulation->body.channels + (double)RAY_WIDTH * simulation->stepper.at.ray +
                           (double)EXTREMES_WIDTH * simulation->cycles->count +
                           (double)NODE_WIDTH * whole->result_nodes +
                           (double)whole->cells * (cell_width(specimen) + CELL_ERROR_WIDTH + MAX_POINTS);
    Hdf file = create_hdf(specimen->mesh.comm, path, sizeof(double) * numbers);
    transfer(&file, specimen, watched);
    transfer_pass(&file, pass);
    finish_hdf(&file, true);
}

MeshPass read_mesh_pass(MPI_Comm comm, const char *path)
{
    MeshPass pass = {.number = 1};
    Hdf file = open_hdf(comm, path);
    if (transfer_version(&file) >= VERSION_WITH_PASSES) transfer_pass(&file, &pass);
    H5Fclose(file.id);
    return pass;
}

int read_checkpoint(Specimen *specimen, WatchLog *watched, const char *path)
{
    Hdf file = open_hdf(specimen->mesh.comm, path);
    const int version = transfer(&file, specimen, watched);
    H5Fclose(file.id);
    prepare_solver(specimen->newton, specimen->controls); /* the supports tell whose the reactions are */
    if (version < VERSION_WITH_PASSES) update_mesh_error(specimen); /* it kept no errors of the cells */
    return version;
}
