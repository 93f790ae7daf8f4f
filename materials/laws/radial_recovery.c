/* Radial recovery, after Burlet and Cailletaud, and Delobelle:
 *
 *     w = delta alpha_i + (1 - delta) (alpha_i : n) n.
 *
 * The part of alpha_i along n follows Armstrong and Frederick; the rest decays delta times as fast. */
#include "form/law.h"
#include <stdio.h>

static Recovery recover(const Term *term, const KinematicStep *step)
{
    const Real time = term->a1 * term->a2 * step->gamma;
    const Decay along = decay(time);
    const Real left = decay(term->given.values[0] * time).left;
    return (Recovery){left, (along.left - left) * tensor_dot(step->alpha, step->n) +
                                step->scale * term->a1 * step->gamma * along.mean};
}

/* |alpha_i| grows inside the ellipse along^2 + delta across^2 = along s / a2. This is its farthest point. */
static double bound(const Term *term)
{
    const double delta = term->given.values[0];
    return delta >= 0.5 ? 1 : 0.5 / sqrt(delta * (1 - delta));
}

static void describe(const Material *material, const Term *term, char *text, size_t size)
{
    (void)material;
    snprintf(text, size, "alpha_%d recovers across the flow at delta = %g of its rate along it",
             term->given.item + 1, term->given.values[0]);
}

const Law LAW(radial_recovery) = {
    .card = {"radial recovery", "kinematic", DDH_MAX_BACKSTRESSES, .excludes = "m"},
    .parameters = (const DdhParameter[]){{"delta", 0, 1, "0 <= delta <= 1",
                                          "give a value from 0 (radial) to 1 (Armstrong-Frederick)",
                                          .typical = 0.3},
                                         {0}},
    .recover = recover,
    .bound = bound,
    .is_exact = true,
    .describe = describe,
};
