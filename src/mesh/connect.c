/* Connects the cells of a file: their neighbours, their orientation, and the groups of their sides. */
#include "mesh/topology.h"

static int corners_of_cell(const void *item, const int **corners)
{
    const Cell *cell = item;
    *corners = cell->nodes;
    return type_of(cell)->shape->corners;
}

static int position_in(const int *list, int count, int value)
{
    for (int i = 0; i < count; i++)
        if (list[i] == value) return i;
    return -1;
}

static bool contains_all(const int *list, int count, const int *values, int value_count)
{
    for (int i = 0; i < value_count; i++)
        if (position_in(list, count, values[i]) < 0) return false;
    return true;
}

/* MSH 2.2 writes a cell once for each of its groups. All indices begin as 0, and a copy's becomes -1. */
static void merge_duplicates(Mesh *mesh)
{
    SCOPED void ***cells_at =
        build_incidence(mesh->node_count, mesh->cells, mesh->cell_count, sizeof(Cell), corners_of_cell);
    FOR_CELLS (cell, mesh) {
        const int corners = type_of(cell)->shape->corners;
        FOR_LISTED (Cell, twin, cells_at[cell->nodes[0]])
            if (twin < cell && cell->index == 0 && twin->type == cell->type &&
                contains_all(twin->nodes, corners, cell->nodes, corners) &&
                contains_all(cell->nodes, corners, twin->nodes, corners)) {
                twin->groups |= cell->groups;
                cell->index = -1;
            }
    }
    int kept = 0;
    FOR_CELLS (cell, mesh) {
        if (cell->index < 0) continue;
        cell->index = kept;
        mesh->cells[kept++] = *cell;
    }
    mesh->cell_count = kept;
}

/* A group with no node left is refused later. */
static void warn_of_loose_nodes(const MeshRequest *request, const Mesh *mesh, const int *used)
{
    GroupSet attached = 0;
    for (int n = 0; n < mesh->node_count; n++) attached |= used[n] ? mesh->nodes[n].groups : 0;
    for (int g = request->group_count; g < MAX_GROUPS; g++) attached &= ~group_bit(g);
    for (int n = 0; n < mesh->node_count; n++) {
        const Node *node = &mesh->nodes[n];
        if (used[n] || !(node->groups & attached)) continue;
        const int g = first_group(node->groups & attached);
        attached &= ~group_bit(g);
        warn(PARTIAL_GROUP, request->groups[g].location,
             phrase("\"%s\" has a point at %s that no cell uses, so it is left out", request->groups[g].name,
                    position_text(node->x).s),
             "embed it in the body, as with Point{...} In Surface{...}, or take it out of the group");
    }
}

static void drop_loose_nodes(const MeshRequest *request, Mesh *mesh)
{
    SCOPED int *number = allocate(mesh->node_count, sizeof *number);
    int kept = 0;
    FOR_CELLS (cell, mesh)
        for (int i = 0; i < type_of(cell)->nodes; i++) number[cell->nodes[i]] = 1;
    if (!request->remeshing) warn_of_loose_nodes(request, mesh, number);
    for (int n = 0; n < mesh->node_count; n++) {
        number[n] = number[n] ? kept++ : -1;
        if (number[n] >= 0)
            mesh->nodes[number[n]] = mesh->nodes[n];
        else
            mesh->whole.stray_groups |= mesh->nodes[n].groups;
    }
    mesh->node_count = kept;
    FOR_CELLS (cell, mesh)
        for (int i = 0; i < type_of(cell)->nodes; i++) cell->nodes[i] = number[cell->nodes[i]];
    FOR_ALL (facet, mesh->facets, mesh->facet_count)
        for (int i = 0; i < facet->count; i++) facet->corners[i] = number[facet->corners[i]];
}

