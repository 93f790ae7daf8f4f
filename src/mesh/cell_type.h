/* The kinds of cell, and their shape functions on reference coordinates from 0 to 1. */
#ifndef CELL_TYPE_H
#define CELL_TYPE_H

#include <math.h>
#include <stdbool.h>

enum { MAX_NODES = 27, MAX_SIDES = 6, CELL_TYPE_COUNT = 13 };
enum { TRIANGLE_3 = 0, QUADRILATERAL_4 = 2, TETRAHEDRON_4 = 5 }; /* rows of cell_types */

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

void node_position(const CellType *type, int node, double xi[3]);
int node_at(const CellType *type, const double xi[3]); /* -1 if there is none */
int mirrored_node(const CellType *type, int node);     /* with the first two reference axes swapped */
bool node_on_side(const CellType *type, int node, int side);
int node_between(const CellType *type, int a, int b);        /* two corners; -1 if there is none */
int side_corner(const CellType *type, int side, int corner); /* as a node; they count round and round */
int side_corner_count(const CellType *type, int side);

typedef struct {
    double N[MAX_NODES], dN[MAX_NODES][3];
} ShapeValues;

void shape_functions(const CellType *type, const double xi[3], ShapeValues *values);

/* x(xi), and its derivatives by xi as rows. In 2D the third row is the unit vector along z. */
typedef struct {
    double x[3], along[3][3], determinant;
} Mapping;

Mapping map_point(const CellType *type, const ShapeValues *values, double nodes[][3]);

/* The point (s, t) of a side: the derivatives of x by s and t, and their outward cross product. */
typedef struct {
    ShapeValues shape;
    double xi[3], x[3], along[2][3], normal[3];
} SidePoint;

SidePoint map_side(const CellType *type, int side, const double st[2], double nodes[][3]);

SidePoint map_side_at_node(const CellType *type, int side, int node, double nodes[][3]);
void side_corner_position(const CellType *type, int side, int corner, double st[2]);
double outside_side(const CellType *type, int side, const double st[2]); /* how far; negative inside */
/* Inverts x(xi) by Newton's method. Returns how far outside xi lies, or infinity if the point is far off. */
double locate_point(const CellType *type, double nodes[][3], const double point[3], double xi[3]);

static inline double distance3(const double a[3], const double b[3])
{
    return sqrt((a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]) +
                (a[2] - b[2]) * (a[2] - b[2]));
}

static inline double dot3(const double a[3], const double b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline void cross3(const double a[3], const double b[3], double product[3])
{
    for (int i = 0; i < 3; i++)
        product[i] = a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3];
}

static inline void widen_box(double low[3], double high[3], const double x[3], double radius)
{
    for (int i = 0; i < 3; i++) {
        if (x[i] - radius < low[i]) low[i] = x[i] - radius;
        if (x[i] + radius > high[i]) high[i] = x[i] + radius;
    }
}

/* Returns the length that it had. */
static inline double normalise3(double a[3])
{
    const double length = sqrt(dot3(a, a));
    for (int i = 0; i < 3 && length > 0; i++) a[i] /= length;
    return length;
}

#endif
