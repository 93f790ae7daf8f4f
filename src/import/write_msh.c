/* Writes a whole mesh as MSH 2.2, which lists an element once for each of its groups. */
#include "import/import.h"

FILE *new_msh_line(MshSection *section)
{
    if (!section->count) section->lines = open_memstream(&section->text, &section->size);
    section->count++;
    if (!section->lines) fail_to_write("the mesh");
    return section->lines;
}

void finish_msh(MshSection sections[MSH_SECTIONS], FILE *file)
{
    static const char *const names[MSH_SECTIONS] = {
        [NAMES] = "PhysicalNames", [NODES] = "Nodes", [ELEMENTS] = "Elements"};
    fputs("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n", file);
    for (int i = 0; i < MSH_SECTIONS; i++) {
        if (!sections[i].count) continue;
        if (fclose(sections[i].lines)) fail_to_write("the mesh");
        fprintf(file, "$%s\n%d\n", names[i], sections[i].count);
        for (size_t done = 0; done < sections[i].size; done += LARGEST_WRITE) {
            const size_t left = sections[i].size - done;
            fwrite(&sections[i].text[done], 1, left < LARGEST_WRITE ? left : LARGEST_WRITE, file);
        }
        fprintf(file, "$End%s\n", names[i]);
        free(sections[i].text);
    }
}

typedef struct {
    MshSection sections[MSH_SECTIONS];
    int tag[MAX_GROUPS + 1]; /* groups with one name share it; the last is for cells with no group */
    GroupSet named[4];       /* by dimension */
    GroupSet *nodes_taken;   /* the groups in which each node has been written */
    const MeshRequest *request;
} MshWriter;

static void write_element(MshWriter *w, int group, int dimension, int type, const int *nodes, int count)
{
    const int tag = w->tag[group];
    if (group < MAX_GROUPS && !(w->named[dimension] & group_bit(tag - 1))) {
        fprintf(new_msh_line(&w->sections[NAMES]), "%d %d \"%s\"\n", dimension, tag,
                w->request->groups[group].name);
        w->named[dimension] |= group_bit(tag - 1);
    }
    FILE *line = new_msh_line(&w->sections[ELEMENTS]);
    fprintf(line, "%d %d 2 %d %d", w->sections[ELEMENTS].count, type, tag, tag);
    for (int n = 0; n < count; n++) fprintf(line, " %d", nodes[n] + 1);
    fputc('\n', line);
}

/* Cells stand for their nodes, except in a group by position that has more nodes than its cells. */
static void write_cell(MshWriter *w, const Cell *cell)
{
    const CellType *type = type_of(cell);
    int nodes[MAX_NODES] = {0};
    for (int n = 0; n < type->nodes; n++) nodes[n] = cell->nodes[type->shape->from_gmsh[n]];
    if (!cell->groups) write_element(w, MAX_GROUPS, type->shape->dimension, type->gmsh, nodes, type->nodes);
    for (GroupSet left = cell->groups; left; left &= left - 1) {
        const int g = first_group(left);
        write_element(w, g, type->shape->dimension, type->gmsh, nodes, type->nodes);
        if (!region_named(w->request, w->request->groups[g].name))
            for (int n = 0; n < type->nodes; n++) w->nodes_taken[nodes[n]] |= group_bit(g);
    }
}

/* Its corners are enough: a side that is read gets all the nodes that its cell has there. */
static void write_side(MshWriter *w, const Cell *cell, int side)
{
    const Facet facet = side_of(cell, side);
    const int gmsh_type = facet.count == 2   ? GMSH_LINE
                          : facet.count == 3 ? GMSH_TRIANGLE
                                             : GMSH_QUADRILATERAL;
    for (GroupSet left = cell->side_groups[side]; left; left &= left - 1)
        write_element(w, first_group(left), type_of(cell)->shape->dimension - 1, gmsh_type, facet.corners,
                      facet.count);
    for (unsigned left = side_nodes(type_of(cell), side); left; left &= left - 1)
        w->nodes_taken[cell->nodes[__builtin_ctz(left)]] |= cell->side_groups[side];
}

/* What cells and sides have left of a group: its curves, and then its points. */
static void write_rest(MshWriter *w, const Mesh *mesh, int g)
{
    int count = 0;
    SCOPED Edge *edges = w->request->groups[g].of_points ? NULL : edges_in(mesh, g, &count);
    SCOPED GroupSet *on_sides = duplicate(w->nodes_taken, mesh->node_count, sizeof *on_sides);
    FOR_ALL (edge, edges, count) {
        if (on_sides[edge->ends[0]] & on_sides[edge->ends[1]] & group_bit(g)) continue;
        write_element(w, g, 1, GMSH_LINE, edge->ends, 2);
        for (int i = 0; i < 2; i++) w->nodes_taken[edge->ends[i]] |= group_bit(g);
        if (edge->middle >= 0) w->nodes_taken[edge->middle] |= group_bit(g);
    }

    for (int n = 0; n < mesh->node_count; n++)
        if (mesh->nodes[n].groups & ~w->nodes_taken[n] & group_bit(g))
            write_element(w, g, 0, GMSH_POINT, &n, 1);
}

void write_msh(const MeshRequest *request, const Mesh *mesh, const char *path)
{
    MshWriter w = {.nodes_taken = allocate(mesh->node_count, sizeof(GroupSet)),
                   .request = request,
                   .tag[MAX_GROUPS] = MAX_GROUPS + 1};
    const int groups = request->group_count + request->spare_count;
    for (int g = 0; g < groups; g++) {
        int first = 0; /* group of that name */
        while (strcmp(request->groups[first].name, request->groups[g].name) != 0) first++;
        w.tag[g] = first + 1;
    }
    FOR_CELLS (cell, mesh) write_cell(&w, cell);
    FOR_SIDES (cell, side, mesh) write_side(&w, cell, side);
    for (int g = 0; g < groups; g++)
        if (!request->groups[g].of_cells) write_rest(&w, mesh, g);
    for (int n = 0; n < mesh->node_count; n++) {
        const Vector x = mesh->nodes[n].x;
        fprintf(new_msh_line(&w.sections[NODES]), "%d %.17g %.17g %.17g\n", n + 1, x[0], x[1], x[2]);
    }
    const NewFile file = begin_file(mesh->comm, path);
    finish_msh(w.sections, file.stream);
    finish_file(&file);
    free(w.nodes_taken);
}
