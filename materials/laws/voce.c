/* Voce's isotropic hardening, and linear hardening as its limit. A term follows
 *
 *     dk_j / d zeta = kappa1 - rate k_j,   rate = kappa1 kappa2,   psi = k_j^2 / (2 kappa1),
 *
 * where d zeta = dp / 2 without distortion. The first term starts at k0, and further ones at 0. */
#include "form/law.h"
#include <stdio.h>

static Real grow(const Term *term, Real before, Real zeta, Real p)
{
    (void)p;
    return before + (term->kappa1 - term->rate * before) * decay(term->rate * zeta).mean * zeta;
}

static PartRange extremes(const Term *term)
{
    const double last = term->kappa1 != 0 ? term->kappa1 / term->rate : term->start;
    return (PartRange){term->start, fmin(term->start, last), last};
}

static double energy(const Term *term, double part)
{
    return term->kappa1 != 0 ? part * part / (2 * term->kappa1) : 0;
}

static void describe(const Material *material, const Term *term, char *text, size_t size)
{
    const char *name = term->is_further                ? "a further part of k"
                       : material->isotropic_count > 1 ? "the first part of k"
                                                       : "k";
    const double last = extremes(term).last;
    if (term->kappa1 == 0) {
        snprintf(text, size, "%s stays at %g", name, term->start);
    } else if (term->rate == 0) {
        snprintf(text, size, "%s grows from %g without limit, with the hardening modulus %g", name,
                 term->start, term->kappa1 / 2);
    } else {
        snprintf(text, size, "%s goes from %g to %g: Q = %g, b = %g (kappa1 = %g, kappa2 = %g)", name,
                 term->start, last, last - term->start, term->rate / 2, term->kappa1, 1 / last);
    }
}

static void prepare_kappas(Material *material, Term *term)
{
    (void)material;
    term->kappa1 = term->given.values[0];
    term->kappa2 = term->given.values[1];
    term->rate = term->kappa1 * term->kappa2;
}

static void prepare_Q_and_b(Material *material, Term *term)
{
    (void)material;
    const double last = term->start + term->given.values[0], b = term->given.values[1];
    term->kappa1 = 2 * b * last;
    term->kappa2 = 1 / last;
    term->rate = 2 * b;
}

static void prepare_H(Material *material, Term *term)
{
    (void)material;
    term->kappa1 = 2 * term->given.values[0];
}

static void narrow(const Material *material, const Term *term, int index, double range[2])
{
    (void)term;
    if (index == 0) range[0] = -material->k0;
}

static void conditions(const Material *material, const Term *term, Conditions *list)
{
    const double last = material->k0 + term->given.values[0];
    require(list, (DdhCondition){last > 0, DDH_REFUSE, "isotropic.Q", "k0 + Q > 0", last,
                                 "k would tend to k0 + Q; keep that positive"});
}

static const DdhParameter kappas[] = {
    {NOT_NEGATIVE("kappa1"), .dimension = 1, .typical = 30},
    {NOT_NEGATIVE("kappa2"), .dimension = -1, .typical = 0.7, .optional = true},
    {0}};
static const DdhParameter Q_and_b[] = {
    {ANY_NUMBER("Q"), .dimension = 1, .typical = 0.3}, {NOT_NEGATIVE("b"), .typical = 10}, {0}};
static const DdhParameter H[] = {{NOT_NEGATIVE("H"), .dimension = 1, .typical = 5}, {0}};

#define EVERY_SPELLING                                                                                       \
    .variable = "R", .grow = grow, .extremes = extremes, .energy = energy, .is_exact = true,                 \
    .describe = describe

const Law LAW(paper_voce) = {
    .card = {"Voce hardening, as the paper spells it", "isotropic"},
    .parameters = kappas,
    .has_fields = true,
    .prepare = prepare_kappas,
    EVERY_SPELLING,
};

const Law LAW(voce) = {
    .card = {"Voce hardening", "isotropic", .excludes = "kappa1 kappa2"},
    .parameters = Q_and_b,
    .has_fields = true,
    .prepare = prepare_Q_and_b,
    .narrow = narrow,
    .conditions = conditions,
    EVERY_SPELLING,
};

const Law LAW(linear_hardening) = {
    .card = {"linear hardening", "isotropic", .excludes = "kappa1 kappa2"},
    .parameters = H,
    .has_fields = true,
    .prepare = prepare_H,
    EVERY_SPELLING,
};

const Law LAW(further_voce) = {
    .card = {"further Voce terms", "isotropic.terms", .items = 8, .required = true},
    .parameters = Q_and_b,
    .prepare = prepare_Q_and_b,
    EVERY_SPELLING,
};
