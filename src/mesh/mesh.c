/* The arrays of a mesh, and its summary. */
#include "mesh/mesh.h"

Facet side_of(const Cell *cell, int side)
{
    Facet facet = {.count = side_corner_count(type_of(cell), side)};
    for (int i = 0; i < facet.count; i++) facet.corners[i] = cell->nodes[side_corner(type_of(cell), side, i)];
    return facet;
}

GroupSet groups_at_all_corners(const Mesh *mesh, Facet side)
{
    GroupSet groups = ~(GroupSet)0;
    FOR_ALL (n, side.corners, side.count) groups &= mesh->nodes[*n].groups;
    return groups;
}

GroupSize size_of_group(const Mesh *mesh, int group)
{
    GroupSize size = {0};
    FOR_ALL (node, mesh->nodes, mesh->node_count) size.nodes += has_group(node->groups, group);
    FOR_CELLS (cell, mesh) size.cells += has_group(cell->groups, group);
    FOR_SIDES (cell, side, mesh) {
        size.sides += has_group(cell->side_groups[side], group);
        size.inner_sides += has_group(cell->side_groups[side], group) && !is_outer(cell, side);
    }
    return size;
}

/* A component is a set of cells that are joined by their sides: a flood fill over the neighbours. */
static void find_components(Mesh *mesh)
{
    SCOPED int *stack = allocate(mesh->cell_count, sizeof *stack);
    SCOPED bool *reached = allocate(mesh->cell_count, sizeof *reached);
    for (int n = 0; n < mesh->node_count; n++) mesh->nodes[n].component = -1;
    for (int seed = 0, height = 0; seed < mesh->cell_count; seed++) {
        if (reached[seed]) continue;
        const int component = mesh->whole.components++;
        reached[seed] = true;
        stack[height++] = seed;
        while (height) {
            const Cell *cell = &mesh->cells[stack[--height]];
            FOR_ALL (n, cell->nodes, type_of(cell)->nodes) {
                if (mesh->nodes[*n].component < 0) mesh->nodes[*n].component = component;
                mesh->nodes[*n].hinged_to = component;
            }
            for (int side = 0; side < type_of(cell)->shape->sides; side++) {
                const int next = mesh->neighbours[cell->index][side];
                if (next < 0 || reached[next]) continue;
                reached[next] = true;
                stack[height++] = next;
            }
        }
    }
}

/* The hash rounds the coordinates, so that another machine's last digits give the same one. It rounds at an
 * odd fraction, where no round coordinate lies. */
void summarise_mesh(Mesh *mesh)
{
    find_components(mesh);
    MeshSummary *whole = &mesh->whole;
    whole->nodes = mesh->node_count;
    whole->cells = mesh->cell_count;
    whole->hash = hash_number(0, (float)whole->size);
    FOR_ALL (node, mesh->nodes, mesh->node_count) {
        node->first_result_node = whole->result_nodes;
        whole->result_nodes += __builtin_popcountll(node->materials);
        for (int i = 0; i < 3; i++)
            whole->hash = hash_number(whole->hash, floor(node->x[i] / whole->size * 1e7 + 0.318));
    }
    SCOPED bool *corner = allocate(mesh->node_count, sizeof *corner);
    FOR_CELLS (cell, mesh) {
        whole->cells_of_type[cell->type]++;
        whole->hash = hash_bytes(whole->hash, cell->nodes, type_of(cell)->nodes * sizeof *cell->nodes);
        for (int n = 0; n < type_of(cell)->shape->corners; n++) {
            whole->corner_nodes += !corner[cell->nodes[n]];
            corner[cell->nodes[n]] = true;
        }
    }
}

void free_mesh(Mesh *mesh)
{
    free(mesh->nodes);
    free(mesh->cells);
    free(mesh->facets);
    free(mesh->neighbours);
    free(mesh->faces);
    free(mesh->faces_at);
    free(mesh->nodal_data);
    *mesh = (Mesh){.whole = mesh->whole};
}
