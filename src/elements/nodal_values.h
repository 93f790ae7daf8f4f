/* Carries Gauss-point values to the nodes: a linear fit in each cell, summed over the cells at a point. */
#ifndef NODAL_VALUES_H
#define NODAL_VALUES_H

#include "elements/elements.h"

enum { NODAL_WIDTH = 3 + 5 * 6 + 3 + 1 }; /* the fields of output/fields.c, then the number of cells */

typedef struct {
    int count, *index; /* this rank's points, and their numbers in the whole mesh */
    int *first;        /* of each node */
} Points;

Points find_points(const Mesh *part);
void sum_at_points(const Elements *elements, const double *displacements, const double *states,
                   const Points *points, double (*sums)[NODAL_WIDTH]);

#endif
