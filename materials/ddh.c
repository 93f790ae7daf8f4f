/* The model of Rahman, Pathik and Islam, exactly as printed:
 *
 *     h = 3/2 + c^3,   dr/dtau = -A1 (c^2 m + R r),   c = m : r,   R = 1.5 A2. */
#include "model.h"

/* The cube sharpens the front and flattens the rear. */
Shape ddh_cubic_shape(double c)
{
    return (Shape){1.5 + c * c * c, 3 * c * c, 6 * c};
}

double ddh_cubic_limit(const double parameters[2], double alpha)
{
    (void)alpha;
    return 1.5 * fabs(parameters[1]);
}

/* dc/dtau = -A1 c (c + R) is the logistic equation. From c < -R it reaches infinity in a finite time. */
static DistortionLaw law(const double parameters[2])
{
    return (DistortionLaw){.feedback = -parameters[0], .rate = parameters[0] * 1.5 * parameters[1]};
}

static void range(double limit, double alpha, double A2[2])
{
    (void)alpha;
    A2[0] = -limit / 1.5;
    A2[1] = limit / 1.5;
}

void ddh_cubic_conditions(const DdhMaterial *material, Conditions *list)
{
    static const char *const statements[2][2] = {
        {"9 a1 a2^2 A2^2 / (4 A1) < 1", "9 a1 a2^2 sum A2^2 / (4 A1) < 1"},
        {"9 gamma^2 A2^2 / (4 C A1) < 1", "9 gamma^2 sum A2^2 / (4 C A1) < 1"}};
    const double r0 = tensor_norm(material->r0);
    require(list, (DdhCondition){r0 <= CUBIC_CONVEX_UP_TO, DDH_REFUSE, "distortion.r0", "|r0| <= 1.06768", r0,
                                 "the initial surface is not convex; scale r0 down"});
    if (list->refusals_only) return;
    double sum = 0;
    for (int j = 0; j < distortion_terms(material); j++) {
        const double *A = distortion_parameters(material, j);
        if (A[0] > 0) sum += A[1] * A[1] / (4 * A[0]);
    }
    for (int i = 0; i < material->backstresses && sum > 0; i++) {
        const double ratio = 9 * material->a1[i] * material->a2[i] * material->a2[i] * sum;
        require(list,
                (DdhCondition){
                    ratio < 1, DDH_INFORM, "distortion",
                    statements[ddh_spelled_with(material, &ddh_chaboche)][distortion_terms(material) > 1],
                    ratio,
                    "the paper's condition for positive anisotropic energy is sufficient, not necessary"});
    }
}

/* The largest R_j |r_j| cannot grow while it is at least c^2, and |r| is at most that times sum 1/R_j. */
static double largest_safe_start(const DdhMaterial *material)
{
    double sum = 0;
    for (int j = 0; j < distortion_terms(material); j++) {
        const double R = 1.5 * distortion_parameters(material, j)[1];
        if (R <= 0) return 0;
        sum += 1 / R;
    }
    const double R = 1.5 * material->distortion[1];
    return distortion_terms(material) > 1 ? 1 / (R * sum * sum) : R;
}

static double conditions(const DdhMaterial *material, Conditions *list)
{
    const bool sum = distortion_terms(material) > 1;
    const double A2 = material->distortion[1], r0 = tensor_norm(material->r0);
    double total = 0;
    for (int j = 0; j < distortion_terms(material); j++) total += fabs(distortion_parameters(material, j)[1]);
    require(list, (DdhCondition){total <= 0.763, DDH_REFUSE, "distortion.A2",
                                 sum ? "sum |A2| <= 0.763" : "|A2| <= 0.763", total,
                                 "the surface is open at the limit; lower |A2|"});
    require(list, (DdhCondition){total <= 0.71178, DDH_INFORM, "distortion.A2",
                                 sum ? "sum |A2| <= 0.71178" : "|A2| <= 0.71178", total,
                                 "the surface at the limit is closed but not convex"});
    ddh_cubic_conditions(material, list);
    require(list,
            (DdhCondition){r0 > 0, DDH_WARN, "distortion.r0", "|r0| > 0", r0,
                           "under the printed law r = 0 never changes, so nothing distorts; give an r0, "
                           "or use ddh-saturating (this project's variant)"});
    const double safe = largest_safe_start(material);
    const bool bounded = r0 <= safe;
    require(list, (DdhCondition){bounded, DDH_WARN, "distortion.r0",
                                 sum ? "|r0| <= 1.5 / (first A2 (sum 1/A2)^2)" : "|r0| <= 1.5 A2", r0,
                                 "the distortion may run away until the surface loses convexity"});
    require(list, (DdhCondition){A2 * r0 * r0 <= 1, DDH_WARN, "distortion.r0", "A2 r0:r0 <= 1", A2 * r0 * r0,
                                 "the distortion's own dissipation can become negative"});
    if (!bounded) return CUBIC_CONVEX_UP_TO;
    return r0 > 0 ? r0 * sqrt(1.5 * A2 / safe) : 0;
}

const DdhModel ddh_printed = {
    .name = "ddh",
    .summary = "the model of Rahman, Pathik and Islam, as printed",
    .parameters = PAPER_PARAMETERS,
    .family = &ddh_second_order,
    .shape = ddh_cubic_shape,
    .law = law,
    .limit = ddh_cubic_limit,
    .range = range,
    .largest_limit = 1.5 * 0.763,
    .convex_up_to = CUBIC_CONVEX_UP_TO,
    .runs_away = true,
    .conditions = conditions,
};
