/* A model with a variable of its own. It has the r-model's surface, but its r trails the direction of the
 * flow as the plastic strain grows:
 *
 *     h = 3/2 (1 - m : r),   dr/dp = b (R n - r).
 *
 * It is an example of the form, and no published model. */
#include "form/model.h"

enum { B, R };

static Real shape(const double *values, const Place *at, Real slope[6])
{
    (void)values;
    const Real *r = at->z;
    for (int i = 0; i < 6; i++) slope[i] = -1.5 * r[i];
    return 1.5 * (1 - tensor_dot(at->m, r));
}

/* dr/dtau = drive - rate r. The speed is dp/dtau. */
static void law(const double *values, const Place *at, Real *drive, Real *rate)
{
    rate[0] = values[B] * at->speed;
    for (int i = 0; i < 6; i++) drive[i] = rate[0] * values[R] * at->n[i];
}

const Model MODEL(trailing_r) = {
    .name = "trailing-r",
    .summary = "an example, whose r trails the flow",
    .parameters = {{NOT_NEGATIVE("b"), .typical = 200},
                   {"R", 0, 0.9, "0 <= R <= 0.9", "the surface opens as R nears 1; lower it",
                    .typical = 0.4}},
    .variables = {{"r", TENSOR}},
    .shape = shape,
    .law = law,
};
