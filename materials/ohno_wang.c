/* The recovery of Ohno and Wang's second model, which acts only near the limit and along the flow:
 *
 *     w = x^m max(0, cosine) alpha_i,   x = a2 |alpha_i| / s,   cosine = n : alpha_i / |alpha_i|.
 *
 * By backward Euler, alpha_i is parallel to the trial value alpha_i0 + a1 s gamma n, and its length solves
 * x (1 + a1 a2 gamma cosine x^m) = x_trial. */
#include "law.h"
#include <stdio.h>

/* (1 - step)^m, by the binomial series where that is exact to rounding. */
static double shrinkage(double step, double m)
{
    if (fabs(step) * (m + 1) > 0.02) return pow(1 - step, m);
    double sum = 1;
    for (int i = 7; i > 0; i--) sum = 1 - (m - i + 1) * step * (1.0 / i) * sum;
    return sum;
}

/* x^m where x (1 + factor x^m) = trial. The left side is convex, and Halley's method starts above the root.
 */
static double power_at_root(double trial, double factor, double m)
{
    double x = trial, power = pow(x, m);
    if (factor * power > 1) {
        x = pow(trial / factor, 1 / (m + 1));
        power = trial / (factor * x);
    }
    for (int iteration = 0; iteration < 50; iteration++) {
        const double w = factor * power, slope = 1 + (m + 1) * w, excess = 1 + w - trial / x;
        const double step = excess * slope / (slope * slope - 0.5 * excess * m * (m + 1) * w); /* over x */
        x -= step * x;
        power *= shrinkage(step, m);
        if (fabs(step) * (m + 1) < 1e-5) return power;
    }
    return NAN;
}

static Recovery recover(const DdhMaterial *material, const Term *term, Split before, double scale,
                        double gamma)
{
    const double m = term->given.values[0], a2 = material->a2[term->given.item];
    const double modulus = scale * material->a1[term->given.item], rate = material->a1[term->given.item] * a2;
    const double gain = modulus * gamma, along = before.along + gain;
    const double length = sqrt(along * along + before.across_squared);
    if (!(along > 0 && a2 * length > DBL_MIN))
        return (Recovery){1, gain, .gain_by_gamma = modulus, .gain_by_scale = gain / scale};

    const double per_length = 1 / length, cosine = along * per_length;
    const double recovery = rate * power_at_root(a2 * length / scale, rate * gamma * cosine, m);
    const double w = recovery * gamma * cosine, left = 1 / (1 + w);
    /* The slopes of `left`, through gamma itself, the trial value's component and its length. */
    const double common = -left * recovery / (1 + (m + 1) * w), by_component = common * gamma * per_length;
    const double by_length = (m - 1) * cosine * by_component;
    const double by_gamma = common * cosine + modulus * (by_component + by_length * cosine);
    const double by_along = by_component + by_length * gain * per_length;
    const double by_scale =
        (gain * (by_component + by_length * cosine) - common * m * gamma * cosine) / scale;
    return (Recovery){.left = left,
                      .gain = left * gain,
                      .left_by_gamma = by_gamma,
                      .gain_by_gamma = by_gamma * gain + left * modulus,
                      .left_by_along = by_along,
                      .gain_by_along = by_along * gain,
                      .left_by_scale = by_scale,
                      .gain_by_scale = (by_scale + left / scale) * gain,
                      .stiffness = (m + 1) * recovery * cosine};
}

static void describe(const DdhMaterial *material, const Term *term, char *text, size_t size)
{
    (void)material;
    snprintf(text, size, "alpha_%d recovers after Ohno and Wang, with m = %g", term->given.item + 1,
             term->given.values[0]);
}

const Law ddh_ohno_wang = {
    .card = {"Ohno-Wang recovery", "kinematic", DDH_MAX_BACKSTRESSES},
    .parameters = (const DdhParameter[]){{NOT_NEGATIVE("m"), .typical = 3}, {0}},
    .describe = describe,
    .kinematic = &(const KinematicLaw){.recover = recover},
};
