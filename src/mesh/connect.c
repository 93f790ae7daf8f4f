/* Connects the cells of a file: their neighbours, their orientation, and the groups of their sides. */
#include "mesh/topology.h"

static int corners_of_cell(const void *cells, int index, const int **corners)
{
    const Cell *cell = (const Cell *)cells + index;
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

/* MSH 2.2 writes a cell once for each of its groups. */
static void merge_duplicates(Mesh *mesh)
{
    Incidence at = build_incidence(mesh->node_count, mesh->cells, mesh->cell_count, corners_of_cell);
    for (int c = 0; c < mesh->cell_count; c++) {
        Cell *cell = &mesh->cells[c];
        const int corners = type_of(cell)->shape->corners;
        for (const int *other = &at.items[at.start[cell->nodes[0]]]; *other < c && cell->index == 0;
             other++) {
            Cell *twin = &mesh->cells[*other];
            if (twin->type == cell->type && contains_all(twin->nodes, corners, cell->nodes, corners) &&
                contains_all(cell->nodes, corners, twin->nodes, corners)) {
                twin->groups |= cell->groups;
                cell->index = -1;
            }
        }
    }
    int kept = 0;
    for (int c = 0; c < mesh->cell_count; c++)
        if (mesh->cells[c].index == 0) {
            mesh->cells[kept] = mesh->cells[c];
            mesh->cells[kept].index = kept;
            kept++;
        }
    mesh->cell_count = kept;
    free_incidence(&at);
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
        const int g = __builtin_ctzll(node->groups & attached);
        attached &= ~group_bit(g);
        warn(PARTIAL_GROUP, request->groups[g].location,
             phrase("\"%s\" has a point at (%g, %g, %g) that no cell uses, so it is left out",
                    request->groups[g].name, node->x[0], node->x[1], node->x[2]),
             "embed it in the body, as with Point{...} In Surface{...}, or take it out of the group");
    }
}

