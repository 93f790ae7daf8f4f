/* What a law supplies. Along a plastic strain of length gamma in the direction n,
 *
 *     k     = (sum of the isotropic terms) (1 + c_iso N),   on the clock d zeta = k d lambda, or on p
 *     alpha = sum of the back-stresses,   d alpha_i = a1_i (s n - a2_i w_i) d gamma,   s = 1 + c_kin N
 *
 * N is the nonproportionality, and c_iso and c_kin are the keys `isotropic` and `kinematic` of its law.
 * A law gives the value of its variable after a whole step with n held, in a form that is stable for any
 * length. Rates and slopes are differences of those values, and no law writes one. In lanes whose
 * result is dropped, a law may get a negative step or NaN, and may return anything. */
#ifndef DDH_LAW_H
#define DDH_LAW_H

#include "form/material.h"
#include <string.h>

/* A file defines a law as   const Law LAW(name) = {...}; */
#define LAW(name) WIDE(ddh_law_##name)

typedef struct {
    double start, least, last;
} PartRange;

/* A tensor's component along n, and the square of the rest. */
typedef struct {
    Real along, across_squared;
} Split;

enum { KNOWN_POWERS = 5 };

typedef struct {
    const Real *alpha; /* the term's own back-stress, at the start */
    const Real *n;
    Real gamma, scale; /* the latter is s */
    KnownPower *known; /* for power_near(), unless the law is_exact; they last through one update */
} KinematicStep;

/* alpha_i = left alpha_i0 + gain n */
typedef struct {
    Real left, gain;
} Recovery;

/* The first three parameters of any law of N. */
enum { N_RATE, N_ISOTROPIC, N_KINEMATIC };

/* Every function may be NULL. A law has one of grow(), recover(), follow() and reshape() at most. */
struct Law {
    DdhLaw card;
    const DdhParameter *parameters; /* up to one with no name; NULL for those of the model */
    const char *variable;           /* the name of the one that it adds to the state, or NULL */

    /* Its part of k after a time zeta, which ends at p. Its variable is that part, and starts at 0. */
    Real (*grow)(const Term *term, Real before, Real zeta, Real p);
    PartRange (*extremes)(const Term *term); /* of that part, on any path */
    double (*energy)(const Term *term, double part);

    Recovery (*recover)(const Term *term, const KinematicStep *step);
    double (*bound)(const Term *term); /* of a2 |alpha_i| / s on any path; NULL if that is 1 */

    /* N after a step dp, in which the whole back-stress goes from alpha[0] to alpha[1]. */
    Real (*follow)(const Term *term, Real before, const Split alpha[2], Real dp);

    /* A part of h. It adds its own part to dh/dm. */
    Real (*reshape)(const Term *term, const Place *at, Real slope[6]);

    bool is_exact; /* its step has no error while n is held */
    /* Whether its step depends on how far alpha lies off the line of n, which has no slope on that line. */
    bool (*has_cone)(const Term *term);

    bool has_fields; /* in DdhMaterial */
    bool (*applies)(const Model *model);
    void (*prepare)(Material *material, Term *term); /* works out the constants of both */
    void (*narrow)(const Material *material, const Term *term, int index, double range[2]);
    void (*conditions)(const Material *material, const Term *term, Conditions *list);
    void (*describe)(const Material *material, const Term *term, char *text, size_t size);
};

/* Its functions are those for a Real that is a double. */
static inline const Law *law_of(const Term *term)
{
    return (const Law *)term->given.law;
}

static inline Split split(const Real a[6], const Real n[6])
{
    const Real along = tensor_dot(a, n);
    Real across[6];
    for (int i = 0; i < 6; i++) across[i] = a[i] - along * n[i];
    return (Split){along, tensor_dot(across, across)};
}

/* Whether some law of the card has this as its first key. */
static inline bool is_spelled_with(const Material *material, const char *key)
{
    for (const Term *term = material->terms; term < material->terms + material->count; term++)
        if (law_of(term)->parameters && !strcmp(law_of(term)->parameters->name, key)) return true;
    return false;
}

static inline double scaling_factor(const Material *material, int which)
{
    return material->scaling ? material->scaling->given.values[which] : 0;
}

/* Of |alpha| on a proportional path. A term with a1 = 0 never grows. */
static inline double backstress_limit(const Material *material)
{
    double sum = 0;
    for (int i = 0; i < material->backstresses; i++)
        sum += material->kinematic[i]->a1 > 0 ? 1 / material->kinematic[i]->a2 : 0;
    return sum;
}

/* Of |alpha_i|, and of |alpha|, on any path. */
static inline double term_bound(const Material *material, const Term *term)
{
    const double own = law_of(term)->bound ? law_of(term)->bound(term) : 1;
    return own * (1 + scaling_factor(material, N_KINEMATIC)) / term->a2;
}

static inline double backstress_bound(const Material *material)
{
    double sum = 0;
    for (int i = 0; i < material->backstresses; i++)
        sum += material->kinematic[i]->a1 > 0 ? term_bound(material, material->kinematic[i]) : 0;
    return sum;
}

#endif
