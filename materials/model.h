/* What a model supplies. All models share
 *
 *     xi = dev(stress) - alpha,   m = xi / |xi|,   f = |xi|^2 h(m) - k^2,   g = df/dstress = |xi| normal,
 *
 * and differ in h and in the law of their distortion z (r or A), which runs on d tau = |xi|^2 d lambda. */
#ifndef DDH_MODEL_H
#define DDH_MODEL_H

#include "law.h"
#include "tensor.h"

/* dr/dtau = (growth + feedback c^2) m - rate r, with c = m : r;   dA/dtau = growth (m : alpha) m (x) m - rate
 * A */
typedef struct {
    double growth, feedback, rate;
} DistortionLaw;

typedef struct ReturnMap ReturnMap;

/* What depends on the order of the distortion: none, second or fourth. */
typedef struct {
    int size;
    const ReturnMap *return_map; /* for a material with no further laws */
    /* h, and normal = 2 h m + (the part of dh/dm across m). */
    double (*shape)(const DdhModel *model, const double m[6], const double alpha[6], const double *z,
                    double normal[6]);
    /* The part of a term's dz/dtau that is not its decay. */
    void (*drive)(DistortionLaw law, const double m[6], const double alpha[6], const double *z,
                  double *drive);
    /* The rate of h at fixed m. */
    double (*shape_rate)(const DdhModel *model, const double m[6], const double alpha[6],
                         const double alpha_rate[6], const double *z, const double *z_rate);
    double (*norm)(const double *z);
    /* The measure of the distortion that convexity bounds. */
    double (*strength)(const double *z, const double alpha[6]);
    /* The second-order tensor that shows z in results. */
    void (*as_tensor)(const double *z, const double alpha[6], double r[6]);
} Family;

typedef struct {
    double value, slope, curvature;
} Shape;

/* `parameters` are the two of one term, and `alpha` is the largest |alpha|. */
struct DdhModel {
    const char *name, *summary;
    DdhParameter parameters[3]; /* the modulus and the saturation */
    const Family *family;
    Shape (*shape)(double c); /* h(c), unless the distortion is of fourth order */
    DistortionLaw (*law)(const double parameters[2]);
    double (*limit)(const double parameters[2], double alpha); /* of a term's |z| */
    void (*range)(double limit, double alpha,
                  double range[2]); /* the saturations with at most that strength */
    double largest_limit;           /* the strength that the terms' limits may add up to */
    double convex_up_to;            /* in strength */
    bool runs_away;                 /* the law can pass its limit */
    /* Adds the model's own conditions, and returns the largest |z| that can occur. */
    double (*conditions)(const DdhMaterial *material, Conditions *list);

    /* A composed material has its own copy of its model, with these set. */
    const Composition *laws;
    bool has_further_laws;
};

extern const Family ddh_second_order;
extern const Composition ddh_plain_laws; /* one Voce term, and Armstrong and Frederick's recovery */

static inline const Composition *laws_of(const DdhMaterial *material)
{
    return material->model->laws ? material->model->laws : &ddh_plain_laws;
}

static inline const DdhParameter *parameters_of(const DdhLaw *card, const DdhModel *model)
{
    const Law *law = (const Law *)card;
    return law->parameters ? law->parameters : model->parameters;
}

static inline int distortion_terms(const DdhMaterial *material)
{
    return material->model->family->size ? 1 + laws_of(material)->distortion_count : 0;
}

static inline const double *distortion_parameters(const DdhMaterial *material, int term)
{
    return term ? laws_of(material)->distortion[term - 1].given.values : material->distortion;
}

static inline Factors scaling_factors(const DdhMaterial *material)
{
    const Term *term = &laws_of(material)->scaling;
    return term->state ? law_of(term)->scaling->factors(term) : (Factors){0};
}

static inline double shear_modulus(const DdhMaterial *material)
{
    return material->E / (2 * (1 + material->nu));
}

static inline double bulk_modulus(const DdhMaterial *material)
{
    return material->E / (3 * (1 - 2 * material->nu));
}

/* ---- composition.c and properties.c ---- */

typedef struct {
    DdhMaterial material;
    DdhModel model;
    Composition laws;
} Composed;

/* Builds a material that refers to the terms' values where they are. False if the terms do not fit together.
 */
bool ddh_assemble(Composed *composed, const DdhModel *model, const DdhTerm *terms, int count);
bool ddh_assemble_properties(Composed *composed, const double *properties, int count);
int ddh_law_index(const DdhLaw *law);
int ddh_parameter_count(const DdhLaw *law, const DdhModel *model);
bool ddh_spelled_with(const DdhMaterial *material, const Law *law);

/* ---- state.c, distortion.c and bounds.c ---- */

/* The sum of the isotropic terms, unscaled, after a time zeta from `state`. `after` may be NULL, or takes
 * their variables at their places in a state. */
Growth ddh_isotropic_sum(const DdhMaterial *material, const double *state, double zeta, double p,
                         double *after);
double ddh_size_of_parts(const DdhMaterial *material, const double *state);
void ddh_distortion_term(const DdhMaterial *material, const double *state, int term, double *z);
double ddh_backstress_limit(const DdhMaterial *material); /* of |alpha| on a proportional path */
double ddh_backstress_bound(const DdhMaterial *material); /* on any path */
/* ddh_plastic_rates(), and the fastest relaxation of any law, per d lambda. */
double ddh_rates_and_stiffness(const DdhMaterial *material, const double *state, double *rates,
                               double *stiffness);

/* ---- ddh.c: the paper's surface and parameters, which several models share ---- */

#define CUBIC_CONVEX_UP_TO 1.06768
#define PAPER_PARAMETERS                                                                                     \
    {                                                                                                        \
        {NOT_NEGATIVE("A1"), .dimension = -1, .typical = 1000},                                              \
        {                                                                                                    \
            ANY_NUMBER("A2"), .typical = 0.5                                                                 \
        }                                                                                                    \
    }
Shape ddh_cubic_shape(double c);
double ddh_cubic_limit(const double parameters[2], double alpha);
void ddh_cubic_conditions(const DdhMaterial *material, Conditions *list);

/* ---- lanes.c, once for each instruction set ---- */

/* ddh_update_lanes() under strain control, for a material with no further laws and no distortion of fourth
 * order. Returns the lanes that it leaves to ddh_update(), with their loads and states untouched, as bits. */
typedef unsigned LaneUpdate(const DdhMaterial *material, int count, const double *const before[DDH_LANES],
                            double values[6][DDH_LANES], double *const after[DDH_LANES],
                            double tangent[6][6][DDH_LANES]);
LaneUpdate ddh_lanes_baseline, ddh_lanes_avx2, ddh_lanes_avx512f;

/* ---- mixed.c ---- */

/* Of a given stress: a share of k, and what rounding leaves of the elastic trial. */
double ddh_mixed_tolerance(const double *before, double stiffness, const double increment[6]);
/* The strain increment that meets a mixed load on a material of constant stiffness. */
bool ddh_mixed_increment(double stiffness[6][6], const double stress[6], unsigned stressed,
                         const double load[6], double increment[6]);

#endif
