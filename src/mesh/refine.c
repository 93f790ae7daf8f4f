/* Uniform refinement of a mesh that has no geometry. The parent's shape functions place each new node. */
#include "mesh/topology.h"

/* A node is known by its linear weights on the old corners, which all its cells agree on. */
typedef struct {
    size_t size;
    uint64_t *keys; /* 0 in a free slot */
    int *nodes;
} NodeTable;

static uint64_t node_key(const Cell *parent, const double xi[3])
{
    ShapeValues linear;
    shape_functions(&cell_types[type_of(parent)->linear], xi, &linear);
    uint64_t key = 1;
    for (int a = 0; a < type_of(parent)->shape->corners; a++) {
        const uint64_t hash = hash_number(0, parent->nodes[a]);
        key += (uint64_t)lround(64 * linear.N[a]) * hash_bytes(0, &hash, sizeof hash);
    }
    return key;
}

static int *slot_of(NodeTable *table, uint64_t key)
{
    size_t i = key % table->size;
    while (table->keys[i] && table->keys[i] != key) i = (i + 1) % table->size;
    if (!table->keys[i]) table->nodes[i] = -1;
    table->keys[i] = key;
    return &table->nodes[i];
}

/* Where a child's node lies in its parent. The first children are the parent halved toward each corner. */
static void position_in_parent(const CellType *type, int child, int node, double xi[3])
{
    const int corners = type->shape->corners;
    double own[3], corner[3];
    ShapeValues linear;
    node_position(type, node, own);
    shape_functions(&cell_types[type->linear], own, &linear);
    node_position(type, child, corner);
    for (int i = 0; i < 3; i++) xi[i] = child < corners ? (corner[i] + own[i]) / 2 : 0;
    for (int a = 0; a < corners && child >= corners; a++) {
        const char digit = type->shape->inner_children[(child - corners) * corners + a];
        node_position(type, digit <= '9' ? digit - '0' : digit - 'a' + 10, corner);
        for (int i = 0; i < 3; i++) xi[i] += linear.N[a] * corner[i];
    }
}

static Cell make_child(const Mesh *old, const Cell *parent, int number, NodeTable *table, Mesh *mesh)
{
    const CellType *type = type_of(parent);
    Cell child = {.tag = parent->tag, .type = parent->type, .groups = parent->groups};
    double x[MAX_NODES][3], xi[3];
    cell_coordinates(old, parent, x);
    for (int n = 0; n < type->nodes; n++) {
        position_in_parent(type, number, n, xi);
        int *slot = slot_of(table, node_key(parent, xi));
        if (*slot < 0) {
            ShapeValues shape;
            shape_functions(type, xi, &shape);
            const Mapping map = map_point(type, &shape, x);
            mesh->nodes = grow(mesh->nodes, mesh->node_count, sizeof(Node));
            *slot = mesh->node_count++;
            for (int i = 0; i < 3; i++) mesh->nodes[*slot].x[i] = map.x[i];
        }
        child.nodes[n] = *slot;
        const int same = node_at(type, xi);
        mesh->nodes[*slot].groups |= parent->groups | (same < 0 ? 0 : old->nodes[parent->nodes[same]].groups);
    }
    return child;
}

void split_cells(Mesh *mesh)
{
    Mesh old = *mesh;
    *mesh = (Mesh){.whole = old.whole, .group_list = old.group_list};
    NodeTable table = {.size = 16 * (size_t)old.facet_count + 1};
    for (int c = 0; c < old.cell_count; c++) table.size += 8 * (size_t)type_of(&old.cells[c])->nodes;
    table.keys = allocate(table.size, sizeof *table.keys);
    table.nodes = allocate(table.size, sizeof *table.nodes);
    for (const Cell *parent = old.cells; parent < old.cells + old.cell_count; parent++)
        for (int k = 0; k < 1 << type_of(parent)->shape->dimension; k++) {
            const Cell child = make_child(&old, parent, k, &table, mesh);
            append_cell(mesh, &child);
        }
    /* A line splits as the first edge of a triangle does. */
    for (const Facet *facet = old.facets; facet < old.facets + old.facet_count; facet++) {
        Cell parent = {.type = facet->count == 4 ? QUADRILATERAL_4 : TRIANGLE_3, .groups = facet->groups};
        bool is_attached = true;
        for (int a = 0; a < 4; a++) {
            parent.nodes[a] = facet->corners[a % facet->count];
            is_attached = is_attached && parent.nodes[a] >= 0;
        }
        for (int k = 0; k < (facet->count == 2 ? 2 : 4) && is_attached; k++) {
            const Cell c = make_child(&old, &parent, k, &table, mesh);
            append_facet(mesh,
                         &(Facet){{c.nodes[0], c.nodes[1], c.nodes[2], c.nodes[3]}, facet->count, c.groups});
        }
    }
    free(table.keys);
    free(table.nodes);
    free_mesh(&old);
}
