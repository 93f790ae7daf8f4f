/* Carries Gauss-point values to the nodes: a linear fit in each cell, summed over the cells at a point. */
#ifndef NODAL_VALUES_H
#define NODAL_VALUES_H

#include "elements/elements.h"

enum {
    NODAL_WIDTH = 3 + 5 * 6 + 3 + 2 * 6 + 1
}; /* the fields of output/fields.c, then the number of cells */

typedef struct {
    int count, *index; /* this rank's points, and their numbers in the whole mesh */
    int *first;        /* of each node */
} Points;

Points find_points(const Mesh *part);
void sum_at_points(const Elements *elements, const double *displacements, const double *states,
                   const Points *points, double (*sums)[NODAL_WIDTH]);

/* Fills in the sums of the stress and the strain in the components rr, tt, zz, rt, tz, rz. */
void turn_to_cylinder(const Mesh *part, const Points *points, const Cylinder *cylinder,
                      double (*sums)[NODAL_WIDTH]);
/* Each cell's largest von Mises stress and equivalent plastic strain, at its Gauss points. */
void find_cell_maxima(const Elements *elements, const double *states, double *von_mises,
                      double *plastic_strain);

#endif
