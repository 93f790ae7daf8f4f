/* The fields for ParaView: an XDMF index, one HDF5 file for the mesh, and one for each frame. */
#include "output/fields.h"

static const char FRAME_LIST[] = "fields/frames.txt", MESH_DATA[] = "fields/mesh.h5";

/* What not every frame has. The list of frames stores these bits. */
enum { CELL_MAXIMA = 1, CYLINDRICAL = 2, NONPROPORTIONAL = 4, MESH_ERROR = 8 };

typedef enum { DISPLACEMENTS, RECOVERED, OF_CELLS } Source;
enum { CELL_VON_MISES, CELL_P, CELL_ERROR, CELL_WIDTH }; /* the values of a cell */

typedef struct {
    const char *name;
    Source source;
    int width, first; /* among the source's values */
    unsigned option;
} Array;

static const Array ARRAYS[] = {{"displacement", DISPLACEMENTS, .width = 3},
                               {"stress", RECOVERED, 6, .first = AT_STRESS},
                               {"strain", RECOVERED, 6, .first = AT_STRAIN},
                               {"plastic_strain", RECOVERED, 6, .first = AT_PLASTIC_STRAIN},
                               {"backstress", RECOVERED, 6, .first = AT_BACKSTRESS},
                               {"distortion", RECOVERED, 6, .first = AT_DISTORTION},
                               {"von_mises", RECOVERED, 1, .first = AT_VON_MISES},
                               {"equivalent_plastic_strain", RECOVERED, 1, .first = AT_P},
                               {"yield_size", RECOVERED, 1, .first = AT_K},
                               {"stress_cylindrical", RECOVERED, 6, AT_CYLINDRICAL_STRESS, CYLINDRICAL},
                               {"strain_cylindrical", RECOVERED, 6, AT_CYLINDRICAL_STRAIN, CYLINDRICAL},
                               {"nonproportionality", RECOVERED, 1, AT_NONPROPORTIONALITY, NONPROPORTIONAL},
                               {"max_von_mises", OF_CELLS, 1, CELL_VON_MISES, CELL_MAXIMA},
                               {"max_equivalent_plastic_strain", OF_CELLS, 1, CELL_P, CELL_MAXIMA},
                               {"mesh_error", OF_CELLS, 1, CELL_ERROR, MESH_ERROR}};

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
    return !fields->only_type && type == &cell_types[HEXAHEDRON_27] ? &cell_types[HEXAHEDRON_20] : type;
}

/* VTK's prisms are mirror images of ours. */
static void write_mesh(Fields *fields, const Mesh *mesh)
{
    const MeshSummary *whole = &mesh->whole;
    for (int t = 0; t < CELL_TYPE_COUNT; t++)
        if (whole->cells_of_type[t] == whole->cells) fields->only_type = &cell_types[t];
    SCOPED int *topology = NULL;
    FOR_CELLS (cell, mesh) {
        const CellType *type = shown_as(fields, type_of(cell));
        if (!fields->only_type) APPEND(topology, fields->topology_size, type->xdmf);
        for (int a = 0; a < type->nodes; a++) {
            const Node *node = node_of(mesh, cell, type->shape->corners == 6 ? mirrored_node(type, a) : a);
            APPEND(topology, fields->topology_size, result_node_of(node, cell->material));
        }
    }
    broadcast(mesh->comm, &fields->topology_size, sizeof fields->topology_size);
    SCOPED double(*x)[3] = allocate(is_root(mesh->comm) ? whole->result_nodes : 0, sizeof *x);
    FOR_ALL (node, mesh->nodes, mesh->node_count)
        for (int i = 0; i < __builtin_popcountll(node->materials); i++)
            memcpy(x[node->first_result_node + i], &node->x, sizeof *x);
    const int width = fields->only_type ? fields->only_type->nodes : 1;
    const Text path = register_output(fields->folder, MESH_DATA);
    Hdf file =
        create_hdf(mesh->comm, path.s, 24.0 * whole->result_nodes + 4.0 * (double)fields->topology_size);
    transfer_whole(&file, "points", H5T_NATIVE_DOUBLE, whole->result_nodes, 3, x);
    transfer_whole(&file, "cells", H5T_NATIVE_INT, fields->topology_size / width, width, topology);
    finish_hdf(&file, false);
}

