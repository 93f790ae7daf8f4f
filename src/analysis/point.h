/* One material point as a body. Its channels are the six components. */
#ifndef POINT_H
#define POINT_H

#include "analysis/simulation.h"

/* It points into itself, so it must stay where it was started. */
typedef struct {
    Simulation simulation;
    Control controls[6];
    DdhMaterial material;
    double arrays[3][DDH_MAX_STATE];
    IntegrationPoint point;
    double initial_energy;
    bool explicit;
    double drift, step_ratio; /* the explicit scheme's largest |f| / k^2 and step */
} Point;

void start_point(Point *point, const DdhMaterial *material, bool explicit, double accuracy);

#endif
