/* What a case asks of its mesh. */
#ifndef REQUEST_H
#define REQUEST_H

#include "base/diagnostic.h"
#include <stdint.h>

enum { MAX_GROUPS = 64 };
typedef uint64_t GroupSet; /* a bit for each group of the request */

static inline GroupSet group_bit(int group)
{
    return (GroupSet)1 << group;
}

typedef struct {
    char name[208];
    Location location;
    bool of_cells;                    /* it names a material's cells; such groups come first */
    bool needs_sides, needs_outside;  /* it takes a traction, or a pressure */
    bool needs_normals, needs_shares; /* it is held along its normals; it takes a total force */
    bool of_points;                   /* the file defines it by points alone */
    bool respelled;                   /* the case also has it in another letter case */
    uint64_t hash;                    /* of its nodes, once the mesh is made */
} Group;

/* A group picked by position. */
typedef struct {
    const char *name;
    double bounds[4][2]; /* of x, y, z and the radius */
    int axis;
    double origin[3];
    bool boundary;
    double within; /* the distance that still counts; 0: rounding only */
} Region;

typedef struct {
    const char *name;
    double value;
    Location location;
} GeoParameter;

/* A cell of an earlier mesh that asks for smaller ones. */
typedef struct {
    double x[3], h; /* its centre and size */
    double size;    /* the wanted one */
} LocalSize;

typedef enum { JOIN_BY_KIND, KEEP_APART, JOIN } Joining; /* of parts that touch */

typedef struct {
    const char *file;
    Location location;
    int dimension, order; /* order 0: as the file says */
    bool axisymmetric;
    double size;  /* 0: as the file says */
    double scale; /* 0: none is given */
    double max_cells;
    int refine;      /* how often every cell is split */
    double accuracy; /* 0: none is asked for */
    bool remeshing;  /* a later pass, which repeats no warning and leaves max_cells to the caller */
    int local_size_count;
    const LocalSize *local_sizes; /* on rank 0 */
    Joining join;
    int parameter_count, region_count, group_count;
    int spare_count; /* groups after the case's own, which an adaptive run keeps only to write them */
    GeoParameter *parameters;
    Region *regions;
    Group groups[MAX_GROUPS];
} MeshRequest;

const Region *region_named(const MeshRequest *request, const char *name);

#endif
