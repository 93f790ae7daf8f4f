/* Walks through the steps before any is solved, and refuses or warns of what cannot work. */
#ifndef MODEL_CHECKS_H
#define MODEL_CHECKS_H

#include "analysis/case.h"
#include "boundary/boundary.h"
#include "elements/dof_map.h"
#include "mesh/mesh.h"
#include "stepping/schedule.h"

void check_steps(Boundary *boundary, const Schedule *schedule);

/* Warns where few or long ones span a slender body, and a load acts across it. The mesh is the whole one. */
void check_bending(const Case *c, const Mesh *whole);

/* Warns if `size` is beyond small, and only the first time. */
void check_small_strain(double size, const char *what, const Step *step, bool twisted);
/* The largest change of displacement over the distance, between two corners of a cell or round the axis. */
double largest_gradient(const DofMap *dofs, const double *displacement);

#endif
