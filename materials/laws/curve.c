/* Tabulated isotropic hardening. It adds curve(p) - k0 to k, where the curve starts at (0, k0), is linear
 * between its points and is flat after the last. It stores no energy. */
#include "form/law.h"
#include <stdio.h>

typedef struct {
    double p, k;
} Knot;

static const Knot *knots_of(const Term *term)
{
    return (const Knot *)term->given.values;
}

static int knot_count(const Term *term)
{
    return term->given.count / 2;
}

static Real grow(const Term *term, Real before, Real zeta, Real p)
{
    (void)before, (void)zeta;
    enum { P, K };
    const Knot origin = {0, term->k0}, *knots = knots_of(term);
    const Knot *next[WIDTH]; /* the first beyond p, or the last; all lanes bisect in step */
    for (int lane = 0; lane < WIDTH; lane++) next[lane] = knots;
    for (int left = knot_count(term); left > 1; left -= left / 2)
        for (int lane = 0; lane < WIDTH; lane++)
            next[lane] += next[lane][left / 2 - 1].p <= in_lane(p, lane) ? left / 2 : 0;
    const double *from[WIDTH], *to[WIDTH];
    for (int lane = 0; lane < WIDTH; lane++) {
        from[lane] = (const double *)(next[lane] == knots ? &origin : next[lane] - 1);
        to[lane] = (const double *)next[lane];
    }
    const Real share = (p - gather(from, P)) / (gather(to, P) - gather(from, P));
    return gather(from, K) - term->k0 + smaller(share, ZERO + 1) * (gather(to, K) - gather(from, K));
}

static PartRange extremes(const Term *term)
{
    PartRange found = {0};
    for (int i = 0; i < knot_count(term); i++) {
        found.last = knots_of(term)[i].k - term->k0;
        if (found.last < found.least) found.least = found.last;
    }
    return found;
}

static void conditions(const Material *material, const Term *term, Conditions *list)
{
    const double p = knots_of(term)->p, rise = knots_of(term)->k / material->k0;
    if (rise > 100 || rise < 0.01)
        require(list, (DdhCondition){false, DDH_WARN, "isotropic.curve",
                                     rise > 1 ? "the curve's first k / k0 <= 100"
                                              : "the curve's first k / k0 >= 0.01",
                                     rise, "give the curve in the unit of k0"});
    if (p > 10)
        require(list, (DdhCondition){false, DDH_WARN, "isotropic.curve", "the curve's first p <= 10", p,
                                     "give the plastic strain first, then the stress"});
}

static void describe(const Material *material, const Term *term, char *text, size_t size)
{
    const Knot last = knots_of(term)[knot_count(term) - 1];
    snprintf(text, size, "the curve goes from %g to %g at p = %g, by %d points, and is flat from there",
             material->k0, last.k, last.p, knot_count(term));
}

const Law LAW(curve) = {
    .card = {"a hardening curve", "isotropic.curve", .rows = 500},
    .parameters = (const DdhParameter[]){{POSITIVE("p"), .typical = 0.01, .measured = true},
                                         {POSITIVE("k"), .dimension = 1, .typical = 1, .measured = true},
                                         {0}},
    .grow = grow,
    .extremes = extremes,
    .is_exact = true,
    .conditions = conditions,
    .describe = describe,
};
