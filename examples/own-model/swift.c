/* A hardening law of one's own: Swift's, k = k0 (1 + p / strain)^n. It works with every model. */
#include "form/law.h"

enum { STRAIN, EXPONENT };

/* What it adds to k at p. */
static Real grow(const Term *term, Real before, Real zeta, Real p)
{
    (void)before, (void)zeta;
    const double *values = term->given.values;
    return term->k0 * (power(1 + p / values[STRAIN], values[EXPONENT]) - 1);
}

const Law LAW(swift) = {
    .card = {"Swift hardening", "isotropic.swift"},
    .parameters = (const DdhParameter[]){{POSITIVE("strain"), .typical = 0.01},
                                         {"n", 0, 1, "0 <= n <= 1", "give a value from 0 to 1",
                                          .typical = 0.15},
                                         {0}},
    .grow = grow,
    .is_exact = true,
};
