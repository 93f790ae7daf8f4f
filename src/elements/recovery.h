/* The recovered field. Each cell fits a linear field to the values at its Gauss points, by least squares, and
 * a place takes the mean of the fits of the cells that meet there. Materials are kept apart: a node has one
 * "result node" for each. */
#ifndef RECOVERY_H
#define RECOVERY_H

#include "elements/elements.h"

/* Where each quantity starts among the values of a place. A caller may ask for the first few only. */
enum {
    AT_STRESS = 0,
    AT_STRAIN = 6,
    AT_VON_MISES = 12,
    AT_P,
    AT_K,
    AT_NONPROPORTIONALITY,
    AT_PLASTIC_STRAIN,
    AT_BACKSTRESS = AT_PLASTIC_STRAIN + 6,
    AT_DISTORTION = AT_BACKSTRESS + 6,
    AT_CYLINDRICAL_STRESS = AT_DISTORTION + 6, /* rr tt zz rt tz rz */
    AT_CYLINDRICAL_STRAIN = AT_CYLINDRICAL_STRESS + 6,
    VALUE_COUNT = AT_CYLINDRICAL_STRAIN + 6
};

typedef struct {
    const Elements *elements;
    const Cylinder *cylinder; /* NULL for no such components */
    int width;                /* of the values that it has */
    int count;                /* of this rank's result nodes */
    int *first;               /* result node of each node */
    double *cells;            /* how many meet at each result node, on all ranks */
    Scatter natural_order;    /* its result nodes among those of the whole mesh */
} RecoveredField;

RecoveredField create_recovered_field(const Elements *elements, const Cylinder *cylinder);
int result_node_at(const RecoveredField *recovery, const Cell *cell,
                   int node); /* of the cell's node, on this rank */

void values_at_gauss_point(const RecoveredField *recovery, const double *states, const Cell *cell, int q,
                           int width, double values[VALUE_COUNT]);
/* The cell's own fit of the first `width` values, at its nodes. */
void extrapolate_to_nodes(const RecoveredField *recovery, const double *states, const Cell *cell, int width,
                          double fit[MAX_NODES][VALUE_COUNT]);
/* Turns sums over this rank's cells, `width` at each result node, into means over the cells of all ranks. */
void average_at_result_nodes(const RecoveredField *recovery, int width, double *sums);
/* The first `width` values at each result node, in a new array. */
double *recover(const RecoveredField *recovery, const double *states, int width);

/* Puts a nodal vector's three entries in each of its result nodes' rows of `width` numbers. */
void copy_to_result_nodes(const RecoveredField *recovery, const double *vector, int width, double *rows);

double von_mises_of(const double stress[6]);
/* The radial, the hoop and the axial direction at x, as rows. */
void cylindrical_basis(const Cylinder *cylinder, Vector x, Vector basis[3]);
/* turned_ij = basis_i . tensor . basis_j */
void turn_tensor(const Vector basis[3], const double tensor[6], double turned[6]);

/* watch.c: the recovered field at a chosen place. Between materials it is the mean of their values. */
typedef struct {
    const Cell *cell;
    ShapeValues of_nodes;
    double of_points[MAX_POINTS]; /* the weights that give the cell's own fit there */
    double share;                 /* in the mean */
} WatchedCell;

typedef struct {
    int count;
    WatchedCell *cells; /* on this rank */
    int material_count;
    int material; /* of the cell that is first in the mesh */
} Watch;

/* Refuses at `location` a place outside the body. It lasts as long as the mesh. */
Watch locate_watch(const Mesh *mesh, Vector x, Location location);
Text place_text(const Mesh *mesh, Vector x); /* as a case gives it under `watch` */
/* `displacements` has the ghosts. */
void watched_displacement(const DofMap *dofs, const Watch *watch, const double *displacements, double u[3]);
void watched_values(const RecoveredField *recovery, const Watch *watch, const double *states,
                    double values[VALUE_COUNT]);
/* The whole state of the watch's `material`. */
void watched_state(const Elements *elements, const Watch *watch, const double *states,
                   double state[DDH_MAX_STATE]);

#endif
