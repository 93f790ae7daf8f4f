/* Models whose h depends on c = m : r alone, and whose law is dr/dtau = (...) m - b r.
 *
 * The part of r across m only fades, so at the end of a step
 *
 *     normal = along m + across r_0,   across = h'(c) exp(-b tau),   along = 2 h - across c_0,
 *     c_0 = m : r_0.
 *
 * Then m is parallel to v = trial - centre - mu modulus across r_0, and three scalars remain unknown. */
#include "return_map.h"

enum { RADIUS, START, MU, UNKNOWNS }; /* |xi|, c_0, mu */

static void start(const PlasticStep *step, double *x)
{
    x[RADIUS] = step->before[DDH_K] / sqrt(step->h);
    x[START] = tensor_dot(step->m, step->distortion);
    x[MU] = 0;
}

/* c = m : r after a time tau at fixed m. */
typedef struct {
    double c, by_start, by_tau;
} Evolved;

/* dc/dtau = growth + feedback c^2 - rate c, with c_0 c for c^2. That is exact if either part is absent. */
static Evolved evolve(DistortionLaw law, double c0, double tau, Decay decayed)
{
    const double time = tau * decayed.mean, linear = decayed.left * c0 + law.growth * time;
    const double slope = decayed.left * (law.growth - law.rate * c0);
    if (law.feedback == 0) return (Evolved){linear, decayed.left, slope};
    const double crowding = 1 - law.feedback * time * c0, inverse = crowding > 0 ? 1 / crowding : NAN;
    const double c = linear * inverse;
    return (Evolved){c, (decayed.left + law.feedback * time * c) * inverse,
                     (slope + law.feedback * decayed.left * c0 * c) * inverse};
}

/* The scalars of a step. Each d_name holds the derivatives of `name` by the unknowns. */
typedef struct {
    double c, left, root_h, along, across, gamma;
    double d_root_h[UNKNOWNS], d_along[UNKNOWNS], d_across[UNKNOWNS], d_gamma[UNKNOWNS];
} Flow;

static bool flow_at(const PlasticStep *step, const double *x, Flow *flow)
{
    const DdhModel *model = step->material->model;
    const double mu = x[MU], c0 = x[START], tau = mu * x[RADIUS], b = step->law.rate;
    const Decay decayed = decay(b * tau);
    const Evolved evolved = evolve(step->law, c0, tau, decayed);
    const Shape h = model->shape(evolved.c);
    const double across = h.slope * decayed.left;
    const double aside = tensor_dot(step->distortion, step->distortion) - c0 * c0;
    const double squared = 4 * h.value * h.value + across * across * aside;
    if (!(x[RADIUS] > 0 && h.value > 0 && squared > 0)) return false;
    const double length = sqrt(squared), per_length = 1 / length, root_h = sqrt(h.value),
                 per_root = 0.5 / root_h;

    flow->c = evolved.c, flow->left = decayed.left, flow->root_h = root_h;
    flow->across = across, flow->along = 2 * h.value - across * c0, flow->gamma = mu * length;
    const double d_tau[UNKNOWNS] = {[RADIUS] = mu, [MU] = x[RADIUS]};
    for (int j = 0; j < UNKNOWNS; j++) {
        const double d_c = evolved.by_tau * d_tau[j] + (j == START ? evolved.by_start : 0),
                     d_h = h.slope * d_c;
        const double d_across = h.curvature * decayed.left * d_c - b * across * d_tau[j];
        const double half_d_squared =
            4 * h.value * d_h + across * aside * d_across - (j == START ? across * across * c0 : 0);
        flow->d_root_h[j] = d_h * per_root;
        flow->d_across[j] = d_across;
        flow->d_along[j] = 2 * d_h - d_across * c0 - (j == START ? across : 0);
        flow->d_gamma[j] = mu * half_d_squared * per_length + (j == MU ? length : 0);
    }
    return true;
}

