/* The complete model of Feigenbaum and Dafalias (2007), with a fourth-order distortion A:
 *
 *     h = 3/2 + (m : alpha) (m : A : m),   dA/dtau = -A1 ((m : alpha) m (x) m + R A),   R = 1.5 A2.
 *
 * A is always a weighted mean of proportional limits, and f is linear in it, so a card that is convex at
 * those limits stays convex while alpha keeps within its own. With A and alpha along one direction, h is the
 * paper's with |A| |alpha| for |r|^3. */
#include "models/coupled.h"
#include "models/cubic.h"

#define LEAST_A2 0.5478 /* over |alpha|^2 */

static Real shape(const double *values, const Place *at, Real slope[6])
{
    (void)values;
    Real Am[6];
    fourth_order_times(at->z, at->m, Am);
    const Real a = tensor_dot(at->m, at->alpha), q = tensor_dot(at->m, Am);
    for (int i = 0; i < 6; i++) slope[i] = q * at->alpha[i] + 2 * a * Am[i];
    return 1.5 + a * q;
}

static void law(const double *values, const Place *at, Real *restrict drive, Real *rate)
{
    const Real growth = -values[A1] * tensor_dot(at->m, at->alpha);
    for (int i = 0; i < 6; i++)
        for (int j = 0; j <= i; j++) drive[fourth_order_index(i, j)] = growth * at->m[i] * at->m[j];
    *rate = ZERO + values[A1] * 1.5 * values[A2];
}

/* A : alpha */
static void shown(const double *values, const double alpha[6], const double *A, double r[6])
{
    (void)values;
    for (int i = 0; i < 6; i++) {
        r[i] = 0;
        for (int j = 0; j < 6; j++) r[i] += A[fourth_order_index(i, j)] * tensor_weight(j) * alpha[j];
    }
}

static double limit(const double *values, double alpha)
{
    if (alpha == 0 && values[A2] >= 0) return 0;
    return values[A2] > 0 ? alpha / (1.5 * values[A2]) : INFINITY;
}

static void range(double strength, double alpha, double range[2])
{
    range[0] = alpha * alpha / (1.5 * strength);
    range[1] = INFINITY;
}

static double conditions(const Material *material, Conditions *list)
{
    static const char *const statements[2][2] = {
        {"A2 a^2 >= 0.5478 with 1/a = sum 1/a2", "1 / (sum 1/A2 (sum 1/a2)^2) >= 0.5478"},
        {"1.5 A2 / (sum C/gamma)^2 >= 0.5478", "1.5 / (sum 1/A2 (sum C/gamma)^2) >= 0.5478"}};
    const char *statement = statements[is_spelled_with(material, "C")][material->distortion_count > 1];
    const double alpha = backstress_limit(material), saturation = joint_saturation(material);
    require(list, (DdhCondition){saturation >= LEAST_A2 * alpha * alpha, DDH_REFUSE, "distortion.A2",
                                 statement, saturation / (alpha * alpha),
                                 "the surface is not convex at the proportional limit; raise A2, or the "
                                 "back-stresses' recovery"});
    backstress_conditions(material, "distortion.A2", LEAST_A2, list);
    return distortion_limit(material);
}

const Model MODEL(complete) = {
    .name = "complete",
    .summary = "the complete model of Feigenbaum and Dafalias (2007)",
    .parameters = {{NOT_NEGATIVE("A1"), .dimension = -3, .typical = 1000},
                   {ANY_NUMBER("A2"), .dimension = 2, .typical = 1}},
    .variables = {{"A", FOURTH_ORDER}},
    .shape = shape,
    .law = law,
    .shown = shown,
    .is_linear = true,
    .limit = limit,
    .range = range,
    .strength_has_alpha = true,
    .largest_limit = 1 / (1.5 * LEAST_A2),
    .convex_up_to = CUBIC_CONVEX_UP_TO * CUBIC_CONVEX_UP_TO * CUBIC_CONVEX_UP_TO,
    .conditions = conditions,
};
