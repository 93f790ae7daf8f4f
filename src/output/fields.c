#include "output/fields.h"

static const char FRAME_LIST[] = "fields/frames.txt", MESH_DATA[] = "fields/mesh.h5";

/* What not every frame has. The list of frames stores these bits. */
enum { CELL_MAXIMA = 1, CYLINDRICAL = 2, NONPROPORTIONAL = 4, MESH_ERROR = 8 };

typedef struct {
    const char *name;
    int width, first; /* among the recovered values */
    unsigned option;
} Array;

static const Array DISPLACEMENTS = {"displacement", .width = 3};
static const Array RECOVERED[] = {{"stress", 6, .first = AT_STRESS},
                                  {"strain", 6, .first = AT_STRAIN},
                                  {"plastic_strain", 6, .first = AT_PLASTIC_STRAIN},
                                  {"backstress", 6, .first = AT_BACKSTRESS},
                                  {"distortion", 6, .first = AT_DISTORTION},
                                  {"von_mises", 1, .first = AT_VON_MISES},
                                  {"equivalent_plastic_strain", 1, .first = AT_P},
                                  {"yield_size", 1, .first = AT_K},
                                  {"stress_cylindrical", 6, AT_CYLINDRICAL_STRESS, CYLINDRICAL},
                                  {"strain_cylindrical", 6, AT_CYLINDRICAL_STRAIN, CYLINDRICAL},
                                  {"nonproportionality", 1, AT_NONPROPORTIONALITY, NONPROPORTIONAL}};
static const Array OF_CELLS[] = {{"max_von_mises", 1, .option = CELL_MAXIMA},
                                 {"max_equivalent_plastic_strain", 1, .option = CELL_MAXIMA},
                                 {"mesh_error", 1, .option = MESH_ERROR}};

typedef struct {
    long row;
    double time;
    unsigned options;
} Frame;

static Text frame_name(long row)
{
    return text("fields/frame-%06ld.h5", row);
}

/* ParaView's older XDMF reader crashes on 27-node hexahedra among other cells, so they show with 20 nodes. */
static const CellType *shown_as(const Fields *fields, const CellType *type)
{
    return !fields->only_type && type->nodes == 27 ? type - 1 : type;
}

/* Returns the end of the cell's entries. VTK's prisms are mirror images of ours. */
static int *add_cell(const Fields *fields, const Mesh *mesh, const Cell *cell, int *next)
{
    const CellType *type = shown_as(fields, type_of(cell));
    const bool prism = type->shape->corners == 6;
    if (!fields->only_type) *next++ = type->xdmf;
    for (int a = 0; a < type->nodes; a++)
        *next++ = point_of(&mesh->nodes[cell->nodes[prism ? mirrored_node(type, a) : a]], cell->material);
    return next;
}

static void write_mesh(Fields *fields, const Mesh *mesh)
{
    const MeshSummary *whole = &mesh->whole;
    for (int t = 0; t < CELL_TYPE_COUNT; t++)
        if (whole->cells_of_type[t] == whole->cells) fields->only_type = &cell_types[t];
    for (int t = 0; t < CELL_TYPE_COUNT; t++)
        fields->topology_size +=
            (long)whole->cells_of_type[t] * (shown_as(fields, &cell_types[t])->nodes + !fields->only_type);
    double(*x)[3] = allocate(is_root(fields->folder->comm) ? whole->points : 0, sizeof *x);
    int *topology = allocate(is_root(fields->folder->comm) ? fields->topology_size : 0, sizeof *topology),
        *next = topology;
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
        next = add_cell(fields, mesh, cell, next);
    for (const Node *node = mesh->nodes; node < mesh->nodes + mesh->node_count; node++)
        for (int i = 0; i < __builtin_popcountll(node->materials); i++)
            memcpy(x[node->first_point + i], node->x, sizeof *x);
    const int width = fields->only_type ? fields->only_type->nodes : 1;
    Hdf file = begin_hdf(fields->folder->comm, claim(fields->folder, MESH_DATA).s,
                         24.0 * whole->points + 4.0 * (double)fields->topology_size);
    put_whole(&file, "points", H5T_NATIVE_DOUBLE, whole->points, 3, x);
    put_whole(&file, "cells", H5T_NATIVE_INT, fields->topology_size / width, width, topology);
    finish_hdf(&file, false);
    free(x);
    free(topology);
}

static void write_data_item(FILE *xml, const char *file, const char *name, const char *dimensions,
                            bool whole_numbers)
{
    fprintf(xml,
            "<DataItem Format=\"HDF\" NumberType=\"%s\" Precision=\"%d\" Dimensions=\"%s\">%s:/%s</DataItem>",
            whole_numbers ? "Int" : "Float", whole_numbers ? 4 : 8, dimensions, file, name);
}

