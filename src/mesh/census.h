/* The census of a whole mesh's outer sides: where each lies and faces, and which meet at a node. */
#ifndef CENSUS_H
#define CENSUS_H

#include "mesh/mesh.h"

typedef struct {
    const Cell *cell;
    int side;
    int count, corners[4]; /* as nodes of the mesh */
    double centre[3], normal[3];
    double size; /* its diameter */
    double bend; /* the largest angle to a smooth neighbour */
} OuterSide;

typedef struct {
    int count;
    OuterSide *sides;
    int *start, *at_node; /* the sides with a corner at node n are at_node[start[n] ... start[n + 1] - 1] */
} Census;

Census take_census(const Mesh *mesh);
void free_census(Census *census);
/* Whether two unit normals belong to one face, with no edge between. */
bool is_smooth(const double a[3], const double b[3]);
double angle_between(const double a[3], const double b[3]);

#endif
