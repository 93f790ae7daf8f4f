/* The recovery of Ohno and Wang's second model, which acts only near the limit and along the flow. With
 * y = a2 alpha_i / s, t = a1 a2 gamma and M = m + 1,
 *
 *     dy/dt = n - |y|^(m - 1) max(0, n : y) y.
 *
 * While n : y < 0, y moves freely along n. From then on, with n held, its orbit has a closed form:
 *
 *     y = (y_0 + T n) / F,   F^M = |y_0 + T n|^M + 1 - |y_0|^M,   dT/dt = F.
 *
 * So any T keeps |y| <= 1, and only T(t) is approximated. Its equation is not stiff. With the secant of F
 * from 0 to 2 t / 3 it is linear, and its solution is of third order. */
#include "form/law.h"
#include <stdio.h>

/* The part of a step in which the back-stress recovers. */
typedef struct {
    double M;
    Split start; /* y_0 */
    Real room;   /* 1 - |y_0|^M */
} Orbit;

/* Beyond the limit, the length is taken out of the root, so that no power overflows. */
static Real shrinkage(const Orbit *orbit, Real T, KnownPower known[2])
{
    const Real along = orbit->start.along + T, squared = along * along + orbit->start.across_squared;
    const Mask inside = squared < 1;
    const Real share = power_near(&known[0], choose(inside, squared, 1 / squared), orbit->M / 2);
    const Real sum = choose(inside, share + orbit->room, 1 + orbit->room * share);
    return larger(root(larger(squared, ZERO + 1)) * power_near(&known[1], sum, 1 / orbit->M), ZERO + 1);
}

static Recovery recover(const Term *term, const KinematicStep *step)
{
    const double LONGEST = 36; /* of log(T / t); nothing is left of y_0 then */
    if (term->a2 == 0) return (Recovery){ZERO + 1, step->scale * term->a1 * step->gamma};
    const Real unit = step->scale * (1 / term->a2), per_unit = 1 / unit;
    const Split before = split(step->alpha, step->n);
    const Real whole = term->a1 * term->a2 * step->gamma, along = before.along * per_unit;
    const Real freely = smaller(larger(-along, ZERO), whole), t = whole - freely;
    if (!lanes_of(t > 0)) return (Recovery){ZERO + 1, whole * unit};

    Orbit orbit = {term->given.values[0] + 1, {along + freely, before.across_squared * per_unit * per_unit}};
    const Real squared = orbit.start.along * orbit.start.along + orbit.start.across_squared;
    orbit.room = 1 - power_near(&step->known[0], squared, orbit.M / 2);
    const Real growth = 1.5 * (shrinkage(&orbit, t * (2.0 / 3), &step->known[1]) - 1);
    const Real T = t * decay(-smaller(growth, ZERO + LONGEST)).mean;
    const Real left = choose(t > 0, 1 / shrinkage(&orbit, T, &step->known[3]), ZERO + 1);
    return (Recovery){left, left * (freely + T) * unit};
}

/* A back-stress that passes near zero recovers by its distance from there, to the power M. */
static bool has_cone(const Term *term)
{
    return term->given.values[0] < 1;
}

static void describe(const Material *material, const Term *term, char *text, size_t size)
{
    (void)material;
    snprintf(text, size, "alpha_%d recovers after Ohno and Wang, with m = %g", term->given.item + 1,
             term->given.values[0]);
}

const Law LAW(ohno_wang) = {
    .card = {"Ohno-Wang recovery", "kinematic", DDH_MAX_BACKSTRESSES},
    .parameters = (const DdhParameter[]){{NOT_NEGATIVE("m"), .typical = 3}, {0}},
    .recover = recover,
    .has_cone = has_cone,
    .describe = describe,
};
