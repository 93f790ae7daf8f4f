/* This project's variant of the paper's model, not the authors': c^2 takes its limit value R^2.
 *
 *     h = 3/2 + c^3,   dr/dtau = -A1 (R^2 m + R r),   R = 1.5 A2.
 *
 * r grows from zero toward -R m, and so never leaves the convex range. */
#include "model.h"

static DistortionLaw law(const double parameters[2])
{
    const double R = 1.5 * parameters[1], rate = parameters[0] * R;
    return (DistortionLaw){.growth = -rate * R, .rate = rate};
}

static void range(double limit, double alpha, double A2[2])
{
    (void)alpha;
    A2[0] = 0;
    A2[1] = limit / 1.5;
}

static double conditions(const DdhMaterial *material, Conditions *list)
{
    const bool sum = distortion_terms(material) > 1;
    double total = 0, least = 0;
    for (int j = 0; j < distortion_terms(material); j++) {
        total += distortion_parameters(material, j)[1];
        least = fmin(least, distortion_parameters(material, j)[1]);
    }
    require(list, (DdhCondition){least >= 0 && total <= 0.71178, DDH_REFUSE, "distortion.A2",
                                 sum ? "each A2 >= 0, and sum A2 <= 0.71178" : "0 <= A2 <= 0.71178",
                                 least < 0 ? least : total,
                                 "the surface must tend to a convex limit; choose A2 in that range"});
    require(list, (DdhCondition){total <= 0.6846, DDH_WARN, "distortion.A2",
                                 sum ? "sum A2 <= 0.6846" : "A2 <= 0.6846", total,
                                 "the distortion's own dissipation can become negative"});
    ddh_cubic_conditions(material, list);
    return 1.5 * total + fmax(0, tensor_norm(material->r0) - 1.5 * material->distortion[1]);
}

const DdhModel ddh_saturating = {
    .name = "ddh-saturating",
    .summary = "this project's variant of the paper's model, not the authors'",
    .parameters = PAPER_PARAMETERS,
    .family = &ddh_second_order,
    .shape = ddh_cubic_shape,
    .law = law,
    .limit = ddh_cubic_limit,
    .range = range,
    .largest_limit = 1.5 * 0.71178,
    .convex_up_to = CUBIC_CONVEX_UP_TO,
    .conditions = conditions,
};
