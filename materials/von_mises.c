/* von Mises: h = 3/2. The return is radial, and one equation in mu remains. */
#include "return_map.h"

static void start(const PlasticStep *step, double *x)
{
    (void)step;
    x[0] = 0;
}

/* sqrt(h) (|trial - centre| - gamma modulus) = k, with gamma = 3 mu. */
static bool evaluate(const PlasticStep *step, const double *x, Linearisation *system, Outcome *outcome)
{
    const double root_h = sqrt(1.5), gamma = 3 * x[0];
    Kinematic local, *kinematic = outcome ? &outcome->kinematic : &local;
    kinematic_after(step, gamma, kinematic);
    double m[6], k_slope;
    for (int i = 0; i < 6; i++) m[i] = step->trial[i] - kinematic->centre[i];
    const double length = tensor_norm(m), per_length = 1 / length;
    const double k = size_after(step, root_h * x[0], &k_slope);
    const double along = tensor_dot(m, kinematic->centre_slope) * per_length;
    system->residual[0] = (root_h * (length - gamma * kinematic->modulus) - k) * step->per_scale;
    system->jacobian[0] = -root_h *
                          (3 * (along + kinematic->modulus + gamma * kinematic->modulus_slope) + k_slope) *
                          step->per_scale;
    if (!outcome) return true;

    const double turn = gamma * per_length;
    for (int i = 0; i < 6; i++) m[i] *= per_length;
    outcome->state[DDH_K] = k;
    for (int i = 0; i < 6; i++) {
        outcome->flow[i] = gamma * m[i];
        outcome->flow_by_unknown[0][i] = 3 * (m[i] - turn * (kinematic->centre_slope[i] - along * m[i]));
        outcome->residual_by_trial[0][i] = root_h * m[i] * step->per_scale;
        for (int j = 0; j < 6; j++)
            outcome->flow_by_trial[i][j] = turn * (deviatoric_projector(i)[j] - m[i] * m[j]);
    }
    return true;
}

static double shape(const DdhModel *model, const double m[6], const double alpha[6], const double *z,
                    double normal[6])
{
    (void)model, (void)alpha, (void)z;
    for (int i = 0; i < 6; i++) normal[i] = 3 * m[i];
    return 1.5;
}

static Shape sphere(double c)
{
    (void)c;
    return (Shape){1.5, 0, 0};
}

static const ReturnMap radial_return = {.unknowns = 1, .start = start, .evaluate = evaluate};
static const Family undistorted = {.return_map = &radial_return, .shape = shape};

const DdhModel ddh_von_mises = {
    .name = "von-mises",
    .summary = "isotropic and kinematic hardening with no distortion",
    .family = &undistorted,
    .shape = sphere,
};
