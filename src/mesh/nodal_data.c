/* Nodal normals and nodal weights, which only the whole mesh can tell. */
#include "mesh/topology.h"

static void add_datum(Mesh *mesh, int node, NodalDatum datum)
{
    datum.result_node = mesh->nodes[node].first_result_node;
    APPEND(mesh->nodal_data, mesh->datum_count, datum);
}

static void add_normals(const BoundaryFace *face, int group, Mesh *mesh)
{
    const CellType *type = type_of(face->cell);
    for (unsigned nodes = side_nodes(type, face->side); nodes; nodes &= nodes - 1) {
        const int a = __builtin_ctz(nodes);
        const Vector normal = unit3(map_side_at(mesh, face->cell, face->side, node_position(type, a)).normal);
        const double angle_tolerance =
            1e-4 + (type->order == 1 ? face->bend : angle_between(normal, face->normal) / 4);
        if (norm3(normal) > 0)
            add_datum(mesh, face->cell->nodes[a], (NodalDatum){.group = group, normal, angle_tolerance});
    }
}

static int compare_edges(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(Edge));
}

Edge *edges_in(const Mesh *mesh, int group, int *count)
{
    Edge *edges = NULL;
    FOR_SIDES (cell, side, mesh)
        for (int i = 0; i < side_corner_count(type_of(cell), side); i++) {
            const int a = side_corner(type_of(cell), side, i), b = side_corner(type_of(cell), side, i + 1);
            const GroupSet at_ends = node_of(mesh, cell, a)->groups & node_of(mesh, cell, b)->groups;
            if (cell->nodes[a] >= cell->nodes[b] || !has_group(at_ends, group)) continue;
            const int middle =
                type_of(cell)->order == 2 ? cell->nodes[node_between(type_of(cell), a, b)] : -1;
            if (middle < 0 || has_group(mesh->nodes[middle].groups, group))
                APPEND(edges, *count, (Edge){{cell->nodes[a], cell->nodes[b]}, middle});
        }
    if (edges) qsort(edges, *count, sizeof *edges, compare_edges);
    int kept = 0;
    for (int i = 0; i < *count; i++)
        if (!kept || compare_edges(&edges[i], &edges[kept - 1])) edges[kept++] = edges[i];
    *count = kept;
    return edges;
}

/* A force on curves is shared out by the integrals of the shape functions, and one on points equally. */
static void add_shares(const MeshRequest *request, int group, Mesh *mesh)
{
    const Group *g = &request->groups[group];
    const GroupSize size = size_of_group(mesh, group);
    if (size.sides) return;
    if (size.cells)
        refuse(g->location, phrase("\"%s\" is a group of cells, which takes no force", g->name),
               "name surfaces, curves or points");
    int count = 0;
    SCOPED Edge *edges = request->dimension == 3 && !g->of_points ? edges_in(mesh, group, &count) : NULL;
    FOR_ALL (e, edges, count) {
        const Vector a = mesh->nodes[e->ends[0]].x, b = mesh->nodes[e->ends[1]].x;
        const Vector middle = e->middle < 0 ? a : mesh->nodes[e->middle].x;
        const double length = norm3(a - middle) + norm3(middle - b);
        for (int i = 0; i < 2; i++)
            add_datum(mesh, e->ends[i],
                      (NodalDatum){.group = group, .share = length / (e->middle < 0 ? 2 : 6)});
        if (e->middle >= 0) add_datum(mesh, e->middle, (NodalDatum){.group = group, .share = length * 2 / 3});
    }
    if (!count)
        for (int n = 0; n < mesh->node_count; n++)
            if (has_group(mesh->nodes[n].groups, group))
                add_datum(mesh, n, (NodalDatum){.group = group, .share = 1});
}

static int compare_data(const void *a, const void *b)
{
    const NodalDatum *one = a, *other = b;
    if (one->result_node != other->result_node) return one->result_node - other->result_node;
    if (one->group != other->group) return one->group - other->group;
    for (int i = 0; i < 3; i++)
        if (one->normal[i] != other->normal[i]) return one->normal[i] > other->normal[i] ? 1 : -1;
    return 0;
}

/* A node keeps one mean normal for each face that meets there. */
static void merge_normals(Mesh *mesh)
{
    NodalDatum *data = mesh->nodal_data;
    int kept = 0;
    FOR_ALL (datum, data, mesh->datum_count) {
        NodalDatum *twin = NULL;
        for (int k = kept - 1;
             k >= 0 && data[k].result_node == datum->result_node && data[k].group == datum->group; k--)
            if (is_smooth(unit3(data[k].normal), datum->normal)) twin = &data[k];
        if (twin) {
            twin->normal += datum->normal;
            twin->angle_tolerance = fmax(twin->angle_tolerance, datum->angle_tolerance);
        } else {
            data[kept++] = *datum;
        }
    }
    mesh->datum_count = kept;
    FOR_ALL (datum, data, kept) datum->normal = unit3(datum->normal);
}

void find_nodal_data(const MeshRequest *request, Mesh *mesh)
{
    for (int g = 0; g < request->group_count; g++) {
        if (request->groups[g].needs & NEEDS_SHARES) add_shares(request, g, mesh);
        if (!(request->groups[g].needs & NEEDS_NORMALS)) continue;
        FOR_ALL (face, mesh->faces, mesh->face_count)
            if (has_group(face->cell->side_groups[face->side], g)) add_normals(face, g, mesh);
    }
    if (!mesh->nodal_data) return;
    qsort(mesh->nodal_data, mesh->datum_count, sizeof *mesh->nodal_data, compare_data);
    merge_normals(mesh);
    for (int n = 0, i = 0; n < mesh->node_count; n++) {
        while (i < mesh->datum_count && mesh->nodal_data[i].result_node < mesh->nodes[n].first_result_node)
            i++;
        mesh->nodes[n].first_datum = i;
    }
}
