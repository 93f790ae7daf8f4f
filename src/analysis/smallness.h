/* The theory is for small strains and rotations. */
#ifndef SMALLNESS_H
#define SMALLNESS_H

#include "elements/layout.h"
#include "stepping/schedule.h"

/* Warns if `size` is beyond small, and only the first time. */
void check_smallness(double size, const char *what, const Step *step, bool twisted);
/* The largest change of displacement over the distance, between two corners of a cell or round the axis. */
double largest_gradient(const Layout *layout, const double *displacement);

#endif
