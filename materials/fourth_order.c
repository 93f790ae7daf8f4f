/* The return of the complete model. The unknowns are xi, mu and gamma. After tau = mu |xi| at fixed m and
 * alpha,
 *
 *     A = left A_0 + gain a m (x) m,   a = m : alpha,   q = m : A : m,   h = 3/2 + a q,
 *     normal = (3 - a q + 2 gain a^2) m + q alpha + 2 a left B,   B = A_0 : m. */
#include "fourth_order.h"

enum { XI = 0, MU = 6, GAMMA, UNKNOWNS }; /* gamma grows steadily along the return; mu may turn back */
enum { LENGTH = 6, YIELD };               /* the equations after those of xi */

static void start(const PlasticStep *step, double *x)
{
    for (int i = 0; i < 6; i++) x[XI + i] = step->radius * step->m[i];
    x[GAMMA] = 0;
    x[MU] = 0;
}

/* The radial return of a surface that keeps its shape. */
static void guess(const PlasticStep *step, double *x)
{
    const double excess = step->radius - step->before[DDH_K] / sqrt(step->h);
    double modulus = step->two_G;
    for (int term = 0; term < step->material->backstresses; term++) modulus += step->material->a1[term];
    for (int i = 0; i < 6; i++) x[XI + i] = (step->radius - excess) * step->m[i];
    x[GAMMA] = excess / modulus;
    x[MU] = x[GAMMA] / (2 * step->h);
}

typedef struct {
    double radius, m[6], overshoot[6], alpha[6]; /* the overshoot is modulus times flow at the solution */
    double share;                                /* of the overshoot, that goes into alpha */
    double left, gain, a, q, B[6], q0, along_m, normal[6];
    /* The slopes of the normal by a, by q and by tau, and those of h by a and by tau. */
    double by_a[6], by_q[6], by_tau[6], h_by_a, h_by_tau;
} EndPoint;

static void locate(const PlasticStep *step, const Kinematic *kinematic, const double *x, EndPoint *p)
{
    const double A1 = -step->law.growth, b = step->law.rate;
    p->radius = tensor_norm(&x[XI]);
    p->share = kinematic->hardening / kinematic->modulus;
    const double per_radius = 1 / p->radius, tau = x[MU] * p->radius;
    for (int i = 0; i < 6; i++) {
        p->m[i] = x[XI + i] * per_radius;
        p->overshoot[i] = step->trial[i] - kinematic->centre[i] - x[XI + i];
        p->alpha[i] = kinematic->centre[i] + p->share * p->overshoot[i];
    }
    const Decay decayed = decay(b * tau);
    contract(step->distortion, p->m, p->B);
    const double left = decayed.left, gain = -A1 * tau * decayed.mean, a = tensor_dot(p->m, p->alpha);
    p->left = left;
    p->gain = gain;
    p->a = a;
    p->q0 = tensor_dot(p->m, p->B);
    p->q = left * p->q0 + gain * a;
    p->along_m = 3 - a * p->q + 2 * gain * a * a;
    const double q_by_tau = -left * (b * p->q0 + A1 * a);
    p->h_by_a = p->q + a * gain;
    p->h_by_tau = a * q_by_tau;
    for (int i = 0; i < 6; i++) {
        p->normal[i] = p->along_m * p->m[i] + p->q * p->alpha[i] + 2 * a * left * p->B[i];
        p->by_q[i] = p->alpha[i] - a * p->m[i];
        p->by_a[i] = (3 * gain * a - p->q) * p->m[i] + gain * p->alpha[i] + 2 * left * p->B[i];
        p->by_tau[i] = q_by_tau * p->by_q[i] - 2 * a * left * (A1 * a * p->m[i] + b * p->B[i]);
    }
}

/* The slopes of the flow, mu normal, and of h, by the unknowns. */
static void differentiate(const PlasticStep *step, const Kinematic *kinematic, const EndPoint *p, double mu,
                          double flow_by[UNKNOWNS][6], double h_by[UNKNOWNS])
{
    const double per_radius = 1 / p->radius, of_A = 2 * p->a * p->left * per_radius;
    double along[6]; /* all that changes with m : d xi */
    for (int i = 0; i < 6; i++)
        along[i] =
            mu * p->by_tau[i] - p->share * p->by_a[i] - p->along_m * per_radius * p->m[i] - of_A * p->B[i];
    for (int j = 0; j < 6; j++) {
        const double weight = tensor_weight(j), a_turn = p->by_q[j] * per_radius;
        const double q_turn = 2 * p->left * (p->B[j] - p->q0 * p->m[j]) * per_radius;
        for (int i = 0; i < 6; i++)
            flow_by[XI + j][i] = mu * weight *
                                 (along[i] * p->m[j] + p->by_a[i] * a_turn + p->by_q[i] * q_turn +
                                  of_A * step->distortion[entry(i, j)]);
        flow_by[XI + j][j] += mu * (p->along_m * per_radius - p->share * p->q);
        h_by[XI + j] =
            weight * (p->h_by_a * (a_turn - p->share * p->m[j]) + p->a * q_turn + p->h_by_tau * mu * p->m[j]);
    }
    double alpha_slope[6];
    const double overshoot_slope = kinematic->modulus_slope / kinematic->modulus;
    for (int i = 0; i < 6; i++)
        alpha_slope[i] = (1 - p->share) * (kinematic->centre_slope[i] + overshoot_slope * p->overshoot[i]);
    const double a_slope = tensor_dot(p->m, alpha_slope);
    for (int i = 0; i < 6; i++) {
        flow_by[GAMMA][i] = mu * (p->q * alpha_slope[i] + p->by_a[i] * a_slope);
        flow_by[MU][i] = p->normal[i] + mu * p->radius * p->by_tau[i];
    }
    h_by[GAMMA] = p->h_by_a * a_slope;
    h_by[MU] = p->h_by_tau * p->radius;
}

