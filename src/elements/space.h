/* How a mesh stands for a body. */
#ifndef SPACE_H
#define SPACE_H

#include "base/vector.h"

typedef enum { SOLID, AXISYMMETRIC, PLANE_STRAIN, PLANE_STRESS } Analysis;

typedef struct {
    Analysis analysis;
    double thickness;
    int dofs_per_node; /* 2 where nothing can move along z */
} Space;

static inline bool is_plane(const Space *space)
{
    return space->analysis == PLANE_STRAIN || space->analysis == PLANE_STRESS;
}

/* What turns an area or a length of the mesh into one of the body. */
static inline double thickness_at(const Space *space, Vector x)
{
    return space->analysis == AXISYMMETRIC ? 2 * PI * x[0] : space->thickness;
}

/* The two directions of each component of a symmetric tensor. */
static const int TENSOR_AXES[6][2] = {{0, 0}, {1, 1}, {2, 2}, {0, 1}, {1, 2}, {0, 2}};

static inline Vector tensor_times(const double t[6], Vector x)
{
    return (Vector){t[0], t[3], t[5]} * x[0] + (Vector){t[3], t[1], t[4]} * x[1] +
           (Vector){t[5], t[4], t[2]} * x[2];
}

#endif
