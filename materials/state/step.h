/* What the model and all the laws of a material make of one plastic step, with m and n held. The return holds
 * them at the end of the step, and the forward step at its start. `before` and `after` are distinct states,
 * except in move_size(). */
#ifndef DDH_STEP_H
#define DDH_STEP_H

#include "card/card.h"

static inline const Model *wide_model(const Material *material)
{
    return WIDE(ddh_models)[material->model_row];
}

static inline const Law *wide_law(const Term *term)
{
    return WIDE(ddh_laws)[term->row];
}

static inline void sum_backstresses(int count, const Real *state, Real alpha[6])
{
    Real sum[6] = {ZERO, ZERO, ZERO, ZERO, ZERO, ZERO};
    for (int term = 0; term < count; term++)
        for (int i = 0; i < 6; i++) sum[i] += state[DDH_BACKSTRESSES + 6 * term + i];
    for (int i = 0; i < 6; i++) alpha[i] = sum[i];
}

/* Returns h, and gives dh/dm. */
static inline Real shape_and_slope(const Material *material, const Place *at, Real slope[6])
{
    const Real h = wide_model(material)->shape(distortion_values(material, 0), at, slope);
    return material->shaping ? h + wide_law(material->shaping)->reshape(material->shaping, at, slope) : h;
}

static inline Real shape_and_normal(const Material *material, const Place *at, Real normal[6])
{
    Real slope[6];
    const Real h = shape_and_slope(material, at, slope);
    if (material->has_own_shape) tensor_deviator(slope, slope);
    const Real along = 2 * h - tensor_dot(at->m, slope);
    for (int i = 0; i < 6; i++) normal[i] = along * at->m[i] + slope[i];
    return h;
}

/* dz/dtau = drive - rate z, solved exactly with the drive and the rate of one place. */
static inline void relax_term(const Model *model, const double *values, const Place *at, Real tau,
                              const Real *before, Real *restrict after)
{
    Real drive[DDH_MAX_DISTORTION], rate[MAX_MODEL_VARIABLES];
    model->law(values, at, drive, rate);
    for (int v = 0, i = 0; model->variables[v].name; v++) {
        const Decay d = decay(rate[v] * tau);
        const Real time = tau * d.mean;
        const int end = i + model->variables[v].size;
#pragma GCC unroll 8
        for (; i < end; i++) after[i] = d.left * before[i] + time * drive[i];
    }
}

static inline void relax_distortion(const Material *material, const Real *before, const Place *at, Real tau,
                                    Real *after)
{
    const Model *model = wide_model(material);
    const int whole = material->distortion_at, size = material->distortion_size;
    if (material->distortion_count == 1) {
        relax_term(model, distortion_values(material, 0), at, tau, &before[whole], &after[whole]);
        return;
    }
    for (int j = 0; j < material->distortion_count; j++) {
        Real start[DDH_MAX_DISTORTION] = {ZERO}, end[DDH_MAX_DISTORTION] = {ZERO};
        for (int i = 0; i < size; i++) start[i] = distortion_term(material, before, j, i);
        relax_term(model, distortion_values(material, j), at, tau, start, end);
        for (int i = 0; i < size; i++) set_distortion_term(material, after, j, i, end[i]);
    }
}

/* A law that reads z gets that of the middle of the step. `at` takes the z of `after`. */
static inline void move_distortion(const Material *material, const Real *before, Place *at, Real tau,
                                   Real *after)
{
    const Model *model = wide_model(material);
    Real middle[DDH_MAX_DISTORTION];
    at->z = &before[material->distortion_at];
    if (model->evolve) {
        model->evolve(material, before, at, tau, after);
    } else if (material->distortion_count) {
        if (!model->is_linear) {
            relax_distortion(material, before, at, tau / 2, after);
            for (int i = 0; i < material->distortion_size; i++)
                middle[i] = after[material->distortion_at + i];
            at->z = middle;
        }
        relax_distortion(material, before, at, tau, after);
    }
    at->z = &after[material->distortion_at];
}

typedef KnownPower KnownPowers[DDH_MAX_BACKSTRESSES][KNOWN_POWERS];

/* `alpha` takes their sum. */
static inline void move_backstresses(const Material *material, const Real *before, const Real n[6],
                                     Real gamma, Real N, KnownPowers known, Real *restrict after,
                                     Real alpha[6])
{
    KinematicStep step;
    step.n = n;
    step.gamma = gamma;
    step.scale = 1 + scaling_factor(material, N_KINEMATIC) * N;
    for (int item = 0; item < material->backstresses; item++) {
        const Term *term = material->kinematic[item];
        step.alpha = &before[term->state];
        step.known = known[item];
        const Recovery r = wide_law(term)->recover(term, &step);
        for (int i = 0; i < 6; i++) after[term->state + i] = r.left * before[term->state + i] + r.gain * n[i];
    }
    sum_backstresses(material->backstresses, after, alpha);
}

static inline Real nonproportionality_in(const Material *material, const Real *state)
{
    return material->scaling ? state[material->scaling->state] : ZERO;
}

/* N after a step in which the back-stress goes from `start` to `end`. */
static inline Real move_nonproportionality(const Material *material, const Real *before, const Real start[6],
                                           const Real end[6], const Real n[6], Real dp)
{
    const Term *term = material->scaling;
    const Split alpha[2] = {split(start, n), split(end, n)};
    return wide_law(term)->follow(term, before[term->state], alpha, dp);
}

/* k after a time zeta = k d lambda, which ends at p and N. `after` may be NULL, or takes the parts. */
static inline Real move_size(const Material *material, const Real *before, Real zeta, Real p, Real N,
                             Real *after)
{
    Real sum = ZERO;
    for (int i = 0; i < material->isotropic_count; i++) {
        const Term *term = material->isotropic[i];
        const Real part = wide_law(term)->grow(term, term->state ? before[term->state] : ZERO, zeta, p);
        if (after && term->state) after[term->state] = part;
        sum += part;
    }
    return sum * (1 + scaling_factor(material, N_ISOTROPIC) * N);
}

/* The k that agrees with its parts. */
static inline Real size_of_parts(const Material *material, const Real *state)
{
    if (!material->has_further_terms) return state[DDH_K];
    return move_size(material, state, ZERO, state[DDH_P], nonproportionality_in(material, state), NULL);
}

#endif
