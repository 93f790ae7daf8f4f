/* Carries Gauss-point values to the nodes: a linear fit in each cell, summed over the cells at a point. */
#ifndef RECOVERY_H
#define RECOVERY_H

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

/* Values at a chosen point: the linear fit to the Gauss points, as in the fields, and the mean of the cells
 * that meet there. */
typedef struct {
    const Cell *cell;
    double of_nodes[MAX_NODES], of_points[MAX_POINTS]; /* the weights */
} WatchedCell;

typedef struct {
    const DdhMaterial *material;
    int count;
    WatchedCell *cells; /* on this rank */
} Watch;

/* Refuses at `place` a point outside the body. */
Watch locate_watch(const Elements *elements, const double x[3], Location location);
/* `displacements` has the ghosts. */
void watched_displacement(const Elements *elements, const Watch *watch, const double *displacements,
                          double u[3]);
void watched_state(const Elements *elements, const Watch *watch, const double *states,
                   double state[DDH_MAX_STATE]);

#endif
