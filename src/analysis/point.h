/* One material point as a body. Its channels are the six components. */
#ifndef POINT_H
#define POINT_H

#include "analysis/simulation.h"

enum { POINT_DISSIPATION = DDH_MAX_STATE, POINT_MEMORY }; /* after the state */

/* It points into itself, so it must stay where it was started. */
typedef struct {
    Simulation simulation;
    Control controls[6];
    DdhMaterial material;
    double memory[4][POINT_MEMORY];
    IntegrationPoint point;
    bool explicit;
    double drift, step_ratio; /* the explicit scheme's largest |f| / k^2 and step */
} Point;

void start_point(Point *point, const DdhMaterial *material, bool explicit, double accuracy);

#endif
