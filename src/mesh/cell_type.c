/* The table of cell types, their shape functions, and the isoparametric map x(xi) = sum N(xi) x. */
#include "mesh/cell_type.h"
#include <string.h>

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

void node_position(const CellType *type, int node, double xi[3])
{
    for (int i = 0; i < 3; i++) xi[i] = (type->shape->positions[4 * node + i] - '0') / 2.0;
}

int node_at(const CellType *type, const double xi[3])
{
    for (int node = 0; node < type->nodes; node++) {
        double at[3];
        node_position(type, node, at);
        if (fabs(at[0] - xi[0]) + fabs(at[1] - xi[1]) + fabs(at[2] - xi[2]) < 1e-6) return node;
    }
    return -1;
}

int mirrored_node(const CellType *type, int node)
{
    double xi[3];
    node_position(type, node, xi);
    return node_at(type, (double[3]){xi[1], xi[0], xi[2]});
}

int side_corner_count(const CellType *type, int side)
{
    return (int)strlen(type->shape->side_corners[side]);
}

/* A side is the set xi = origin + s tangent[0] + t tangent[1]. In 2D the second points out of the plane. */
static void side_frame(const CellType *type, int side, double origin[3], double tangent[2][3])
{
    const char *corners = type->shape->side_corners[side];
    node_position(type, corners[0] - '0', origin);
    node_position(type, corners[1] - '0', tangent[0]);
    node_position(type, corners[strlen(corners) - 1] - '0', tangent[1]);
    for (int i = 0; i < 3; i++) {
        tangent[0][i] -= origin[i];
        tangent[1][i] = type->shape->dimension == 2 ? i == 2 : tangent[1][i] - origin[i];
    }
}

bool node_on_side(const CellType *type, int node, int side)
{
    double origin[3], tangent[2][3], normal[3], xi[3];
    side_frame(type, side, origin, tangent);
    cross3(tangent[0], tangent[1], normal);
    node_position(type, node, xi);
    return dot3(normal, xi) == dot3(normal, origin);
}

/* A cell has a barycentric coordinate L for each corner of its simplex, and two for each interval. A node's
 * shape function has a factor for each L that is not zero at the node: L at first order, and at second order
 * 2 L where L is a half, and L (2 L - 1) where it is 1. Serendipity takes L for the latter, and gives a
 * corner the further factor 1 + 2 sum (L - 1). */
static int barycentric(const CellShape *shape, const double xi[3], double L[6], double dL[6][3])
{
    int count = 0;
    for (int i = 0, rest = 0; i < shape->dimension; i++) {
        if (i == 0 || i >= shape->simplex) L[rest = count++] = 1;
        L[rest] -= xi[i];
        dL[rest][i] = -1;
        L[count] = xi[i];
        dL[count++][i] = 1;
    }
    return count;
}

static void multiply(ShapeValues *values, int node, double factor, double slope, const double direction[3])
{
    for (int i = 0; i < 3; i++)
        values->dN[node][i] = values->dN[node][i] * factor + values->N[node] * slope * direction[i];
    values->N[node] *= factor;
}

void shape_functions(const CellType *type, const double xi[3], ShapeValues *values)
{
    double L[6], dL[6][3] = {{0}};
    const int count = barycentric(type->shape, xi, L, dL);
    memset(values, 0, sizeof *values);
    for (int node = 0; node < type->nodes; node++) {
        double position[3], at_node[6], sum = 0, sum_slope[3] = {0};
        node_position(type, node, position);
        barycentric(type->shape, position, at_node, dL);
        values->N[node] = 1;
        for (int k = 0; k < count; k++) {
            if (at_node[k] == 0) continue;
            multiply(values, node, L[k] / at_node[k], 1 / at_node[k], dL[k]);
            if (at_node[k] == 1 && type->order == 2 && !type->serendipity)
                multiply(values, node, 2 * L[k] - 1, 2, dL[k]);
            sum += L[k] - 1;
            for (int i = 0; i < 3; i++) sum_slope[i] += dL[k][i];
        }
        if (type->serendipity && node < type->shape->corners)
            multiply(values, node, 1 + 2 * sum, 2, sum_slope);
    }
}

