/* The isoparametric map of a cell, x(xi) = sum over its nodes of N(xi) x, and its measures. */
#include "mesh/mesh.h"

Mapping map_point(const Mesh *mesh, const Cell *cell, const ShapeValues *values)
{
    Mapping map = {.tangent[2] = type_of(cell)->shape->dimension == 2 ? AXES[2] : ORIGIN};
    for (int n = 0; n < type_of(cell)->nodes; n++) {
        const Vector x = node_of(mesh, cell, n)->x;
        map.x += values->N[n] * x;
        for (int j = 0; j < 3; j++) map.tangent[j] += values->dN[n][j] * (x - node_of(mesh, cell, 0)->x);
    }
    map.determinant = dot3(cross3(map.tangent[0], map.tangent[1]), map.tangent[2]);
    return map;
}

Vector gradient_of_xi(const Mapping *map, int i)
{
    return cross3(map->tangent[(i + 1) % 3], map->tangent[(i + 2) % 3]) / map->determinant;
}

SidePoint map_side_at(const Mesh *mesh, const Cell *cell, int side, Vector xi)
{
    SidePoint point = {shape_functions(type_of(cell), xi), .xi = xi};
    const SideFrame frame = side_frame(type_of(cell), side);
    const Mapping map = map_point(mesh, cell, &point.shape);
    for (int k = 0; k < 2; k++)
        for (int j = 0; j < 3; j++) point.tangent[k] += frame.tangent[k][j] * map.tangent[j];
    point.x = map.x;
    point.normal = cross3(point.tangent[0], point.tangent[1]);
    return point;
}

SidePoint map_side(const Mesh *mesh, const Cell *cell, int side, Vector st)
{
    const SideFrame frame = side_frame(type_of(cell), side);
    return map_side_at(mesh, cell, side, frame.origin + st[0] * frame.tangent[0] + st[1] * frame.tangent[1]);
}

double locate_point(const Mesh *mesh, const Cell *cell, Vector point, Vector *xi)
{
    const CellType *type = type_of(cell);
    *xi = (Vector){0.3, 0.3, type->shape->dimension == 3 ? 0.3 : 0};
    /* In a thin curved cell the first steps leave the wall by many times its thickness. */
    const double far_outside = 50;
    for (int iteration = 0; iteration < 20 && outside_cell(type, *xi) < far_outside; iteration++) {
        const ShapeValues shape = shape_functions(type, *xi);
        const Mapping map = map_point(mesh, cell, &shape);
        Vector step = ORIGIN;
        for (int i = 0; i < type->shape->dimension; i++)
            step[i] = dot3(point - map.x, gradient_of_xi(&map, i));
        *xi += step;
        if (dot3(step, step) < 1e-18) return outside_cell(type, *xi);
    }
    return INFINITY;
}

Vector mean_position(const Mesh *mesh, const int *nodes, int count)
{
    Vector mean = ORIGIN;
    FOR_ALL (n, nodes, count) mean += 1.0 / count * mesh->nodes[*n].x;
    return mean;
}

Box box_of_cell(const Mesh *mesh, const Cell *cell)
{
    Box box = EMPTY_BOX;
    FOR_ALL (n, cell->nodes, type_of(cell)->nodes) widen_box(&box, mesh->nodes[*n].x, 0);
    return box;
}

LocalSize extent_of(const Mesh *mesh, const Cell *cell)
{
    const CellType *type = type_of(cell);
    double sum = 0, edges = 0;
    for (int side = 0; side < type->shape->sides; side++)
        for (int k = 0; k < side_corner_count(type, side); k++, edges++)
            sum += norm3(node_of(mesh, cell, side_corner(type, side, k))->x -
                         node_of(mesh, cell, side_corner(type, side, k + 1))->x);
    return (LocalSize){mean_position(mesh, cell->nodes, type->shape->corners), .h = sum / edges};
}