static Text data_item(const char *file, const char *name, const char *dimensions, bool whole_numbers)
{
    return text(
        "<DataItem Format=\"HDF\" NumberType=\"%s\" Precision=\"%d\" Dimensions=\"%s\">%s:/%s</DataItem>",
        whole_numbers ? "Int" : "Float", whole_numbers ? 4 : 8, dimensions, file, name);
}

/* A tensor is a Matrix of 1 by 6, the one form that every reader takes and none reorders. */
static void write_grid(const Fields *fields, FILE *xml, Frame frame)
{
    static const char *const kinds[] = {[1] = "Scalar", [3] = "Vector", [6] = "Matrix"};
    static const char *const shapes[] = {[1] = "", [3] = " 3", [6] = " 1 6"};
    const MeshSummary *whole = &fields->recovery->elements->mesh->whole;
    const CellType *type = fields->only_type;
    const Text cells = type ? text("%d %d", whole->cells, type->nodes) : text("%ld", fields->topology_size);
    fprintf(xml, "<Grid Name=\"body\" GridType=\"Uniform\">\n <Time Value=\"%.13g\"/>\n", frame.time);
    fprintf(xml, " <Topology TopologyType=\"%s\" NumberOfElements=\"%d\">%s</Topology>\n",
            type ? type->xdmf_name : "Mixed", whole->cells, data_item(MESH_DATA, "cells", cells.s, true).s);
    fprintf(xml, " <Geometry GeometryType=\"XYZ\">%s</Geometry>\n",
            data_item(MESH_DATA, "points", phrase("%d 3", whole->result_nodes), false).s);
    FOR_ALL (array, ARRAYS, COUNT(ARRAYS)) {
        if (array->option & ~frame.options) continue;
        const bool of_cells = array->source == OF_CELLS;
        const Text dimensions =
            text("%d%s", of_cells ? whole->cells : whole->result_nodes, shapes[array->width]);
        fprintf(xml, " <Attribute Name=\"%s\" AttributeType=\"%s\" Center=\"%s\">%s</Attribute>\n",
                array->name, kinds[array->width], of_cells ? "Cell" : "Node",
                data_item(frame_name(frame.row).s, array->name, dimensions.s, false).s);
    }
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
    const double start = seconds_now();
    const NewFile xml = begin_file(fields->folder->comm, in_folder(fields->folder, "fields.xdmf").s);
    CLOSED FILE *list = is_root(xml.comm) ? fopen(fields->frames.path.s, "r") : NULL;
    fputs("<?xml version=\"1.0\"?>\n<Xdmf Version=\"3.0\">\n<Domain>\n"
          "<Grid Name=\"fields\" GridType=\"Collection\" CollectionType=\"Temporal\">\n",
          xml.stream);
    for (Frame frame; next_frame(list, &frame);) write_grid(fields, xml.stream, frame);
    fputs("</Grid>\n</Domain>\n</Xdmf>\n", xml.stream);
    finish_file(&xml);
    fields->index_due = seconds_now() + 20 * (seconds_now() - start - 0.003);
}

