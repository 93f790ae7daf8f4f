/* Small-strain plasticity with directional distortional hardening. C11 and libm; no global state.
 *
 * Symmetric tensors are six tensor components in the order xx yy zz xy yz xz, strains included.
 * A tangent holds C_ijkl, so d stress[i] = sum_j tangent[i][j] d strain[j], with shear strains doubled. */
#ifndef DDH_MATERIAL_H
#define DDH_MATERIAL_H

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif
#ifdef __GNUC__
#pragma GCC visibility push(default)
#endif

/* These limits cover any composed material. A DdhMaterial that the caller fills in needs at most 64
 * conditions, 83 numbers of state and 31 properties. */
enum { DDH_MAX_BACKSTRESSES = 8, DDH_MAX_DISTORTION = 21, DDH_MAX_CONDITIONS = 128 };
enum { DDH_MAX_TERMS = 48, DDH_MAX_VALUES = 1100, DDH_MAX_STATE = 192 };

/* ---- Models and their parameters ---- */

typedef struct DdhModel DdhModel;

const DdhModel *ddh_model_at(int index);           /* NULL outside the table */
const DdhModel *ddh_model_named(const char *name); /* NULL if there is none */
const char *ddh_model_name(const DdhModel *model);
const char *ddh_model_summary(const DdhModel *model);
const char *ddh_model_parameter(const DdhModel *model, int index); /* of distortion[index], or NULL */
int ddh_model_distortion_size(const DdhModel *model); /* of its own variables: 6 for r, 21 for A, 1 for c */
bool ddh_model_saturates(const DdhModel *model);      /* its two parameters are a modulus and a saturation */
bool ddh_model_shows_r(const DdhModel *model);        /* results at a point have ddh_distortion() as r */

typedef struct {
    const DdhModel *model;
    double E, nu;
    double k0, kappa1, kappa2;
    int backstresses;
    double a1[DDH_MAX_BACKSTRESSES], a2[DDH_MAX_BACKSTRESSES];
    double distortion[2]; /* A1, A2 or rho1, rho2 */
    double r0[6];
} DdhMaterial;

/* The Voce-Chaboche spelling. Set k0 first. Linear hardening has an infinite Q, and then b is its modulus H.
 */
void ddh_set_voce(DdhMaterial *material, double Q, double b);
void ddh_get_voce(const DdhMaterial *material, double *Q, double *b);
void ddh_set_chaboche(DdhMaterial *material, int term, double C, double gamma);
void ddh_get_chaboche(const DdhMaterial *material, int term, double *C, double *gamma);

/* ---- Hardening laws, which describe themselves, and the materials that are composed of them ---- */

typedef struct {
    const char *name;
    double low, high;          /* the range that no other parameter narrows, ends included */
    const char *rule, *advice; /* the same as a statement; what to do about a value outside it */
    int dimension;             /* as a power of stress */
    double typical;            /* a usual value, in units of k0^dimension */
    bool optional;             /* it is 0 if it is left out */
    bool measured;             /* a fit leaves it alone unless it is named */
    bool is_ratio;             /* it is 1, not 0, if it is left out */
} DdhParameter;

/* The keys of a card that go together. Elasticity and k0 count as laws, and so does each spelling. */
typedef struct {
    const char *name;
    const char *section; /* the path of the map that has its keys, or of a list of such maps, or of a table */
    int items;           /* the longest such list; else 0 */
    int rows;            /* the longest such table, whose columns are the parameters; else 0 */
    bool required;       /* in its section, or in each item of it, unless a law there excludes it */
    const char *excludes; /* keys that cannot stand beside it, with spaces between; or NULL */
} DdhLaw;

const DdhLaw *ddh_law_at(int index); /* NULL outside the table */
/* They lie in one array, which ends with one of no name; this is NULL there. A law that does not apply to the
 * model has none. */
const DdhParameter *ddh_law_parameter(const DdhLaw *law, const DdhModel *model, int index);
bool ddh_within_range(const DdhParameter *parameter, double value);

/* One use of a law. */
typedef struct {
    const DdhLaw *law;
    int item; /* its place in its section's list, else 0 */
    int count;
    const double *values; /* in the order of the law's parameters; a table by rows */
} DdhTerm;

