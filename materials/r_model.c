/* The r-model of Feigenbaum and Dafalias (2008):
 *
 *     h = 3/2 (1 - c),   dr/dtau = 3/2 rho1 (m - rho2 r),   c = m : r. */
#include "model.h"

static Shape shape(double c)
{
    return (Shape){1.5 * (1 - c), -1.5, 0};
}

static DistortionLaw law(const double parameters[2])
{
    return (DistortionLaw){.growth = 1.5 * parameters[0], .rate = 1.5 * parameters[0] * parameters[1]};
}

static double limit(const double parameters[2], double alpha)
{
    (void)alpha;
    return parameters[1] > 0 ? 1 / parameters[1] : INFINITY;
}

static void range(double most, double alpha, double rho2[2])
{
    (void)alpha;
    rho2[0] = 1 / most;
    rho2[1] = INFINITY;
}

static double conditions(const DdhMaterial *material, Conditions *list)
{
    const bool sum = distortion_terms(material) > 1;
    const double total = ddh_distortion_limit(material), r0 = tensor_norm(material->r0);
    require(list, (DdhCondition){total < 1, DDH_REFUSE, "distortion.rho2",
                                 sum ? "sum 1/rho2 < 1" : "rho2 > 1", sum ? total : material->distortion[1],
                                 "the surface is open at the limit; raise rho2"});
    require(list, (DdhCondition){r0 < 1, DDH_REFUSE, "distortion.r0", "|r0| < 1", r0,
                                 "the initial surface is open; scale r0 down"});
    return total + fmax(0, r0 - limit(material->distortion, 0));
}

const DdhModel ddh_r_model = {
    .name = "r-model",
    .summary = "the r-model of Feigenbaum and Dafalias (2008)",
    .parameters = {{NOT_NEGATIVE("rho1"), .dimension = -1, .typical = 300},
                   {ANY_NUMBER("rho2"), .typical = 1.6}},
    .family = &ddh_second_order,
    .shape = shape,
    .law = law,
    .limit = limit,
    .range = range,
    .largest_limit = 1,
    .convex_up_to = 1,
    .conditions = conditions,
};