Mapping map_point(const CellType *type, const ShapeValues *values, double nodes[][3])
{
    Mapping map = {.along[2][2] = type->shape->dimension == 2};
    for (int node = 0; node < type->nodes; node++)
        for (int i = 0; i < 3; i++) {
            map.x[i] += values->N[node] * nodes[node][i];
            for (int j = 0; j < 3; j++)
                map.along[j][i] += values->dN[node][j] * (nodes[node][i] - nodes[0][i]);
        }
    double normal[3];
    cross3(map.along[0], map.along[1], normal);
    map.determinant = dot3(normal, map.along[2]);
    return map;
}

static SidePoint map_side_at(const CellType *type, int side, const double xi[3], double nodes[][3])
{
    SidePoint point = {.xi = {xi[0], xi[1], xi[2]}};
    double origin[3], tangent[2][3];
    side_frame(type, side, origin, tangent);
    shape_functions(type, point.xi, &point.shape);
    const Mapping map = map_point(type, &point.shape, nodes);
    memcpy(point.x, map.x, sizeof map.x);
    for (int k = 0; k < 2; k++)
        for (int i = 0; i < 3; i++)
            for (int j = 0; j < 3; j++) point.along[k][i] += tangent[k][j] * map.along[j][i];
    cross3(point.along[0], point.along[1], point.normal);
    return point;
}

SidePoint map_side(const CellType *type, int side, const double st[2], double nodes[][3])
{
    double origin[3], tangent[2][3], xi[3];
    side_frame(type, side, origin, tangent);
    for (int i = 0; i < 3; i++) xi[i] = origin[i] + st[0] * tangent[0][i] + st[1] * tangent[1][i];
    return map_side_at(type, side, xi, nodes);
}

SidePoint map_side_at_node(const CellType *type, int side, int node, double nodes[][3])
{
    double xi[3];
    node_position(type, node, xi);
    return map_side_at(type, side, xi, nodes);
}

int side_corner(const CellType *type, int side, int corner)
{
    return type->shape->side_corners[side][corner % side_corner_count(type, side)] - '0';
}

int node_between(const CellType *type, int a, int b)
{
    double from[3], to[3];
    node_position(type, a, from);
    node_position(type, b, to);
    return node_at(type, (double[3]){(from[0] + to[0]) / 2, (from[1] + to[1]) / 2, (from[2] + to[2]) / 2});
}

void side_corner_position(const CellType *type, int side, int corner, double st[2])
{
    const int count = side_corner_count(type, side), n = corner % count;
    st[0] = n == 1 || (n == 2 && count == 4);
    st[1] = n >= 2;
}

double outside_side(const CellType *type, int side, const double st[2])
{
    const int count = side_corner_count(type, side);
    if (count == 2) return fmax(-st[0], st[0] - 1);
    return fmax(-fmin(st[0], st[1]), (count == 3 ? st[0] + st[1] : fmax(st[0], st[1])) - 1);
}

static double outside_cell(const CellType *type, const double xi[3])
{
    double sum = 0, most = -INFINITY;
    for (int i = 0; i < type->shape->dimension; i++) {
        sum += i < type->shape->simplex ? xi[i] : 0;
        most = fmax(most, fmax(-xi[i], xi[i] - 1));
    }
    return type->shape->simplex ? fmax(most, sum - 1) : most;
}

double locate_point(const CellType *type, double nodes[][3], const double point[3], double xi[3])
{
    for (int i = 0; i < 3; i++) xi[i] = i < type->shape->dimension ? 0.3 : 0;
    for (int iteration = 0; iteration < 20 && outside_cell(type, xi) < 2; iteration++) {
        ShapeValues shape;
        shape_functions(type, xi, &shape);
        const Mapping map = map_point(type, &shape, nodes);
        const double gap[3] = {point[0] - map.x[0], point[1] - map.x[1], point[2] - map.x[2]};
        double step[3] = {0}, dual[3];
        for (int i = 0; i < type->shape->dimension; i++) {
            cross3(map.along[(i + 1) % 3], map.along[(i + 2) % 3], dual);
            step[i] = dot3(gap, dual) / map.determinant;
            xi[i] += step[i];
        }
        if (dot3(step, step) < 1e-18) return outside_cell(type, xi);
    }
    return INFINITY;
}
