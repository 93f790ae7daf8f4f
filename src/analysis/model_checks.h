/* Checks of a model before it is solved. They refuse what cannot work, and warn of likely mistakes. */
#ifndef MODEL_CHECKS_H
#define MODEL_CHECKS_H

#include "analysis/case.h"
#include "boundary/boundary.h"
#include "elements/recovery.h"

/* Goes through the steps, with the supports, the loads and the grips of each. */
void check_steps(Boundary *boundary, const Schedule *schedule);
/* Warns of a surface at a point between materials. */
void check_surfaces(const Case *c, const Watch *watches);
/* bending.c: warns of cells that lock, or that are too stiff for a load that bends them. */
void check_cell_types(const Case *c, const Mesh *whole);

/* Warns if `size` is beyond small, unless there is such a warning already. */
void check_small_strain(double size, const char *what, const Step *step, bool twisted);
/* The largest change of displacement over the distance, between two corners of a cell or round the axis. */
double largest_gradient(const DofMap *dofs, const double *displacement);

#endif
