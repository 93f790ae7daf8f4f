/* The conditions, on a rank's part of the mesh. */
#ifndef BOUNDARY_H
#define BOUNDARY_H

#include "boundary/gauge.h"
#include "boundary/patterns.h"
#include "boundary/supports.h"

typedef struct {
    const Layout *layout;
    const Conditions *conditions;
    Patterns patterns;
    Extensometer gauge;
    Supports supports;
} Boundary;

Boundary create_boundary(const Layout *layout, const Conditions *conditions);
void destroy_boundary(Boundary *boundary);
/* What a grip's channel reads in a mode. It is linear in the displacement and the reaction. */
double grip_reading(const Boundary *boundary, int channel, Mode mode, const double *displacement,
                    const double *reaction);
void external_forces(const Boundary *boundary, const Control *controls, double *forces);

#endif
