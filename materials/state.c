/* The state of a point, and the functions of it. */
#include "model.h"
#include <string.h>

int ddh_distortion_offset(const DdhMaterial *material)
{
    return DDH_BACKSTRESSES + 6 * material->backstresses;
}

int ddh_state_size(const DdhMaterial *material)
{
    return ddh_distortion_offset(material) + material->model->family->size +
           laws_of(material)->further_states;
}

void ddh_initial_state(const DdhMaterial *material, double *state)
{
    memset(state, 0, ddh_state_size(material) * sizeof *state);
    state[DDH_K] = state[laws_of(material)->isotropic[0].state] = material->k0;
    if (material->model->family->size == 6)
        tensor_deviator(material->r0, &state[ddh_distortion_offset(material)]);
}

void ddh_backstress(const DdhMaterial *material, const double *state, double alpha[6])
{
    memset(alpha, 0, 6 * sizeof *alpha);
    for (int term = 0; term < material->backstresses; term++)
        for (int i = 0; i < 6; i++) alpha[i] += state[DDH_BACKSTRESSES + 6 * term + i];
}

void ddh_distortion(const DdhMaterial *material, const double *state, double r[6])
{
    const Family *family = material->model->family;
    memset(r, 0, 6 * sizeof *r);
    if (!family->size) return;
    double alpha[6];
    ddh_backstress(material, state, alpha);
    family->as_tensor(&state[ddh_distortion_offset(material)], alpha, r);
}

bool ddh_has_nonproportionality(const DdhMaterial *material)
{
    return laws_of(material)->scaling.state != 0;
}

double ddh_nonproportionality(const DdhMaterial *material, const double *state)
{
    return ddh_has_nonproportionality(material) ? state[laws_of(material)->scaling.state] : 0;
}

Growth ddh_isotropic_sum(const DdhMaterial *material, const double *state, double zeta, double p,
                         double *after)
{
    const Composition *laws = laws_of(material);
    Growth sum = {0};
    for (const Term *term = laws->isotropic; term < laws->isotropic + laws->isotropic_count; term++) {
        const Growth part = law_of(term)->isotropic->grow(material, term, state[term->state], zeta, p);
        sum.value += part.value;
        sum.by_zeta += part.by_zeta;
        sum.by_p += part.by_p;
        if (after && term->state) after[term->state] = part.value;
    }
    return sum;
}

double ddh_size_of_parts(const DdhMaterial *material, const double *state)
{
    if (!material->model->has_further_laws) return state[DDH_K];
    return ddh_isotropic_sum(material, state, 0, state[DDH_P], NULL).value *
           (1 + scaling_factors(material).isotropic * ddh_nonproportionality(material, state));
}

/* With one term of each law, only a law that runs away can leave the convex range. */
bool ddh_convex(const DdhMaterial *material, const double *state)
{
    const DdhModel *model = material->model;
    if (!model->family->size || !(model->runs_away || model->has_further_laws)) return true;
    double alpha[6];
    ddh_backstress(material, state, alpha);
    return model->family->strength(&state[ddh_distortion_offset(material)], alpha) <= model->convex_up_to;
}

/* psi = (that of the isotropic terms) + sum |alpha_i|^2 / (2 a1_i) - sum |z_j|^2 / (2 A1_j), without terms of
 * zero modulus. */
double ddh_stored_energy(const DdhMaterial *material, const double *state)
{
    const Composition *laws = laws_of(material);
    double psi = 0, z[DDH_MAX_DISTORTION];
    for (const Term *term = laws->isotropic; term < laws->isotropic + laws->isotropic_count; term++)
        if (law_of(term)->isotropic->energy)
            psi += law_of(term)->isotropic->energy(material, term, state[term->state]);
    for (int term = 0; term < material->backstresses; term++) {
        const double *alpha = &state[DDH_BACKSTRESSES + 6 * term];
        if (material->a1[term] > 0) psi += tensor_dot(alpha, alpha) / (2 * material->a1[term]);
    }
    for (int j = 0; j < distortion_terms(material); j++) {
        const double modulus = distortion_parameters(material, j)[0];
        ddh_distortion_term(material, state, j, z);
        if (modulus > 0) psi -= pow(material->model->family->norm(z), 2) / (2 * modulus);
    }
    return psi;
}

double ddh_dissipation(const DdhMaterial *material, const double *before, const double *after)
{
    double flow[6];
    for (int i = 0; i < 6; i++) flow[i] = after[DDH_PLASTIC_STRAIN + i] - before[DDH_PLASTIC_STRAIN + i];
    return tensor_dot(&after[DDH_STRESS], flow) -
           (ddh_stored_energy(material, after) - ddh_stored_energy(material, before));
}

typedef struct {
    double alpha[6], m[6], normal[6], radius, h;
} SurfacePoint;

static SurfacePoint locate(const DdhMaterial *material, const double *state, const double stress[6])
{
    SurfacePoint at;
    ddh_backstress(material, state, at.alpha);
    tensor_deviator(stress, at.m);
    for (int i = 0; i < 6; i++) at.m[i] -= at.alpha[i];
    at.radius = tensor_norm(at.m);
    for (int i = 0; i < 6 && at.radius > 0; i++) at.m[i] /= at.radius;
    at.h = material->model->family->shape(material->model, at.m, at.alpha,
                                          &state[ddh_distortion_offset(material)], at.normal);
    return at;
}

