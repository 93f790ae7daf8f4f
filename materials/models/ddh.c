/* The model of Rahman, Pathik and Islam, exactly as printed:
 *
 *     h = 3/2 + c^3,   dr/dtau = -A1 (c^2 m + R r),   c = m : r,   R = 1.5 A2. */
#include "models/cubic.h"

static Planar planar(const double *values)
{
    return (Planar){.cubic = 1, .feedback = -values[A1], .rate = values[A1] * 1.5 * values[A2]};
}

/* dc/dtau = -A1 c (c + R) is the logistic equation, and from c < -R it reaches infinity in a finite time.
 * With the product of the first and the last c for c^2, a step of one term is exact. */
static void evolve(const Material *material, const Real *before, const Place *at, Real tau, Real *after)
{
    const Real c0 = tensor_dot(at->m, &before[material->distortion_at]);
    Real left[MAX_DISTORTION_TERMS], feedback[MAX_DISTORTION_TERMS], r[MAX_DISTORTION_TERMS][6];
    Real faded = ZERO, crowding = ZERO + 1;
    for (int j = 0; j < material->distortion_count; j++) {
        const Planar law = planar(distortion_values(material, j));
        const Decay d = decay(law.rate * tau);
        for (int i = 0; i < 6; i++) r[j][i] = distortion_term(material, before, j, i);
        left[j] = d.left;
        feedback[j] = law.feedback * tau * d.mean * c0;
        faded += d.left * tensor_dot(at->m, r[j]);
        crowding -= feedback[j];
    }
    const Real c = choose(crowding > 0, faded / crowding, ZERO + NAN);
    for (int j = 0; j < material->distortion_count; j++)
        for (int i = 0; i < 6; i++)
            set_distortion_term(material, after, j, i, left[j] * r[j][i] + feedback[j] * c * at->m[i]);
}

static void range(double strength, double alpha, double range[2])
{
    (void)alpha;
    range[0] = -strength / 1.5;
    range[1] = strength / 1.5;
}

/* The largest R_j |r_j| cannot grow while it is at least c^2, and |r| is at most that times sum 1/R_j. */
static double largest_safe_start(const Material *material)
{
    double sum = 0;
    for (int j = 0; j < material->distortion_count; j++) {
        const double R = 1.5 * distortion_values(material, j)[A2];
        if (R <= 0) return 0;
        sum += 1 / R;
    }
    const double R = 1.5 * distortion_values(material, 0)[A2];
    return material->distortion_count > 1 ? 1 / (R * sum * sum) : R;
}

static double conditions(const Material *material, Conditions *list)
{
    const bool sum = material->distortion_count > 1;
    const double first = distortion_values(material, 0)[A2], r0 = initial_distortion(material);
    double total = 0;
    for (int j = 0; j < material->distortion_count; j++) total += fabs(distortion_values(material, j)[A2]);
    require(list, (DdhCondition){total <= 0.763, DDH_REFUSE, "distortion.A2",
                                 sum ? "sum |A2| <= 0.763" : "|A2| <= 0.763", total,
                                 "the surface is open at the limit; lower |A2|"});
    require(list, (DdhCondition){total <= 0.71178, DDH_INFORM, "distortion.A2",
                                 sum ? "sum |A2| <= 0.71178" : "|A2| <= 0.71178", total,
                                 "the surface at the limit is closed but not convex"});
    cubic_conditions(material, list);
    require(list,
            (DdhCondition){r0 > 0, DDH_WARN, "distortion.r0", "|r0| > 0", r0,
                           "under the printed law r = 0 never changes, so nothing distorts; give an r0, "
                           "or use ddh-saturating (this project's variant)"});
    const double safe = largest_safe_start(material);
    const bool bounded = r0 <= safe;
    require(list, (DdhCondition){bounded, DDH_WARN, "distortion.r0",
                                 sum ? "|r0| <= 1.5 / (first A2 (sum 1/A2)^2)" : "|r0| <= 1.5 A2", r0,
                                 "the distortion may run away until the surface loses convexity"});
    require(list, (DdhCondition){first * r0 * r0 <= 1, DDH_WARN, "distortion.r0", "A2 r0:r0 <= 1",
                                 first * r0 * r0, "the distortion's own dissipation can become negative"});
    if (!bounded) return CUBIC_CONVEX_UP_TO;
    return r0 > 0 ? r0 * sqrt(1.5 * first / safe) : 0;
}

const Model MODEL(printed) = {
    .name = "ddh",
    .summary = "the model of Rahman, Pathik and Islam, as printed",
    .parameters = {{NOT_NEGATIVE("A1"), .dimension = -1, .typical = 1000},
                   {ANY_NUMBER("A2"), .typical = 0.5}},
    .variables = {{"r", TENSOR}},
    .shape = cubic_shape,
    .ignores_flow = true,
    .evolve = evolve,
    .planar = planar,
    .limit = cubic_limit,
    .range = range,
    .largest_limit = 1.5 * 0.763,
    .convex_up_to = CUBIC_CONVEX_UP_TO,
    .runs_away = true,
    .conditions = conditions,
};