/* Also puts a 2D mesh on z = 0 and nodes within rounding of the axis on it. */
static void find_bounds(const MeshRequest *request, Mesh *mesh)
{
    MeshSummary *whole = &mesh->whole;
    whole->box = EMPTY_BOX;
    FOR_ALL (node, mesh->nodes, mesh->node_count) {
        if (!isfinite(node->x[0] + node->x[1] + node->x[2]))
            refuse(request->location, phrase("a coordinate in %s is not a number", request->file),
                   "save the mesh again");
        widen_box(&whole->box, node->x, 0);
    }
    const Vector extent = whole->box.high - whole->box.low;
    whole->size = fmax(whole->size, fmax(extent[0], fmax(extent[1], extent[2])));
    if (request->dimension == 3) return;
    const double rounding = 1e-9 * whole->size;
    if (extent[2] > 100 * rounding)
        refuse(request->location, phrase("z varies in %s", request->file), "draw a 2D mesh in the x-y plane");
    if (request->axisymmetric && whole->box.low[0] < -rounding)
        refuse(request->location,
               phrase("%s reaches x = %g, but x is the radius", request->file, whole->box.low[0]),
               "draw the section at x >= 0");
    whole->box.low[2] = whole->box.high[2] = 0;
    FOR_ALL (node, mesh->nodes, mesh->node_count) {
        node->x[2] = 0;
        if (request->axisymmetric && node->x[0] < rounding) node->x[0] = 0;
    }
}

/* The Jacobian keeps one sign at all nodes. A negative cell is mirrored. */
static void orient_type(Mesh *mesh, int t)
{
    const CellType *type = &cell_types[t];
    ShapeValues at_node[MAX_NODES];
    int mirror[MAX_NODES];
    for (int n = 0; n < type->nodes; n++) {
        at_node[n] = shape_functions(type, node_position(type, n));
        mirror[n] = mirrored_node(type, n);
    }
    FOR_CELLS (cell, mesh) {
        if (cell->type != t) continue;
        double least = 0, most = 0;
        for (int n = 0; n < type->nodes; n++) {
            const double determinant = map_point(mesh, cell, &at_node[n]).determinant;
            least = fmin(least, determinant);
            most = fmax(most, determinant);
        }
        /* It has both signs beyond rounding, or is zero throughout. */
        cell->is_tangled = fmin(most, -least) >= 1e-6 * fmax(most, -least);
        const bool is_negative = -least > most;
        if (!is_negative) continue;
        const Cell original = *cell;
        for (int n = 0; n < type->nodes; n++) cell->nodes[n] = original.nodes[mirror[n]];
    }
}

/* A cell other than `except` that has this side, or NULL. */
static Cell *find_side(void ***cells_at, const Facet *facet, const Cell *except, int *side)
{
    if (facet->corners[0] < 0) return NULL;
    FOR_LISTED (Cell, cell, cells_at[facet->corners[0]]) {
        if (cell == except ||
            !contains_all(cell->nodes, type_of(cell)->shape->corners, facet->corners, facet->count))
            continue;
        for (*side = 0; *side < type_of(cell)->shape->sides; ++*side) {
            const Facet other = side_of(cell, *side);
            if (other.count == facet->count &&
                contains_all(other.corners, other.count, facet->corners, facet->count))
                return cell;
        }
    }
    return NULL;
}

/* Neighbours have the same nodes on their common side, and run through it in opposite senses unless one is
 * folded over the other. */
static bool is_folded(const MeshRequest *request, const Cell *cell, const Facet *mine, const Cell *other,
                      int other_side)
{
    const Facet theirs = side_of(other, other_side);
    const int first = position_in(theirs.corners, theirs.count, mine->corners[0]);
    const bool collapsed = position_in(mine->corners + 1, mine->count - 1, mine->corners[0]) >= 0 ||
                           mine->corners[1] == mine->corners[2];
    const bool is_line = mine->count == 2;
    if (is_line && first == 0) return true;
    if (!is_line && !collapsed && theirs.corners[(first + 1) % theirs.count] == mine->corners[1]) return true;
    const CellType *a = type_of(cell), *b = type_of(other);
    if (a->order != b->order || (mine->count == 4 && a->serendipity != b->serendipity))
        refuse(
            request->location,
            phrase(
                "cells %zu and %zu of %s have different nodes on their common side, which would open a gap",
                cell->tag, other->tag, request->file),
            "give the mesh one order with order: 2");
    return false;
}

