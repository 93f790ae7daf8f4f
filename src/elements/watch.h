/* Values at a chosen point: the linear fit to the Gauss points, as in the fields, and the mean of the cells
 * that meet there. */
#ifndef WATCH_H
#define WATCH_H

#include "elements/elements.h"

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
Watch locate_watch(const Elements *elements, const double x[3], Place place);
/* `displacements` has the ghosts. */
void watched_displacement(const Elements *elements, const Watch *watch, const double *displacements,
                          double u[3]);
void watched_state(const Elements *elements, const Watch *watch, const double *states,
                   double state[DDH_MAX_STATE]);

#endif
