/* The return of the models whose h depends on c = m : r alone and whose law is dr/dtau = (...) m - b r, with
 * Chaboche's back-stresses.
 *
 * The part of r across m only fades, so at the end of a step
 *
 *     normal = along m + across r_0,   across = h'(c) exp(-b tau),   along = 2 h - across c_0,
 *     c_0 = m : r_0.
 *
 * Then m is parallel to v = trial - centre - mu modulus across r_0, and three scalars remain unknown. */
#ifndef DDH_PLANAR_RETURN_H
#define DDH_PLANAR_RETURN_H

#include "return/plain.h"

enum { RADIUS, START, MU, UNKNOWNS }; /* |xi|, c_0, mu */

static inline void planar_start(const PlasticStep *step, Real *x)
{
    x[RADIUS] = step->k / root(step->h);
    x[START] = tensor_dot(step->m, step->distortion);
    x[MU] = ZERO;
}

/* c = m : r after a time tau at fixed m. */
typedef struct {
    Real c, by_start, by_tau;
} Evolved;

/* dc/dtau = growth + feedback c^2 - rate c, with c_0 c for c^2. That is exact if either part is absent. */
static inline Evolved evolve(Planar law, Real c0, Real tau, Decay decayed)
{
    const Real time = tau * decayed.mean, linear = decayed.left * c0 + law.growth * time;
    const Real slope = decayed.left * (law.growth - law.rate * c0);
    if (law.feedback == 0) return (Evolved){linear, decayed.left, slope};
    const Real crowding = 1 - law.feedback * time * c0,
               inverse = choose(crowding > 0, 1 / crowding, ZERO + NAN);
    const Real c = linear * inverse;
    return (Evolved){c, (decayed.left + law.feedback * time * c) * inverse,
                     (slope + law.feedback * decayed.left * c0 * c) * inverse};
}

typedef struct {
    Real value, slope, curvature;
} Shapes;

static inline Shapes shapes_at(Planar law, Real c)
{
    return (Shapes){1.5 + c * (law.linear + law.cubic * c * c), law.linear + 3 * law.cubic * c * c,
                    6 * law.cubic * c};
}

/* The scalars of a step. Each d_name holds the derivatives of `name` by the unknowns. */
typedef struct {
    Real c, left, root_h, along, across, gamma;
    Real d_root_h[UNKNOWNS], d_along[UNKNOWNS], d_across[UNKNOWNS], d_gamma[UNKNOWNS];
} Flow;

static inline Mask flow_at(const PlasticStep *step, const Real *x, Flow *flow)
{
    const Real mu = x[MU], c0 = x[START], tau = mu * x[RADIUS];
    const double b = step->law.rate;
    const Decay decayed = decay(b * tau);
    const Evolved evolved = evolve(step->law, c0, tau, decayed);
    const Shapes h = shapes_at(step->law, evolved.c);
    const Real across = h.slope * decayed.left;
    const Real aside = tensor_dot(step->distortion, step->distortion) - c0 * c0;
    const Real squared = 4 * h.value * h.value + across * across * aside;
    const Real length = root(squared), per_length = 1 / length, root_h = root(h.value),
               per_root = 0.5 / root_h;

    flow->c = evolved.c, flow->left = decayed.left, flow->root_h = root_h;
    flow->across = across, flow->along = 2 * h.value - across * c0, flow->gamma = mu * length;
    const Real d_tau[UNKNOWNS] = {[RADIUS] = mu, [MU] = x[RADIUS]};
    for (int j = 0; j < UNKNOWNS; j++) {
        const Real d_c = evolved.by_tau * d_tau[j] + (j == START ? evolved.by_start : ZERO),
                   d_h = h.slope * d_c;
        const Real d_across = h.curvature * decayed.left * d_c - b * across * d_tau[j];
        const Real half_d_squared =
            4 * h.value * d_h + across * aside * d_across - (j == START ? across * across * c0 : ZERO);
        flow->d_root_h[j] = d_h * per_root;
        flow->d_across[j] = d_across;
        flow->d_along[j] = 2 * d_h - d_across * c0 - (j == START ? across : ZERO);
        flow->d_gamma[j] = mu * half_d_squared * per_length + (j == MU ? length : ZERO);
    }
    return (x[RADIUS] > 0) & (h.value > 0) & (squared > 0);
}