/* A side has all the nodes that its cell has there, whatever the order of the file's facet. */
static void attach_side(const MeshRequest *request, Mesh *mesh, void ***cells_at, const Facet *facet)
{
    int side = 0;
    Cell *cell = find_side(cells_at, facet, NULL, &side);
    if (!cell) {
        for (int g = 0; g < request->group_count; g++)
            if (has_group(facet->groups, g) && request->groups[g].needs & NEEDS_SIDES)
                refuse(request->groups[g].location,
                       phrase("part of \"%s\" is not a side of any cell", request->groups[g].name),
                       "mesh it together with the body");
        mesh->whole.stray_groups |= facet->groups;
        return;
    }
    cell->side_groups[side] |= facet->groups;
    for (unsigned nodes = side_nodes(type_of(cell), side); nodes; nodes &= nodes - 1)
        node_of(mesh, cell, __builtin_ctz(nodes))->groups |= facet->groups;
}

static void attach_line(Mesh *mesh, void ***cells_at, const Facet *line)
{
    if (line->corners[0] < 0) return;
    FOR_LISTED (const Cell, cell, cells_at[line->corners[0]]) {
        const int start = position_in(cell->nodes, type_of(cell)->shape->corners, line->corners[0]);
        const int end = position_in(cell->nodes, type_of(cell)->shape->corners, line->corners[1]);
        const int middle = end < 0 ? -1 : node_between(type_of(cell), start, end);
        if (middle >= 0) node_of(mesh, cell, middle)->groups |= line->groups;
    }
}

Diagnostic connect_cells(const MeshRequest *request, Mesh *mesh)
{
    merge_duplicates(mesh);
    drop_loose_nodes(request, mesh);
    find_bounds(request, mesh);
    for (int t = 0; t < CELL_TYPE_COUNT; t++) orient_type(mesh, t);
    FOR_CELLS (cell, mesh)
        if (cell->is_tangled)
            return (Diagnostic){BAD_INPUT,
                                keep_phrase("cell %zu of %s is tangled or flat", cell->tag, request->file),
                                "move its nodes, or refine the mesh there"};
    SCOPED void ***cells_at =
        build_incidence(mesh->node_count, mesh->cells, mesh->cell_count, sizeof(Cell), corners_of_cell);
    mesh->neighbours = allocate(mesh->cell_count, sizeof *mesh->neighbours);
    FOR_SIDES (cell, side, mesh) {
        const Facet facet = side_of(cell, side);
        const bool collapsed = facet.corners[0] == facet.corners[1] &&
                               (facet.count == 2 || facet.corners[2] == facet.corners[3]);
        int other_side = 0;
        const Cell *other = collapsed ? NULL : find_side(cells_at, &facet, cell, &other_side);
        mesh->neighbours[cell->index][side] = other ? other->index : -1;
        if (!other) cell->outside |= 1U << side;
        if (!other || !is_folded(request, cell, &facet, other, other_side)) continue;
        cell->is_tangled = true;
        const Text cause = text("cells %zu and %zu of %s are tangled: one is folded over the other",
                                cell->tag, other->tag, request->file);
        return (Diagnostic){BAD_INPUT, keep_text(cause.s), "move their nodes"};
    }
    FOR_ALL (facet, mesh->facets, mesh->facet_count)
        if (facet->count < request->dimension)
            attach_line(mesh, cells_at, facet);
        else
            attach_side(request, mesh, cells_at, facet);
    find_boundary_faces(mesh);
    return (Diagnostic){0};
}