/* Each of these builds a material, with all that it refers to, at the start of `storage`. That is a block of
 * ddh_storage_size() bytes, aligned as by malloc, which may be used again; or NULL, and then ddh_free() ends
 * the material. Copies of the struct hold while the block does. They return NULL for input of the wrong form,
 * but do not ask whether it is admissible. */
size_t ddh_storage_size(void);
DdhMaterial *ddh_compose(const DdhModel *model, const DdhTerm *terms, int count, void *storage);
DdhMaterial *ddh_with_values(const DdhMaterial *material, const double *values, void *storage);
DdhMaterial *ddh_with_properties(const double *properties, int count, void *storage);
/* The material after long cycling: each isotropic law that has a limit starts there. */
DdhMaterial *ddh_stabilised(const DdhMaterial *material, void *storage);
void ddh_free(DdhMaterial *material);

/* The terms and the numbers of such a material as they were spelled, in the order of the card. A material
 * that its caller filled in has none. */
typedef struct {
    char path[40]; /* as kinematic.0.delta, or isotropic.curve.3.1 for the k of the fourth row */
    double value;
    const DdhParameter *parameter;
    const DdhTerm *term;
} DdhValue;

const DdhTerm *ddh_term_at(const DdhMaterial *material, int index); /* NULL after the last */
int ddh_value_count(const DdhMaterial *material);
DdhValue ddh_value_at(const DdhMaterial *material, int index);
int ddh_value_index(const DdhMaterial *material, const char *path); /* -1 if there is none */
/* The range that values[0 .. index - 1] leave to values[index]. It is one number if that follows from them.
 */
void ddh_value_range(const DdhMaterial *material, const double *values, int index, double range[2]);
/* One line, which says what a term from ddh_term_at() does, in each spelling. False if there is nothing to
 * say. */
bool ddh_describe(const DdhMaterial *material, const DdhTerm *term, char *text, size_t size);

/* ---- Admissible parameters ---- */

typedef enum { DDH_INFORM, DDH_WARN, DDH_REFUSE } DdhSeverity;

typedef struct {
    bool holds;
    DdhSeverity severity; /* if it does not hold */
    const char *key;      /* the card's entry that it concerns */
    const char *statement;
    double value; /* of the statement's left side */
    const char *advice;
} DdhCondition;

int ddh_conditions(const DdhMaterial *material, DdhCondition conditions[DDH_MAX_CONDITIONS]);
bool ddh_admissible(const DdhMaterial *material);         /* the functions below require it */
double ddh_distortion_limit(const DdhMaterial *material); /* |r| or |A| at the proportional limit */

/* ---- The state of a point: ddh_state_size() numbers. DDH_K has k, all its parts. The back-stress terms are
 * followed by the whole distortion, and that by the variables of any further laws. ---- */

enum { DDH_STRESS = 0, DDH_PLASTIC_STRAIN = 6, DDH_P = 12, DDH_K = 13, DDH_BACKSTRESSES = 14 };

typedef struct {
    char name[32];
    int at, size; /* its place in the state; 1 for a scalar, 6 for a tensor, 21 for one of fourth order */
    bool is_own;  /* it comes from a file of DDH_MODELS */
} DdhVariable;

enum { DDH_MAX_VARIABLES = 64 };

int ddh_state_size(const DdhMaterial *material);
int ddh_variables(const DdhMaterial *material, DdhVariable variables[DDH_MAX_VARIABLES]); /* in order */
int ddh_distortion_offset(const DdhMaterial *material);
void ddh_initial_state(const DdhMaterial *material, double *state);
/* Turns a virgin state so that the card's x, y and z, those of r0 and of the anisotropy, lie along these
 * rows. */
