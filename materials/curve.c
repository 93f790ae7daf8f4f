/* Tabulated isotropic hardening. It adds curve(p) - k0 to k, where the curve starts at (0, k0), is linear
 * between its points and is flat after the last. It stores no energy. */
#include "law.h"
#include <stdio.h>

typedef struct {
    double p, k;
} Knot;

static int knot_count(const Term *term)
{
    return term->given.count / 2;
}

/* Knot 0 is (0, k0). */
static Knot knot(const DdhMaterial *material, const Term *term, int index)
{
    if (index == 0) return (Knot){0, material->k0};
    return (Knot){term->given.values[2 * index - 2], term->given.values[2 * index - 1]};
}

static Growth grow(const DdhMaterial *material, const Term *term, double before, double zeta, double p)
{
    (void)before, (void)zeta;
    int low = 0, high = knot_count(term);
    const Knot last = knot(material, term, high);
    if (p >= last.p) return (Growth){.value = last.k - material->k0};
    while (high - low > 1) {
        const int middle = (low + high) / 2;
        if (knot(material, term, middle).p <= p)
            low = middle;
        else
            high = middle;
    }
    const Knot from = knot(material, term, low), to = knot(material, term, high);
    const double slope = (to.k - from.k) / (to.p - from.p);
    return (Growth){.value = from.k - material->k0 + slope * fmax(p - from.p, 0), .by_p = slope};
}

static Extremes extremes(const DdhMaterial *material, const Term *term)
{
    Extremes found = {0};
    for (int i = 1; i <= knot_count(term); i++) {
        found.last = knot(material, term, i).k - material->k0;
        if (found.last < found.least) found.least = found.last;
    }
    return found;
}

static void conditions(const DdhMaterial *material, const Term *term, Conditions *list)
{
    const double p = knot(material, term, 1).p, rise = knot(material, term, 1).k / material->k0;
    if (rise > 100)
        require(list, (DdhCondition){false, DDH_WARN, "isotropic.curve", "the curve's first k / k0 <= 100",
                                     rise, "give the curve in the unit of k0"});
    if (p > 10)
        require(list, (DdhCondition){false, DDH_WARN, "isotropic.curve", "the curve's first p <= 10", p,
                                     "give the plastic strain first, then the stress"});
}

static void describe(const DdhMaterial *material, const Term *term, char *text, size_t size)
{
    const Knot last = knot(material, term, knot_count(term));
    snprintf(text, size, "the curve goes from %g to %g at p = %g, by %d points, and is flat from there",
             material->k0, last.k, last.p, knot_count(term));
}

const Law ddh_curve = {
    .card = {"a hardening curve", "isotropic.curve", .rows = MAX_CURVE_POINTS},
    .parameters = (const DdhParameter[]){{POSITIVE("p"), .typical = 0.01, .measured = true},
                                         {POSITIVE("k"), .dimension = 1, .typical = 1, .measured = true},
                                         {0}},
    .conditions = conditions,
    .describe = describe,
    .isotropic = &(const IsotropicLaw){.grow = grow, .extremes = extremes},
};
