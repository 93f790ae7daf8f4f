/* Voce's isotropic hardening, and linear hardening as its limit. A term follows
 *
 *     dk_j / d zeta = modulus - rate k_j,   psi = k_j^2 / (2 modulus),
 *
 * where d zeta = dp / 2 without distortion. The first term starts at k0, and further ones at 0. */
#include "model.h"
#include <stdio.h>

void ddh_set_voce(DdhMaterial *material, double Q, double b)
{
    material->kappa2 = 1 / (material->k0 + Q);
    material->kappa1 = isinf(Q) ? 2 * b : 2 * b * (material->k0 + Q);
}

void ddh_get_voce(const DdhMaterial *material, double *Q, double *b)
{
    *Q = material->kappa2 > 0 ? 1 / material->kappa2 - material->k0 : material->kappa1 > 0 ? INFINITY : 0;
    *b = isinf(*Q) ? material->kappa1 / 2 : material->kappa1 * material->kappa2 / 2;
}

typedef struct {
    double start, modulus, rate;
} Voce;

static Voce constants(const DdhMaterial *material, const Term *term)
{
    const double *v = term->given.values;
    if (term->in_struct) return (Voce){material->k0, material->kappa1, material->kappa1 * material->kappa2};
    return law_of(term) == &ddh_linear_hardening ? (Voce){0, 2 * v[0], 0}
                                                 : (Voce){0, 2 * v[1] * v[0], 2 * v[1]};
}

static Growth grow(const DdhMaterial *material, const Term *term, double before, double zeta, double p)
{
    (void)p;
    const Voce voce = constants(material, term);
    const double slope = voce.modulus - voce.rate * before;
    const Decay d = decay(voce.rate * zeta);
    return (Growth){before + slope * d.mean * zeta, slope * d.left, 0, voce.rate};
}

static Extremes extremes(const DdhMaterial *material, const Term *term)
{
    const Voce voce = constants(material, term);
    const double last = voce.modulus != 0 ? voce.modulus / voce.rate : voce.start;
    return (Extremes){voce.start, fmin(voce.start, last), last};
}

static double energy(const DdhMaterial *material, const Term *term, double value)
{
    const double modulus = constants(material, term).modulus;
    return modulus != 0 ? value * value / (2 * modulus) : 0;
}

static const IsotropicLaw hardening = {true, grow, extremes, energy};

static void describe(const DdhMaterial *material, const Term *term, char *text, size_t size)
{
    const Voce voce = constants(material, term);
    const char *name = !term->in_struct                         ? "a further part of k"
                       : laws_of(material)->isotropic_count > 1 ? "the first part of k"
                                                                : "k";
    const double last = extremes(material, term).last;
    if (voce.modulus == 0) {
        snprintf(text, size, "%s stays at %g", name, voce.start);
    } else if (voce.rate == 0) {
        snprintf(text, size, "%s grows from %g without limit, with the hardening modulus %g", name,
                 voce.start, voce.modulus / 2);
    } else {
        snprintf(text, size, "%s goes from %g to %g: Q = %g, b = %g (kappa1 = %g, kappa2 = %g)", name,
                 voce.start, last, last - voce.start, voce.rate / 2, voce.modulus, 1 / last);
    }
}

static void store_kappas(DdhMaterial *material, const DdhTerm *term)
{
    material->kappa1 = term->values[0];
    material->kappa2 = term->values[1];
}

static void store_voce(DdhMaterial *material, const DdhTerm *term)
{
    ddh_set_voce(material, term->values[0], term->values[1]);
}

static void store_linear(DdhMaterial *material, const DdhTerm *term)
{
    ddh_set_voce(material, INFINITY, term->values[0]);
}

static void narrow(const DdhMaterial *material, const Term *term, int index, double range[2])
{
    (void)term;
    if (index == 0) range[0] = -material->k0;
}

static void conditions(const DdhMaterial *material, const Term *term, Conditions *list)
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

const Law ddh_paper_voce = {
    .card = {"Voce hardening, as the paper spells it", "isotropic"},
    .parameters = kappas,
    .store = store_kappas,
    .describe = describe,
    .isotropic = &hardening,
};

const Law ddh_voce = {
    .card = {"Voce hardening", "isotropic", .excludes = "kappa1 kappa2"},
    .parameters = Q_and_b,
    .store = store_voce,
    .narrow = narrow,
    .conditions = conditions,
    .describe = describe,
    .isotropic = &hardening,
};

const Law ddh_linear_hardening = {
    .card = {"linear hardening", "isotropic", .excludes = "kappa1 kappa2"},
    .parameters = H,
    .store = store_linear,
    .describe = describe,
    .isotropic = &hardening,
};

const Law ddh_further_voce = {
    .card = {"further Voce terms", "isotropic.terms", .items = MAX_ISOTROPIC_TERMS, .required = true},
    .parameters = Q_and_b,
    .describe = describe,
    .isotropic = &hardening,
};