/* |v| = |xi| + mu modulus along,   c_0 = m : r_0,   |xi| sqrt(h) = k. */
static bool evaluate(const PlasticStep *step, const double *x, Linearisation *system, Outcome *outcome)
{
    Flow flow;
    if (!flow_at(step, x, &flow)) return false;
    Kinematic local, *kinematic = outcome ? &outcome->kinematic : &local;
    kinematic_after(step, flow.gamma, kinematic);
    const double *r0 = step->distortion, *drift = kinematic->centre_slope;
    const double mu = x[MU], reach = mu * kinematic->modulus, scale = step->per_scale;
    double v[6], k_slope, d_shift[UNKNOWNS];
    const double k = size_after(step, mu * flow.root_h, &k_slope);
    for (int i = 0; i < 6; i++) v[i] = step->trial[i] - kinematic->centre[i] - reach * flow.across * r0[i];
    const double length = tensor_norm(v), per_length = 1 / length;
    const double m_r0 = tensor_dot(v, r0) * per_length, m_drift = tensor_dot(v, drift) * per_length;
    const double r0_aside = tensor_dot(r0, r0) - m_r0 * m_r0,
                 drift_aside = tensor_dot(r0, drift) - m_r0 * m_drift;

    system->residual[0] = (length - x[RADIUS] - reach * flow.along) * scale;
    system->residual[1] = m_r0 - x[START];
    system->residual[2] = (x[RADIUS] * flow.root_h - k) * scale;
    for (int j = 0; j < UNKNOWNS; j++) { /* dv = -drift d_gamma - r_0 d_shift */
        const double d_reach =
            mu * kinematic->modulus_slope * flow.d_gamma[j] + (j == MU ? kinematic->modulus : 0);
        const double d_k = k_slope * (mu * flow.d_root_h[j] + (j == MU ? flow.root_h : 0));
        d_shift[j] = d_reach * flow.across + reach * flow.d_across[j];
        const double d_length = -m_drift * flow.d_gamma[j] - m_r0 * d_shift[j];
        system->jacobian[j] =
            (d_length - (j == RADIUS) - d_reach * flow.along - reach * flow.d_along[j]) * scale;
        system->jacobian[3 + j] =
            -(drift_aside * flow.d_gamma[j] + r0_aside * d_shift[j]) * per_length - (j == START);
        system->jacobian[6 + j] =
            (x[RADIUS] * flow.d_root_h[j] + (j == RADIUS ? flow.root_h : 0) - d_k) * scale;
    }
    if (!outcome) return true;

    const double turn = mu * flow.along * per_length;
    double m[6];
    for (int i = 0; i < 6; i++) m[i] = v[i] * per_length;
    outcome->state[DDH_K] = k;
    double *r = &outcome->state[step->distortion - step->before];
    for (int i = 0; i < 6; i++) {
        const double normal = flow.along * m[i] + flow.across * r0[i], r0_across = r0[i] - m_r0 * m[i];
        outcome->flow[i] = mu * normal;
        r[i] = flow.c * m[i] + flow.left * r0_across;
        outcome->residual_by_trial[0][i] = m[i] * scale;
        outcome->residual_by_trial[1][i] = r0_across * per_length;
        outcome->residual_by_trial[2][i] = 0;
        for (int j = 0; j < UNKNOWNS; j++)
            outcome->flow_by_unknown[j][i] =
                (j == MU ? normal : 0) + mu * (flow.d_along[j] * m[i] + flow.d_across[j] * r0[i]) -
                turn * ((drift[i] - m_drift * m[i]) * flow.d_gamma[j] + r0_across * d_shift[j]);
        for (int j = 0; j < 6; j++)
            outcome->flow_by_trial[i][j] = turn * (deviatoric_projector(i)[j] - m[i] * m[j]);
    }
    return true;
}

static double shape(const DdhModel *model, const double m[6], const double alpha[6], const double *r,
                    double normal[6])
{
    (void)alpha;
    const double c = tensor_dot(m, r);
    const Shape h = model->shape(c);
    for (int i = 0; i < 6; i++) normal[i] = 2 * h.value * m[i] + h.slope * (r[i] - c * m[i]);
    return h.value;
}

static void drive(DistortionLaw law, const double m[6], const double alpha[6], const double *r, double *drive)
{
    (void)alpha;
    const double c = tensor_dot(m, r);
    for (int i = 0; i < 6; i++) drive[i] = (law.growth + law.feedback * c * c) * m[i];
}

static double shape_rate(const DdhModel *model, const double m[6], const double alpha[6],
                         const double alpha_rate[6], const double *r, const double *r_rate)
{
    (void)alpha, (void)alpha_rate;
    return model->shape(tensor_dot(m, r)).slope * tensor_dot(m, r_rate);
}

static double strength(const double *r, const double alpha[6])
{
    (void)alpha;
    return tensor_norm(r);
}

static void as_tensor(const double *z, const double alpha[6], double r[6])
{
    (void)alpha;
    for (int i = 0; i < 6; i++) r[i] = z[i];
}

static const ReturnMap planar_return = {.unknowns = UNKNOWNS, .start = start, .evaluate = evaluate};
const Family ddh_second_order = {6,          &planar_return, shape,    drive,
                                 shape_rate, tensor_norm,    strength, as_tensor};
