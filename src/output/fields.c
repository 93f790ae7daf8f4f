#include "output/fields.h"
#include "base/files.h"
#include "base/memory.h"
#include "base/parallel.h"
#include <stdlib.h>
#include <string.h>

static const char FRAME_LIST[] = "fields/frames.txt", MESH_DATA[] = "fields/mesh.h5";

enum { CELL_MAXIMA = 1, CYLINDRICAL = 2 }; /* what not every frame has */

/* In the order of elements/nodal_values.c. Tensors are a Matrix, which all of ParaView's readers pass on as
 * it is. */
static const struct {
    const char *name;
    int width;
    unsigned option;
} arrays[] = {{.name = "displacement", .width = 3},
              {.name = "stress", .width = 6},
              {.name = "strain", .width = 6},
              {.name = "plastic_strain", .width = 6},
              {.name = "backstress", .width = 6},
              {.name = "distortion", .width = 6},
              {.name = "von_mises", .width = 1},
              {.name = "equivalent_plastic_strain", .width = 1},
              {.name = "yield_size", .width = 1},
              {.name = "stress_cylindrical", .width = 6, .option = CYLINDRICAL},
              {.name = "strain_cylindrical", .width = 6, .option = CYLINDRICAL},
              {.name = "max_von_mises", .width = 1, .option = CELL_MAXIMA},
              {.name = "max_equivalent_plastic_strain", .width = 1, .option = CELL_MAXIMA}};

typedef struct {
    long row;
    double time;
    unsigned options;
} Frame;

static Text frame_name(long row)
{
    return text("fields/frame-%06ld.h5", row);
}

/* ParaView's older XDMF reader crashes on 27-node hexahedra among other cells, so they show as 20-node ones.
 */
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

static void write_data_item(FILE *xml, const char *file, const char *name, long rows, int width,
                            bool whole_numbers)
{
    fprintf(xml, "<DataItem Format=\"HDF\" NumberType=\"%s\" Dimensions=\"%ld%s\">%s:/%s</DataItem>",
            whole_numbers ? "Int\" Precision=\"4" : "Float\" Precision=\"8", rows,
            width == 6 && !whole_numbers ? " 1 6"
            : width > 1                  ? phrase(" %d", width)
                                         : "",
            file, name);
}

