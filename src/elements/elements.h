/* A rank's nodal vectors, and its cells in batches, with the places of their Gauss points' states. */
#ifndef ELEMENTS_H
#define ELEMENTS_H

#include "elements/element.h"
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

/* A rank's cells, in batches, with their materials and the places of their Gauss points' states. */
typedef struct {
    const Mesh *mesh;
    const DofMap *dofs;
    const DdhMaterial *materials;
    double largest_modulus; /* E of the stiffest cell on any rank: the scale of stiffnesses */
    const Kernels *kernels, *single_kernels;
    int batch_count;
    Batch *batches;
    GaussPoint *points; /* of all batches */
    size_t point_count;
    void *rounded;       /* the points in single precision, or NULL */
    size_t *first_state; /* of each cell, and the end of the last */
    bool yielding;       /* somewhere, in the present tangents */
} Elements;

/* Refuses a tangled cell at `location`. */
Elements create_elements(const DofMap *dofs, const DdhMaterial *materials, Location location);
void destroy_elements(Elements *elements);
size_t state_offset(const Elements *elements, const Cell *cell, int point);
void start_states(const Elements *elements, double *states);
Mapping map_gauss_point(const Mesh *mesh, const Cell *cell, int point);
Text name_gauss_point(const Mesh *mesh, const Cell *cell, int point);

/* assembly.c: the states, internal forces and tangents after `increment`. All ranks get a failure. */
const Diagnostic *internal_forces(Elements *elements, const double *states, const double *increment,
                                  bool elastic, double *new_states, double *forces);
void load_elastic_tangents(Elements *elements);
void round_tangents(Elements *elements); /* for the products in single precision that follow */
/* sum += K displacement, on vectors with ghosts. */
void add_stiffness_times(const Elements *elements, Precision precision, const double *displacement,
                         double *sum);

/* All that an increment changes, laid out in one array. */
typedef struct {
    double *force_scale; /* the largest force norm so far */
    double *last_increment, *displacement, *reaction, *states;
} Solution;

size_t solution_size(const Elements *elements);
size_t hint_count(const Elements *elements); /* the scale and the last increment, which stand first */
Solution solution_in(const Elements *elements, const double *memory);

#endif
