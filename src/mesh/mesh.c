#include "mesh/mesh.h"
#include "base/memory.h"
#include "mesh/request.h"
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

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

static int root_of(int *parent, int n)
{
    while (parent[n] != n) n = parent[n] = parent[parent[n]];
    return n;
}

static void find_bodies(Mesh *mesh)
{
    int *parent = allocate(mesh->node_count, sizeof *parent);
    for (int n = 0; n < mesh->node_count; n++) parent[n] = n;
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
        for (int i = 1; i < type_of(cell)->nodes; i++) {
            const int a = root_of(parent, cell->nodes[0]), b = root_of(parent, cell->nodes[i]);
            parent[a > b ? a : b] = a > b ? b : a;
        }
    for (int n = 0; n < mesh->node_count; n++) {
        const int root = root_of(parent, n);
        mesh->nodes[n].body = root == n ? mesh->whole.bodies++ : mesh->nodes[root].body;
    }
    free(parent);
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
