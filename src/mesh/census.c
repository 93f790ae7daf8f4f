#include "mesh/census.h"
#include "base/memory.h"
#include <stdlib.h>
#include <string.h>

static const double SMOOTH_COSINE = 0.8; /* of 37 degrees */

bool is_smooth(const double a[3], const double b[3])
{
    return dot3(a, b) > SMOOTH_COSINE;
}

double angle_between(const double a[3], const double b[3])
{
    return 2 * asin(fmin(1, distance3(a, b) / 2));
}

static OuterSide describe_side(const Mesh *mesh, const Cell *cell, int side)
{
    const CellType *type = type_of(cell);
    OuterSide outer = {.cell = cell, .side = side, .count = side_corner_count(type, side)};
    for (int a = 0; a < outer.count; a++) {
        outer.corners[a] = cell->nodes[side_corner(type, side, a)];
        for (int b = 0; b < a; b++)
            outer.size =
                fmax(outer.size, distance3(mesh->nodes[outer.corners[a]].x, mesh->nodes[outer.corners[b]].x));
    }
    double x[MAX_NODES][3];
    cell_coordinates(mesh, cell, x);
    const double middle = outer.count == 3 ? 1.0 / 3 : 0.5;
    const SidePoint point = map_side(type, side, (double[2]){middle, outer.count == 2 ? 0 : middle}, x);
    memcpy(outer.centre, point.x, sizeof point.x);
    memcpy(outer.normal, point.normal, sizeof point.normal);
    normalise3(outer.normal);
    return outer;
}

static void index_by_node(const Mesh *mesh, Census *census)
{
    int *start = allocate(mesh->node_count + 2, sizeof *start);
    for (const OuterSide *s = census->sides; s < census->sides + census->count; s++)
        for (int a = 0; a < s->count; a++) start[s->corners[a] + 2]++;
    for (int n = 0; n < mesh->node_count; n++) start[n + 2] += start[n + 1];
    census->at_node = allocate(start[mesh->node_count + 1], sizeof(int));
    for (int i = 0; i < census->count; i++)
        for (int a = 0; a < census->sides[i].count; a++)
            census->at_node[start[census->sides[i].corners[a] + 1]++] = i;
    census->start = start;
}

static void measure_bend(const Census *census, OuterSide *side)
{
    for (const int *n = side->corners; n < side->corners + side->count; n++)
        for (int i = census->start[*n]; i < census->start[*n + 1]; i++) {
            const double *normal = census->sides[census->at_node[i]].normal;
            if (is_smooth(side->normal, normal))
                side->bend = fmax(side->bend, angle_between(side->normal, normal));
        }
}

Census take_census(const Mesh *mesh)
{
    Census census = {0};
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
        for (int side = 0; side < MAX_SIDES; side++) {
            if (!(cell->outside >> side & 1U)) continue;
            census.sides = grow(census.sides, census.count, sizeof *census.sides);
            census.sides[census.count++] = describe_side(mesh, cell, side);
        }
    index_by_node(mesh, &census);
    for (int i = 0; i < census.count; i++) measure_bend(&census, &census.sides[i]);
    return census;
}

void free_census(Census *census)
{
    free(census->sides);
    free(census->start);
    free(census->at_node);
}
