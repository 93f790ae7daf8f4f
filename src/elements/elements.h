/* A rank's cells, in batches, with their materials and the places of their Gauss points' states. */
#ifndef ELEMENTS_H
#define ELEMENTS_H

#include "elements/element.h"
#include "elements/layout.h"

typedef struct {
    const Mesh *mesh;
    const Layout *layout;
    const DdhMaterial *materials;
    const Kernels *kernels, *single_kernels;
    int batch_count;
    Batch *batches;
    GaussPoint *points; /* of all batches */
    size_t point_count;
    float *rounded;      /* the points in single precision, or NULL */
    size_t *first_state; /* of each cell, and the end of the last */
    bool yielding;       /* somewhere, in the present tangents */
} Elements;

/* Refuses a tangled cell at `place`. */
Elements create_elements(const Layout *layout, const DdhMaterial *materials, Place place);
void destroy_elements(Elements *elements);
size_t states_size(const Elements *elements);
size_t state_offset(const Elements *elements, const Cell *cell, int point);
void start_states(const Elements *elements, double *states);
Mapping map_gauss_point(const Mesh *mesh, const Cell *cell, int point);
Text name_gauss_point(const Mesh *mesh, const Cell *cell, int point);

#endif
