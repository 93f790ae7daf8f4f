#include "base/memory.h"
#include "mesh/topology.h"
#include <stdlib.h>

typedef struct {
    double low[3], high[3];
} Box;

typedef struct {
    uint64_t key; /* the bits of the centre's coordinates, interleaved: near sides get near keys */
    const BoundaryFace *side;
} Leaf;

/* A binary tree of boxes in one array: box n holds 2 n and 2 n + 1, and the leaves start at `width`. */
typedef struct {
    const Mesh *mesh;
    int width;
    Leaf *leaves;
    Box *boxes;
} Tree;

/* How far the true face may lie from the side. */
static double margin_of(const BoundaryFace *side)
{
    return side->size * (1e-3 + (type_of(side->cell)->order == 1 ? side->bend / 6 : pow(side->bend, 3) / 50));
}

static Box box_of(const Mesh *mesh, const BoundaryFace *side)
{
    const double margin = margin_of(side) + side->size * side->bend / 4;
    Box box;
    for (int i = 0; i < 3; i++) {
        box.low[i] = side->centre[i] - margin;
        box.high[i] = side->centre[i] + margin;
        for (int a = 0; a < side->count; a++) {
            box.low[i] = fmin(box.low[i], mesh->nodes[side->corners[a]].x[i] - margin);
            box.high[i] = fmax(box.high[i], mesh->nodes[side->corners[a]].x[i] + margin);
        }
    }
    return box;
}

static int compare_leaves(const void *a, const void *b)
{
    const Leaf *one = a, *other = b;
    return one->key != other->key ? (one->key > other->key) - (one->key < other->key)
                                  : (int)(one->side - other->side);
}

static uint64_t key_of(const MeshSummary *whole, const double x[3])
{
    uint64_t key = 0;
    for (int i = 0; i < 3; i++) {
        const uint64_t location = (uint64_t)(fmax(0, x[i] - whole->low[i]) / whole->size * (1 << 19));
        for (int bit = 0; bit < 20; bit++) key |= (location >> bit & 1U) << (3 * bit + i);
    }
    return key;
}

static Tree plant_tree(const Mesh *mesh, const BoundaryFaces *faces)
{
    Tree tree = {.mesh = mesh, .width = 1, .leaves = allocate(faces->count, sizeof(Leaf))};
    while (tree.width < faces->count) tree.width *= 2;
    for (int n = 0; n < faces->count; n++)
        tree.leaves[n] =
            (Leaf){.key = key_of(&mesh->whole, faces->sides[n].centre), .side = &faces->sides[n]};
    qsort(tree.leaves, faces->count, sizeof(Leaf), compare_leaves);
    tree.boxes = allocate(2 * (size_t)tree.width, sizeof(Box));
    const Box empty = {.low = {INFINITY, INFINITY, INFINITY}, .high = {-INFINITY, -INFINITY, -INFINITY}};
    for (int n = 0; n < tree.width; n++)
        tree.boxes[tree.width + n] = n < faces->count ? box_of(mesh, tree.leaves[n].side) : empty;
    for (int n = tree.width - 1; n > 0; n--)
        for (int i = 0; i < 3; i++) {
            tree.boxes[n].low[i] = fmin(tree.boxes[2 * n].low[i], tree.boxes[2 * n + 1].low[i]);
            tree.boxes[n].high[i] = fmax(tree.boxes[2 * n].high[i], tree.boxes[2 * n + 1].high[i]);
        }
    return tree;
}

/* How far the point lies in front of the side; infinite if it lies beside it. */
static double height_over(const Mesh *mesh, const BoundaryFace *side, const double point[3])
{
    const CellType *type = type_of(side->cell);
    double x[MAX_NODES][3], st[2] = {0.4, side->count == 2 ? 0 : 0.4}, height = INFINITY;
    cell_coordinates(mesh, side->cell, x);
    for (int iteration = 0; iteration < 3 && outside_side(type, side->side, st) < 1; iteration++) {
        SidePoint p = map_side(type, side->side, st, x);
        const double area = normalise3(p.normal),
                     gap[3] = {point[0] - p.x[0], point[1] - p.x[1], point[2] - p.x[2]};
        for (int k = 0; k < 2; k++) {
            double dual[3];
            cross3(p.along[1 - k], p.normal, dual);
            st[k] += (k ? -1 : 1) * dot3(gap, dual) / area;
        }
        height = dot3(gap, p.normal);
    }
    return outside_side(type, side->side, st) < 1e-3 ? height : INFINITY;
}

