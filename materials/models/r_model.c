/* The r-model of Feigenbaum and Dafalias (2008):
 *
 *     h = 3/2 (1 - c),   dr/dtau = 3/2 rho1 (m - rho2 r),   c = m : r. */
#include "form/model.h"

enum { RHO1, RHO2 };

static Real shape(const double *values, const Place *at, Real slope[6])
{
    (void)values;
    for (int i = 0; i < 6; i++) slope[i] = -1.5 * at->z[i];
    return 1.5 * (1 - tensor_dot(at->m, at->z));
}

static void law(const double *values, const Place *at, Real *drive, Real *rate)
{
    for (int i = 0; i < 6; i++) drive[i] = 1.5 * values[RHO1] * at->m[i];
    *rate = ZERO + 1.5 * values[RHO1] * values[RHO2];
}

static Planar planar(const double *values)
{
    return (Planar){.linear = -1.5, .growth = 1.5 * values[RHO1], .rate = 1.5 * values[RHO1] * values[RHO2]};
}

static double limit(const double *values, double alpha)
{
    (void)alpha;
    return values[RHO2] > 0 ? 1 / values[RHO2] : INFINITY;
}

static void range(double strength, double alpha, double range[2])
{
    (void)alpha;
    range[0] = 1 / strength;
    range[1] = INFINITY;
}

static double conditions(const Material *material, Conditions *list)
{
    const bool sum = material->distortion_count > 1;
    const double *first = distortion_values(material, 0);
    const double total = distortion_limit(material), r0 = initial_distortion(material);
    require(list,
            (DdhCondition){total < 1, DDH_REFUSE, "distortion.rho2", sum ? "sum 1/rho2 < 1" : "rho2 > 1",
                           sum ? total : first[RHO2], "the surface is open at the limit; raise rho2"});
    require(list, (DdhCondition){r0 < 1, DDH_REFUSE, "distortion.r0", "|r0| < 1", r0,
                                 "the initial surface is open; scale r0 down"});
    return total + fmax(0, r0 - limit(first, 0));
}

const Model MODEL(r_model) = {
    .name = "r-model",
    .summary = "the r-model of Feigenbaum and Dafalias (2008)",
    .parameters = {{NOT_NEGATIVE("rho1"), .dimension = -1, .typical = 300},
                   {ANY_NUMBER("rho2"), .typical = 1.6}},
    .variables = {{"r", TENSOR}},
    .shape = shape,
    .law = law,
    .ignores_flow = true,
    .is_linear = true,
    .planar = planar,
    .limit = limit,
    .range = range,
    .largest_limit = 1,
    .convex_up_to = 1,
    .conditions = conditions,
};