/* A tensor is a Matrix of 1 by 6, the one form that every reader takes and none reorders. */
static void write_attribute(FILE *xml, Frame frame, Array array, const char *centre, int rows)
{
    static const char *const kinds[] = {[1] = "Scalar", [3] = "Vector", [6] = "Matrix"};
    static const char *const shapes[] = {[1] = "", [3] = " 3", [6] = " 1 6"};
    if (array.option & ~frame.options) return;
    fprintf(xml, " <Attribute Name=\"%s\" AttributeType=\"%s\" Center=\"%s\">", array.name,
            kinds[array.width], centre);
    write_data_item(xml, frame_name(frame.row).s, array.name, phrase("%d%s", rows, shapes[array.width]),
                    false);
    fputs("</Attribute>\n", xml);
}

static void write_grid(const Fields *fields, FILE *xml, Frame frame)
{
    const MeshSummary *whole = &fields->recovery->elements->mesh->whole;
    const CellType *type = fields->only_type;
    fprintf(xml,
            "<Grid Name=\"body\" GridType=\"Uniform\">\n <Time Value=\"%.13g\"/>\n <Topology "
            "TopologyType=\"%s\" NumberOfElements=\"%d\">",
            frame.time, type ? type->xdmf_name : "Mixed", whole->cells);
    write_data_item(xml, MESH_DATA, "cells",
                    type ? phrase("%d %d", whole->cells, type->nodes) : phrase("%ld", fields->topology_size),
                    true);
    fputs("</Topology>\n <Geometry GeometryType=\"XYZ\">", xml);
    write_data_item(xml, MESH_DATA, "points", phrase("%d 3", whole->points), false);
    fputs("</Geometry>\n", xml);
    write_attribute(xml, frame, DISPLACEMENTS, "Node", whole->points);
    for (int i = 0; i < COUNT(RECOVERED); i++)
        write_attribute(xml, frame, RECOVERED[i], "Node", whole->points);
    for (int i = 0; i < COUNT(OF_CELLS); i++) write_attribute(xml, frame, OF_CELLS[i], "Cell", whole->cells);
    fputs("</Grid>\n", xml);
}

/* A line of format version 1 has no options. */
static bool next_frame(FILE *list, Frame *frame)
{
    char line[64], *rest = NULL;
    if (!list || !fgets(line, sizeof line, list) || !strchr(line, '\n')) return false;
    frame->row = strtol(line, &rest, 10);
    frame->time = strtod(rest, &rest);
    frame->options = (unsigned)strtol(rest, NULL, 10);
    return true;
}

static Text frame_line(Frame frame)
{
    return text("%ld %.17g %u\n", frame.row, frame.time, frame.options);
}

/* The index is replaced whole. Once it is long, it gets a twentieth of the time and no more. */
static void write_index(Fields *fields)
{
    if (is_root(fields->folder->comm)) {
        const double start = seconds_now();
        const Text path = in_folder(fields->folder, "fields.xdmf");
        FILE *list = fopen(fields->frames.path.s, "r"), *xml = begin_file(path.s);
        fputs("<?xml version=\"1.0\"?>\n<Xdmf Version=\"3.0\">\n<Domain>\n"
              "<Grid Name=\"fields\" GridType=\"Collection\" CollectionType=\"Temporal\">\n",
              xml);
        for (Frame frame; next_frame(list, &frame);) write_grid(fields, xml, frame);
        fputs("</Grid>\n</Domain>\n</Xdmf>\n", xml);
        if (list) fclose(list);
        finish_file(xml, path.s);
        fields->index_due = seconds_now() + 20 * (seconds_now() - start - 0.003);
    }
    agree(fields->folder->comm);
}

/* Returns the last row that had a frame. */
static long cut_frame_list(const char *path, int kept)
{
    FILE *old = fopen(path, "r"), *list = begin_file(path);
    Frame frame = {0};
    while (next_frame(old, &frame))
        if (frame.row < kept) fputs(frame_line(frame).s, list);
    if (old) fclose(old);
    finish_file(list, path);
    return frame.row;
}

static unsigned options_of(const Recovery *recovery)
{
    const Elements *elements = recovery->elements;
    bool nonproportional = false;
    for (int c = 0; c < elements->mesh->cell_count; c++)
        nonproportional |=
            ddh_has_nonproportionality(&elements->materials[elements->mesh->cells[c].material]);
    return CELL_MAXIMA | MESH_ERROR | (recovery->cylinder.wanted ? CYLINDRICAL : 0) |
           (on_any_rank(elements->mesh->comm, nonproportional) ? NONPROPORTIONAL : 0);
}