/* |v| = |xi| + mu modulus along,   c_0 = m : r_0,   |xi| root(h) = k. */
static inline Mask planar_equations(const PlasticStep *step, const Real *x, Linearisation *system,
                                    Outcome *outcome)
{
    Flow flow;
    const Mask sensible = flow_at(step, x, &flow);
    Kinematic local, *kinematic = outcome ? &outcome->kinematic : &local;
    kinematic_after(step, flow.gamma, kinematic);
    const Real *r0 = step->distortion, *drift = kinematic->centre_slope;
    const Real mu = x[MU], reach = mu * kinematic->modulus, scale = step->per_scale;
    Real v[6], d_shift[UNKNOWNS];
    const Size size = size_after(step, mu * flow.root_h, flow.gamma);
    for (int i = 0; i < 6; i++) v[i] = step->trial[i] - kinematic->centre[i] - reach * flow.across * r0[i];
    const Real length = tensor_norm(v), per_length = 1 / length;
    const Real m_r0 = tensor_dot(v, r0) * per_length, m_drift = tensor_dot(v, drift) * per_length;
    const Real r0_aside = tensor_dot(r0, r0) - m_r0 * m_r0,
               drift_aside = tensor_dot(r0, drift) - m_r0 * m_drift;

    system->residual[0] = (length - x[RADIUS] - reach * flow.along) * scale;
    system->residual[1] = m_r0 - x[START];
    system->residual[2] = (x[RADIUS] * flow.root_h - size.k) * scale;
    for (int j = 0; j < UNKNOWNS; j++) { /* dv = -drift d_gamma - r_0 d_shift */
        const Real d_reach =
            mu * kinematic->modulus_slope * flow.d_gamma[j] + (j == MU ? kinematic->modulus : ZERO);
        const Real d_k = size.by_zeta * (mu * flow.d_root_h[j] + (j == MU ? flow.root_h : ZERO)) +
                         size.by_gamma * flow.d_gamma[j];
        d_shift[j] = d_reach * flow.across + reach * flow.d_across[j];
        const Real d_length = -m_drift * flow.d_gamma[j] - m_r0 * d_shift[j];
        system->jacobian[j] =
            (d_length - (j == RADIUS) - d_reach * flow.along - reach * flow.d_along[j]) * scale;
        system->jacobian[3 + j] =
            -(drift_aside * flow.d_gamma[j] + r0_aside * d_shift[j]) * per_length - (j == START);
        system->jacobian[6 + j] =
            (x[RADIUS] * flow.d_root_h[j] + (j == RADIUS ? flow.root_h : ZERO) - d_k) * scale;
    }
    if (!outcome) return sensible;

    const Real turn = mu * flow.along * per_length;
    Real m[6];
    for (int i = 0; i < 6; i++) m[i] = v[i] * per_length;
    outcome->zeta = mu * flow.root_h;
    outcome->k = size.k;
    for (int i = 0; i < 6; i++) {
        const Real normal = flow.along * m[i] + flow.across * r0[i], r0_across = r0[i] - m_r0 * m[i];
        outcome->flow[i] = mu * normal;
        outcome->r[i] = flow.c * m[i] + flow.left * r0_across;
        outcome->residual_by_trial[0][i] = m[i] * scale;
        outcome->residual_by_trial[1][i] = r0_across * per_length;
        outcome->residual_by_trial[2][i] = ZERO;
        for (int j = 0; j < UNKNOWNS; j++)
            outcome->flow_by_unknown[j][i] =
                (j == MU ? normal : ZERO) + mu * (flow.d_along[j] * m[i] + flow.d_across[j] * r0[i]) -
                turn * ((drift[i] - m_drift * m[i]) * flow.d_gamma[j] + r0_across * d_shift[j]);
        for (int j = 0; j < 6; j++)
            outcome->flow_by_trial[i][j] = turn * (deviatoric_projector(i)[j] - m[i] * m[j]);
    }
    return sensible;
}

#endif
