/* The limits that the hardening laws approach and never pass. */
#include "model.h"

/* A term with a1 = 0 never grows. */
double ddh_backstress_limit(const DdhMaterial *material)
{
    double sum = 0;
    for (int i = 0; i < material->backstresses; i++) sum += material->a1[i] > 0 ? 1 / material->a2[i] : 0;
    return sum;
}

static double term_bound(const DdhMaterial *material, int i)
{
    const Term *term = &laws_of(material)->kinematic[i];
    const KinematicLaw *law = law_of(term)->kinematic;
    return (law->bound ? law->bound(term) : 1) * (1 + scaling_factors(material).kinematic) / material->a2[i];
}

double ddh_backstress_bound(const DdhMaterial *material)
{
    double sum = 0;
    for (int i = 0; i < material->backstresses; i++) sum += material->a1[i] > 0 ? term_bound(material, i) : 0;
    return sum;
}

static void shrink(double *values, const double *sound, int count, double (*norm)(const double *),
                   double limit)
{
    const double size = norm(values);
    if (size <= limit || norm(sound) > limit * (1 + 1e-9)) return;
    for (int i = 0; i < count; i++) values[i] *= limit / size;
}

static void bound_distortion(const DdhMaterial *material, const double *sound, double *state)
{
    const DdhModel *model = material->model;
    const Family *family = model->family;
    const int whole = ddh_distortion_offset(material), terms = distortion_terms(material);
    const double alpha = family->size > 6 ? ddh_backstress_bound(material) : 0;
    if (model->runs_away || terms == 1) {
        const double limit =
            model->runs_away ? model->convex_up_to * (1 - 1e-12) : model->limit(material->distortion, alpha);
        shrink(&state[whole], &sound[whole], family->size, family->norm, limit);
        return;
    }
    double sum[DDH_MAX_DISTORTION] = {0}, z[DDH_MAX_DISTORTION], sound_z[DDH_MAX_DISTORTION];
    for (int j = 0; j < terms; j++) {
        ddh_distortion_term(material, state, j, z);
        ddh_distortion_term(material, sound, j, sound_z);
        shrink(z, sound_z, family->size, family->norm,
               model->limit(distortion_parameters(material, j), alpha));
        for (int i = 0; i < family->size; i++) sum[i] += z[i];
        for (int i = 0; i < family->size && j > 0; i++)
            state[laws_of(material)->distortion[j - 1].state + i] = z[i];
    }
    for (int i = 0; i < family->size; i++) state[whole + i] = sum[i];
}

void ddh_keep_bounds(const DdhMaterial *material, const double *sound, double *state)
{
    const Composition *laws = laws_of(material);
    for (const Term *term = laws->isotropic; term < laws->isotropic + laws->isotropic_count; term++) {
        if (!term->state) continue;
        const Extremes part = law_of(term)->isotropic->extremes(material, term);
        if ((state[term->state] - part.last) * (part.start - part.last) < 0) state[term->state] = part.last;
    }
    for (int i = 0; i < material->backstresses; i++) {
        const int at = laws->kinematic[i].state;
        shrink(&state[at], &sound[at], 6, tensor_norm, term_bound(material, i));
    }
    if (material->model->family->size) bound_distortion(material, sound, state);
    if (laws->scaling.state) state[laws->scaling.state] = fmin(fmax(state[laws->scaling.state], 0), 1);
    state[DDH_K] = ddh_size_of_parts(material, state);
}
