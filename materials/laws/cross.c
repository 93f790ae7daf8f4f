/* The cross effect, an elliptical term of Baltov and Sawczuk's kind for the models with an r:
 *
 *     h = (the model's h) - cross (r : r - c^2),   c = m : r.
 *
 * It widens the surface across r when it is positive, and is zero along r. Adding it to these models is this
 * project's choice. f is linear in cross, and a negative one adds a convex part, so only too large a one can
 * make the surface concave. */
#include "form/model.h"
#include <stdio.h>

static Real reshape(const Term *term, const Place *at, Real slope[6])
{
    const double cross = term->given.values[0];
    const Real *r = at->z, c = tensor_dot(at->m, r);
    for (int i = 0; i < 6; i++) slope[i] += 2 * cross * c * r[i];
    return -cross * (tensor_dot(r, r) - c * c);
}

/* A shorter r is convex if a longer one is. */
static double convexity_with(const Material *material, const Term *term, double cross)
{
    Term trial = *term;
    trial.given.values = &cross;
    return ddh_meridian_convexity(material, &trial,
                                  fmax(distortion_limit(material), initial_distortion(material)));
}

/* By bisection, with a margin for rounding. As r vanishes, any cross is convex, and this stops at 1000. */
static double largest_cross(const Material *material, const Term *term)
{
    double convex = 0, concave = 1000;
    while (concave - convex > 1e-11) {
        const double middle = (convex + concave) / 2;
        if (convexity_with(material, term, middle) > 1e-6)
            convex = middle;
        else
            concave = middle;
    }
    return convex;
}

/* A fit needs both ends, and 0 between them. */
static void narrow(const Material *material, const Term *term, int index, double range[2])
{
    (void)index;
    range[1] = largest_cross(material, term);
    range[0] = -4 - range[1];
}

static void conditions(const Material *material, const Term *term, Conditions *list)
{
    const double cross = term->given.values[0];
    if (!(cross > 0)) return;
    const bool convex = convexity_with(material, term, cross) >= 0;
    require(list,
            (DdhCondition){convex, DDH_REFUSE, "distortion.cross", "cross / (the largest convex one) <= 1",
                           refusals_only(list) ? 0 : cross / largest_cross(material, term),
                           "the surface is not convex at the limit of |r|; divide cross by at least that, "
                           "or lower the limit"});
}

static void describe(const Material *material, const Term *term, char *text, size_t size)
{
    const double cross = term->given.values[0], limit = distortion_limit(material);
    snprintf(text, size, "at the limit, cross = %g makes the surface %g times as wide; it is convex up to %g",
             cross, 1 / sqrt(1 - cross * limit * limit / 1.5), largest_cross(material, term));
}

static bool applies(const Model *model)
{
    return has_r(model) && model->limit;
}

const Law LAW(cross) = {
    .card = {"cross effect", "distortion"},
    .parameters = (const DdhParameter[]){{ANY_NUMBER("cross"), .typical = 0.3}, {0}},
    .reshape = reshape,
    .applies = applies,
    .narrow = narrow,
    .conditions = conditions,
    .describe = describe,
};
