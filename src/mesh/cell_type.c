/* The table of cell types, and their shape functions. */
#include "mesh/cell_type.h"

// clang-format off
static const CellShape triangle = {
    2, 2, 3, 3, "000 200 020 100 110 010", {"01", "12", "20"}, "345", {0, 1, 2, 3, 4, 5}};
/* Opposite sides of quadrilaterals and hexahedra stand in pairs. */
static const CellShape quadrilateral = {
    2, 0, 4, 4, "000 200 220 020 100 210 120 010 110", {"01", "23", "12", "30"}, "", {0, 1, 2, 3, 4, 5, 6, 7, 8}};
/* The children follow Bey's rule, under which repeated splits do not grow flatter. */
static const CellShape tetrahedron = {
    3, 3, 4, 4, "000 200 020 002 100 110 010 001 101 011", {"021", "013", "123", "032"},
    "4678" "4658" "6789" "6589", {0, 1, 2, 3, 4, 5, 6, 7, 9, 8}};
static const CellShape prism = {
    3, 2, 6, 5, "000 200 020 002 202 022 100 110 010 102 112 012 001 201 021 101 111 011",
    {"021", "345", "0143", "1254", "2035"}, "678fgh" "fgh9ab",
    {0, 1, 2, 3, 4, 5, 6, 8, 12, 7, 13, 14, 9, 11, 10, 15, 17, 16}};
static const CellShape hexahedron = {
    3, 0, 8, 6, "000 200 220 020 002 202 222 022 100 210 120 010 102 212 122 012 001 201 221 021 "
                "011 211 101 121 110 112 111",
    {"0321", "4567", "0154", "2376", "1265", "3047"}, "",
    {0, 1, 2, 3, 4, 5, 6, 7, 8, 11, 16, 9, 17, 10, 18, 19, 12, 15, 13, 14, 24, 22, 20, 21, 23, 25, 26}};
// clang-format on

const CellType cell_types[CELL_TYPE_COUNT] = {
    {"3-node triangles", &triangle, 3, 1, false, 2, 4, "Triangle", 0},
    {"6-node triangles", &triangle, 6, 2, false, 9, 36, "Triangle_6", 0},
    {"4-node quadrilaterals", &quadrilateral, 4, 1, false, 3, 5, "Quadrilateral", 2},
    {"8-node quadrilaterals", &quadrilateral, 8, 2, true, 16, 37, "Quadrilateral_8", 2},
    {"9-node quadrilaterals", &quadrilateral, 9, 2, false, 10, 35, "Quadrilateral_9", 2},
    {"4-node tetrahedra", &tetrahedron, 4, 1, false, 4, 6, "Tetrahedron", 5},
    {"10-node tetrahedra", &tetrahedron, 10, 2, false, 11, 38, "Tetrahedron_10", 5},
    {"6-node prisms", &prism, 6, 1, false, 6, 8, "Wedge", 7},
    {"15-node prisms", &prism, 15, 2, true, 18, 40, "Wedge_15", 7},
    {"18-node prisms", &prism, 18, 2, false, 13, 41, "Wedge_18", 7},
    {"8-node hexahedra", &hexahedron, 8, 1, false, 5, 9, "Hexahedron", 10},
    {"20-node hexahedra", &hexahedron, 20, 2, true, 17, 48, "Hexahedron_20", 10},
    {"27-node hexahedra", &hexahedron, 27, 2, false, 12, 50, "Hexahedron_27", 10},
};

Vector node_position(const CellType *type, int node)
{
    const char *digits = &type->shape->positions[4 * node];
    return (Vector){digits[0] - '0', digits[1] - '0', digits[2] - '0'} / 2;
}

Vector reference_centre(const CellType *type)
{
    Vector xi = ORIGIN;
    for (int i = 0; i < type->shape->dimension; i++)
        xi[i] = i < type->shape->simplex ? 1.0 / (type->shape->simplex + 1) : 0.5;
    return xi;
}

int node_at(const CellType *type, Vector xi)
{
    for (int node = 0; node < type->nodes; node++)
        if (norm3(node_position(type, node) - xi) < 1e-6) return node;
    return -1;
}

int mirrored_node(const CellType *type, int node)
{
    const Vector xi = node_position(type, node);
    return node_at(type, (Vector){xi[1], xi[0], xi[2]});
}

