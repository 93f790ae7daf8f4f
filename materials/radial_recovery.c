/* Radial recovery, after Burlet and Cailletaud, and Delobelle:
 *
 *     w = delta alpha_i + (1 - delta) (alpha_i : n) n.
 *
 * The part of alpha_i along n follows Armstrong and Frederick; the rest decays delta times as fast. */
#include "law.h"
#include <stdio.h>

static Recovery recover(const DdhMaterial *material, const Term *term, Split before, double scale,
                        double gamma)
{
    const double delta = term->given.values[0], a1 = material->a1[term->given.item];
    const double rate = a1 * material->a2[term->given.item];
    const Decay along = decay(rate * gamma);
    const double left = decay(delta * rate * gamma).left;
    return (Recovery){.left = left,
                      .gain = (along.left - left) * before.along + scale * a1 * gamma * along.mean,
                      .left_by_gamma = -delta * rate * left,
                      .gain_by_gamma =
                          rate * (delta * left - along.left) * before.along + scale * a1 * along.left,
                      .gain_by_along = along.left - left,
                      .gain_by_scale = a1 * gamma * along.mean,
                      .stiffness = rate};
}

/* |alpha_i| grows inside the ellipse along^2 + delta across^2 = along s / a2. This is its farthest point. */
static double bound(const Term *term)
{
    const double delta = term->given.values[0];
    return delta >= 0.5 ? 1 : 0.5 / sqrt(delta * (1 - delta));
}

static void describe(const DdhMaterial *material, const Term *term, char *text, size_t size)
{
    (void)material;
    snprintf(text, size, "alpha_%d recovers across the flow at delta = %g of its rate along it",
             term->given.item + 1, term->given.values[0]);
}

const Law ddh_radial_recovery = {
    .card = {"radial recovery", "kinematic", DDH_MAX_BACKSTRESSES, .excludes = "m"},
    .parameters =
        (const DdhParameter[]){{"delta", 0, 1, "0 <= delta <= 1",
                                "give a value from 0 (radial) to 1 (Armstrong-Frederick)", .typical = 0.3},
                               {0}},
    .describe = describe,
    .kinematic = &(const KinematicLaw){recover, bound},
};
