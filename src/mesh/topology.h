/* The stages that complete a whole mesh on rank 0, in their order, and the two searches that they share. */
#ifndef TOPOLOGY_H
#define TOPOLOGY_H

#include "mesh/mesh.h"

/* For each node, a list of the items that have it, in their order. `nodes_of` points to an item's nodes, and
 * returns their number. All lists are one block of memory. */
void ***build_incidence(int node_count, void *items, int count, size_t size,
                        int (*nodes_of)(const void *item, const int **nodes));
/* Such a list ends with NULL. */
#define FOR_LISTED(Type, item, list) for (Type **next = (Type **)(list), *(item); ((item) = *next); next++)

/* A k-d tree is an array of balls. The middle one holds the bounds of all, and each half is a tree. */
typedef struct {
    Vector x;
    double radius, value;
    int index;
    Box box;      /* of the balls in its tree, */
    double least; /* and of their values */
} Ball;

void build_kd_tree(Ball *balls, int count);
/* The least over the balls of value + slope * (the distance from x), or `limit` if that is less. */
double graded_size_at(const Ball *tree, int count, Vector x, double slope, double limit);
/* The first ball with its centre in the box that passes the test, or NULL. */
const Ball *find_in_box(const Ball *tree, int count, Box box,
                        bool (*test)(const Ball *ball, const void *context), const void *context);

/* From a list of cells to a sound mesh: no duplicates, no loose nodes, one orientation, known neighbours
 * and boundary faces. The result has a cause if cells are tangled, which another mesh may mend. */
Diagnostic connect_cells(const MeshRequest *request, Mesh *mesh);

/* Splits each cell into 4 or 8 of its type and tag, within its own curved shape. Connect them anew. */
void split_cells(Mesh *mesh);

void find_boundary_faces(Mesh *mesh);
/* The boundary faces at the corners of one, itself included. */
#define FOR_TOUCHING(other, face, mesh)                                                                      \
    FOR_ALL (corner, (face)->facet.corners, (face)->facet.count)                                             \
        FOR_LISTED (const BoundaryFace, other, (mesh)->faces_at[*corner])
/* Whether two unit normals belong to one surface, with no edge between. */
bool is_smooth(Vector a, Vector b);
double angle_between(Vector a, Vector b);
/* The largest angle, with a cosine above the least, from a face to the others at one of its corners. */
double bend_at(const Mesh *mesh, const BoundaryFace *face, int node, double least_cosine);
/* facets.c: flat faces that stand for a curved surface. The first gives each cell its facet_angle. */
void find_facets(Mesh *mesh);
void warn_of_coarse_facets(const MeshRequest *request, const Mesh *mesh);
/* Finds parts that touch or overlap, doubled lines or faces, and hanging nodes. */
void check_joints(const MeshRequest *request, const Mesh *mesh);

/* Picks groups by position, checks that each group can do its job, and gives the cells their materials. */
void complete_groups(MeshRequest *request, Mesh *mesh);

typedef struct {
    int ends[2], middle; /* -1 at first order */
} Edge;

Edge *edges_in(const Mesh *mesh, int group, int *count); /* those with all their nodes in the group */
/* The nodal normals of groups that are held along them, and the weights of forces on curves and points. */
void find_nodal_data(const MeshRequest *request, Mesh *mesh);

#endif
