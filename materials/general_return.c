/* The return for any h(m, alpha, z), with all of xi unknown. Derivatives come from the complex step,
 * f'(x) = Im f(x + i e) / e, which is exact to rounding since nothing is subtracted. */
#include "model.h"

enum { XI = 0, MU = 6, GAMMA, UNKNOWNS }; /* gamma grows steadily along the return; mu may turn back */
static const double NUDGE = 1e-40;

static void start(const PlasticStep *step, double *x)
{
    for (int i = 0; i < 6; i++) x[XI + i] = step->radius * step->m[i];
    x[GAMMA] = x[MU] = 0;
}

/* A function of x, from its value and slope at the real part of x. */
static double complex carried(double value, double slope, double complex x)
{
    return value + I * (slope * cimag(x));
}

static double complex root(double complex x)
{
    const double value = sqrt(creal(x));
    return carried(value, 0.5 / value, x);
}

static double complex norm(const double complex a[6])
{
    double complex sum = 0;
    for (int i = 0; i < 6; i++) sum += tensor_weight(i) * a[i] * a[i];
    return root(sum);
}

typedef struct {
    double complex residual[UNKNOWNS], flow[6];
    double k;
} Equations;

/* The equations with a nudge on one unknown, or (from UNKNOWNS on) on one component of the trial stress. */
static Equations equations(const PlasticStep *step, const Kinematic *kinematic, const double *at, int nudged,
                           double *z)
{
    double complex x[UNKNOWNS], overshoot[6], alpha[6], m[6], normal[6];
    for (int j = 0; j < UNKNOWNS; j++) x[j] = at[j] + I * (j == nudged ? NUDGE : 0);
    const double complex modulus = carried(kinematic->modulus, kinematic->modulus_slope, x[GAMMA]);
    const double complex radius = norm(&x[XI]), per_radius = 1 / radius;
    const double complex share = carried(kinematic->hardening, kinematic->modulus_slope, x[GAMMA]) / modulus;
    for (int i = 0; i < 6; i++) {
        const double complex centre = carried(kinematic->centre[i], kinematic->centre_slope[i], x[GAMMA]);
        const double nudge = nudged >= UNKNOWNS ? NUDGE * deviatoric_projector(nudged - UNKNOWNS)[i] : 0;
        overshoot[i] = step->trial[i] + I * nudge - centre - x[XI + i]; /* = modulus flow */
        alpha[i] = centre + share * overshoot[i];
        m[i] = x[XI + i] * per_radius;
    }
    const double complex root_h = root(step->material->model->advance(
        step->material, m, alpha, x[MU] * radius, step->distortion, normal, z));
    Equations out;
    double k_slope;
    out.k = size_after(step, creal(x[MU] * root_h), &k_slope);
    for (int i = 0; i < 6; i++) {
        out.flow[i] = x[MU] * normal[i];
        out.residual[XI + i] = (overshoot[i] - modulus * out.flow[i]) * step->per_scale;
    }
    out.residual[UNKNOWNS - 2] = (x[GAMMA] - x[MU] * norm(normal)) * step->two_G * step->per_scale;
    out.residual[UNKNOWNS - 1] =
        (radius * root_h - carried(out.k, k_slope, x[MU] * root_h)) * step->per_scale;
    return out;
}

static bool evaluate(const PlasticStep *step, const double *x, Linearisation *system, Outcome *outcome)
{
    Kinematic local, *kinematic = outcome ? &outcome->kinematic : &local;
    kinematic_after(step, x[GAMMA], kinematic);
    for (int j = 0; j < UNKNOWNS; j++) {
        const Equations e = equations(step, kinematic, x, j, outcome && j == 0 ? outcome->distortion : NULL);
        for (int i = 0; i < UNKNOWNS; i++) {
            system->residual[i] = creal(e.residual[i]);
            system->jacobian[i * UNKNOWNS + j] = cimag(e.residual[i]) / NUDGE;
        }
        for (int i = 0; outcome && i < 6; i++) outcome->flow_by_unknown[j][i] = cimag(e.flow[i]) / NUDGE;
    }
    for (int j = 0; outcome && j < 6; j++) {
        const Equations e = equations(step, kinematic, x, UNKNOWNS + j, NULL);
        for (int i = 0; i < UNKNOWNS; i++) outcome->residual_by_trial[i][j] = cimag(e.residual[i]) / NUDGE;
        for (int i = 0; i < 6; i++) {
            outcome->flow[i] = creal(e.flow[i]);
            outcome->flow_by_trial[i][j] = cimag(e.flow[i]) / NUDGE;
        }
        outcome->k = e.k;
    }
    return x[MU] > -1e-15 && isfinite(system->residual[UNKNOWNS - 1]);
}

const ReturnMap general_return = {UNKNOWNS, start, evaluate};
