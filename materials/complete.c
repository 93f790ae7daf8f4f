/* The complete model of Feigenbaum and Dafalias (2007), with a fourth-order distortion A:
 *
 *     h = 3/2 + (m : alpha) (m : A : m),   dA/dtau = -A1 ((m : alpha) m (x) m + R A),   R = 1.5 A2.
 *
 * A is always a weighted mean of proportional limits, and f is linear in it, so a card that is convex at
 * those limits stays convex while alpha keeps within its own. */
#include "fourth_order.h"

enum { SIZE = 21 };
#define LEAST_A2 0.5478 /* over |alpha|^2 */

static double shape(const DdhModel *model, const double m[6], const double alpha[6], const double *A,
                    double normal[6])
{
    (void)model;
    double Am[6];
    contract(A, m, Am);
    const double a = tensor_dot(m, alpha), q = tensor_dot(m, Am);
    for (int i = 0; i < 6; i++) normal[i] = (3 - a * q) * m[i] + q * alpha[i] + 2 * a * Am[i];
    return 1.5 + a * q;
}

static void drive(DistortionLaw law, const double m[6], const double alpha[6], const double *A, double *drive)
{
    (void)A;
    const double growth = law.growth * tensor_dot(m, alpha);
    for (int i = 0; i < 6; i++)
        for (int j = 0; j <= i; j++) drive[entry(i, j)] = growth * m[i] * m[j];
}

/* h depends on alpha too: dh = (m : dalpha) (m : A : m) + (m : alpha) (m : dA : m). */
static double shape_rate(const DdhModel *model, const double m[6], const double alpha[6],
                         const double alpha_rate[6], const double *A, const double *A_rate)
{
    (void)model;
    double Am[6], rate_m[6];
    contract(A, m, Am);
    contract(A_rate, m, rate_m);
    return tensor_dot(m, alpha_rate) * tensor_dot(m, Am) + tensor_dot(m, alpha) * tensor_dot(m, rate_m);
}

static double norm(const double *A)
{
    double sum = 0;
    for (int i = 0; i < 6; i++)
        for (int j = 0; j < 6; j++)
            sum += tensor_weight(i) * tensor_weight(j) * A[entry(i, j)] * A[entry(i, j)];
    return sqrt(sum);
}

/* With A and alpha along one direction, h is the paper's with this for |r|^3. */
static double strength(const double *A, const double alpha[6])
{
    return norm(A) * tensor_norm(alpha);
}

static DistortionLaw law(const double parameters[2])
{
    return (DistortionLaw){.growth = -parameters[0], .rate = parameters[0] * 1.5 * parameters[1]};
}

static double limit(const double parameters[2], double alpha)
{
    return alpha > 0 || parameters[1] < 0 ? (parameters[1] > 0 ? alpha / (1.5 * parameters[1]) : INFINITY)
                                          : 0;
}

static void range(double most, double alpha, double A2[2])
{
    A2[0] = alpha * alpha / (1.5 * most);
    A2[1] = INFINITY;
}

static double conditions(const DdhMaterial *material, Conditions *list)
{
    static const char *const statements[2][2] = {
        {"A2 a^2 >= 0.5478 with 1/a = sum 1/a2", "1 / (sum 1/A2 (sum 1/a2)^2) >= 0.5478"},
        {"1.5 A2 / (sum C/gamma)^2 >= 0.5478", "1.5 / (sum 1/A2 (sum C/gamma)^2) >= 0.5478"}};
    const bool chaboche = ddh_spelled_with(material, &ddh_chaboche);
    const double alpha = ddh_backstress_limit(material), bound = ddh_backstress_bound(material);
    double A2 = material->distortion[1]; /* of the one term that has the same limit */
    for (int j = 1; j < distortion_terms(material); j++) {
        const double next = distortion_parameters(material, j)[1];
        A2 = A2 > 0 && next > 0 ? 1 / (1 / A2 + 1 / next) : fmin(A2, next);
    }
    require(list, (DdhCondition){A2 >= LEAST_A2 * alpha * alpha, DDH_REFUSE, "distortion.A2",
                                 statements[chaboche][distortion_terms(material) > 1], A2 / (alpha * alpha),
                                 "the surface is not convex at the proportional limit; raise A2, or the "
                                 "back-stresses' recovery"});
    require(list,
            (DdhCondition){alpha > 0, DDH_WARN, "kinematic", chaboche ? "sum C/gamma > 0" : "sum 1/a2 > 0",
                           alpha, "with no back-stress this model cannot distort; add a kinematic term"});
    if (bound > alpha)
        require(list,
                (DdhCondition){A2 >= LEAST_A2 * bound * bound, DDH_INFORM, "distortion.A2",
                               "the same, for the largest |alpha| of any path", A2 / (bound * bound),
                               "on paths that turn, the surface may lose convexity, which stops the run"});
    return ddh_distortion_limit(material);
}

static const Family fourth_order = {
    SIZE, &ddh_fourth_order_return, shape, drive, shape_rate, norm, strength, contract};

const DdhModel ddh_complete = {
    .name = "complete",
    .summary = "the complete model of Feigenbaum and Dafalias (2007)",
    .parameters = {{NOT_NEGATIVE("A1"), .dimension = -3, .typical = 1000},
                   {ANY_NUMBER("A2"), .dimension = 2, .typical = 1}},
    .family = &fourth_order,
    .law = law,
    .limit = limit,
    .range = range,
    .largest_limit = 1 / (1.5 * LEAST_A2),
    .convex_up_to = CUBIC_CONVEX_UP_TO * CUBIC_CONVEX_UP_TO * CUBIC_CONVEX_UP_TO,
    .conditions = conditions,
};
