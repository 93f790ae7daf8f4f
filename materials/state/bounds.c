/* The limits that the laws approach and never pass, and that of convexity, which some can. */
#include "state/frame.h"
#include "state/state.h"
#include "state/step.h"

PartRange ddh_extremes(const Term *term)
{
    return law_of(term)->extremes ? law_of(term)->extremes(term) : (PartRange){.last = INFINITY};
}

static void shrink(double *values, const double *sound, int size, double limit)
{
    const double norm = sqrt(squared_norm(values, size));
    if (norm <= limit || sqrt(squared_norm(sound, size)) > limit * (1 + 1e-9)) return;
    for (int i = 0; i < size; i++) values[i] *= limit / norm;
}

static void bound_distortion(const Material *material, const double *sound, double *state)
{
    const Model *model = material->model;
    const int whole = material->distortion_at, size = material->distortion_size;
    if (model->runs_away) {
        shrink(&state[whole], &sound[whole], size, model->convex_up_to * (1 - 1e-12));
        return;
    }
    const double alpha = model->strength_has_alpha ? backstress_bound(material) : 0;
    for (int j = 0; j < material->distortion_count; j++) {
        double z[DDH_MAX_DISTORTION] = {0}, sound_z[DDH_MAX_DISTORTION] = {0};
        for (int i = 0; i < size; i++) {
            z[i] = distortion_term(material, state, j, i);
            sound_z[i] = distortion_term(material, sound, j, i);
        }
        shrink(z, sound_z, size, model->limit(distortion_values(material, j), alpha));
        for (int i = 0; i < size; i++) set_distortion_term(material, state, j, i, z[i]);
    }
}

void ddh_bring_within_bounds(const Material *material, const double *sound, double *state)
{
    for (int i = 0; i < material->isotropic_count; i++) {
        const Term *term = material->isotropic[i];
        if (!term->state) continue;
        const PartRange part = ddh_extremes(term);
        if ((state[term->state] - part.last) * (part.start - part.last) < 0) state[term->state] = part.last;
    }
    for (int i = 0; i < material->backstresses; i++) {
        const Term *term = material->kinematic[i];
        shrink(&state[term->state], &sound[term->state], TENSOR, term_bound(material, term));
    }
    if (material->model->limit) bound_distortion(material, sound, state);
    if (material->scaling)
        state[material->scaling->state] = fmin(fmax(state[material->scaling->state], 0), 1);
    state[DDH_K] = size_of_parts(material, state);
}

void ddh_keep_bounds(const DdhMaterial *material, const double *sound, double *state)
{
    Material room;
    ddh_bring_within_bounds(form_of(material, &room), sound, state);
}

/* Takes from b its part along the unit tensor a, and makes it a unit tensor too. False if none is left. */
static bool orthonormalise(const double a[6], double b[6])
{
    const double length = tensor_norm(b), along = tensor_dot(a, b);
    for (int i = 0; i < 6; i++) b[i] -= along * a[i];
    const double rest = tensor_norm(b);
    for (int i = 0; i < 6; i++) b[i] /= rest;
    return rest > 1e-6 * length;
}

/* In the plane of the stress and each tensor that h may depend on. That is exact where h has one axis.
 * The plane of the normal stresses is exact for an h that depends on the third invariant of m alone. */
static bool own_shape_is_convex(const Material *material, const double *state)
{
    static const double none[6] = {0}, any[2][6] = {{0.3, -0.5, 0.2, 0.4, -0.1, 0.6}, {1, -0.5, -0.5}};
    const double *z = &state[material->distortion_at], *axes[1 + MAX_MODEL_VARIABLES];
    double alpha[6], xi[6];
    Frame frame;
    find_frame(material, state, &frame);
    sum_backstresses(material->backstresses, state, alpha);
    tensor_deviator(&state[DDH_STRESS], xi);
    stress_to_model(&frame, xi);
    int count = 0;
    if (!material->model->ignores_flow && tensor_norm(alpha) > 0) axes[count++] = alpha;
    for (int v = 0, at = 0; material->model->variables[v].name; at += material->model->variables[v++].size)
        if (material->model->variables[v].size == TENSOR && tensor_norm(&z[at]) > 0) axes[count++] = &z[at];
    for (int n = 0; n < count; n++) {
        const double *others[] = {xi, any[0], any[1]};
        double a[6], b[6];
        orthonormalise(none, memcpy(a, axes[n], sizeof a));
        for (int other = 0; other < 3; other++)
            if (orthonormalise(a, memcpy(b, others[other], sizeof b))) break;
        if (ddh_convexity(material, material->shaping, alpha, z, a, b) < -1e-7) return false;
    }
    const double a[6] = {sqrt(2.0 / 3), -sqrt(1.0 / 6), -sqrt(1.0 / 6)}, b[6] = {0, sqrt(0.5), -sqrt(0.5)};
    return ddh_convexity(material, material->shaping, alpha, z, a, b) >= -1e-7;
}

/* With one term of each law, only a model that runs away can leave the range that its conditions grant. */
bool ddh_may_lose_convexity(const Material *material)
{
    const Model *model = material->model;
    return material->has_own_shape || (model->limit && (model->runs_away || material->has_further_terms));
}

bool ddh_is_convex(const Material *material, const double *state)
{
    const Model *model = material->model;
    if (!ddh_may_lose_convexity(material)) return true;
    if (material->has_own_shape) return own_shape_is_convex(material, state);
    double squared = squared_norm(&state[material->distortion_at], material->distortion_size), alpha[6];
    if (model->strength_has_alpha) {
        sum_backstresses(material->backstresses, state, alpha);
        squared *= tensor_dot(alpha, alpha);
    }
    const double strength = sqrt(squared);
    if (!(strength <= model->convex_up_to)) return false;
    if (!material->shaping) return true;
    const double granted = fmax(distortion_limit(material), initial_distortion(material)) * (1 + 1e-9);
    return strength <= granted || ddh_meridian_convexity(material, material->shaping, strength) >= 0;
}

bool ddh_convex(const DdhMaterial *material, const double *state)
{
    Material room;
    return ddh_is_convex(form_of(material, &room), state);
}

double ddh_distortion_limit(const DdhMaterial *material)
{
    Material room;
    return distortion_limit(form_of(material, &room));
}
