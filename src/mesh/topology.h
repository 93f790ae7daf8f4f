/* The stages that complete a whole mesh. First its boundary faces: where each lies and faces, and which meet
 * at a node. */
#ifndef TOPOLOGY_H
#define TOPOLOGY_H

#include "mesh/mesh.h"

typedef struct {
    const Cell *cell;
    int side;
    int count, corners[4]; /* as nodes of the mesh */
    double centre[3], normal[3];
    double size; /* its diameter */
    double bend; /* the largest angle to a smooth neighbour */
} BoundaryFace;

typedef struct {
    int count;
    BoundaryFace *sides;
    int *start, *at_node; /* the sides with a corner at node n are at_node[start[n] ... start[n + 1] - 1] */
} BoundaryFaces;

BoundaryFaces find_boundary_faces(const Mesh *mesh);
void free_boundary_faces(BoundaryFaces *faces);
/* Whether two unit normals belong to one face, with no edge between. */
bool is_smooth(const double a[3], const double b[3]);
double angle_between(const double a[3], const double b[3]);

/* From a list of cells to a sound mesh: no doubles, no loose nodes, one orientation, known neighbours. */
void connect_cells(const MeshRequest *request, Mesh *mesh);

const Cell *orient_cells(Mesh *mesh); /* one of its stages; returns a tangled cell, or NULL */

/* Splits each cell into 4 or 8 of its type and tag, within its own curved shape. They must be connected anew.
 */
void split_cells(Mesh *mesh);

/* Picks groups by position, checks that each group can do its job, and gives the cells their materials. */
void complete_groups(MeshRequest *request, const BoundaryFaces *faces, Mesh *mesh);

/* Finds outer sides that lie on each other: parts that touch, doubled lines or faces, and hanging nodes. */
void check_joints(const MeshRequest *request, const Mesh *mesh, const BoundaryFaces *faces);

typedef struct {
    int ends[2], middle; /* -1 at first order */
} Edge;

Edge *edges_in(const Mesh *mesh, int group, int *count); /* those with all their nodes in the group */
Facet side_of(const Cell *cell, int side);

/* The normals of the groups that are held along them, and the nodes' shares of forces on curves and points.
 */
void find_nodal_data(const MeshRequest *request, const BoundaryFaces *faces, Mesh *mesh);

/* A k-d tree is an array of balls. The middle one holds the bounds of all, and each half is a tree. */
typedef struct {
    double x[3], radius, value;
    int index;
    double low[3], high[3], least; /* of the balls and the values in its tree */
} Ball;

void build_kd_tree(Ball *balls, int count);
/* The least over the balls of value + slope * (the distance from x), or `limit` if that is less. */
double lowest_cone(const Ball *tree, int count, const double x[3], double slope, double limit);

/* Shares the cells of a whole mesh out among the ranks. */
int *partition(const Mesh *mesh); /* the rank of each */

#endif
