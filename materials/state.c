/* The state of a point, and the functions of it. */
#include "model.h"
#include <string.h>

int ddh_distortion_offset(const DdhMaterial *material)
{
    return DDH_BACKSTRESSES + 6 * material->backstresses;
}

int ddh_state_size(const DdhMaterial *material)
{
    return ddh_distortion_offset(material) + material->model->family->size;
}

void ddh_initial_state(const DdhMaterial *material, double *state)
{
    memset(state, 0, ddh_state_size(material) * sizeof *state);
    state[DDH_K] = material->k0;
    if (material->model->family->size == 6)
        tensor_deviator(material->r0, &state[ddh_distortion_offset(material)]);
}

void ddh_elastic_tangent(const DdhMaterial *material, double tangent[6][6])
{
    const double two_G = 2 * shear_modulus(material), K = bulk_modulus(material);
    for (int i = 0; i < 6; i++)
        for (int j = 0; j < 6; j++) tangent[i][j] = two_G * deviatoric_projector(i)[j];
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++) tangent[i][j] += K;
}

void ddh_strain(const DdhMaterial *material, const double *state, double strain[6])
{
    const double lateral = material->nu * tensor_trace(&state[DDH_STRESS]), compliance = 1 / material->E;
    for (int i = 0; i < 6; i++)
        strain[i] = state[DDH_PLASTIC_STRAIN + i] +
                    ((1 + material->nu) * state[DDH_STRESS + i] - (i < 3 ? lateral : 0)) * compliance;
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

bool ddh_convex(const DdhMaterial *material, const double *state)
{
    const DdhModel *model = material->model;
    return model->convex_up_to == 0 ||
           model->family->norm(&state[ddh_distortion_offset(material)]) <= model->convex_up_to;
}

/* psi = k^2 / (2 kappa1) + sum |alpha_i|^2 / (2 a1_i) - |z|^2 / (2 A1), without terms of zero modulus. */
double ddh_stored_energy(const DdhMaterial *material, const double *state)
{
    const Family *family = material->model->family;
    double twice = material->kappa1 > 0 ? state[DDH_K] * state[DDH_K] / material->kappa1 : 0;
    for (int term = 0; term < material->backstresses; term++) {
        const double *alpha = &state[DDH_BACKSTRESSES + 6 * term];
        if (material->a1[term] > 0) twice += tensor_dot(alpha, alpha) / material->a1[term];
    }
    if (family->size && material->distortion[0] > 0)
        twice -= pow(family->norm(&state[ddh_distortion_offset(material)]), 2) / material->distortion[0];
    return twice / 2;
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

/* From df = 0:   Kp = 2 k dk + g : dalpha - |xi|^2 dh, all per d lambda. */
double ddh_plastic_rates(const DdhMaterial *material, const double *state, double *rates)
{
    const Family *family = material->model->family;
    const SurfacePoint at = locate(material, state, &state[DDH_STRESS]);
    double *g = &rates[DDH_PLASTIC_STRAIN], alpha_rate[6];
    for (int i = 0; i < 6; i++) rates[DDH_STRESS + i] = 0, g[i] = at.radius * at.normal[i];
    const double k = state[DDH_K], length = tensor_norm(g), tau_rate = at.radius * at.radius;
    rates[DDH_P] = sqrt(2.0 / 3) * length;
    rates[DDH_K] = k * material->kappa1 * (1 - material->kappa2 * k);
    for (int term = 0; term < material->backstresses; term++)
        for (int i = 0, n = DDH_BACKSTRESSES + 6 * term; i < 6; i++)
            rates[n + i] = material->a1[term] * (g[i] - length * material->a2[term] * state[n + i]);
    ddh_backstress(material, rates, alpha_rate);
    const double undistorted = 2 * k * rates[DDH_K] + tensor_dot(g, alpha_rate);
    if (!family->size) return undistorted;

    const int z = ddh_distortion_offset(material);
    for (int i = 0; i < 6; i++) alpha_rate[i] /= tau_rate;
    const double h_rate = family->rates(material, at.m, at.alpha, alpha_rate, &state[z], &rates[z]);
    for (int i = 0; i < family->size; i++) rates[z + i] *= tau_rate;
    return undistorted - tau_rate * tau_rate * h_rate;
}
