/* Extra hardening on paths that turn. N follows the angle theta between the flow and the back-stress, after
 * Benallal and Marquis:
 *
 *     dN / dp = rate (sin^2 theta - N).
 *
 * That it scales k and the growth of alpha is this project's choice, and comes from no free energy. */
#include "model.h"
#include <stdio.h>

enum { RATE, ISOTROPIC, KINEMATIC };

/* A part across the flow that is below this share of k0 counts less and less, which rounds off the cone that
 * its length has on proportional paths. */
static const double NEGLIGIBLE = 1e-6;

/* The mean of sin^2 theta over a step, with its slopes. With a along the flow and b across it, this is
 *
 *     b_0 b_1 turn / cross,   turn = atan2(cross, dot),   cross = a_1 b_0 - a_0 b_1,   dot = a_0 a_1 + b_0
 * b_1.
 *
 * It is exact for a back-stress that moves along the flow, so a step may cross alpha = 0 or end near it. */
static double mean_sine_squared(const Split alpha[2], double negligible, Split slopes[2])
{
    double a[2], b[2], b_slope[2];
    for (int i = 0; i < 2; i++) {
        const double squared = alpha[i].across_squared,
                     per_root = 1 / sqrt(squared + negligible * negligible);
        a[i] = alpha[i].along;
        b[i] = squared * per_root;
        b_slope[i] = per_root * (1 - 0.5 * b[i] * per_root);
        slopes[i] = (Split){0};
    }
    const double product = b[0] * b[1], cross = a[1] * b[0] - a[0] * b[1], dot = a[0] * a[1] + product;
    if (!(product > DBL_EPSILON * DBL_EPSILON * negligible * negligible)) return 0;

    const double by_dot = -1 / (dot * dot + cross * cross);
    double ratio, by_cross; /* turn / cross */
    if (fabs(cross) < 1e-2 * dot) {
        const double t = cross / dot, t2 = t * t;
        ratio = (1 - t2 * (1.0 / 3 - t2 * (1.0 / 5 - t2 / 7))) / dot;
        by_cross = -t * (2.0 / 3 - t2 * (4.0 / 5 - t2 * 6 / 7)) / (dot * dot);
    } else {
        ratio = atan2(cross, dot) / cross;
        by_cross = -(dot * by_dot + ratio) / cross;
    }
    for (int i = 0; i < 2; i++) {
        const double signed_by_cross = i ? by_cross : -by_cross, other_a = a[1 - i], other_b = b[1 - i];
        slopes[i].along = product * (signed_by_cross * other_b + by_dot * other_a);
        slopes[i].across_squared =
            b_slope[i] * (other_b * ratio + product * (by_dot * other_b - signed_by_cross * other_a));
    }
    return product * ratio;
}

static Scaling evolve(const DdhMaterial *material, const Term *term, double before, const Split alpha[2],
                      double dp)
{
    const double rate = term->given.values[RATE];
    Scaling N = {.stiffness = rate};
    const double target = mean_sine_squared(alpha, NEGLIGIBLE * material->k0, N.by_alpha);
    const Decay d = decay(rate * dp);
    const double share = rate * dp * d.mean;
    N.value = before + share * (target - before);
    N.by_p = rate * d.left * (target - before);
    for (int i = 0; i < 2; i++)
        N.by_alpha[i] = (Split){share * N.by_alpha[i].along, share * N.by_alpha[i].across_squared};
    return N;
}

static Factors factors(const Term *term)
{
    return (Factors){term->given.values[ISOTROPIC], term->given.values[KINEMATIC]};
}

static void conditions(const DdhMaterial *material, const Term *term, Conditions *list)
{
    int growing = 0;
    for (int i = 0; i < material->backstresses; i++) growing += material->a1[i] > 0;
    require(list, (DdhCondition){growing > 0, DDH_REFUSE, "nonproportional", "back-stresses that grow >= 1",
                                 growing,
                                 "N measures the angle between the flow and the back-stress; add a kinematic "
                                 "term, or remove nonproportional"});
    /* As N fades, the stress falls by up to this in a unit of p. */
    const double rate = term->given.values[RATE];
    double fall = factors(term).isotropic * rate * material->k0;
    for (int i = 0; i < material->backstresses; i++)
        fall += factors(term).kinematic * fmin(1.5 * material->a1[i], sqrt(1.5) * rate / material->a2[i]);
    fall /= 3 * shear_modulus(material);
    require(list,
            (DdhCondition){fall < 1, DDH_WARN, "nonproportional.rate",
                           "the softening as N fades, over 3 G, < 1", fall,
                           "that is faster than elasticity unloads, so the stress may jump; lower the rate"});
}

static void describe(const DdhMaterial *material, const Term *term, char *text, size_t size)
{
    (void)material;
    snprintf(text, size, "out of phase, k grows by a factor of up to %g, and alpha by up to %g",
             1 + factors(term).isotropic, 1 + factors(term).kinematic);
}

const Law ddh_nonproportional = {
    .card = {"nonproportional hardening", "nonproportional"},
    .parameters = (const DdhParameter[]){{NOT_NEGATIVE("rate"), .typical = 30},
                                         {NOT_NEGATIVE("isotropic"), .typical = 0.5, .optional = true},
                                         {NOT_NEGATIVE("kinematic"), .typical = 1, .optional = true},
                                         {0}},
    .conditions = conditions,
    .describe = describe,
    .scaling = &(const ScalingLaw){evolve, factors},
};
