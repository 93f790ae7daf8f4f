/* Extra hardening on paths that turn. N follows the angle theta between the flow and the back-stress, after
 * Benallal and Marquis:
 *
 *     dN / dp = rate (sin^2 theta - N).
 *
 * That it scales k and the growth of alpha is this project's choice, and comes from no free energy. */
#include "form/law.h"
#include <stdio.h>

/* A part across the flow that is below this share of k0 counts less and less, which rounds off the cone that
 * its length has on proportional paths. */
static const double NEGLIGIBLE = 1e-6;

/* atan2(y, x) / y, by halving the angle five times, and then the series. */
static Real angle_over_sine(Real y, Real x)
{
    const Real radius = root(x * x + y * y);
    x = choose(x > 0, x + radius, y * y / (radius - x));
    for (int halving = 1; halving < 5; halving++) x += root(x * x + y * y);
    const Real per_x = 1 / x, t2 = y * y * per_x * per_x;
    Real sum = ZERO;
    for (int n = 13; n > 0; n -= 2) sum = 1.0 / n - t2 * sum;
    return 32 * per_x * sum;
}

/* The mean of sin^2 theta over a step. With a along the flow and b across it, this is
 *
 *     b_0 b_1 atan2(cross, dot) / cross,   cross = a_1 b_0 - a_0 b_1,   dot = a_0 a_1 + b_0 b_1.
 *
 * It is exact for a back-stress that moves along the flow, so a step may cross alpha = 0 or end near it. */
static Real mean_sine_squared(const Split alpha[2], double negligible)
{
    Real a[2], b[2];
    for (int i = 0; i < 2; i++) {
        a[i] = alpha[i].along;
        b[i] = alpha[i].across_squared / root(alpha[i].across_squared + negligible * negligible);
    }
    const Real product = b[0] * b[1], cross = a[1] * b[0] - a[0] * b[1], dot = a[0] * a[1] + product;
    const Mask turns = product > DBL_EPSILON * DBL_EPSILON * negligible * negligible;
    return choose(turns, product * angle_over_sine(cross, dot), ZERO);
}

static Real follow(const Term *term, Real before, const Split alpha[2], Real dp)
{
    const Real time = term->given.values[N_RATE] * dp;
    return before + time * decay(time).mean * (mean_sine_squared(alpha, NEGLIGIBLE * term->k0) - before);
}

static bool has_cone(const Term *term)
{
    (void)term;
    return true;
}

static void conditions(const Material *material, const Term *term, Conditions *list)
{
    int growing = 0;
    for (int i = 0; i < material->backstresses; i++) growing += material->kinematic[i]->a1 > 0;
    require(list, (DdhCondition){growing > 0, DDH_REFUSE, "nonproportional", "back-stresses that grow >= 1",
                                 growing,
                                 "N measures the angle between the flow and the back-stress; add a kinematic "
                                 "term, or remove nonproportional"});
    /* As N fades, the stress falls by up to this in a unit of p. */
    const double *values = term->given.values;
    double fall = values[N_ISOTROPIC] * values[N_RATE] * material->k0;
    for (int i = 0; i < material->backstresses; i++) {
        const Term *backstress = material->kinematic[i];
        fall += values[N_KINEMATIC] * fmin(1.5 * backstress->a1, sqrt(1.5) * values[N_RATE] / backstress->a2);
    }
    fall /= 3 * shear_modulus(material->E, material->nu);
    require(list,
            (DdhCondition){fall < 1, DDH_WARN, "nonproportional.rate",
                           "the softening as N fades, over 3 G, < 1", fall,
                           "that is faster than elasticity unloads, so the stress may jump; lower the rate"});
}

static void describe(const Material *material, const Term *term, char *text, size_t size)
{
    (void)material;
    snprintf(text, size, "out of phase, k grows by a factor of up to %g, and alpha by up to %g",
             1 + term->given.values[N_ISOTROPIC], 1 + term->given.values[N_KINEMATIC]);
}

const Law LAW(nonproportional) = {
    .card = {"nonproportional hardening", "nonproportional"},
    .parameters = (const DdhParameter[]){{NOT_NEGATIVE("rate"), .typical = 30},
                                         {NOT_NEGATIVE("isotropic"), .typical = 0.5, .optional = true},
                                         {NOT_NEGATIVE("kinematic"), .typical = 1, .optional = true},
                                         {0}},
    .variable = "N",
    .follow = follow,
    .has_cone = has_cone,
    .conditions = conditions,
    .describe = describe,
};
