/* A plastic step of a given length. It holds m, |xi|, N and the normal at their values at its start, where
 * the return mapping holds them at its end. So the first-order errors of the two are equal and opposite. */
#include "forward.h"
#include "model.h"
#include <string.h>

typedef struct {
    double m[6], n[6], alpha[6];
    double scale;     /* of the back-stresses, by N */
    double zeta, tau; /* the clocks of k and of the distortion, per length of the plastic strain */
} Held;

static Split split(const double a[6], const double n[6])
{
    const double along = tensor_dot(a, n);
    return (Split){along, fmax(0, tensor_dot(a, a) - along * along)};
}

static void move_backstresses(const DdhMaterial *material, const Held *held, double gamma, double *state)
{
    const double *n = held->n;
    const Composition *laws = laws_of(material);
    const Term *scaling = &laws->scaling;
    double sums[2][6] = {{0}};
    for (const Term *term = laws->kinematic; term < laws->kinematic + material->backstresses; term++) {
        double *alpha = &state[term->state];
        const Recovery r =
            law_of(term)->kinematic->recover(material, term, split(alpha, n), held->scale, gamma);
        for (int i = 0; i < 6; i++) {
            sums[0][i] += alpha[i];
            alpha[i] = r.left * alpha[i] + r.gain * n[i];
            sums[1][i] += alpha[i];
        }
    }
    if (!scaling->state) return;
    const Split ends[2] = {split(sums[0], n), split(sums[1], n)};
    state[scaling->state] =
        law_of(scaling)
            ->scaling->evolve(material, scaling, state[scaling->state], ends, sqrt(2.0 / 3) * gamma)
            .value;
}

/* Ohno and Wang's recovery is not exact even with n held. With an error e of the whole
 * step, two halves have e / 2, so 4 halves - 3 whole has -e. */
static void move_backstresses_forward(const DdhMaterial *material, const Held *held, double gamma,
                                      double *state)
{
    double whole[DDH_MAX_STATE], halves[DDH_MAX_STATE];
    const int size = ddh_state_size(material);
    memcpy(whole, state, size * sizeof *state);
    memcpy(halves, state, size * sizeof *state);
    move_backstresses(material, held, gamma, whole);
    for (int half = 0; half < 2; half++) move_backstresses(material, held, gamma / 2, halves);
    for (int i = DDH_BACKSTRESSES; i < size; i++) state[i] = halves[i] + 3 * (halves[i] - whole[i]);
    ddh_keep_bounds(material, halves, state);
}

/* The drive is that of the distortion `driving`. */
static void move_distortion(const DdhMaterial *material, const Held *held, double tau, const double *before,
                            const double *driving, double *after)
{
    const Family *family = material->model->family;
    double z[DDH_MAX_DISTORTION], drive[DDH_MAX_DISTORTION], sum[DDH_MAX_DISTORTION] = {0};
    for (int j = 0; j < distortion_terms(material); j++) {
        const DistortionLaw law = material->model->law(distortion_parameters(material, j));
        const Decay d = decay(law.rate * tau);
        ddh_distortion_term(material, before, j, z);
        family->drive(law, held->m, held->alpha, driving, drive);
        for (int i = 0; i < family->size; i++) {
            z[i] = d.left * z[i] + tau * d.mean * drive[i];
            sum[i] += z[i];
        }
        if (j > 0) memcpy(&after[laws_of(material)->distortion[j - 1].state], z, family->size * sizeof *z);
    }
    memcpy(&after[ddh_distortion_offset(material)], sum, family->size * sizeof *sum);
}

static Held hold(const DdhMaterial *material, const double *state, const double xi[6])
{
    const DdhModel *model = material->model;
    Held held;
    const double per_radius = 1 / tensor_norm(xi);
    for (int i = 0; i < 6; i++) held.m[i] = xi[i] * per_radius;
    ddh_backstress(material, state, held.alpha);
    const double root_h = sqrt(
        model->family->shape(model, held.m, held.alpha, &state[ddh_distortion_offset(material)], held.n));
    const double per_length = 1 / tensor_norm(held.n);
    for (int i = 0; i < 6; i++) held.n[i] *= per_length;
    held.scale = 1 + scaling_factors(material).kinematic * ddh_nonproportionality(material, state);
    held.zeta = root_h * per_length;
    held.tau = state[DDH_K] / root_h * per_length;
    return held;
}

void ddh_flow_forward(const DdhMaterial *material, const double *before, const double xi[6], double dp,
                      double *after)
{
    const Held held = hold(material, before, xi);
    const double gamma = sqrt(1.5) * dp, two_G = 2 * shear_modulus(material);
    const int z = ddh_distortion_offset(material);
    memcpy(after, before, ddh_state_size(material) * sizeof *after);
    for (int i = 0; i < 6; i++) {
        after[DDH_STRESS + i] -= two_G * gamma * held.n[i];
        after[DDH_PLASTIC_STRAIN + i] += gamma * held.n[i];
    }
    after[DDH_P] += dp;
    if (material->model->has_further_laws)
        move_backstresses_forward(material, &held, gamma, after);
    else
        move_backstresses(material, &held, gamma, after);
    ddh_isotropic_sum(material, before, held.zeta * gamma, after[DDH_P], after);
    after[DDH_K] = ddh_size_of_parts(material, after);
    if (!material->model->family->size) return;

    const double *driving = &before[z];
    if (material->model->runs_away) { /* r feeds back on itself, and the return takes that at mid-step too */
        move_distortion(material, &held, held.tau * gamma / 2, before, driving, after);
        driving = &after[z];
    }
    move_distortion(material, &held, held.tau * gamma, before, driving, after);
}
