/* The simplest model of Feigenbaum and Dafalias (2008), in which the back-stress itself distorts the surface:
 *
 *     h = 3/2 (1 - c m : alpha),   with a constant c.
 *
 * docs/own-model.md explains each line. */
#include "form/model.h"

/* Returns h, and gives its slope dh/dm. */
static Real shape(const double *values, const Place *at, Real slope[6])
{
    const double c = values[0];
    for (int i = 0; i < 6; i++) slope[i] = -1.5 * c * at->alpha[i];
    return 1.5 * (1 - c * tensor_dot(at->m, at->alpha));
}

const Model MODEL(fixed_alpha) = {
    .name = "fixed-alpha",
    .summary = "Feigenbaum and Dafalias (2008), with a constant c",
    .parameters = {{NOT_NEGATIVE("c"), .dimension = -1, .typical = 0.5}},
    .shape = shape,
};
