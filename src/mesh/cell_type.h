/* The kinds of cell, and their shape functions on reference coordinates from 0 to 1. */
#ifndef CELL_TYPE_H
#define CELL_TYPE_H

#include "base/vector.h"

enum { MAX_NODES = 27, MAX_CORNERS = 8, MAX_SIDES = 6, CELL_TYPE_COUNT = 13 };
enum {
    TRIANGLE_3 = 0,
    QUADRILATERAL_4 = 2,
    TETRAHEDRON_4 = 5,
    HEXAHEDRON_20 = 11,
    HEXAHEDRON_27 = 12
}; /* rows of cell_types */

/* A simplex in the first `simplex` coordinates, times an interval in each of the others. */
typedef struct {
    int dimension, simplex, corners, sides;
    const char *positions;               /* of the nodes in VTK's order: three digits each, in halves */
    const char *side_corners[MAX_SIDES]; /* anticlockwise seen from outside */
    const char *inner_children; /* of a split, besides those at the corners: each corner a node, in base 36 */
    int from_gmsh[MAX_NODES];   /* our number for each of Gmsh's nodes */
} CellShape;

typedef struct {
    const char *name;
    const CellShape *shape;
    int nodes, order;
    bool serendipity;
    int gmsh, xdmf;
    const char *xdmf_name;
    int linear; /* the type that its corners make */
} CellType;

extern const CellType cell_types[CELL_TYPE_COUNT];

Vector node_position(const CellType *type, int node);
Vector reference_centre(const CellType *type);
int node_at(const CellType *type, Vector xi);         /* -1 if there is none */
int mirrored_node(const CellType *type, int node);    /* with the first two reference axes swapped */
int node_between(const CellType *type, int a, int b); /* two corners; -1 if there is none */

int side_corner_count(const CellType *type, int side);
int side_corner(const CellType *type, int side, int corner); /* as a node; they count round and round */
unsigned side_nodes(const CellType *type, int side);         /* a bit for each */

/* A side is the set xi = origin + s tangent[0] + t tangent[1]. In 2D the second points out of the plane. */
typedef struct {
    Vector origin, tangent[2];
} SideFrame;

SideFrame side_frame(const CellType *type, int side);
/* How far (s, t) lies outside a side, and xi outside a cell; negative inside. */
double outside_side(const CellType *type, int side, Vector st);
double outside_cell(const CellType *type, Vector xi);

typedef struct {
    double N[MAX_NODES], dN[MAX_NODES][3]; /* zero for the nodes that the type lacks */
} ShapeValues;

ShapeValues shape_functions(const CellType *type, Vector xi);
ShapeValues linear_functions(const CellType *type, Vector xi); /* those of its corners alone */

#endif
