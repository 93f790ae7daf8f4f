/* The complete model of Feigenbaum and Dafalias (2007), with a fourth-order distortion A:
 *
 *     h = 3/2 + (m : alpha) (m : A : m),   dA/dtau = -A1 ((m : alpha) m (x) m + R A),   R = 1.5 A2.
 *
 * A is always a weighted mean of
 * proportional limits, and f is linear in it, so a card that is convex at those limits stays convex. */
#include "fourth_order.h"

enum { SIZE = 21 };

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

/* h depends on alpha too: dh = (m : dalpha) (m : A : m) + (m : alpha) (m : dA : m). */
static double rates(const DdhMaterial *material, const double m[6], const double alpha[6],
                    const double alpha_rate[6], const double *A, double *A_rate)
{
    double Am[6];
    contract(A, m, Am);
    const double A1 = material->distortion[0], b = paper_decay_rate(material);
    const double a = tensor_dot(m, alpha), q = tensor_dot(m, Am);
    for (int i = 0; i < 6; i++)
        for (int j = 0; j <= i; j++) A_rate[entry(i, j)] = -A1 * a * m[i] * m[j] - b * A[entry(i, j)];
    return tensor_dot(m, alpha_rate) * q - a * (A1 * a + b * q);
}

static double norm(const double *A)
{
    double sum = 0;
    for (int i = 0; i < 6; i++)
        for (int j = 0; j < 6; j++)
            sum += tensor_weight(i) * tensor_weight(j) * A[entry(i, j)] * A[entry(i, j)];
    return sqrt(sum);
}

/* 1/a, the largest |alpha|. A term with a1 = 0 never grows. */
static double largest_backstress(const DdhMaterial *material)
{
    double sum = 0;
    for (int i = 0; i < material->backstresses; i++) sum += material->a1[i] > 0 ? 1 / material->a2[i] : 0;
    return sum;
}

static double limit(const DdhMaterial *material)
{
    const double alpha = largest_backstress(material);
    return alpha > 0 ? alpha / (1.5 * material->distortion[1]) : 0;
}

static double conditions(const DdhMaterial *material, Conditions *list)
{
    const double A2 = material->distortion[1], alpha = largest_backstress(material);
    require(list, (DdhCondition){A2 >= 0.5478 * alpha * alpha, DDH_REFUSE, "distortion.A2",
                                 "A2 a^2 >= 0.5478 with 1/a = sum 1/a2", A2 / (alpha * alpha),
                                 "the surface is not convex at the proportional limit; raise A2 or a2"});
    require(list, (DdhCondition){alpha > 0, DDH_WARN, "kinematic", "sum 1/a2 > 0", alpha,
                                 "with no back-stress this model cannot distort; add a kinematic term"});
    return limit(material);
}

static const Family fourth_order = {SIZE, &fourth_order_return, shape, rates, norm, contract};

const DdhModel complete_model = {
    .name = "complete",
    .summary = "the complete model of Feigenbaum and Dafalias (2007)",
    .parameters = {"A1", "A2"},
    .family = &fourth_order,
    .decay_rate = paper_decay_rate,
    .limit = limit,
    .conditions = conditions,
};
