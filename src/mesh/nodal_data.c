/* Nodal normals and nodal weights, which only the whole mesh can tell. */
#include "mesh/topology.h"

static NodalDatum *add_datum(Mesh *mesh, int node, int group)
{
    mesh->nodal_data = grow(mesh->nodal_data, mesh->datum_count, sizeof *mesh->nodal_data);
    NodalDatum *datum = &mesh->nodal_data[mesh->datum_count++];
    datum->point = mesh->nodes[node].first_point;
    datum->group = group;
    return datum;
}

static void add_normals(const BoundaryFace *face, int group, Mesh *mesh)
{
    const CellType *type = type_of(face->cell);
    double x[MAX_NODES][3];
    cell_coordinates(mesh, face->cell, x);
    for (int a = 0; a < type->nodes; a++) {
        if (!node_on_side(type, a, face->side)) continue;
        SidePoint point = map_side_at_node(type, face->side, a, x);
        if (normalise3(point.normal) == 0) continue;
        NodalDatum *datum = add_datum(mesh, face->cell->nodes[a], group);
        memcpy(datum->normal, point.normal, sizeof point.normal);
        datum->slack = 1e-4 + (type->order == 1 ? face->bend : angle_between(point.normal, face->normal) / 4);
    }
}

static bool is_in(const Mesh *mesh, int node, int group)
{
    return mesh->nodes[node].groups & group_bit(group);
}

static int compare_edges(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(Edge));
}

Edge *edges_in(const Mesh *mesh, int group, int *count)
{
    Edge *edges = NULL;
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
        const CellType *type = type_of(cell);
        for (int side = 0; side < type->shape->sides; side++)
            for (int i = 0; i < side_corner_count(type, side); i++) {
                const int a = side_corner(type, side, i), b = side_corner(type, side, i + 1);
                if (cell->nodes[a] >= cell->nodes[b] || !is_in(mesh, cell->nodes[a], group) ||
                    !is_in(mesh, cell->nodes[b], group))
                    continue;
                const int middle = type->order == 2 ? cell->nodes[node_between(type, a, b)] : -1;
                if (middle >= 0 && !is_in(mesh, middle, group)) continue;
                edges = grow(edges, *count, sizeof *edges);
                edges[(*count)++] = (Edge){.ends = {cell->nodes[a], cell->nodes[b]}, .middle = middle};
            }
    }
    if (edges) qsort(edges, *count, sizeof *edges, compare_edges);
    int kept = 0;
    for (int i = 0; i < *count; i++)
        if (!kept || compare_edges(&edges[i], &edges[kept - 1])) edges[kept++] = edges[i];
    *count = kept;
    return edges;
}

/* The integrals of the shape functions along the group's curves. Returns whether it has any. */
static bool add_shares_of_curves(int group, Mesh *mesh)
{
    int count = 0;
    Edge *edges = edges_in(mesh, group, &count);
    for (const Edge *e = edges; e < edges + count; e++) {
        const double *a = mesh->nodes[e->ends[0]].x, *b = mesh->nodes[e->ends[1]].x;
        const double *middle = e->middle < 0 ? a : mesh->nodes[e->middle].x;
        const double length = distance3(a, middle) + distance3(middle, b);
        for (int i = 0; i < 2; i++)
            add_datum(mesh, e->ends[i], group)->share = length / (e->middle < 0 ? 2 : 6);
        if (e->middle >= 0) add_datum(mesh, e->middle, group)->share = length * 2 / 3;
    }
    free(edges);
    return count > 0;
}

static void add_shares(const MeshRequest *request, int group, Mesh *mesh)
{
    const Group *g = &request->groups[group];
    GroupSet with_sides = 0, with_cells = 0;
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
        with_cells |= cell->groups;
        for (int side = 0; side < MAX_SIDES; side++) with_sides |= cell->side_groups[side];
    }
    if (with_sides & group_bit(group)) return;
    if (with_cells & group_bit(group))
        refuse(g->location, phrase("\"%s\" is a group of cells, which takes no force", g->name),
               "name surfaces, curves or points");
    if (request->dimension == 3 && !g->of_points && add_shares_of_curves(group, mesh)) return;
    for (int n = 0; n < mesh->node_count; n++)
        if (is_in(mesh, n, group)) add_datum(mesh, n, group)->share = 1;
}

static int compare_data(const void *a, const void *b)
{
    const NodalDatum *one = a, *other = b;
    if (one->point != other->point) return one->point - other->point;
    if (one->group != other->group) return one->group - other->group;
    for (int i = 0; i < 3; i++)
        if (one->normal[i] != other->normal[i]) return one->normal[i] > other->normal[i] ? 1 : -1;
    return 0;
}

/* A node keeps one mean normal for each face that meets there. */
static void merge_normals(Mesh *mesh)
{
    int kept = 0;
    for (int i = 0; i < mesh->datum_count; i++) {
        const NodalDatum datum = mesh->nodal_data[i];
        NodalDatum *twin = NULL;
        for (int k = kept - 1;
             k >= 0 && mesh->nodal_data[k].point == datum.point && mesh->nodal_data[k].group == datum.group;
             k--) {
            double mean[3] = {mesh->nodal_data[k].normal[0], mesh->nodal_data[k].normal[1],
                              mesh->nodal_data[k].normal[2]};
            normalise3(mean);
            if (is_smooth(mean, datum.normal)) twin = &mesh->nodal_data[k];
        }
        if (!twin) {
            mesh->nodal_data[kept++] = datum;
            continue;
        }
        for (int j = 0; j < 3; j++) twin->normal[j] += datum.normal[j];
        twin->slack = fmax(twin->slack, datum.slack);
    }
    mesh->datum_count = kept;
    for (int i = 0; i < kept; i++) normalise3(mesh->nodal_data[i].normal);
}

void find_nodal_data(const MeshRequest *request, const BoundaryFaces *faces, Mesh *mesh)
{
    for (int g = 0; g < request->group_count; g++) {
        if (request->groups[g].needs_shares) add_shares(request, g, mesh);
        for (const BoundaryFace *s = faces->items;
             s < faces->items + faces->count && request->groups[g].needs_normals; s++)
            if (s->cell->side_groups[s->side] & group_bit(g)) add_normals(s, g, mesh);
    }
    if (!mesh->nodal_data) return;
    qsort(mesh->nodal_data, mesh->datum_count, sizeof *mesh->nodal_data, compare_data);
    merge_normals(mesh);
}
