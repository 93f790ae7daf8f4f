/* Models and a law for tests/system/test_own_model.py: some that use all that a file can, and some that are
 * wrong. */
#include "form/model.h"

/* h = 3/2 (1 - s m : b),   ds/dp = rate (limit^2 - s^2) / limit,   db/dp = turning (n - b). */
enum { RATE, LIMIT, TURNING };

static Real two_variables_shape(const double *values, const Place *at, Real slope[6])
{
    (void)values;
    const Real s = at->z[0], *b = &at->z[1];
    for (int i = 0; i < 6; i++) slope[i] = -1.5 * s * b[i];
    return 1.5 * (1 - s * tensor_dot(at->m, b));
}

static void two_variables_law(const double *values, const Place *at, Real *drive, Real *rate)
{
    drive[0] = values[RATE] * values[LIMIT] * at->speed;
    rate[0] = values[RATE] * at->z[0] / values[LIMIT] * at->speed;
    rate[1] = values[TURNING] * at->speed;
    for (int i = 0; i < 6; i++) drive[1 + i] = rate[1] * at->n[i];
}

const Model MODEL(two_variables) = {
    .name = "two-variables",
    .parameters = {{NOT_NEGATIVE("rate"), .typical = 20},
                   {"limit", 0.01, 0.8, "0.01 <= limit <= 0.8", "keep it there", .typical = 0.3},
                   {NOT_NEGATIVE("turning"), .typical = 100}},
    .variables = {{"s", SCALAR}, {"b", TENSOR}},
    .shape = two_variables_shape,
    .law = two_variables_law,
};

static Real wrong_slope(const double *values, const Place *at, Real slope[6])
{
    const Real along = tensor_dot(at->m, at->alpha);
    for (int i = 0; i < 6; i++) slope[i] = values[0] * along * at->alpha[i]; /* it lacks a factor of 2 */
    return 1.5 + values[0] * along * along;
}

const Model MODEL(wrong_normal) = {
    .name = "wrong-normal",
    .parameters = {{NOT_NEGATIVE("c"), .dimension = -2, .typical = 0.1}},
    .shape = wrong_slope,
};

/* It is convex in tension and in shear, but not after a long flow along yz alone. */
static Real lobed(const double *values, const Place *at, Real slope[6])
{
    (void)values;
    const Real c = tensor_dot(at->m, at->z);
    for (int i = 0; i < 6; i++) slope[i] = 3 * c * c * at->z[i];
    return 1.5 + c * c * c;
}

static void grows_in_yz(const double *values, const Place *at, Real *drive, Real *rate)
{
    for (int i = 0; i < 6; i++) drive[i] = ZERO;
    drive[4] = choose(at->n[4] > 0.7, -values[0] * at->speed * at->n[4], ZERO);
    rate[0] = ZERO;
}

const Model MODEL(concave_later) = {
    .name = "concave-later",
    .parameters = {{NOT_NEGATIVE("c"), .typical = 100}},
    .variables = {{"r", TENSOR}},
    .shape = lobed,
    .law = grows_in_yz,
};

static Real swapped_shears(const double *values, const Place *at, Real slope[6])
{
    static const int order[6] = {0, 1, 2, 3, 5, 4};
    for (int i = 0; i < 6; i++) slope[i] = -1.5 * values[0] * at->alpha[order[i]];
    return 1.5 * (1 - values[0] * tensor_dot(at->m, at->alpha));
}

const Model MODEL(swapped) = {
    .name = "swapped",
    .parameters = {{NOT_NEGATIVE("c"), .dimension = -1, .typical = 0.5}},
    .shape = swapped_shears,
};

/* Drucker's J2^3 - c J3^2, with J2 = 1/2 and dJ3/dm = m m. It is convex from c = -27/8 to 9/4. */
static Real drucker_shape(const double *values, const Place *at, Real slope[6])
{
    const Real *m = at->m;
    const Real square[6] = {m[0] * m[0] + m[3] * m[3] + m[5] * m[5], m[3] * m[3] + m[1] * m[1] + m[4] * m[4],
                            m[5] * m[5] + m[4] * m[4] + m[2] * m[2], m[3] * (m[0] + m[1]) + m[4] * m[5],
                            m[4] * (m[1] + m[2]) + m[3] * m[5],      m[5] * (m[0] + m[2]) + m[3] * m[4]};
    const Real J3 = tensor_dot(square, m) / 3, inner = 1 - 8 * values[0] * J3 * J3;
    const Real h = 1.5 * power(inner, 1.0 / 3);
    for (int i = 0; i < 6; i++) slope[i] = -16 * values[0] * J3 * h / (3 * inner) * square[i];
    return h;
}

const Model MODEL(drucker) = {
    .name = "drucker",
    .parameters = {{ANY_NUMBER("c"), .typical = 1}},
    .shape = drucker_shape,
};

const Model MODEL(one_key_twice) = {
    .name = "one-key-twice",
    .parameters = {{ANY_NUMBER("B")}, {ANY_NUMBER("b")}},
    .shape = drucker_shape,
};

const Model MODEL(no_variables) = {
    .name = "no-variables",
    .parameters = {{ANY_NUMBER("c")}},
    .shape = drucker_shape,
    .law = grows_in_yz,
};

static void sets_no_rate(const double *values, const Place *at, Real *drive, Real *rate)
{
    (void)values, (void)rate;
    for (int i = 0; i < 6; i++) drive[i] = at->m[i];
}

const Model MODEL(forgetful) = {
    .name = "forgetful",
    .variables = {{"r", TENSOR}},
    .shape = lobed,
    .law = sets_no_rate,
};

/* A part of k with a variable: dR/dzeta = 2 modulus. */
static Real grow(const Term *term, Real before, Real zeta, Real p)
{
    (void)p;
    return before + 2 * term->given.values[0] * zeta;
}

const Law LAW(steady) = {
    .card = {"steady hardening", "isotropic"},
    .parameters = (const DdhParameter[]){{NOT_NEGATIVE("modulus"), .dimension = 1, .typical = 5}, {0}},
    .variable = "S",
    .grow = grow,
};

/* Armstrong and Frederick's recovery times a factor, by a backward Euler step, which is far off if it is
 * long. */
static Recovery recover(const Term *term, const KinematicStep *step)
{
    const Real left = 1 / (1 + term->given.values[0] * term->a1 * term->a2 * step->gamma);
    return (Recovery){left, left * step->scale * term->a1 * step->gamma};
}

const Law LAW(rough_recovery) = {
    .card = {"rough recovery", "kinematic", DDH_MAX_BACKSTRESSES},
    .parameters = (const DdhParameter[]){{"factor", 1, 5, "1 <= factor <= 5", "give 1 to 5", .typical = 2},
                                         {0}},
    .recover = recover,
};
