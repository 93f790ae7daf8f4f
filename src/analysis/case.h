/* A finite-element case. */
#ifndef CASE_H
#define CASE_H

#include "analysis/schedule.h"
#include "boundary/conditions.h"
#include "elements/space.h"

typedef struct {
    Place place, defined_at[4]; /* of the steps; of the mesh, the analysis, the material and the supports */
    MeshRequest mesh;
    Space space;
    int material_count;
    DdhMaterial materials[MAX_GROUPS];
    Conditions conditions;
    Schedule schedule;
    double tolerance;
    int output_every;
} Case;

#endif
