/* A rank's nodal vectors, and its cells in batches, with the places of their Gauss points' states. */
#ifndef ELEMENTS_H
#define ELEMENTS_H

#include "elements/element.h"
#include <petscvec.h>

/* ---- dof_map.c: a vector has `size` entries, `per_node` for each of the rank's own nodes ---- */

typedef struct {
    const Mesh *mesh;
    Space space;
    int per_node, size;
    Scatter ghosts;          /* among the nodes that the ranks own */
    MPI_Datatype *node_type; /* a node's entries */
} DofMap;

DofMap create_dof_map(const Mesh *part, Space space);
double *new_vector(const DofMap *dofs);
double *arena_vector(const DofMap *dofs); /* in the mesh's arena */

double global_dot(const DofMap *dofs, const double *a, const double *b); /* over all ranks */

static inline Vector nodal_value(const DofMap *dofs, const double *vector, int node)
{
    const double *u = &vector[(size_t)node * dofs->per_node];
    return (Vector){u[0], u[1], dofs->per_node == 3 ? u[2] : 0};
}

static inline void add_at_node(const DofMap *dofs, double *vector, int node, Vector value)
{
    for (int i = 0; i < dofs->per_node; i++) vector[(size_t)node * dofs->per_node + i] += value[i];
}

static inline void add_scaled(int count, double factor, const double *restrict values, double *restrict sums)
{
    for (int i = 0; i < count; i++) sums[i] += factor * values[i];
}

/* A local vector has the rank's own nodes, and then the ghosts. A sum over cells reads one, and adds into
 * another. */
double *new_local_vector(const DofMap *dofs);
void zero_local_vector(const DofMap *dofs, double *local);
void global_to_local(const DofMap *dofs, const double *global, double *local);
/* Each node gets the sum of its entries on all ranks. */
void local_to_global(const DofMap *dofs, const double *local, double *global);

/* ---- elements.c ---- */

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
    void *rounded;                             /* the points in single precision, or NULL */
    size_t *first_state;                       /* of each cell, and the end of the last */
    double *local_displacement, *local_forces; /* work space of the sums over the cells */
    bool yielding;                             /* somewhere, in the present tangents */
    Diagnostic failure;                        /* the last one of a material */
    Text cause;                                /* its text, with the place */
} Elements;

/* Refuses a tangled cell at `location`. */
Elements create_elements(const DofMap *dofs, const DdhMaterial *materials, Location location);

size_t state_offset(const Elements *elements, const Cell *cell, int point);

Mapping map_gauss_point(const Mesh *mesh, const Cell *cell, int point);
Text name_gauss_point(const Mesh *mesh, const Cell *cell, int point);

/* assembly.c: the states, internal forces and tangents after `increment`. All ranks get a failure. */
const Diagnostic *internal_forces(Elements *elements, const double *states, const double *increment,
                                  bool elastic, double *new_states, double *forces);
void load_elastic_tangents(Elements *elements);
void round_tangents(Elements *elements); /* for the products in single precision that follow */
/* sum += K displacement, on local vectors. */
void add_stiffness_times(const Elements *elements, Precision precision, const double *displacement,
                         double *sum);

/* All that a substep changes, as pointers into a body's array, which has them in this order. Nothing is
 * copied. */
typedef struct {
    double *force_scale; /* the largest force norm so far */
    double *last_increment, *displacement, *reaction, *states;
} Solution;

size_t solution_size(const Elements *elements);

Solution solution_view(const Elements *elements, const double *memory);

#endif
