/* The tangent stiffness of the supported body, applied cell by cell. */
#ifndef TANGENT_H
#define TANGENT_H

#include "boundary/supports.h"
#include "elements/elements.h"

typedef struct {
    const Mesh *mesh;
    const DofMap *dofs;
    Elements *elements;
    const Supports *supports;
    Precision precision; /* of its products */
} Tangent;

/* y = K x; if `projected`, with the supported directions taken out of both. */
void tangent_times(const Tangent *tangent, const double *x, bool projected, double *y);

#endif
