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

/* It is convex in tension and in shear, but not once r has a part along yz. */
static Real lobed(const double *values, const Place *at, Real slope[6])
{
    (void)values;
    const Real c = tensor_dot(at->m, at->z);
    for (int i = 0; i < 6; i++) slope[i] = 3 * c * c * at->z[i];
    return 1.5 + c * c * c;
}

static void grows_in_yz(const double *values, const Place *at, Real *drive, Real *rate)
{
    for (int i = 0; i < 6; i++) drive[i] = i == 4 ? -values[0] * at->speed * at->n[i] : ZERO;
    rate[0] = ZERO;
}

const Model MODEL(concave_later) = {
    .name = "concave-later",
    .parameters = {{NOT_NEGATIVE("c"), .typical = 100}},
    .variables = {{"r", TENSOR}},
    .shape = lobed,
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