static void drop_loose_nodes(const MeshRequest *request, Mesh *mesh)
{
    int *number = allocate(mesh->node_count, sizeof *number), kept = 0;
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
        for (int i = 0; i < type_of(cell)->nodes; i++) number[cell->nodes[i]] = 1;
    if (!request->remeshing) warn_of_loose_nodes(request, mesh, number);
    for (int n = 0; n < mesh->node_count; n++) {
        number[n] = number[n] ? kept++ : -1;
        if (number[n] >= 0) mesh->nodes[number[n]] = mesh->nodes[n];
    }
    mesh->node_count = kept;
    for (Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
        for (int i = 0; i < type_of(cell)->nodes; i++) cell->nodes[i] = number[cell->nodes[i]];
    for (Facet *facet = mesh->facets; facet < mesh->facets + mesh->facet_count; facet++)
        for (int i = 0; i < facet->count; i++) facet->corners[i] = number[facet->corners[i]];
    free(number);
}

/* Also puts a 2D mesh on z = 0 and nodes within rounding of the axis on it. */
static void find_bounds(const MeshRequest *request, Mesh *mesh)
{
    MeshSummary *whole = &mesh->whole;
    for (int i = 0; i < 3; i++) {
        whole->low[i] = INFINITY;
        whole->high[i] = -INFINITY;
        for (const Node *node = mesh->nodes; node < mesh->nodes + mesh->node_count; node++) {
            if (!isfinite(node->x[i]))
                refuse(request->location, phrase("a coordinate in %s is not a number", request->file),
                       "save the mesh again");
            whole->low[i] = fmin(whole->low[i], node->x[i]);
            whole->high[i] = fmax(whole->high[i], node->x[i]);
        }
        whole->size = fmax(whole->size, whole->high[i] - whole->low[i]);
    }
    if (request->dimension == 3) return;
    const double rounding = 1e-9 * whole->size;
    if (whole->high[2] - whole->low[2] > 100 * rounding)
        refuse(request->location, phrase("z varies in %s", request->file), "draw a 2D mesh in the x-y plane");
    if (request->axisymmetric && whole->low[0] < -rounding)
        refuse(request->location,
               phrase("%s reaches x = %g, but x is the radius", request->file, whole->low[0]),
               "draw the section at x >= 0");
    whole->low[2] = whole->high[2] = 0;
    for (Node *node = mesh->nodes; node < mesh->nodes + mesh->node_count; node++) {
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
        double xi[3];
        node_position(type, n, xi);
        shape_functions(type, xi, &at_node[n]);
        mirror[n] = mirrored_node(type, n);
    }
    for (Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
        if (cell->type != t) continue;
        double x[MAX_NODES][3], least = 0, most = 0;
        cell_coordinates(mesh, cell, x);
        for (int n = 0; n < type->nodes; n++) {
            const double determinant = map_point(type, &at_node[n], x).determinant;
            least = fmin(least, determinant);
            most = fmax(most, determinant);
        }
        cell->is_tangled = fmin(most, -least) >= 1e-6 * fmax(most, -least);
        const Cell original = *cell;
        for (int n = 0; n < type->nodes && -least > most; n++) cell->nodes[n] = original.nodes[mirror[n]];
    }
}

/* A cell other than `except` that has this side, or -1. */
static int find_side(const Mesh *mesh, const Incidence *at, const Facet *facet, int except, int *side)
{
    if (facet->corners[0] < 0) return -1;
    for (int i = at->start[facet->corners[0]]; i < at->start[facet->corners[0] + 1]; i++) {
        const Cell *cell = &mesh->cells[at->items[i]];
        if (cell->index == except ||
            !contains_all(cell->nodes, type_of(cell)->shape->corners, facet->corners, facet->count))
            continue;
        for (*side = 0; *side < type_of(cell)->shape->sides; ++*side) {
            const Facet other = side_of(cell, *side);
            if (other.count == facet->count &&
                contains_all(other.corners, other.count, facet->corners, facet->count))
                return cell->index;
        }
    }
    return -1;
}

/* Neighbours run through their common side in opposite senses, and have the same nodes on it. */
static Diagnostic *check_common_side(const MeshRequest *request, const Cell *cell, const Facet *mine,
                                     const Cell *other, int other_side)
{
    const Facet theirs = side_of(other, other_side);
    const int first = position_in(theirs.corners, theirs.count, mine->corners[0]);
    const bool collapsed = position_in(mine->corners + 1, mine->count - 1, mine->corners[0]) >= 0 ||
                           mine->corners[1] == mine->corners[2];
    if (mine->count == 2 ? first == 0
                         : !collapsed && theirs.corners[(first + 1) % theirs.count] == mine->corners[1])
        return failure(BAD_INPUT,
                       phrase("cells %zu and %zu of %s are tangled: one is folded over the other", cell->tag,
                              other->tag, request->file),
                       "move their nodes");
    const CellType *a = type_of(cell), *b = type_of(other);
    if (a->order != b->order || (mine->count == 4 && a->serendipity != b->serendipity))
        refuse(
            request->location,
            phrase(
                "cells %zu and %zu of %s have different nodes on their common side, which would open a gap",
                cell->tag, other->tag, request->file),
            "give the mesh one order with order: 2");
    return NULL;
}

/* A side has all the nodes that its cell has there, whatever the order of the file's facet. */
static void attach_side(const MeshRequest *request, Mesh *mesh, const Incidence *at, const Facet *facet)
{
    int side = 0;
    const int c = find_side(mesh, at, facet, -1, &side);
    for (int g = 0; c < 0 && g < request->group_count; g++)
        if (facet->groups & group_bit(g) && request->groups[g].needs_sides)
            refuse(request->groups[g].location,
                   phrase("part of \"%s\" is not a side of any cell", request->groups[g].name),
                   "mesh it together with the body");
    if (c < 0) return;
    Cell *cell = &mesh->cells[c];
    cell->side_groups[side] |= facet->groups;
    for (int a = type_of(cell)->shape->corners; a < type_of(cell)->nodes; a++)
        if (node_on_side(type_of(cell), a, side)) mesh->nodes[cell->nodes[a]].groups |= facet->groups;
}

static void attach_line(Mesh *mesh, const Incidence *at, const Facet *line)
{
    if (line->corners[0] < 0) return;
    for (int i = at->start[line->corners[0]]; i < at->start[line->corners[0] + 1]; i++) {
        const Cell *cell = &mesh->cells[at->items[i]];
        const int corners = type_of(cell)->shape->corners,
                  end = position_in(cell->nodes, corners, line->corners[1]);
        const int middle =
            end < 0 ? -1
                    : node_between(type_of(cell), position_in(cell->nodes, corners, line->corners[0]), end);
        if (middle >= 0) mesh->nodes[cell->nodes[middle]].groups |= line->groups;
    }
}

static Diagnostic *find_neighbours(const MeshRequest *request, Mesh *mesh)
{
    Incidence at = build_incidence(mesh->node_count, mesh->cells, mesh->cell_count, corners_of_cell);
    Diagnostic *fold = NULL;
    mesh->neighbours = allocate(mesh->cell_count, sizeof *mesh->neighbours);
    for (Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
        for (int side = 0, other_side = 0; side < type_of(cell)->shape->sides; side++) {
            const Facet facet = side_of(cell, side);
            const bool collapsed = facet.corners[0] == facet.corners[1] &&
                                   (facet.count == 2 || facet.corners[2] == facet.corners[3]);
            const int other = collapsed ? -1 : find_side(mesh, &at, &facet, cell->index, &other_side);
            mesh->neighbours[cell->index][side] = other;
            if (other < 0)
                cell->outside |= 1U << side;
            else if (!fold) {
                fold = check_common_side(request, cell, &facet, &mesh->cells[other], other_side);
                cell->is_tangled = fold;
            }
        }
    for (const Facet *facet = mesh->facets; facet < mesh->facets + mesh->facet_count; facet++)
        if (facet->count < request->dimension)
            attach_line(mesh, &at, facet);
        else
            attach_side(request, mesh, &at, facet);
    free_incidence(&at);
    return fold;
}

Diagnostic *connect_cells(const MeshRequest *request, Mesh *mesh)
{
    merge_duplicates(mesh);
    drop_loose_nodes(request, mesh);
    find_bounds(request, mesh);
    for (int t = 0; t < CELL_TYPE_COUNT; t++) orient_type(mesh, t);
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
        if (cell->is_tangled)
            return failure(BAD_INPUT, phrase("cell %zu of %s is tangled or flat", cell->tag, request->file),
                           "move its nodes, or refine the mesh there");
    return find_neighbours(request, mesh);
}
