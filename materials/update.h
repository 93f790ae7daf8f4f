/* The parts of an update that come before and after the return:
 *
 *     trial = stress_0 + Ce : d strain,   stress = trial - 2 G flow,   with flow = 0 if f(trial) <= 0. */
#ifndef DDH_UPDATE_H
#define DDH_UPDATE_H

#include "return_map.h"

/* All of a step but h and the law. `stress` takes the trial stress, and `alpha` the whole back-stress. */
static inline void begin_step(const DdhMaterial *material, const Real *before, Real k,
                              const Real increment[6], PlasticStep *step, Real stress[6], Real alpha[6])
{
    step->material = material;
    step->before = before;
    step->distortion = &before[DDH_BACKSTRESSES + 6 * material->backstresses];
    step->two_G = 2 * shear_modulus(material);
    step->k = k;
    const Real swelling = (bulk_modulus(material) - step->two_G * (1.0 / 3)) * tensor_trace(increment);
    for (int i = 0; i < 6; i++) {
        stress[i] = before[i] + step->two_G * increment[i] + (i < 3 ? swelling : ZERO);
        alpha[i] = ZERO;
    }
    for (int term = 0; term < material->backstresses; term++)
        for (int i = 0; i < 6; i++) alpha[i] += before[DDH_BACKSTRESSES + 6 * term + i];
    tensor_deviator(stress, step->trial);
    for (int i = 0; i < 6; i++) step->m[i] = step->trial[i] - alpha[i];
    step->radius = tensor_norm(step->m);
    const Real per_radius = choose(step->radius > 0, 1 / step->radius, ZERO);
    for (int i = 0; i < 6; i++) step->m[i] *= per_radius;
}

/* A trial stress within this of the surface is on it, so that a zero increment changes nothing. */
static inline Mask yields(const PlasticStep *step)
{
    return step->radius * step->radius * step->h > step->k * step->k * (1 + 2e-11);
}

static inline void prepare_return(PlasticStep *step, const Real alpha[6])
{
    const DdhModel *model = step->material->model;
    step->per_scale =
        1 / (step->k + 0.01 * (step->radius + tensor_norm(alpha))); /* rounding grows with these */
    step->law = model->law ? model->law(step->material->distortion) : (DistortionLaw){0};
}

/* C = Ce - (2 G)^2 d flow / d trial, where the unknowns follow the trial stress as -J^-1 dR/dtrial.
 * `tangent` brings Ce, and the outcome has J^-1 dR/dtrial in place of dR/dtrial. */
static inline void soften(int n, const PlasticStep *step, Outcome *outcome, Real tangent[6][6])
{
    for (int i = 0; i < 6; i++) {
        Real *row = outcome->flow_by_trial[i];
        for (int u = 0; u < n; u++)
            for (int j = 0; j < 6; j++)
                row[j] -= outcome->flow_by_unknown[u][i] * outcome->residual_by_trial[u][j];
        for (int j = 0; j < 6; j++) tangent[i][j] -= step->two_G * step->two_G * row[j];
    }
}

static inline void move_backstresses(const PlasticStep *step, const Outcome *outcome, const Real flow[6],
                                     Real *state)
{
    for (int term = 0; term < step->material->backstresses; term++)
        for (int i = 0, at = DDH_BACKSTRESSES + 6 * term; i < 6; i++)
            state[at + i] = outcome->kinematic.left[term] * step->before[at + i] +
                            outcome->kinematic.gain[term] * flow[i];
}

static inline void accept(const PlasticStep *step, const Outcome *outcome, Real *state)
{
    const DdhMaterial *material = step->material;
    Real flow[6];
    tensor_deviator(outcome->flow, flow);
    for (int i = 0; i < 6; i++) {
        state[DDH_STRESS + i] -= step->two_G * flow[i];
        state[DDH_PLASTIC_STRAIN + i] += flow[i];
    }
    state[DDH_P] += root(2.0 / 3 * tensor_dot(flow, flow));
    state[DDH_K] = outcome->state[DDH_K];
    move_backstresses(step, outcome, flow, state);
    for (int i = ddh_distortion_offset(material), size = ddh_state_size(material); i < size; i++)
        state[i] = outcome->state[i];
}

#endif