double ddh_yield_function(const DdhMaterial *material, const double *state, const double stress[6])
{
    const SurfacePoint at = locate(material, state, stress);
    return at.radius * at.radius * at.h - state[DDH_K] * state[DDH_K];
}

/* ---- Rates, per d lambda. Each function fills in its variables, and returns their fastest relaxation. ----
 */

static Split split(const double a[6], const double n[6])
{
    double across[6];
    const double along = tensor_dot(a, n);
    for (int i = 0; i < 6; i++) across[i] = a[i] - along * n[i];
    return (Split){along, tensor_dot(across, across)};
}

static double kinematic_rates(const DdhMaterial *material, const double *state, const double n[6],
                              double length, double *rates)
{
    const Term *terms = laws_of(material)->kinematic;
    const double scale = 1 + scaling_factors(material).kinematic * ddh_nonproportionality(material, state);
    double stiffness = 0;
    for (const Term *term = terms; term < terms + material->backstresses; term++) {
        const double *alpha = &state[term->state];
        const Recovery r = law_of(term)->kinematic->recover(material, term, split(alpha, n), scale, 0);
        for (int i = 0; i < 6; i++)
            rates[term->state + i] = length * (r.left_by_gamma * alpha[i] + r.gain_by_gamma * n[i]);
        stiffness = fmax(stiffness, length * r.stiffness);
    }
    return stiffness;
}

static double size_rates(const DdhMaterial *material, const double *state, Split alpha, double *rates)
{
    const Composition *laws = laws_of(material);
    const double k = state[DDH_K], factor = scaling_factors(material).isotropic;
    const double scale = 1 + factor * ddh_nonproportionality(material, state);
    double stiffness = 0, k_rate = 0;
    for (const Term *term = laws->isotropic; term < laws->isotropic + laws->isotropic_count; term++) {
        const Growth part =
            law_of(term)->isotropic->grow(material, term, state[term->state], 0, state[DDH_P]);
        const double rate = part.by_zeta * k + part.by_p * rates[DDH_P];
        if (term->state) rates[term->state] = rate;
        k_rate += scale * rate;
        stiffness = fmax(stiffness, k * part.stiffness);
    }
    const Term *term = &laws->scaling;
    if (term->state) {
        const Scaling N =
            law_of(term)->scaling->evolve(material, term, state[term->state], (Split[]){alpha, alpha}, 0);
        rates[term->state] = N.by_p * rates[DDH_P];
        k_rate += k / scale * factor * rates[term->state];
        stiffness = fmax(stiffness, N.stiffness * rates[DDH_P]);
    }
    rates[DDH_K] = k_rate;
    return stiffness;
}

static double distortion_rates(const DdhMaterial *material, const double *state, const SurfacePoint *at,
                               double *rates)
{
    const Family *family = material->model->family;
    const int whole = ddh_distortion_offset(material);
    const double tau_rate = at->radius * at->radius;
    double stiffness = 0, z[DDH_MAX_DISTORTION], drive[DDH_MAX_DISTORTION];
    for (int j = 0; j < distortion_terms(material); j++) {
        const DistortionLaw law = material->model->law(distortion_parameters(material, j));
        ddh_distortion_term(material, state, j, z);
        family->drive(law, at->m, at->alpha, &state[whole], drive);
        for (int i = 0; i < family->size; i++) {
            const double rate = tau_rate * (drive[i] - law.rate * z[i]);
            rates[whole + i] += rate;
            if (j > 0) rates[laws_of(material)->distortion[j - 1].state + i] = rate;
        }
        stiffness = fmax(stiffness, tau_rate * fabs(law.rate));
    }
    return stiffness;
}

/* From df = 0:   Kp = 2 k dk + g : dalpha - |xi|^2 dh. */
double ddh_rates_and_stiffness(const DdhMaterial *material, const double *state, double *rates,
                               double *stiffness)
{
    const DdhModel *model = material->model;
    const SurfacePoint at = locate(material, state, &state[DDH_STRESS]);
    memset(rates, 0, ddh_state_size(material) * sizeof *rates);
    double *g = &rates[DDH_PLASTIC_STRAIN], n[6], alpha_rate[6];
    for (int i = 0; i < 6; i++) g[i] = at.radius * at.normal[i];
    const double length = tensor_norm(g);
    for (int i = 0; i < 6; i++) n[i] = length > 0 ? g[i] / length : 0;
    rates[DDH_P] = sqrt(2.0 / 3) * length;
    *stiffness = fmax(kinematic_rates(material, state, n, length, rates),
                      size_rates(material, state, split(at.alpha, n), rates));
    ddh_backstress(material, rates, alpha_rate);
    const double undistorted = 2 * state[DDH_K] * rates[DDH_K] + tensor_dot(g, alpha_rate);
    if (!model->family->size) return undistorted;

    const int z = ddh_distortion_offset(material);
    *stiffness = fmax(*stiffness, distortion_rates(material, state, &at, rates));
    return undistorted -
           at.radius * at.radius *
               model->family->shape_rate(model, at.m, at.alpha, alpha_rate, &state[z], &rates[z]);
}

double ddh_plastic_rates(const DdhMaterial *material, const double *state, double *rates)
{
    double stiffness;
    return ddh_rates_and_stiffness(material, state, rates, &stiffness);
}
