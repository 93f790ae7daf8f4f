/* The arrays of a mesh, and its summary. */
#include "mesh/mesh.h"

void append_cell(Mesh *mesh, const Cell *cell)
{
    mesh->cells = grow(mesh->cells, mesh->cell_count, sizeof *cell);
    mesh->cells[mesh->cell_count++] = *cell;
}

void append_facet(Mesh *mesh, const Facet *facet)
{
    mesh->facets = grow(mesh->facets, mesh->facet_count, sizeof *facet);
    mesh->facets[mesh->facet_count++] = *facet;
}

void cell_coordinates(const Mesh *mesh, const Cell *cell, double x[MAX_NODES][3])
{
    for (int n = 0; n < type_of(cell)->nodes; n++) memcpy(x[n], mesh->nodes[cell->nodes[n]].x, sizeof x[n]);
}

Facet side_of(const Cell *cell, int side)
{
    Facet facet = {.count = side_corner_count(type_of(cell), side)};
    for (int i = 0; i < facet.count; i++) facet.corners[i] = cell->nodes[side_corner(type_of(cell), side, i)];
    return facet;
}

/* A body is a set of cells that are joined by their sides: a flood fill over the neighbours. */
static void find_bodies(Mesh *mesh)
{
    int *stack = allocate(mesh->cell_count, sizeof *stack), height = 0;
    bool *reached = allocate(mesh->cell_count, sizeof *reached);
    for (int n = 0; n < mesh->node_count; n++) mesh->nodes[n].body = -1;
    for (int seed = 0; seed < mesh->cell_count; seed++) {
        if (reached[seed]) continue;
        const int body = mesh->whole.bodies++;
        reached[stack[height++] = seed] = true;
        while (height) {
            const Cell *cell = &mesh->cells[stack[--height]];
            for (const int *n = cell->nodes; n < cell->nodes + type_of(cell)->nodes; n++) {
                if (mesh->nodes[*n].body < 0) mesh->nodes[*n].body = body;
                mesh->nodes[*n].hinged_to = body;
            }
            for (int side = 0; side < type_of(cell)->shape->sides; side++) {
                const int next = mesh->neighbours[cell->index][side];
                if (next >= 0 && !reached[next]) reached[stack[height++] = next] = true;
            }
        }
    }
    free(stack);
    free(reached);
}

/* The hash rounds the coordinates, so that another machine's last digits give the same one. */
void summarise_mesh(Mesh *mesh)
{
    find_bodies(mesh);
    MeshSummary *whole = &mesh->whole;
    whole->nodes = mesh->node_count;
    whole->cells = mesh->cell_count;
    whole->hash = hash_number(0, (float)whole->size);
    for (Node *node = mesh->nodes; node < mesh->nodes + mesh->node_count; node++) {
        node->first_point = whole->points;
        whole->points += __builtin_popcountll(node->materials);
        for (int i = 0; i < 3; i++)
            whole->hash = hash_number(whole->hash, floor(node->x[i] / whole->size * 1e7 + 0.318));
    }
    bool *corner = allocate(mesh->node_count, sizeof *corner);
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
        whole->cells_of_type[cell->type]++;
        whole->hash = hash_bytes(whole->hash, cell->nodes, type_of(cell)->nodes * sizeof *cell->nodes);
        for (int n = 0; n < type_of(cell)->shape->corners; n++) {
            whole->corner_nodes += !corner[cell->nodes[n]];
            corner[cell->nodes[n]] = true;
        }
    }
    free(corner);
}

const NodalDatum *nodal_data_of(const Mesh *mesh, const Node *node)
{
    static const NodalDatum none = {.point = -1};
    int low = 0;
    for (int high = mesh->datum_count; low < high;) {
        const int middle = (low + high) / 2;
        if (mesh->nodal_data[middle].point < node->first_point)
            low = middle + 1;
        else
            high = middle;
    }
    return low < mesh->datum_count ? &mesh->nodal_data[low] : &none;
}

void free_mesh(Mesh *mesh)
{
    free(mesh->nodes);
    free(mesh->cells);
    free(mesh->facets);
    free(mesh->neighbours);
    free(mesh->global);
    free(mesh->nodal_data);
    *mesh = (Mesh){.whole = mesh->whole};
}

const Region *region_named(const MeshRequest *request, const char *name)
{
    for (int i = 0; i < request->region_count; i++)
        if (!strcasecmp(request->regions[i].name, name)) return &request->regions[i];
    return NULL;
}