/* `yield_by_h` is the slope of the yield condition by h. */
static void complete_outcome(const PlasticStep *step, const EndPoint *p, double mu, double yield_by_h,
                             Outcome *outcome)
{
    const double per_length = step->two_G * step->per_scale / tensor_norm(p->normal);
    double *A = &outcome->state[step->distortion - step->before];
    for (int j = 0; j < 6; j++) {
        double flow[6];
        for (int i = 0; i < 6; i++) {
            flow[i] = mu * p->share * (p->q * deviatoric_projector(j)[i] + p->by_a[i] * p->m[j]);
            outcome->flow_by_trial[i][j] = flow[i];
            outcome->residual_by_trial[XI + i][j] =
                (deviatoric_projector(j)[i] - outcome->kinematic.modulus * flow[i]) * step->per_scale;
        }
        outcome->residual_by_trial[LENGTH][j] = -tensor_dot(p->normal, flow) * per_length;
        outcome->residual_by_trial[YIELD][j] = yield_by_h * p->h_by_a * p->share * p->m[j];
        outcome->flow[j] = mu * p->normal[j];
        for (int i = 0; i <= j; i++)
            A[entry(j, i)] = p->left * step->distortion[entry(j, i)] + p->gain * p->a * p->m[i] * p->m[j];
    }
}

/* overshoot = modulus flow,   gamma = |flow|,   |xi| sqrt(h) = k. */
static bool evaluate(const PlasticStep *step, const double *x, Linearisation *system, Outcome *outcome)
{
    Kinematic local, *kinematic = outcome ? &outcome->kinematic : &local;
    kinematic_after(step, x[GAMMA], kinematic);
    EndPoint p;
    locate(step, kinematic, x, &p);
    double local_slopes[UNKNOWNS][6], (*flow_by)[6] = outcome ? outcome->flow_by_unknown : local_slopes,
                                      h_by[UNKNOWNS], k_slope;
    differentiate(step, kinematic, &p, x[MU], flow_by, h_by);

    const double mu = x[MU], scale = step->per_scale, root_h = sqrt(1.5 + p.a * p.q),
                 length = tensor_norm(p.normal);
    const double k = size_after(step, mu * root_h, &k_slope),
                 yield_by_h = (p.radius - k_slope * mu) / (2 * root_h) * scale;
    const double per_length = step->two_G * scale / length;
    double(*jacobian)[UNKNOWNS] = (double(*)[UNKNOWNS])system->jacobian;
    for (int j = 0; j < UNKNOWNS; j++) {
        for (int i = 0; i < 6; i++) jacobian[XI + i][j] = -kinematic->modulus * scale * flow_by[j][i];
        jacobian[LENGTH][j] = -tensor_dot(p.normal, flow_by[j]) * per_length;
        jacobian[YIELD][j] = yield_by_h * h_by[j];
    }
    for (int i = 0; i < 6; i++) {
        system->residual[XI + i] = (p.overshoot[i] - kinematic->modulus * mu * p.normal[i]) * scale;
        jacobian[XI + i][XI + i] -= scale;
        jacobian[XI + i][GAMMA] -=
            (kinematic->centre_slope[i] + kinematic->modulus_slope * mu * p.normal[i]) * scale;
        jacobian[YIELD][XI + i] += root_h * tensor_weight(i) * p.m[i] * scale;
    }
    system->residual[LENGTH] = (x[GAMMA] - mu * length) * step->two_G * scale;
    jacobian[LENGTH][GAMMA] += step->two_G * scale;
    system->residual[YIELD] = (p.radius * root_h - k) * scale;
    jacobian[YIELD][MU] -= k_slope * root_h * scale;
    if (outcome) {
        outcome->state[DDH_K] = k;
        complete_outcome(step, &p, mu, yield_by_h, outcome);
    }
    return mu > -1e-15 && isfinite(system->residual[YIELD]);
}

const ReturnMap ddh_fourth_order_return = {
    .unknowns = UNKNOWNS, .start = start, .guess = guess, .evaluate = evaluate};
