/* The extensometer. Rays from the axis find the body's surface at any axial position, on any mesh. */
#ifndef GAUGE_H
#define GAUGE_H

#include "boundary/conditions.h"
#include "elements/layout.h"

/* By AXIAL and TWIST: strain[kind] . displacement is the axial or the shear strain. */
typedef struct {
    double *strain[2];
    double per_load[2]; /* stress over force, and shear stress over torque */
} Extensometer;

Extensometer mount_gauge(const Layout *layout, const Gauge *gauge, const Grip *grip);
void destroy_gauge(Extensometer *extensometer);

#endif