int node_between(const CellType *type, int a, int b)
{
    return node_at(type, (node_position(type, a) + node_position(type, b)) / 2);
}

int side_corner_count(const CellType *type, int side)
{
    return (int)strlen(type->shape->side_corners[side]);
}

int side_corner(const CellType *type, int side, int corner)
{
    return type->shape->side_corners[side][corner % side_corner_count(type, side)] - '0';
}

SideFrame side_frame(const CellType *type, int side)
{
    const Vector origin = node_position(type, side_corner(type, side, 0));
    const Vector next = node_position(type, side_corner(type, side, 1));
    const Vector last = node_position(type, side_corner(type, side, side_corner_count(type, side) - 1));
    return (SideFrame){origin, {next - origin, type->shape->dimension == 2 ? AXES[2] : last - origin}};
}

unsigned side_nodes(const CellType *type, int side)
{
    const SideFrame frame = side_frame(type, side);
    const Vector normal = cross3(frame.tangent[0], frame.tangent[1]);
    unsigned nodes = 0;
    for (int n = 0; n < type->nodes; n++)
        if (dot3(normal, node_position(type, n) - frame.origin) == 0) nodes |= 1U << n;
    return nodes;
}

static double outside_shape(int dimension, int simplex, Vector xi)
{
    double sum = 0, most = -INFINITY;
    for (int i = 0; i < dimension; i++) {
        sum += i < simplex ? xi[i] : 0;
        most = fmax(most, fmax(-xi[i], xi[i] - 1));
    }
    return simplex ? fmax(most, sum - 1) : most;
}

double outside_side(const CellType *type, int side, Vector st)
{
    return outside_shape(type->shape->dimension - 1, side_corner_count(type, side) == 3 ? 2 : 0, st);
}

double outside_cell(const CellType *type, Vector xi)
{
    return outside_shape(type->shape->dimension, type->shape->simplex, xi);
}

/* A cell has a barycentric coordinate L for each corner of its simplex, and two for each interval. A node's
 * shape function has a factor for each L that is not zero at the node: L at first order, and at second order
 * 2 L where L is a half, and L (2 L - 1) where it is 1. Serendipity takes L for the latter, and gives a
 * corner the further factor 1 + 2 sum (L - 1). */
static int barycentric(const CellShape *shape, Vector xi, double L[6], Vector dL[6])
{
    int count = 0;
    for (int i = 0, rest = 0; i < shape->dimension; i++) {
        if (i == 0 || i >= shape->simplex) { /* a new simplex or interval starts with the rest, 1 - sum xi */
            rest = count++;
            L[rest] = 1;
        }
        L[rest] -= xi[i];
        dL[rest][i] = -1;
        L[count] = xi[i];
        dL[count++][i] = 1;
    }
    return count;
}

static void multiply(ShapeValues *values, int node, double factor, Vector slope)
{
    for (int i = 0; i < 3; i++)
        values->dN[node][i] = values->dN[node][i] * factor + values->N[node] * slope[i];
    values->N[node] *= factor;
}

ShapeValues shape_functions(const CellType *type, Vector xi)
{
    ShapeValues values = {0};
    double L[6], at_node[6];
    Vector dL[6] = {{0}};
    const int count = barycentric(type->shape, xi, L, dL);
    for (int node = 0; node < type->nodes; node++) {
        double sum = 0;
        Vector sum_slope = ORIGIN;
        barycentric(type->shape, node_position(type, node), at_node, dL);
        values.N[node] = 1;
        for (int k = 0; k < count; k++) {
            if (at_node[k] == 0) continue;
            multiply(&values, node, L[k] / at_node[k], dL[k] / at_node[k]);
            if (at_node[k] == 1 && type->order == 2 && !type->serendipity)
                multiply(&values, node, 2 * L[k] - 1, 2 * dL[k]);
            sum += L[k] - 1;
            sum_slope += dL[k];
        }
        if (type->serendipity && node < type->shape->corners)
            multiply(&values, node, 1 + 2 * sum, 2 * sum_slope);
    }
    return values;
}

ShapeValues linear_functions(const CellType *type, Vector xi)
{
    return shape_functions(&cell_types[type->linear], xi);
}