Fields *open_fields(Folder *folder, const Recovery *recovery, const Mesh *whole, int kept)
{
    Fields *fields = allocate(1, sizeof *fields);
    int *index = allocate(recovery->owned, sizeof *index);
    for (int n = 0; n < recovery->owned; n++) index[n] = (int)recovery->index[n];
    *fields = (Fields){.folder = folder,
                       .recovery = recovery,
                       .options = options_of(recovery),
                       .points = create_scatter(folder->comm, whole->whole.points, recovery->owned, index)};
    fields->cells = scatter_of_cells(recovery->elements->mesh);
    free(index);
    write_mesh(fields, whole);
    const Text list = claim(folder, FRAME_LIST);
    claim(folder, "fields.xdmf");
    const long last = is_root(folder->comm) ? cut_frame_list(list.s, kept) : -1;
    fields->frames = open_journal(folder->comm, list.s);
    if (kept) write_index(fields);
    for (long row = kept; row <= last; row++) remove(in_folder(folder, frame_name(row).s).s);
    return fields;
}

static void put_displacements(const Fields *fields, const double *displacement, Hdf *file)
{
    const Recovery *recovery = fields->recovery;
    const DofMap *dofs = recovery->elements->dofs;
    double(*u)[3] = allocate(recovery->owned, sizeof *u);
    for (int n = 0; n < dofs->mesh->owned; n++)
        for (int i = 0; i < __builtin_popcountll(dofs->mesh->nodes[n].materials); i++)
            memcpy(u[recovery->first[n] + i], &displacement[(size_t)n * dofs->per_node],
                   dofs->per_node * sizeof **u);
    put_scattered(file, DISPLACEMENTS.name, &fields->points, 3, (double *)u);
    free(u);
}

static void put_recovered(const Fields *fields, const double *states, Hdf *file)
{
    const size_t count = fields->recovery->owned;
    const int width = fields->options & CYLINDRICAL ? VALUE_COUNT : AT_CYLINDRICAL_STRESS;
    double *values = recover(fields->recovery, states, width), *column = allocate(count, 6 * sizeof *column);
    for (const Array *array = RECOVERED; array < RECOVERED + COUNT(RECOVERED); array++) {
        if (array->option & ~fields->options) continue;
        for (size_t n = 0; n < count; n++) {
            memcpy(&column[n * array->width], &values[n * width + array->first],
                   array->width * sizeof *column);
            /* The fit can overshoot, and no scalar here is negative. */
            if (array->width == 1) column[n] = fmax(column[n], 0);
        }
        put_scattered(file, array->name, &fields->points, array->width, column);
    }
    free(values);
    free(column);
}

static void put_cell_arrays(const Fields *fields, const double *states, const double *mesh_errors, Hdf *file)
{
    const Elements *elements = fields->recovery->elements;
    const Mesh *mesh = elements->mesh;
    double *von_mises = allocate(mesh->cell_count, sizeof *von_mises),
           *p = allocate(mesh->cell_count, sizeof *p);
    for (int c = 0; c < mesh->cell_count; c++)
        for (int q = 0; q < rule_of(&mesh->cells[c])->points; q++) {
            const double *state = &states[state_offset(elements, &mesh->cells[c], q)];
            von_mises[c] = fmax(von_mises[c], von_mises_of(&state[DDH_STRESS]));
            p[c] = fmax(p[c], state[DDH_P]);
        }
    const double *arrays[COUNT(OF_CELLS)] = {von_mises, p, mesh_errors};
    for (int i = 0; i < COUNT(OF_CELLS); i++)
        put_scattered(file, OF_CELLS[i].name, &fields->cells, 1, arrays[i]);
    free(von_mises);
    free(p);
}

void write_frame(Fields *fields, Solution solution, const double *mesh_errors, int row, double time)
{
    MPI_Comm comm = fields->folder->comm;
    const double numbers =
        (3.0 + VALUE_COUNT) * fields->points.total + 1.0 * COUNT(OF_CELLS) * fields->cells.total;
    Hdf file = begin_hdf(comm, claim(fields->folder, frame_name(row).s).s, numbers * sizeof(double));
    put_displacements(fields, solution.displacement, &file);
    put_recovered(fields, solution.states, &file);
    put_cell_arrays(fields, solution.states, mesh_errors, &file);
    finish_hdf(&file, false);
    append_line(&fields->frames, frame_line((Frame){.row = row, .time = time, .options = fields->options}).s);
    if (on_any_rank(comm, is_root(comm) && seconds_now() >= fields->index_due)) write_index(fields);
}

void close_fields(Fields *fields)
{
    write_index(fields);
    close_journal(&fields->frames);
    destroy_scatter(&fields->points);
    destroy_scatter(&fields->cells);
    free(fields);
}
