/* Uniform refinement of a mesh that has no geometry. The parent's shape functions place each new node. */
#include "mesh/topology.h"

/* A node is known by its linear weights on the old corners, which all its cells agree on. */
typedef struct {
    uint64_t key; /* 0 in a free slot */
    int node;
} Slot;

typedef struct {
    const Mesh *old;
    Mesh *mesh;
    size_t size;
    Slot *slots; /* a hash table */
} Splitting;

/* The new node at xi, which is made if no other cell has made it. */
static int node_in(const Splitting *s, const Cell *parent, Vector xi)
{
    const ShapeValues linear = linear_functions(type_of(parent), xi);
    uint64_t key = 1;
    for (int a = 0; a < type_of(parent)->shape->corners; a++) {
        const uint64_t hash = hash_number(0, parent->nodes[a]);
        key += (uint64_t)lround(64 * linear.N[a]) * hash_bytes(0, &hash, sizeof hash);
    }
    size_t i = key % s->size;
    while (s->slots[i].key && s->slots[i].key != key) i = (i + 1) % s->size;
    if (s->slots[i].key) return s->slots[i].node;
    const ShapeValues shape = shape_functions(type_of(parent), xi);
    s->slots[i] = (Slot){key, s->mesh->node_count};
    APPEND(s->mesh->nodes, s->mesh->node_count, (Node){.x = map_point(s->old, parent, &shape).x});
    return s->slots[i].node;
}

/* Where a child's node lies in its parent. The first children are the parent halved toward each corner. */
static Vector position_in_parent(const CellType *type, int child, int node)
{
    const int corners = type->shape->corners;
    if (child < corners) return (node_position(type, child) + node_position(type, node)) / 2;
    const ShapeValues linear = linear_functions(type, node_position(type, node));
    Vector xi = ORIGIN;
    for (int a = 0; a < corners; a++) {
        const char digit = type->shape->inner_children[(child - corners) * corners + a];
        xi += linear.N[a] * node_position(type, digit <= '9' ? digit - '0' : digit - 'a' + 10);
    }
    return xi;
}

static Cell make_child(const Splitting *s, const Cell *parent, int number)
{
    Cell child = {.tag = parent->tag,
                  .type = parent->type,
                  .groups = parent->groups,
                  .facet_angle = parent->facet_angle};
    for (int n = 0; n < type_of(parent)->nodes; n++) {
        const Vector xi = position_in_parent(type_of(parent), number, n);
        const int same = node_at(type_of(parent), xi);
        child.nodes[n] = node_in(s, parent, xi);
        node_of(s->mesh, &child, n)->groups |=
            parent->groups | (same < 0 ? 0 : node_of(s->old, parent, same)->groups);
    }
    return child;
}

void split_cells(Mesh *mesh)
{
    Mesh old = *mesh;
    *mesh = (Mesh){.whole = old.whole, .group_list = old.group_list};
    size_t size = 16 * (size_t)old.facet_count + 1;
    FOR_CELLS (cell, &old) size += 8 * (size_t)type_of(cell)->nodes;
    SCOPED Slot *slots = allocate(size, sizeof *slots);
    const Splitting s = {&old, mesh, size, slots};
    FOR_CELLS (parent, &old)
        for (int k = 0; k < 1 << type_of(parent)->shape->dimension; k++)
            APPEND(mesh->cells, mesh->cell_count, make_child(&s, parent, k));
    /* A line splits as the first edge of a triangle does. */
    FOR_ALL (facet, old.facets, old.facet_count) {
        Cell parent = {.type = facet->count == 4 ? QUADRILATERAL_4 : TRIANGLE_3, .groups = facet->groups};
        bool is_attached = true;
        for (int a = 0; a < 4; a++) {
            parent.nodes[a] = facet->corners[a % facet->count];
            is_attached = is_attached && parent.nodes[a] >= 0;
        }
        if (!is_attached) continue;
        const int children = facet->count == 2 ? 2 : 4;
        for (int k = 0; k < children; k++) {
            const Cell c = make_child(&s, &parent, k);
            APPEND(mesh->facets, mesh->facet_count,
                   (Facet){{c.nodes[0], c.nodes[1], c.nodes[2], c.nodes[3]}, facet->count, c.groups});
        }
    }
    free_mesh(&old);
}