Fields open_fields(Folder *folder, const RecoveredField *recovery, const Mesh *whole, int kept)
{
    Fields fields = {folder, recovery,
                     .options = CELL_MAXIMA | MESH_ERROR | (recovery->cylinder ? CYLINDRICAL : 0)};
    bool nonproportional = false;
    FOR_ALL (batch, recovery->elements->batches, recovery->elements->batch_count)
        nonproportional |= ddh_has_nonproportionality(batch->material);
    if (on_any_rank(folder->comm, nonproportional)) fields.options |= NONPROPORTIONAL;
    write_mesh(&fields, whole);
    const NewFile list = begin_file(folder->comm, register_output(folder, FRAME_LIST).s);
    register_output(folder, "fields.xdmf");
    CLOSED FILE *old = is_root(folder->comm) ? fopen(list.path.s, "r") : NULL;
    Frame frame = {.row = -1};
    while (next_frame(old, &frame))
        if (frame.row < kept) fputs(frame_line(frame).s, list.stream);
    finish_file(&list);
    fields.frames = open_journal(folder->comm, list.path.s);
    if (kept) write_index(&fields);
    for (long row = kept; row <= frame.row; row++) remove(in_folder(folder, frame_name(row).s).s);
    return fields;
}

static double *values_of_cells(const Elements *elements, const double *states, const double *mesh_errors)
{
    const Mesh *mesh = elements->mesh;
    double(*values)[CELL_WIDTH] = allocate(mesh->cell_count, sizeof *values);
    for (int c = 0; c < mesh->cell_count; c++)
        for (int q = 0; q < rule_of(&mesh->cells[c])->points; q++) {
            const double *state = &states[state_offset(elements, &mesh->cells[c], q)];
            values[c][CELL_VON_MISES] = fmax(values[c][CELL_VON_MISES], von_mises_of(&state[DDH_STRESS]));
            values[c][CELL_P] = fmax(values[c][CELL_P], state[DDH_P]);
            values[c][CELL_ERROR] = mesh_errors[c];
        }
    return (double *)values;
}

void write_frame(Fields *fields, Solution solution, const double *mesh_errors, int row, double time)
{
    const RecoveredField *recovery = fields->recovery;
    const Mesh *mesh = recovery->elements->mesh;
    SCOPED double *displacements = allocate(recovery->count, 3 * sizeof(double));
    SCOPED double *recovered = recover(recovery, solution.states, recovery->width);
    SCOPED double *of_cells = values_of_cells(recovery->elements, solution.states, mesh_errors);
    copy_to_result_nodes(recovery, solution.displacement, 3, displacements);
    const double *sources[] = {
        [DISPLACEMENTS] = displacements, [RECOVERED] = recovered, [OF_CELLS] = of_cells};
    const int widths[] = {[DISPLACEMENTS] = 3, [RECOVERED] = recovery->width, [OF_CELLS] = CELL_WIDTH};
    const double numbers =
        (3.0 + VALUE_COUNT) * mesh->whole.result_nodes + 1.0 * CELL_WIDTH * mesh->whole.cells;
    const Text path = register_output(fields->folder, frame_name(row).s);
    Hdf file = create_hdf(mesh->comm, path.s, numbers * sizeof(double));
    FOR_ALL (array, ARRAYS, COUNT(ARRAYS)) {
        if (array->option & ~fields->options) continue;
        const size_t count = array->source == OF_CELLS ? mesh->cell_count : recovery->count;
        SCOPED double *values = allocate(count, array->width * sizeof *values);
        for (size_t n = 0; n < count; n++) {
            const double *first = &sources[array->source][n * widths[array->source] + array->first];
            memcpy(&values[n * array->width], first, array->width * sizeof *values);
            if (array->width == 1)
                values[n] = fmax(values[n], 0); /* as all scalars are; the fit can overshoot */
        }
        transfer_distributed(&file, array->name,
                             array->source == OF_CELLS ? &mesh->natural_order : &recovery->natural_order,
                             array->width, values);
    }
    finish_hdf(&file, false);
    append_line(&fields->frames, frame_line((Frame){row, time, fields->options}).s);
    if (on_any_rank(mesh->comm, is_root(mesh->comm) && seconds_now() >= fields->index_due))
        write_index(fields);
}

void close_fields(Fields *fields)
{
    write_index(fields);
    close_journal(&fields->frames);
}
