/* The one form of a material: a model, and a list of terms, each a law with its values and its place in the
 * state. DdhMaterial and the UMAT's PROPS are views of it, which card/ converts. */
#ifndef DDH_FORM_MATERIAL_H
#define DDH_FORM_MATERIAL_H

#include "ddh_material.h"
#include "numbers/real.h"
#include "numbers/tensor.h"
#include <float.h>

enum { MAX_ISOTROPIC_TERMS = 16, MAX_DISTORTION_TERMS = 5, MAX_HEAD = 15 + 2 * DDH_MAX_BACKSTRESSES };

typedef struct Model Model;
typedef struct Law Law;

typedef struct {
    DdhTerm given;
    int row;         /* of its law, in the table */
    int state;       /* the place of its variable, or 0 */
    bool is_further; /* DdhMaterial has no fields for it, so it stands in the tail of PROPS */
    double k0;       /* the card's */
    /* Whatever the spelling: a part of k follows dk / d zeta = kappa1 - rate k from `start`. */
    double start, kappa1, kappa2, rate;
    double a1, a2; /* of a back-stress, and of its recovery */
} Term;

/* A symmetric map of deviators, in the axes of an orthotropic material. */
typedef struct {
    double normal[3][3], shear[3];
} Orthotropic;

typedef struct {
    const Model *model;
    int model_row;
    double E, nu, k0;
    const double *r0; /* or NULL */
    Orthotropic L, inverse_L;

    /* The terms that act. The first part of k and the first distortion are always there, if only as zeros. */
    int isotropic_count, backstresses, distortion_count;
    const Term *isotropic[MAX_ISOTROPIC_TERMS], *kinematic[DDH_MAX_BACKSTRESSES];
    const Term *distortion[MAX_DISTORTION_TERMS];
    const Term *scaling, *shaping, *anisotropy; /* or NULL */
    bool has_further_terms;
    bool is_plain;       /* the model has planar(), and any further terms are parts of k */
    bool has_own_shape;  /* h comes from a file of DDH_MODELS, so its convexity must be worked out */
    bool has_cone;       /* some law has one */
    bool is_approximate; /* some law's step is not exact, even with n held */

    int state_size, distortion_at, distortion_size; /* the last two of the model's variables */

    int count; /* of all terms, as they were spelled */
    Term terms[DDH_MAX_TERMS], no_hardening, no_distortion;
    double head[MAX_HEAD]; /* their values, where those come from the fields of a DdhMaterial */
} Material;

static inline double shear_modulus(double E, double nu)
{
    return E / (2 * (1 + nu));
}

static inline double bulk_modulus(double E, double nu)
{
    return E / (3 * (1 - 2 * nu));
}

/* The start of a DdhParameter. */
#define POSITIVE(name) name, DBL_MIN, INFINITY, name " > 0", "give a positive value"
#define NOT_NEGATIVE(name) name, 0, INFINITY, name " >= 0", "give zero or a positive value"
#define ANY_NUMBER(name) name, -INFINITY, INFINITY, name " is finite", "give a number"

/* How much is asked: every condition; only those that refuse; only those of them that are cheap to test. */
typedef enum { ALL_CONDITIONS, REFUSALS, QUICK_REFUSALS } Scrutiny;

typedef struct {
    DdhCondition *items;
    int count;
    Scrutiny scrutiny;
} Conditions;

static inline bool refusals_only(const Conditions *list)
{
    return list->scrutiny != ALL_CONDITIONS;
}

static inline void require(Conditions *list, DdhCondition condition)
{
    if (list->count < DDH_MAX_CONDITIONS && !(refusals_only(list) && condition.holds))
        list->items[list->count++] = condition;
}

/* Where on the surface, and how it flows there. Tensors are deviators. */
typedef struct {
    const Real *m;     /* xi / |xi| */
    const Real *alpha; /* the whole back-stress */
    const Real *z;     /* the model's variables, one after the other */
    /* For a law, but not for h: */
    const Real *n; /* the direction of the flow */
    Real radius;   /* |xi| */
    Real speed;    /* dp / d tau */
} Place;

#endif
