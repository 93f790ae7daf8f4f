/* The stages that complete a whole mesh on rank 0, in their order, and the two searches that they share. */
#ifndef TOPOLOGY_H
#define TOPOLOGY_H

#include "mesh/mesh.h"

/* Compressed rows: the items that have node n are items[start[n] ... start[n + 1] - 1], in their order. */
typedef struct {
    int *start, *items;
} Incidence;

/* `nodes_of` points to an item's nodes, and returns their number. */
Incidence build_incidence(int node_count, const void *items, int item_count,
                          int (*nodes_of)(const void *items, int item, const int **nodes));
void free_incidence(Incidence *incidence);

/* A k-d tree is an array of balls. The middle one holds the bounds of all, and each half is a tree. */
typedef struct {
    double x[3], radius, value;
    int index;
    double low[3], high[3], least; /* of the balls and the values in its tree */
} Ball;

void build_kd_tree(Ball *balls, int count);
/* The least over the balls of value + slope * (the distance from x), or `limit` if that is less. */
double lowest_cone(const Ball *tree, int count, const double x[3], double slope, double limit);
/* The first ball with its centre in the box that passes the test, or NULL. */
const Ball *find_in_box(const Ball *tree, int count, const double low[3], const double high[3],
                        bool (*test)(const Ball *ball, const void *context), const void *context);

/* From a list of cells to a sound mesh: no duplicates, no loose nodes, one orientation, known neighbours.
 * Returns a failure if cells are tangled, which another mesh may mend. */
Diagnostic *connect_cells(const MeshRequest *request, Mesh *mesh);

/* Splits each cell into 4 or 8 of its type and tag, within its own curved shape. Connect them anew. */
void split_cells(Mesh *mesh);

typedef struct {
    const Cell *cell;
    int side;
    int count, corners[4]; /* as nodes of the mesh */
    double centre[3], normal[3], area;
    double size, shortest; /* its diameter, and its shortest edge */
    double bend;           /* the largest angle to a smooth neighbour */
} BoundaryFace;

typedef struct {
    int count;
    BoundaryFace *items;
    Incidence at_corner;
} BoundaryFaces;

/* The i-th face that has this node as a corner; NULL after the last. */
const BoundaryFace *face_at(const BoundaryFaces *faces, int node, int i);
BoundaryFaces find_boundary_faces(const Mesh *mesh);
void free_boundary_faces(BoundaryFaces *faces);
/* Whether two unit normals belong to one surface, with no edge between. */
bool is_smooth(const double a[3], const double b[3]);
double angle_between(const double a[3], const double b[3]);
/* Finds flat faces that stand for a curved surface. */
void check_facets(const MeshRequest *request, const Mesh *mesh);
/* Finds parts that touch or overlap, doubled lines or faces, and hanging nodes. */
void check_joints(const MeshRequest *request, const Mesh *mesh, const BoundaryFaces *faces);

/* Picks groups by position, checks that each group can do its job, and gives the cells their materials. */
void complete_groups(MeshRequest *request, const BoundaryFaces *faces, Mesh *mesh);

typedef struct {
    int ends[2], middle; /* -1 at first order */
} Edge;

Edge *edges_in(const Mesh *mesh, int group, int *count); /* those with all their nodes in the group */
/* The nodal normals of groups that are held along them, and the weights of forces on curves and points. */
void find_nodal_data(const MeshRequest *request, const BoundaryFaces *faces, Mesh *mesh);

#endif
