/* The model of Rahman, Pathik and Islam, exactly as printed:
 *
 *     h = 3/2 + c^3,   dr/dtau = -A1 (c^2 m + R r),   c = m : r,   R = 1.5 A2. */
#include "model.h"

/* The cube sharpens the front and flattens the rear. */
Shape cubic_shape(double c)
{
    return (Shape){1.5 + c * c * c, 3 * c * c, 6 * c};
}

double cubic_limit(const DdhMaterial *material)
{
    return 1.5 * fabs(material->distortion[1]);
}

double paper_decay_rate(const DdhMaterial *material)
{
    return material->distortion[0] * 1.5 * material->distortion[1];
}

/* dc/dtau = -A1 c (c + R) is the logistic equation. From c < -R it reaches infinity in a finite time. */
static Evolved evolve(const DdhMaterial *material, double start, double tau, Fade faded)
{
    const double A1 = material->distortion[0], R = 1.5 * material->distortion[1];
    const double crowding = 1 + A1 * start * tau * faded.mean, inverse = crowding > 0 ? 1 / crowding : NAN;
    const double c = start * faded.left * inverse;
    return (Evolved){c, faded.left * inverse * inverse, -A1 * c * (c + R)};
}

void cubic_conditions(const DdhMaterial *material, Conditions *list)
{
    const double A1 = material->distortion[0], A2 = material->distortion[1], r0 = tensor_norm(material->r0);
    require(list, (DdhCondition){r0 <= CUBIC_CONVEX_UP_TO, DDH_REFUSE, "distortion.r0", "|r0| <= 1.06768", r0,
                                 "the initial surface is not convex; scale r0 down"});
    for (int i = 0; i < material->backstresses && A1 > 0; i++) {
        const double ratio = 9 * material->a1[i] * pow(material->a2[i] * A2, 2) / (4 * A1);
        require(list,
                (DdhCondition){
                    ratio < 1, DDH_INFORM, "distortion", "9 a1 a2^2 A2^2 / (4 A1) < 1", ratio,
                    "the paper's condition for positive anisotropic energy is sufficient, not necessary"});
    }
}

static double conditions(const DdhMaterial *material, Conditions *list)
{
    const double A2 = material->distortion[1], R = 1.5 * A2, r0 = tensor_norm(material->r0);
    require(list, (DdhCondition){fabs(A2) <= 0.763, DDH_REFUSE, "distortion.A2", "|A2| <= 0.763", fabs(A2),
                                 "the surface is open at the limit; lower |A2|"});
    require(list, (DdhCondition){fabs(A2) <= 0.71178, DDH_INFORM, "distortion.A2", "|A2| <= 0.71178",
                                 fabs(A2), "the surface at the limit is closed but not convex"});
    cubic_conditions(material, list);
    require(list,
            (DdhCondition){r0 > 0, DDH_WARN, "distortion.r0", "|r0| > 0", r0,
                           "under the printed law r = 0 never changes, so nothing distorts; give an r0, "
                           "or use ddh-saturating (this project's variant)"});
    const bool bounded = r0 == 0 || r0 <= R;
    require(list, (DdhCondition){bounded, DDH_WARN, "distortion.r0", "|r0| <= 1.5 A2", r0,
                                 "the distortion may run away until the surface loses convexity"});
    require(list, (DdhCondition){A2 * r0 * r0 <= 1, DDH_WARN, "distortion.r0", "A2 r0:r0 <= 1", A2 * r0 * r0,
                                 "the distortion's own dissipation can become negative"});
    return bounded ? r0 : CUBIC_CONVEX_UP_TO;
}

const DdhModel printed_ddh_model = {
    .name = "ddh",
    .summary = "the model of Rahman, Pathik and Islam, as printed",
    .parameters = {"A1", "A2"},
    .family = &second_order,
    .decay_rate = paper_decay_rate,
    .limit = cubic_limit,
    .convex_up_to = CUBIC_CONVEX_UP_TO,
    .conditions = conditions,
    .shape = cubic_shape,
    .evolve = evolve,
};
