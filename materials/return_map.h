/* The equations of one plastic step.
 *
 * The plastic strain grows by mu normal, of length gamma. With m and the normal held at their values at
 * the end of the step, every hardening law has a closed-form solution, which is stable for any step:
 *
 *     alpha_i = left_i alpha_i0 + a1_i mean_i mu normal,   (left_i, mean_i) = decay(a1_i a2_i gamma)
 *     k       = k_0 + kappa1 (1 - kappa2 k_0) mean s,      s = mu sqrt(h), mean of decay(kappa1 kappa2 s)
 *     z       = the model's law after tau = mu |xi|
 *
 * What remains is   xi = trial - centre - mu modulus normal   and   |xi| sqrt(h) = k. */
#ifndef DDH_RETURN_MAP_H
#define DDH_RETURN_MAP_H

#include "model.h"

typedef struct {
    const DdhMaterial *material;
    const Real *before, *distortion;
    DistortionLaw law;
    double two_G;
    Real k;
    Real trial[6];        /* the deviator of the elastic trial stress */
    Real radius, m[6], h; /* at the trial stress */
    Real per_scale;       /* turns a stress into a residual without units */
} PlasticStep;

/* The back-stresses after a plastic strain of length gamma; slopes are by gamma. */
typedef struct {
    Real centre[6], centre_slope[6]; /* sum of left_i alpha_i0 */
    Real hardening;                  /* sum of a1_i mean_i */
    Real modulus, modulus_slope;     /* 2 G + hardening */
    Real left[DDH_MAX_BACKSTRESSES], gain[DDH_MAX_BACKSTRESSES];
} Kinematic;

static inline void kinematic_after(const PlasticStep *step, Real gamma, Kinematic *out)
{
    const DdhMaterial *material = step->material;
    for (int i = 0; i < 6; i++) out->centre[i] = out->centre_slope[i] = ZERO;
    out->hardening = out->modulus_slope = ZERO;
    for (int term = 0; term < material->backstresses; term++) {
        const Real *alpha = &step->before[DDH_BACKSTRESSES + 6 * term];
        const double a1 = material->a1[term], rate = a1 * material->a2[term];
        const Decay f = decay(rate * gamma);
        out->left[term] = f.left, out->gain[term] = a1 * f.mean;
        out->hardening += a1 * f.mean, out->modulus_slope += a1 * rate * f.mean_slope;
        for (int i = 0; i < 6; i++) {
            out->centre[i] += f.left * alpha[i];
            out->centre_slope[i] -= rate * f.left * alpha[i];
        }
    }
    out->modulus = step->two_G + out->hardening;
}

/* k after s = mu root(h), and dk/ds. */
static inline Real size_after(const PlasticStep *step, Real s, Real *slope)
{
    const DdhMaterial *material = step->material;
    const Real k = step->before[DDH_K], rate = material->kappa1 * (1 - material->kappa2 * k);
    const Decay f = decay(material->kappa1 * material->kappa2 * s);
    *slope = rate * f.left;
    return k + rate * f.mean * s;
}

enum { MAX_UNKNOWNS = 12 };

typedef struct {
    Real residual[MAX_UNKNOWNS];
    Real jacobian[MAX_UNKNOWNS * MAX_UNKNOWNS]; /* packed, by rows */
} Linearisation;

/* The end of the step, and the derivatives that the tangent needs. `flow` is the plastic strain increment. */
typedef struct {
    Kinematic kinematic;
    Real flow[6], state[DDH_MAX_STATE]; /* of the state, k and all from the distortion on */
    Real flow_by_unknown[MAX_UNKNOWNS][6], flow_by_trial[6][6], residual_by_trial[MAX_UNKNOWNS][6];
} Outcome;

/* The last unknown measures the plastic flow (mu or gamma), and the last equation is the yield condition. */
struct ReturnMap {
    int unknowns;
    void (*start)(const PlasticStep *step, Real *x); /* with no flow, as bracketing needs */
    void (*guess)(const PlasticStep *step, Real *x); /* a better start for Newton's method, or NULL */
    /* False where x makes no sense. The outcome is filled in unless it is NULL. */
    Mask (*evaluate)(const PlasticStep *step, const Real *x, Linearisation *system, Outcome *outcome);
};

/* Newton's method ends at the first of these residuals, and works out the outcome from the second on. */
static const double TOLERANCE = 2e-12, NEARLY_THERE = 1e-5;
enum { MAX_ITERATIONS = 16 };

/* b becomes a^-1 b, for one unknown or three. */
static inline void solve_small(int n, const Real *a, Real *b)
{
    if (n == 1) {
        b[0] /= a[0];
        return;
    }
    const Real r[3] = {b[0], b[1], b[2]};
    const Real c[3] = {a[4] * a[8] - a[5] * a[7], a[5] * a[6] - a[3] * a[8], a[3] * a[7] - a[4] * a[6]};
    const Real d[3] = {r[1] * a[8] - r[2] * a[5], r[2] * a[3] - r[1] * a[6], r[1] * a[7] - r[2] * a[4]};
    const Real inverse = 1 / (a[0] * c[0] + a[1] * c[1] + a[2] * c[2]); /* Cramer's rule */
    b[0] = (r[0] * c[0] - a[1] * d[0] + a[2] * d[2]) * inverse;
    b[1] = (r[0] * c[1] + a[0] * d[0] + a[2] * d[1]) * inverse;
    b[2] = (r[0] * c[2] - a[0] * d[2] - a[1] * d[1]) * inverse;
}

/* Solves the map's equations; `system` and `outcome` are those at the solution. */
bool ddh_solve_return(const ReturnMap *map, const PlasticStep *step, Linearisation *system, Outcome *outcome);
/* The same for a material with further laws. Returns the number of unknowns, or 0 if it fails. */
int ddh_general_return(const PlasticStep *step, Linearisation *system, Outcome *outcome);

#endif
