/* What a model supplies. All models share
 *
 *     xi = dev(stress) - alpha,   m = xi / |xi|,   f = |xi|^2 h - k^2,   df/dstress = |xi| normal,
 *     normal = 2 h m + (the part of dh/dm across m),
 *
 * and differ in h and in the law of their own variables z, which runs on d tau = |xi|^2 d lambda. */
#ifndef DDH_MODEL_H
#define DDH_MODEL_H

#include "form/law.h"

/* A file defines a model as   const Model MODEL(name) = {...}; */
#define MODEL(name) WIDE(ddh_model_##name)

enum { MAX_MODEL_PARAMETERS = 12, MAX_MODEL_VARIABLES = 8 };
enum { SCALAR = 1, TENSOR = 6, FOURTH_ORDER = 21 };

typedef struct {
    const char *name;
    int size; /* one of those three. Together the variables have at most DDH_MAX_DISTORTION numbers */
} Variable;

/* h = 3/2 + linear c + cubic c^3 and dr/dtau = (growth + feedback c^2) m - rate r, with c = m : r. */
typedef struct {
    double linear, cubic, growth, feedback, rate;
} Planar;

/* `values` are those of `parameters`, which are the keys of the card's `distortion`. */
struct Model {
    const char *name, *summary;
    DdhParameter parameters[MAX_MODEL_PARAMETERS + 1];
    Variable variables[MAX_MODEL_VARIABLES + 1]; /* they start at 0, or if they are one tensor, at r0 */

    /* Returns h, and gives dh/dm. */
    Real (*shape)(const double *values, const Place *at, Real slope[6]);
    /* dz/dtau = drive - rate z, with a drive for each number of z and a rate for each variable. */
    void (*law)(const double *values, const Place *at, Real *drive, Real *rate);

    /* ---- The rest may be left out. ---- */

    /* The tensor that results show as r. Without it, that is the first tensor among the variables. */
    void (*shown)(const double *values, const double alpha[6], const double *z, double r[6]);
    double (*energy)(const double *values, const double *z); /* its part of psi */

    /* These make it faster. */
    bool ignores_flow; /* nothing reads alpha, n or speed */
    bool is_linear;    /* neither drive nor rate reads z */
    /* In place of law(): z after a time tau in closed form, for all terms of a sum. Both are whole states. */
    void (*evolve)(const Material *material, const Real *before, const Place *at, Real tau, Real *after);
    Planar (*planar)(const double *values); /* the same equations, for the return of plain cards */

    /* A model that knows its limits has one variable, and a modulus and a saturation as its parameters. Its
     * distortion may be a sum, and its convexity follows from the strength, which is |z| or |z| |alpha|. Any
     * other model's convexity is worked out from h. */
    double (*limit)(const double *values, double alpha); /* of a term's |z|, for the largest |alpha| */
    void (*range)(double strength, double alpha, double range[2]); /* the saturations within a strength */
    bool strength_has_alpha;
    double largest_limit, convex_up_to; /* the strengths that the limits may add up to, and that are convex */
    bool runs_away;                     /* the law can pass its limit */
    double (*conditions)(const Material *material, Conditions *list); /* returns the largest |z| */
};

static inline bool has_r(const Model *model)
{
    return model->variables[0].size == TENSOR && !model->variables[1].name;
}

static inline const DdhParameter *parameters_of(const DdhLaw *card, const Model *model)
{
    const Law *law = (const Law *)card;
    return law->parameters ? law->parameters : model->parameters;
}

static inline const double *distortion_values(const Material *material, int term)
{
    return material->distortion[term]->given.values;
}

/* Number i of one term. The first slot of the state has the sum, so term 0 is that less the later terms.
 */
static inline Real distortion_term(const Material *material, const Real *state, int term, int i)
{
    Real z = state[material->distortion[term]->state + i];
    if (term > 0) return z;
    for (int j = 1; j < material->distortion_count; j++) z -= state[material->distortion[j]->state + i];
    return z;
}

/* Set the terms in order: term 0 starts the sum afresh, and each later term adds to it. */
static inline void set_distortion_term(const Material *material, Real *state, int term, int i, Real z)
{
    state[material->distortion[term]->state + i] = z;
    if (term > 0) state[material->distortion_at + i] += z;
}

/* |z| at the proportional limit, or 0 if the model knows none. */
static inline double distortion_limit(const Material *material)
{
    double sum = 0;
    for (int j = 0; j < material->distortion_count && material->model->limit; j++)
        sum += material->model->limit(distortion_values(material, j), backstress_limit(material));
    return sum;
}

static inline double squared_norm(const double *z, int size)
{
    double sum = 0;
    if (size == FOURTH_ORDER) {
        for (int i = 0; i < 6; i++)
            for (int j = 0; j < 6; j++)
                sum += tensor_weight(i) * tensor_weight(j) * pow(z[fourth_order_index(i, j)], 2);
    } else {
        for (int i = 0; i < size; i++) sum += tensor_weight(i) * z[i] * z[i];
    }
    return sum;
}

static inline double initial_distortion(const Material *material)
{
    return material->r0 ? sqrt(squared_norm(material->r0, TENSOR)) : 0;
}

/* ---- convexity.c ---- */

/* The least (u + u'') / u round the circle m = a cos(angle) + b sin(angle), with u = sqrt(h) and orthonormal
 * a and b. It is 1 on a sphere, and negative where the surface is concave or open. `shaping` may be NULL. */
double ddh_convexity(const Material *material, const Term *shaping, const double alpha[6], const double *z,
                     const double a[6], const double b[6]);
/* The same along a meridian of a surface whose only axis is an r of this length. */
double ddh_meridian_convexity(const Material *material, const Term *shaping, double length);

#endif
