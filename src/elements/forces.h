/* The sums over the cells: internal forces from the material, and the tangent stiffness times a vector. */
#ifndef FORCES_H
#define FORCES_H

#include "elements/elements.h"

/* The states and internal forces after `increment`, and the tangents. Returns a failure, on all ranks. */
const Finding *internal_forces(Elements *elements, const double *states, const double *increment,
                               bool elastic, double *new_states, double *forces);
void load_elastic_tangents(Elements *elements);
void round_tangents(Elements *elements); /* for the products in single precision that follow */
/* sum += K displacement, on vectors with ghosts. */
void add_stiffness_times(const Elements *elements, Precision precision, const double *displacement,
                         double *sum);

#endif
