/* Vectors of nodal values. One has `size` entries: `per_node` for each of the rank's own nodes. */
#ifndef DOF_MAP_H
#define DOF_MAP_H

#include "elements/space.h"
#include "mesh/mesh.h"
#include <petscvec.h>

typedef struct {
    const Mesh *mesh;
    Space space;
    int per_node, size;
    Vec in, out;            /* with ghosts */
    double *input, *output; /* their arrays */
} DofMap;

DofMap create_dof_map(const Mesh *part, Space space);
void destroy_dof_map(DofMap *dofs);
double *new_vector(const DofMap *dofs);
double inner(const DofMap *dofs, const double *a, const double *b); /* over all ranks */

/* A sum over cells reads from open_input(), a copy with the ghosts, and adds into open_output(). */
double *open_input(const DofMap *dofs, const double *vector);
double *open_output(const DofMap *dofs);
void close_output(const DofMap *dofs, double *vector);

#endif
