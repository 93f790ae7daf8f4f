/* The conditions of the models whose distortion is coupled to the back-stress. A term of theirs tends to
 * |alpha| over its second parameter, the saturation. */
#ifndef DDH_COUPLED_H
#define DDH_COUPLED_H

#include "form/model.h"

/* That of the one term that has the same limit as the sum. */
static inline double joint_saturation(const Material *material)
{
    double joint = distortion_values(material, 0)[1];
    for (int j = 1; j < material->distortion_count; j++) {
        const double next = distortion_values(material, j)[1];
        joint = joint > 0 && next > 0 ? 1 / (1 / joint + 1 / next) : fmin(joint, next);
    }
    return joint;
}

/* `least` is the saturation over |alpha|^2 that is still convex. */
static inline void backstress_conditions(const Material *material, const char *key, double least,
                                         Conditions *list)
{
    if (refusals_only(list)) return;
    const double alpha = backstress_limit(material), bound = backstress_bound(material);
    require(list, (DdhCondition){alpha > 0, DDH_WARN, "kinematic",
                                 is_spelled_with(material, "C") ? "sum C/gamma > 0" : "sum 1/a2 > 0", alpha,
                                 "with no back-stress this model cannot distort; add a kinematic term"});
    const double ratio = joint_saturation(material) / (bound * bound);
    if (bound > alpha)
        require(list, (DdhCondition){
                          ratio >= least, DDH_INFORM, key, "the same, for the largest |alpha| of any path",
                          ratio, "on paths that turn, the surface may lose convexity, which stops the run"});
}

#endif
