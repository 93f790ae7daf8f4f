/* The r-model of Feigenbaum and Dafalias (2008):
 *
 *     h = 3/2 (1 - c),   dr/dtau = 3/2 rho1 (m - rho2 r),   c = m : r. */
#include "model.h"

static Shape shape(double c)
{
    return (Shape){1.5 * (1 - c), -1.5, 0};
}

static double decay_rate(const DdhMaterial *material)
{
    return 1.5 * material->distortion[0] * material->distortion[1];
}

static double limit(const DdhMaterial *material)
{
    return 1 / material->distortion[1];
}

static Evolved evolve(const DdhMaterial *material, double start, double tau, Fade faded)
{
    (void)tau;
    return relax(start, limit(material), decay_rate(material), faded);
}

static double conditions(const DdhMaterial *material, Conditions *list)
{
    const double rho2 = material->distortion[1], r0 = tensor_norm(material->r0);
    require(list, (DdhCondition){rho2 > 1, DDH_REFUSE, "distortion.rho2", "rho2 > 1", rho2,
                                 "the surface is open at the limit; raise rho2"});
    require(list, (DdhCondition){r0 < 1, DDH_REFUSE, "distortion.r0", "|r0| < 1", r0,
                                 "the initial surface is open; scale r0 down"});
    return fmax(r0, limit(material));
}

const DdhModel r_model = {
    .name = "r-model",
    .summary = "the r-model of Feigenbaum and Dafalias (2008)",
    .parameters = {"rho1", "rho2"},
    .family = &second_order,
    .decay_rate = decay_rate,
    .limit = limit,
    .conditions = conditions,
    .shape = shape,
    .evolve = evolve,
};