static void write_grid(const Fields *fields, FILE *xml, Frame frame)
{
    const MeshSummary *whole = &fields->elements->mesh->whole;
    const int width = fields->only_type ? fields->only_type->nodes : 1;

    fprintf(xml,
            "<Grid Name=\"body\" GridType=\"Uniform\">\n <Time Value=\"%.13g\"/>\n <Topology "
            "TopologyType=\"%s\" NumberOfElements=\"%d\">",
            frame.time, fields->only_type ? fields->only_type->xdmf_name : "Mixed", whole->cells);
    write_data_item(xml, MESH_DATA, "cells", fields->topology_size / width, width, true);
    fputs("</Topology>\n <Geometry GeometryType=\"XYZ\">", xml);
    write_data_item(xml, MESH_DATA, "points", whole->points, 3, false);
    fputs("</Geometry>\n", xml);
    for (int i = 0; i < COUNT(arrays); i++) {
        if (arrays[i].option & ~frame.options) continue;
        const bool of_cells = arrays[i].option == CELL_MAXIMA;
        const char *kind = arrays[i].width == 1 ? "Scalar" : arrays[i].width == 3 ? "Vector" : "Matrix";
        fprintf(xml, " <Attribute Name=\"%s\" AttributeType=\"%s\" Center=\"%s\">", arrays[i].name, kind,
                of_cells ? "Cell" : "Node");
        write_data_item(xml, frame_name(frame.row).s, arrays[i].name, of_cells ? whole->cells : whole->points,
                        arrays[i].width, false);
        fputs("</Attribute>\n", xml);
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

Fields *open_fields(Folder *folder, const Elements *elements, const Mesh *whole, Cylinder cylinder, int kept)
{
    Fields *fields = allocate(1, sizeof *fields);
    fields->folder = folder;
    fields->elements = elements;
    fields->points = find_points(elements->mesh);
    fields->scatter =
        create_scatter(folder->comm, whole->whole.points, fields->points.count, fields->points.index);
    fields->cell_scatter = scatter_of_cells(elements->mesh);
    fields->cylinder = cylinder;
    fields->sums = allocate(fields->points.count, sizeof *fields->sums);
    fields->rows = allocate(fields->scatter.count, sizeof *fields->rows);
    fields->column = allocate(fields->scatter.count, 6 * sizeof(double));
    write_mesh(fields, whole);
    const Text list = claim(folder, FRAME_LIST);
    claim(folder, "fields.xdmf");
    const long last = is_root(fields->folder->comm) ? cut_frame_list(list.s, kept) : 0;
    fields->frames = open_journal(folder->comm, list.s);
    if (kept) write_index(fields);
    for (long row = kept; row <= last && is_root(fields->folder->comm); row++)
        remove(in_folder(folder, frame_name(row).s).s);
    return fields;
}

static void put_point_arrays(Fields *fields, unsigned options, Hdf *file)
{
    const Scatter *scatter = &fields->scatter;
    for (int i = 0, first = 0; arrays[i].option != CELL_MAXIMA; first += arrays[i++].width) {
        if (arrays[i].option & ~options) continue;
        const int width = arrays[i].width;
        for (int n = 0; n < scatter->count; n++) {
            double *value = &fields->column[(size_t)n * width];
            for (int j = 0; j < width; j++)
                value[j] = fields->rows[n][first + j] / fields->rows[n][NODAL_WIDTH - 1];
            if (width == 1 && *value < 0)
                *value = 0; /* the fit can overshoot, and no scalar here is negative */
        }
        put_rows(file, arrays[i].name, H5T_NATIVE_DOUBLE, scatter->total, width, scatter->first,
                 scatter->count, fields->column);
    }
}

static void put_cell_arrays(const Fields *fields, const double *states, Hdf *file)
{
    const size_t count = fields->elements->mesh->cell_count;
    double *maxima = allocate(2 * count, sizeof *maxima);
    find_cell_maxima(fields->elements, states, maxima, maxima + count);
    for (int i = 0; i < 2; i++)
        put_scattered(file, arrays[COUNT(arrays) - 2 + i].name, &fields->cell_scatter, 1, maxima + i * count);
    free(maxima);
}

void write_frame(Fields *fields, Solution solution, int row, double time)
{
    const Frame frame = {
        .row = row, .time = time, .options = CELL_MAXIMA | (fields->cylinder.wanted ? CYLINDRICAL : 0)};
    sum_at_points(fields->elements, solution.displacement, solution.states, &fields->points, fields->sums);
    if (fields->cylinder.wanted)
        turn_to_cylinder(fields->elements->mesh, &fields->points, &fields->cylinder, fields->sums);
    sum_into_rows(&fields->scatter, NODAL_WIDTH, (double *)fields->sums, (double *)fields->rows);
    Hdf file = begin_hdf(fields->folder->comm, claim(fields->folder, frame_name(row).s).s,
                         8.0 * NODAL_WIDTH * fields->scatter.total + 16.0 * fields->cell_scatter.total);
    put_point_arrays(fields, frame.options, &file);
    put_cell_arrays(fields, solution.states, &file);
    finish_hdf(&file, false);
    append_line(&fields->frames, frame_line(frame).s);
    if (on_any_rank(fields->folder->comm,
                    is_root(fields->folder->comm) && seconds_now() >= fields->index_due))
        write_index(fields);
}

void close_fields(Fields *fields)
{
    write_index(fields);
    close_journal(&fields->frames);
    destroy_scatter(&fields->scatter);
    destroy_scatter(&fields->cell_scatter);
    free(fields->points.index);
    free(fields->points.first);
    free(fields->sums);
    free(fields->rows);
    free(fields->column);
    free(fields);
}
