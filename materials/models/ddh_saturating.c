/* This project's variant of the paper's model, not the authors': c^2 takes its limit value R^2.
 *
 *     h = 3/2 + c^3,   dr/dtau = -A1 (R^2 m + R r),   R = 1.5 A2.
 *
 * r grows from zero toward -R m, and so never leaves the convex range. */
#include "models/cubic.h"

static Planar planar(const double *values)
{
    const double R = 1.5 * values[A2], rate = values[A1] * R;
    return (Planar){.cubic = 1, .growth = -rate * R, .rate = rate};
}

static void law(const double *values, const Place *at, Real *drive, Real *rate)
{
    const double R = 1.5 * values[A2];
    for (int i = 0; i < 6; i++) drive[i] = -values[A1] * R * R * at->m[i];
    *rate = ZERO + values[A1] * R;
}

static void range(double strength, double alpha, double range[2])
{
    (void)alpha;
    range[0] = 0;
    range[1] = strength / 1.5;
}

static double conditions(const Material *material, Conditions *list)
{
    const bool sum = material->distortion_count > 1;
    double total = 0, least = 0;
    for (int j = 0; j < material->distortion_count; j++) {
        total += distortion_values(material, j)[A2];
        least = fmin(least, distortion_values(material, j)[A2]);
    }
    require(list, (DdhCondition){least >= 0 && total <= 0.71178, DDH_REFUSE, "distortion.A2",
                                 sum ? "each A2 >= 0, and sum A2 <= 0.71178" : "0 <= A2 <= 0.71178",
                                 least < 0 ? least : total,
                                 "the surface must tend to a convex limit; choose A2 in that range"});
    require(list, (DdhCondition){total <= 0.6846, DDH_WARN, "distortion.A2",
                                 sum ? "sum A2 <= 0.6846" : "A2 <= 0.6846", total,
                                 "the distortion's own dissipation can become negative"});
    cubic_conditions(material, list);
    return 1.5 * total + fmax(0, initial_distortion(material) - 1.5 * distortion_values(material, 0)[A2]);
}

const Model MODEL(saturating) = {
    .name = "ddh-saturating",
    .summary = "this project's variant of the paper's model, not the authors'",
    .parameters = {{NOT_NEGATIVE("A1"), .dimension = -1, .typical = 1000},
                   {ANY_NUMBER("A2"), .typical = 0.5}},
    .variables = {{"r", TENSOR}},
    .shape = cubic_shape,
    .law = law,
    .ignores_flow = true,
    .is_linear = true,
    .planar = planar,
    .limit = cubic_limit,
    .range = range,
    .largest_limit = 1.5 * 0.71178,
    .convex_up_to = CUBIC_CONVEX_UP_TO,
    .conditions = conditions,
};
