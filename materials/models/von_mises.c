/* von Mises: h = 3/2. */
#include "form/model.h"

static Real shape(const double *values, const Place *at, Real slope[6])
{
    (void)values, (void)at;
    for (int i = 0; i < 6; i++) slope[i] = ZERO;
    return ZERO + 1.5;
}

static Planar planar(const double *values)
{
    (void)values;
    return (Planar){0};
}

const Model MODEL(von_mises) = {
    .name = "von-mises",
    .summary = "isotropic and kinematic hardening with no distortion",
    .shape = shape,
    .ignores_flow = true,
    .planar = planar,
};
