#include "base/memory.h"
#include "mesh/topology.h"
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

static BoundaryFace describe_side(const Mesh *mesh, const Cell *cell, int side)
{
    const CellType *type = type_of(cell);
    BoundaryFace outer = {.cell = cell, .side = side, .count = side_corner_count(type, side)};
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

static void index_by_node(const Mesh *mesh, BoundaryFaces *faces)
{
    int *start = allocate(mesh->node_count + 2, sizeof *start);
    for (const BoundaryFace *s = faces->sides; s < faces->sides + faces->count; s++)
        for (int a = 0; a < s->count; a++) start[s->corners[a] + 2]++;
    for (int n = 0; n < mesh->node_count; n++) start[n + 2] += start[n + 1];
    faces->at_node = allocate(start[mesh->node_count + 1], sizeof(int));
    for (int i = 0; i < faces->count; i++)
        for (int a = 0; a < faces->sides[i].count; a++)
            faces->at_node[start[faces->sides[i].corners[a] + 1]++] = i;
    faces->start = start;
}

static void measure_bend(const BoundaryFaces *faces, BoundaryFace *side)
{
    for (const int *n = side->corners; n < side->corners + side->count; n++)
        for (int i = faces->start[*n]; i < faces->start[*n + 1]; i++) {
            const double *normal = faces->sides[faces->at_node[i]].normal;
            if (is_smooth(side->normal, normal))
                side->bend = fmax(side->bend, angle_between(side->normal, normal));
        }
}

BoundaryFaces find_boundary_faces(const Mesh *mesh)
{
    BoundaryFaces faces = {0};
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
        for (int side = 0; side < MAX_SIDES; side++) {
            if (!(cell->outside >> side & 1U)) continue;
            faces.sides = grow(faces.sides, faces.count, sizeof *faces.sides);
            faces.sides[faces.count++] = describe_side(mesh, cell, side);
        }
    index_by_node(mesh, &faces);
    for (int i = 0; i < faces.count; i++) measure_bend(&faces, &faces.sides[i]);
    return faces;
}

void free_boundary_faces(BoundaryFaces *faces)
{
    free(faces->sides);
    free(faces->start);
    free(faces->at_node);
}
