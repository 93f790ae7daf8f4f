/* The alpha-model of Feigenbaum and Dafalias (2008), whose distortion is a scalar:
 *
 *     h = 3/2 (1 - c m : alpha),   dc/dtau = 3/2 c1 (m : alpha - c2 c).
 *
 * It is the r-model's surface with r = c alpha, so it is convex while c |alpha| < 1. */
#include "models/coupled.h"

enum { C1, C2 };

static Real shape(const double *values, const Place *at, Real slope[6])
{
    (void)values;
    const Real c = at->z[0];
    for (int i = 0; i < 6; i++) slope[i] = -1.5 * c * at->alpha[i];
    return 1.5 * (1 - c * tensor_dot(at->m, at->alpha));
}

static void law(const double *values, const Place *at, Real *drive, Real *rate)
{
    *drive = 1.5 * values[C1] * tensor_dot(at->m, at->alpha);
    *rate = ZERO + 1.5 * values[C1] * values[C2];
}

static void shown(const double *values, const double alpha[6], const double *c, double r[6])
{
    (void)values;
    for (int i = 0; i < 6; i++) r[i] = *c * alpha[i];
}

static double limit(const double *values, double alpha)
{
    return alpha / values[C2];
}

static void range(double strength, double alpha, double range[2])
{
    range[0] = fmax(alpha * alpha / strength, DBL_MIN);
    range[1] = INFINITY;
}

static double conditions(const Material *material, Conditions *list)
{
    const double alpha = backstress_limit(material), ratio = joint_saturation(material) / (alpha * alpha);
    const char *statement = material->distortion_count > 1
                                ? "1 / (sum 1/c2 |alpha|^2) > 1 at the limit of alpha"
                                : "c2 / |alpha|^2 > 1 at the limit of alpha";
    require(list, (DdhCondition){ratio > 1, DDH_REFUSE, "distortion.c2", statement, ratio,
                                 "the surface is open at the proportional limit; raise c2, or the "
                                 "back-stresses' recovery"});
    backstress_conditions(material, "distortion.c2", 1, list);
    return distortion_limit(material);
}

const Model MODEL(alpha_model) = {
    .name = "alpha-model",
    .summary = "the alpha-model of Feigenbaum and Dafalias (2008)",
    .parameters = {{NOT_NEGATIVE("c1"), .dimension = -3, .typical = 1000},
                   {POSITIVE("c2"), .dimension = 2, .typical = 1}},
    .variables = {{"c", SCALAR}},
    .shape = shape,
    .law = law,
    .shown = shown,
    .is_linear = true,
    .limit = limit,
    .range = range,
    .strength_has_alpha = true,
    .largest_limit = 1,
    .convex_up_to = 1,
    .conditions = conditions,
};
