/* Points and directions in space. They are values, with the compiler's +, -, * and / and an index. */
#ifndef VECTOR_H
#define VECTOR_H

#include "base/base.h"

typedef double Vector __attribute__((vector_size(4 * sizeof(double)), aligned(8))); /* the fourth is spare */

static const Vector ORIGIN = {0}, AXES[3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};

static inline double dot3(Vector a, Vector b)
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline Vector cross3(Vector a, Vector b)
{
    return (Vector){a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

static inline double norm3(Vector a)
{
    return sqrt(dot3(a, a));
}

static inline Vector unit3(Vector a) /* zero stays zero */
{
    return norm3(a) > 0 ? a / norm3(a) : a;
}

static inline Text position_text(Vector x)
{
    return text("(%g, %g, %g)", x[0], x[1], x[2]);
}

typedef struct {
    Vector low, high;
} Box;

static const Box EMPTY_BOX = {{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};

static inline void widen_box(Box *box, Vector x, double radius)
{
    for (int i = 0; i < 3; i++) {
        if (x[i] - radius < box->low[i]) box->low[i] = x[i] - radius;
        if (x[i] + radius > box->high[i]) box->high[i] = x[i] + radius;
    }
}

/* The frame of cylindrical components. */
typedef struct {
    int axis;
    Vector origin;
} Cylinder;

/* The displacement at x in a unit turn about the axis. Its length is the radius. */
static inline Vector turn_about(Cylinder frame, Vector x)
{
    return cross3(AXES[frame.axis], x - frame.origin);
}

#endif
