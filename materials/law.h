/* What a hardening law supplies. Along a plastic strain of length gamma in the direction n,
 *
 *     k     = (sum of the isotropic terms) (isotropic scale),   on the clock d zeta = k d lambda, or on p
 *     alpha = sum of the back-stresses,   d alpha_i = a1_i (s n - a2_i w_i) d gamma,   s = kinematic scale
 *
 * A law gives its variable after a whole step with n held, in a form that is stable for any length. Its rate
 * is the slope of that at zero length. */
#ifndef DDH_LAW_H
#define DDH_LAW_H

#include "ddh_material.h"
#include "real.h"
#include <float.h>

enum { MAX_ISOTROPIC_TERMS = 8, MAX_DISTORTION_TERMS = 4, MAX_CURVE_POINTS = 500 }; /* beyond the first */

typedef struct {
    Real left;       /* exp(-x) */
    Real mean;       /* (1 - exp(-x)) / x */
    Real mean_slope; /* its derivative */
} Decay;

/* The factors of an exponential integrator: y' = f - y gives left y + mean x f after a time x. */
static inline Decay decay(Real x)
{
    const Real x2 = x * x;
    const Mask small = x2 < 1e-4; /* the closed forms cancel here */
    Decay series = {ZERO, ZERO, ZERO};
    if (lanes_of(small)) {
        const Real rest = (0.5 - x * (1.0 / 6)) + x2 * ((1.0 / 24 - x * (1.0 / 120)) + x2 * (1.0 / 720));
        const Real mean = 1 - x * rest;
        series = (Decay){1 - x * mean, mean, rest - mean};
    }
    if (lanes_of(small) == ALL_LANES) return series;
    const Real left = exponential(-x), inverse = 1 / x, mean = (1 - left) * inverse;
    return (Decay){choose(small, series.left, left), choose(small, series.mean, mean),
                   choose(small, series.mean_slope, (left - mean) * inverse)};
}

typedef struct {
    DdhCondition *items;
    int count;
    bool refusals_only; /* what can only warn may be left out */
} Conditions;

static inline void require(Conditions *list, DdhCondition condition)
{
    if (list->count < DDH_MAX_CONDITIONS && !(list->refusals_only && condition.holds))
        list->items[list->count++] = condition;
}

typedef struct {
    DdhTerm given;
    bool in_struct; /* DdhMaterial has its parameters; else they are in the tail of PROPS */
    int state;      /* the place of its variable, or 0 */
} Term;

/* In these results `stiffness` is the rate at which the variable relaxes, which limits an explicit step. */
typedef struct {
    double value, by_zeta, by_p, stiffness;
} Growth;

typedef struct {
    double start, least, last;
} Extremes;

typedef struct {
    bool has_state;
    /* Its part of k after a time zeta, which ends at p. If it has a variable, that is the part itself. */
    Growth (*grow)(const DdhMaterial *material, const Term *term, double before, double zeta, double p);
    Extremes (*extremes)(const DdhMaterial *material, const Term *term);
    double (*energy)(const DdhMaterial *material, const Term *term, double value); /* NULL: it stores none */
} IsotropicLaw;

/* A tensor's component along n, and the square of the rest. */
typedef struct {
    double along, across_squared;
} Split;

/* alpha_i = left alpha_i0 + gain n. The slopes by n : alpha_i0 are at a fixed |alpha_i0|. */
typedef struct {
    double left, gain, left_by_gamma, gain_by_gamma;
    double left_by_along, gain_by_along, left_by_scale, gain_by_scale, stiffness;
} Recovery;

typedef struct {
    Recovery (*recover)(const DdhMaterial *material, const Term *term, Split before, double scale,
                        double gamma);
    double (*bound)(const Term *term); /* of a2 |alpha_i| / s on any path; NULL if that is 1 */
} KinematicLaw;

typedef struct {
    double value, by_p, stiffness;
    Split by_alpha[2];
} Scaling;

typedef struct {
    double isotropic, kinematic;
} Factors;

/* A variable N from 0 to 1, which gives the scales 1 + factor N. */
typedef struct {
    /* N after a step dp, in which the whole back-stress goes from alpha[0] to alpha[1]. */
    Scaling (*evolve)(const DdhMaterial *material, const Term *term, double before, const Split alpha[2],
                      double dp);
    Factors (*factors)(const Term *term);
} ScalingLaw;

/* Every function may be NULL, and a law is of one kind at most. */
typedef struct {
    DdhLaw card;
    const DdhParameter *parameters; /* up to one with no name; NULL for the two of the model's distortion */
    bool (*applies)(const DdhModel *model);
    void (*store)(DdhMaterial *material, const DdhTerm *term); /* if DdhMaterial has fields for it */
    void (*narrow)(const DdhMaterial *material, const Term *term, int index, double range[2]);
    void (*conditions)(const DdhMaterial *material, const Term *term, Conditions *list);
    void (*describe)(const DdhMaterial *material, const Term *term, char *text, size_t size);
    const IsotropicLaw *isotropic;
    const KinematicLaw *kinematic;
    const ScalingLaw *scaling;
} Law;

/* The start of a DdhParameter. */
#define POSITIVE(name) name, DBL_MIN, INFINITY, name " > 0", "give a positive value"
#define NOT_NEGATIVE(name) name, 0, INFINITY, name " >= 0", "give zero or a positive value"
#define ANY_NUMBER(name) name, -INFINITY, INFINITY, name " is finite", "give a number"

static inline const Law *law_of(const Term *term)
{
    return (const Law *)term->given.law;
}

/* A law's place here is its number in the UMAT's PROPS, so new rows go last. */
#define LAWS(ROW)                                                                                            \
    ROW(ddh_elasticity)                                                                                      \
    ROW(ddh_initial_size)                                                                                    \
    ROW(ddh_paper_voce)                                                                                      \
    ROW(ddh_voce)                                                                                            \
    ROW(ddh_linear_hardening)                                                                                \
    ROW(ddh_further_voce)                                                                                    \
    ROW(ddh_curve)                                                                                           \
    ROW(ddh_paper_chaboche)                                                                                  \
    ROW(ddh_chaboche)                                                                                        \
    ROW(ddh_ohno_wang)                                                                                       \
    ROW(ddh_radial_recovery)                                                                                 \
    ROW(ddh_first_distortion)                                                                                \
    ROW(ddh_initial_distortion)                                                                              \
    ROW(ddh_further_distortion)                                                                              \
    ROW(ddh_nonproportional)

#define DECLARE_LAW(law) extern const Law law;
LAWS(DECLARE_LAW)

/* The terms of a material: those that act, by kind, and then all as they were spelled. */
typedef struct {
    int isotropic_count, distortion_count, further_states;
    Term isotropic[MAX_ISOTROPIC_TERMS + 3]; /* with the first, H and the curve */
    Term kinematic[DDH_MAX_BACKSTRESSES];
    Term distortion[MAX_DISTORTION_TERMS]; /* after the first */
    Term scaling;
    int count;
    Term terms[DDH_MAX_TERMS];
} Composition;

#endif