void ddh_orient(const DdhMaterial *material, const double axes[3][3], double *state);
bool ddh_has_anisotropy(const DdhMaterial *material);
void ddh_strain(const DdhMaterial *material, const double *state, double strain[6]);
void ddh_backstress(const DdhMaterial *material, const double *state, double alpha[6]);
/* r, or what stands for it and has no units either: A : alpha, or c alpha; else zero. */
void ddh_distortion(const DdhMaterial *material, const double *state, double r[6]);
bool ddh_has_nonproportionality(const DdhMaterial *material);
double ddh_nonproportionality(const DdhMaterial *material, const double *state); /* N, or 0 */
double ddh_stored_energy(const DdhMaterial *material, const double *state);
/* stress : (change of plastic strain) - (change of stored energy), over one update. */
double ddh_dissipation(const DdhMaterial *material, const double *before, const double *after);
/* f = |xi|^2 h(m) - k^2 at any stress, with the state's internal variables. */
double ddh_yield_function(const DdhMaterial *material, const double *state, const double stress[6]);
bool ddh_convex(const DdhMaterial *material, const double *state);
/* Brings an extrapolated state back within those limits of the hardening laws that `sound` keeps, and
 * makes k agree with its parts. */
void ddh_keep_bounds(const DdhMaterial *material, const double *sound, double *state);

/* ---- Updates. `after` may be `before`; a failure leaves it untouched. The tangent may be NULL. ---- */

typedef enum { DDH_OK, DDH_NOT_CONVERGED, DDH_NOT_CONVEX } DdhStatus;

const char *ddh_status_text(DdhStatus status);
void ddh_elastic_tangent(const DdhMaterial *material, double tangent[6][6]);

/* The implicit return mapping, with its consistent tangent. */
DdhStatus ddh_update(const DdhMaterial *material, const double *before, const double strain_increment[6],
                     double *after, double tangent[6][6]);

/* Mixed control: where bit i of `stressed` is set, load[i] is the stress to reach; elsewhere it is the
 * strain increment. The tangent is condensed: its stressed rows and columns are zero. */
enum { DDH_PLANE_STRESS = 1 << 2 | 1 << 4 | 1 << 5 };
DdhStatus ddh_update_mixed(const DdhMaterial *material, const double *before, unsigned stressed,
                           const double load[6], double *after, double tangent[6][6], int *iterations);

/* The same for `count` points, whose states, loads and tangents follow each other. It stops at the first
 * point that fails, and gives its index; those before it are done, and some after it may be. */
DdhStatus ddh_update_many(const DdhMaterial *material, size_t count, const double *before, unsigned stressed,
                          const double *loads, double *after, double *tangents, size_t *failed);

/* The same for one to eight points whose numbers lie side by side, as in vector registers. `values` brings
 * the loads and takes the stresses. Lanes from `count` on need no states, and get the results of the first.
 */
enum { DDH_LANES = 8 };
DdhStatus ddh_update_lanes(const DdhMaterial *material, int count, const double *const before[DDH_LANES],
                           unsigned stressed, double values[6][DDH_LANES], double *const after[DDH_LANES],
                           double tangent[6][6][DDH_LANES], int *failed);

/* Mixed control with no yielding. */
void ddh_update_elastic(const DdhMaterial *material, const double *before, unsigned stressed,
                        const double load[6], double *after, double tangent[6][6]);

/* Mixed control by the explicit scheme of Bardet and Choucair. `step_ratio` is the plastic step over the
 * shortest relaxation scale of the hardening laws: they overshoot above 1 and are unstable above 2. */
DdhStatus ddh_update_explicit(const DdhMaterial *material, const double *before, unsigned stressed,
                              const double load[6], double *after, double *step_ratio);

/* d state / d lambda at a state on the surface, with the stress's entries zero; the entries of the plastic
 * strain are therefore g = df/dstress. Returns the plastic modulus Kp. */
double ddh_plastic_rates(const DdhMaterial *material, const double *state, double *rates);

/* ---- The UMAT's PROPS. Its STATEV is the state without the stress. ---- */

enum { DDH_MAX_PROPERTIES = 15 + 3 * DDH_MAX_TERMS + DDH_MAX_VALUES };
int ddh_to_properties(const DdhMaterial *material, double properties[DDH_MAX_PROPERTIES]);
/* False also if they have further laws, for which the struct has no room: see ddh_with_properties(). */
bool ddh_from_properties(DdhMaterial *material, const double *properties, int count);

#ifdef __GNUC__
#pragma GCC visibility pop
#endif
#ifdef __cplusplus
}
#endif
#endif
