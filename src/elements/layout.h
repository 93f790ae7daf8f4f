/* Vectors of nodal values. One has `size` entries: `width` for each of the rank's own nodes. */
#ifndef LAYOUT_H
#define LAYOUT_H

#include "elements/space.h"
#include "mesh/mesh.h"
#include <petscvec.h>

typedef struct {
    const Mesh *mesh;
    Space space;
    int width, size;
    Vec in, out; /* with ghosts */
} Layout;

Layout create_layout(const Mesh *part, Space space);
void destroy_layout(Layout *layout);
double *new_vector(const Layout *layout);
double inner(const Layout *layout, const double *a, const double *b); /* over all ranks */

/* A sum over cells reads from open_input(), a copy with the ghosts, and adds into open_output(). */
double *open_input(const Layout *layout, const double *vector);
void close_input(const Layout *layout);
double *open_output(const Layout *layout);
void close_output(const Layout *layout, double *vector);

#endif
