/* Small-strain plasticity with directional distortional hardening. C11 and libm; no global state.
 *
 * Symmetric tensors are six tensor components in the order xx yy zz xy yz xz, strains included.
 * A tangent holds C_ijkl, so d stress[i] = sum_j tangent[i][j] d strain[j], with shear strains doubled. */
#ifndef DDH_MATERIAL_H
#define DDH_MATERIAL_H

#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { DDH_MAX_BACKSTRESSES = 8, DDH_MAX_DISTORTION = 21, DDH_MAX_CONDITIONS = 64 };

/* ---- Models and their parameters ---- */

typedef struct DdhModel DdhModel;

const DdhModel *ddh_model_at(int index);           /* NULL outside the table */
const DdhModel *ddh_model_named(const char *name); /* NULL if there is none */
const char *ddh_model_name(const DdhModel *model);
const char *ddh_model_summary(const DdhModel *model);
const char *ddh_model_parameter(const DdhModel *model, int index); /* of distortion[index], or NULL */
int ddh_model_distortion_size(const DdhModel *model);              /* 0, 6 for r, 21 for A */

typedef struct {
    const DdhModel *model;
    double E, nu;
    double k0, kappa1, kappa2;
    int backstresses;
    double a1[DDH_MAX_BACKSTRESSES], a2[DDH_MAX_BACKSTRESSES];
    double distortion[2]; /* A1, A2 or rho1, rho2 */
    double r0[6];
} DdhMaterial;

/* The Voce-Chaboche spelling. Set k0 first. Q is infinite for linear hardening. */
void ddh_set_voce(DdhMaterial *material, double Q, double b);
void ddh_get_voce(const DdhMaterial *material, double *Q, double *b);
void ddh_set_chaboche(DdhMaterial *material, int term, double C, double gamma);
void ddh_get_chaboche(const DdhMaterial *material, int term, double *C, double *gamma);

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

/* ---- The state of a point: ddh_state_size() numbers. The distortion follows the back-stress terms. ---- */

enum {
    DDH_STRESS = 0,
    DDH_PLASTIC_STRAIN = 6,
    DDH_P = 12,
    DDH_K = 13,
    DDH_BACKSTRESSES = 14,
    DDH_MAX_STATE = DDH_BACKSTRESSES + 6 * DDH_MAX_BACKSTRESSES + DDH_MAX_DISTORTION
};

int ddh_state_size(const DdhMaterial *material);
int ddh_distortion_offset(const DdhMaterial *material);
void ddh_initial_state(const DdhMaterial *material, double *state);
void ddh_strain(const DdhMaterial *material, const double *state, double strain[6]);
void ddh_backstress(const DdhMaterial *material, const double *state, double alpha[6]);
/* r; for a fourth-order A, the tensor A : alpha, which has no units either; else zero. */
void ddh_distortion(const DdhMaterial *material, const double *state, double r[6]);
double ddh_stored_energy(const DdhMaterial *material, const double *state);
/* stress : (change of plastic strain) - (change of stored energy), over one update. */
double ddh_dissipation(const DdhMaterial *material, const double *before, const double *after);
/* f = |xi|^2 h(m) - k^2 at any stress, with the state's internal variables. */
double ddh_yield_function(const DdhMaterial *material, const double *state, const double stress[6]);
bool ddh_convex(const DdhMaterial *material, const double *state);
/* Brings an extrapolated state back within those limits of the hardening laws that `sound` keeps. */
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

/* The same with no yielding. */
void ddh_update_elastic(const DdhMaterial *material, const double *before, unsigned stressed,
                        const double load[6], double *after, double tangent[6][6]);

/* The same by the explicit scheme of Bardet and Choucair. `step_ratio` is the plastic step over the
 * shortest relaxation scale of the hardening laws: they overshoot above 1 and are unstable above 2. */
DdhStatus ddh_update_explicit(const DdhMaterial *material, const double *before, unsigned stressed,
                              const double load[6], double *after, double *step_ratio);

/* d state / d lambda at a state on the surface, with the stress's entries zero; the entries of the plastic
 * strain are therefore g = df/dstress. Returns the plastic modulus Kp. */
double ddh_plastic_rates(const DdhMaterial *material, const double *state, double *rates);

/* ---- The UMAT's PROPS. Its STATEV is the state without the stress. ---- */

enum { DDH_MAX_PROPERTIES = 15 + 2 * DDH_MAX_BACKSTRESSES };
int ddh_to_properties(const DdhMaterial *material, double properties[DDH_MAX_PROPERTIES]);
bool ddh_from_properties(DdhMaterial *material, const double *properties, int count);

#ifdef __cplusplus
}
#endif
#endif
