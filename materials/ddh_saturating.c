/* This project's variant of the paper's model, not the authors': c^2 takes its limit value R^2.
 *
 *     h = 3/2 + c^3,   dr/dtau = -A1 (R^2 m + R r),   R = 1.5 A2.
 *
 * r grows from zero toward -R m, and so never leaves the convex range. */
#include "model.h"

static Evolved evolve(const DdhMaterial *material, double start, double tau, Fade faded)
{
    (void)tau;
    return relax(start, -1.5 * material->distortion[1], paper_decay_rate(material), faded);
}

static double conditions(const DdhMaterial *material, Conditions *list)
{
    const double A2 = material->distortion[1];
    require(list, (DdhCondition){A2 >= 0 && A2 <= 0.71178, DDH_REFUSE, "distortion.A2", "0 <= A2 <= 0.71178",
                                 A2, "the surface must tend to a convex limit; choose A2 in that range"});
    require(list, (DdhCondition){A2 <= 0.6846, DDH_WARN, "distortion.A2", "A2 <= 0.6846", A2,
                                 "the distortion's own dissipation can become negative"});
    cubic_conditions(material, list);
    return fmax(tensor_norm(material->r0), cubic_limit(material));
}

const DdhModel saturating_ddh_model = {
    .name = "ddh-saturating",
    .summary = "this project's variant of the paper's model, not the authors'",
    .parameters = {"A1", "A2"},
    .family = &second_order,
    .decay_rate = paper_decay_rate,
    .limit = cubic_limit,
    .conditions = conditions,
    .shape = cubic_shape,
    .evolve = evolve,
};
