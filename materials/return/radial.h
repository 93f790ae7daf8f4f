/* The return of von Mises with Chaboche's back-stresses. It is radial, and one equation in
 * mu remains. */
#ifndef DDH_RADIAL_RETURN_H
#define DDH_RADIAL_RETURN_H

#include "return/plain.h"

/* root(h) (|trial - centre| - gamma modulus) = k, with gamma = 3 mu. */
static inline Mask radial_equations(const PlasticStep *step, const Real *x, Linearisation *system,
                                    Outcome *outcome)
{
    const double root_h = sqrt(1.5);
    const Real gamma = 3 * x[0];
    Kinematic local, *kinematic = outcome ? &outcome->kinematic : &local;
    kinematic_after(step, gamma, kinematic);
    Real m[6];
    for (int i = 0; i < 6; i++) m[i] = step->trial[i] - kinematic->centre[i];
    const Real length = tensor_norm(m), per_length = 1 / length;
    const Size size = size_after(step, root_h * x[0], gamma);
    const Real k = size.k, k_slope = size.by_zeta + 3 / root_h * size.by_gamma;
    const Real along = tensor_dot(m, kinematic->centre_slope) * per_length;
    system->residual[0] = (root_h * (length - gamma * kinematic->modulus) - k) * step->per_scale;
    system->jacobian[0] = -root_h *
                          (3 * (along + kinematic->modulus + gamma * kinematic->modulus_slope) + k_slope) *
                          step->per_scale;
    if (!outcome) return (length > 0) & (k > 0);

    const Real turn = gamma * per_length;
    for (int i = 0; i < 6; i++) m[i] *= per_length;
    outcome->zeta = root_h * x[0];
    outcome->k = k;
    for (int i = 0; i < 6; i++) {
        outcome->flow[i] = gamma * m[i];
        outcome->flow_by_unknown[0][i] = 3 * (m[i] - turn * (kinematic->centre_slope[i] - along * m[i]));
        outcome->residual_by_trial[0][i] = root_h * m[i] * step->per_scale;
        for (int j = 0; j < 6; j++)
            outcome->flow_by_trial[i][j] = turn * (deviatoric_projector(i)[j] - m[i] * m[j]);
    }
    return (length > 0) & (k > 0);
}

#endif
