/* The paper's surface, h = 3/2 + c^3 with c = m : r, and what else its two models share. */
#ifndef DDH_CUBIC_H
#define DDH_CUBIC_H

#include "form/model.h"

#define CUBIC_CONVEX_UP_TO 1.06768

enum { A1, A2 };

/* The cube sharpens the front and flattens the rear. */
static inline Real cubic_shape(const double *values, const Place *at, Real slope[6])
{
    (void)values;
    const Real c = tensor_dot(at->m, at->z);
    for (int i = 0; i < 6; i++) slope[i] = 3 * c * c * at->z[i];
    return 1.5 + c * c * c;
}

static inline double cubic_limit(const double *values, double alpha)
{
    (void)alpha;
    return 1.5 * fabs(values[A2]);
}

static inline void cubic_conditions(const Material *material, Conditions *list)
{
    static const char *const statements[2][2] = {
        {"9 a1 a2^2 A2^2 / (4 A1) < 1", "9 a1 a2^2 sum A2^2 / (4 A1) < 1"},
        {"9 gamma^2 A2^2 / (4 C A1) < 1", "9 gamma^2 sum A2^2 / (4 C A1) < 1"}};
    const double r0 = initial_distortion(material);
    require(list, (DdhCondition){r0 <= CUBIC_CONVEX_UP_TO, DDH_REFUSE, "distortion.r0", "|r0| <= 1.06768", r0,
                                 "the initial surface is not convex; scale r0 down"});
    if (refusals_only(list)) return;
    double sum = 0;
    for (int j = 0; j < material->distortion_count; j++) {
        const double *values = distortion_values(material, j);
        if (values[A1] > 0) sum += values[A2] * values[A2] / (4 * values[A1]);
    }
    const char *statement = statements[is_spelled_with(material, "C")][material->distortion_count > 1];
    for (int i = 0; i < material->backstresses && sum > 0; i++) {
        const Term *term = material->kinematic[i];
        const double ratio = 9 * term->a1 * term->a2 * term->a2 * sum;
        require(list,
                (DdhCondition){
                    ratio < 1, DDH_INFORM, "distortion", statement, ratio,
                    "the paper's condition for positive anisotropic energy is sufficient, not necessary"});
    }
}

#endif
