/* The equations of one plastic step of a plain card: one whose model has planar(), and whose only further
 * terms are parts of k.
 * Its returns have their slopes written out, which pays, and are tested against the general one.
 *
 * The plastic strain grows by mu normal, of length gamma. With m and the normal held at their values at
 * the end of the step, every hardening law has a closed-form solution, which is stable for any step:
 *
 *     alpha_i = left_i alpha_i0 + a1_i mean_i mu normal,   (left_i, mean_i) = decay(a1_i a2_i gamma)
 *     k       = k_0 + kappa1 (1 - kappa2 k_0) mean zeta,   mean of decay(kappa1 kappa2 zeta)
 *     z       = the model's law after tau = mu |xi|
 *
 * Here zeta = mu sqrt(h).
 * What remains is   xi = trial - centre - mu modulus normal   and   |xi| sqrt(h) = k. */
#ifndef DDH_PLAIN_H
#define DDH_PLAIN_H

#include "state/step.h"

typedef struct {
    const DdhMaterial *material;
    const Material *parts; /* the form, if k has several parts; else NULL */
    Real k;
    const Real *before, *distortion;
    Planar law;
    double two_G;
    Real trial[6];        /* the deviator of the elastic trial stress */
    Real radius, m[6], h; /* at the trial stress */
    Real per_scale;       /* turns a stress into a residual without units */
} PlasticStep;

/* The back-stresses after a plastic strain of length gamma; slopes are by gamma. */
typedef struct {
    Real centre[6], centre_slope[6];                             /* sum of left_i alpha_i0 */
    Real hardening;                                              /* sum of a1_i mean_i */
    Real modulus, modulus_slope;                                 /* 2 G + hardening */
    Real left[DDH_MAX_BACKSTRESSES], gain[DDH_MAX_BACKSTRESSES]; /* the gain multiplies the flow, not n */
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

typedef struct {
    Real k, by_zeta, by_gamma;
} Size;

/* k after zeta = mu root(h). With several parts, its slopes are differences. */
static inline Size size_after(const PlasticStep *step, Real zeta, Real gamma)
{
    const DdhMaterial *material = step->material;
    if (step->parts) {
        const Real p = step->before[DDH_P] + sqrt(2.0 / 3) * gamma, width = step->k * (1e-7 / step->two_G);
        const Real k = move_size(step->parts, step->before, zeta, p, ZERO, NULL);
        const Real by_zeta = move_size(step->parts, step->before, zeta + width, p, ZERO, NULL) - k;
        const Real by_p = move_size(step->parts, step->before, zeta, p + width, ZERO, NULL) - k;
        return (Size){k, by_zeta / ((zeta + width) - zeta), sqrt(2.0 / 3) * by_p / ((p + width) - p)};
    }
    const Real rate = material->kappa1 * (1 - material->kappa2 * step->k);
    const Decay f = decay(material->kappa1 * material->kappa2 * zeta);
    return (Size){step->k + rate * f.mean * zeta, rate * f.left, ZERO};
}

enum { MAX_UNKNOWNS = 3 };

typedef struct {
    Real residual[MAX_UNKNOWNS];
    Real jacobian[MAX_UNKNOWNS * MAX_UNKNOWNS]; /* packed, by rows */
} Linearisation;

/* The end of the step, and the derivatives that the tangent needs. `flow` is the plastic strain increment. */
typedef struct {
    Kinematic kinematic;
    Real flow[6], zeta, k, r[6];
    Real flow_by_unknown[MAX_UNKNOWNS][6], flow_by_trial[6][6], residual_by_trial[MAX_UNKNOWNS][6];
} Outcome;

#endif