static double depth_behind(const Mesh *mesh, const BoundaryFace *side)
{
    double depth = 0;
    for (int a = 0; a < type_of(side->cell)->shape->corners; a++)
        depth = fmax(depth, dot3(side->centre, side->normal) -
                                dot3(mesh->nodes[side->cell->nodes[a]].x, side->normal));
    return depth;
}

/* Tries the first side's centre, and points near its corners. The far face of a thin wall lies a whole cell
 * behind, and does not count. */
static bool lies_on(const Mesh *mesh, const BoundaryFace *side, const BoundaryFace *other)
{
    if (side->cell == other->cell || dot3(side->normal, other->normal) > -0.7) return false;
    const double ahead = margin_of(side) + margin_of(other);
    const double behind = fmin(ahead, 0.2 * fmin(depth_behind(mesh, side), depth_behind(mesh, other)));
    double x[MAX_NODES][3];
    cell_coordinates(mesh, side->cell, x);
    for (int a = 0; a <= side->count; a++) {
        double st[2] = {0, 0};
        const double middle = side->count == 3 ? 1.0 / 3 : 0.5, share = a < side->count ? 0.8 : 0;
        side_corner_position(type_of(side->cell), side->side, a, st);
        for (int k = 0; k < (side->count == 2 ? 1 : 2); k++) st[k] = middle + share * (st[k] - middle);
        const double height = height_over(mesh, other, map_side(type_of(side->cell), side->side, st, x).x);
        if (height < ahead && height > -behind) return true;
    }
    return false;
}

static const BoundaryFace *find_partner(const Tree *tree, int n, const BoundaryFace *side, const Box *box)
{
    for (int i = 0; i < 3; i++)
        if (box->low[i] > tree->boxes[n].high[i] || box->high[i] < tree->boxes[n].low[i]) return NULL;
    if (n >= tree->width) {
        const BoundaryFace *other = tree->leaves[n - tree->width].side;
        return lies_on(tree->mesh, side, other) ? other : NULL;
    }
    const BoundaryFace *found = find_partner(tree, 2 * n, side, box);
    return found ? found : find_partner(tree, 2 * n + 1, side, box);
}

static void warn_of_joint(const MeshRequest *request, const Mesh *mesh, const BoundaryFace *side,
                          const BoundaryFace *other)
{
    const bool one_body = mesh->nodes[side->corners[0]].body == mesh->nodes[other->corners[0]].body;
    warn(OPEN_JOINT, request->location,
         phrase("cells %zu and %zu touch at (%g, %g, %g) but are not joined, so no load passes there: %s",
                side->cell->tag, other->cell->tag, side->centre[0], side->centre[1], side->centre[2],
                one_body ? "a hanging node, or a doubled line or face" : "they belong to separate parts"),
         request->join == JOIN
             ? "join: true cannot mend this, so mesh the parts together, with matching nodes"
             : "set join: true under mesh, or mesh them with matching nodes; for a crack, set join: false");
}

void check_joints(const MeshRequest *request, const Mesh *mesh, const BoundaryFaces *faces)
{
    if (request->join == KEEP_APART) return;
    Tree tree = plant_tree(mesh, faces);
    for (const BoundaryFace *side = faces->sides; side < faces->sides + faces->count; side++) {
        const Box box = box_of(mesh, side);
        const BoundaryFace *other = find_partner(&tree, 1, side, &box);
        if (!other) continue;
        warn_of_joint(request, mesh, side, other);
        break;
    }
    free(tree.leaves);
    free(tree.boxes);
}
