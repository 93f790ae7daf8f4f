/* The return for any composition of laws. The unknowns are xi, N and mu, and for a fourth-order distortion
 * also alpha, on which its normal depends. They give in turn the distortion, the flow mu normal, the
 * back-stresses, and what the laws make of N and k. Then
 *
 *     xi = trial - 2 G flow - alpha,   |xi| sqrt(h) = k,   and N and alpha must equal what they led to.
 *
 * Deviators are five coordinates in an orthonormal basis, and each d_name has the slopes by the unknowns. */
#include "fourth_order.h"
#include <string.h>

/* N is the last unknown but one, and mu the last. */
enum { DIM = 5, XI = 0, ALPHA = DIM, FEW = DIM + 2, MOST = MAX_UNKNOWNS, TERMS = 1 + MAX_DISTORTION_TERMS };

static const double ROOT_2 = 1.4142135623730951, PER_ROOT_6 = 0.408248290463863;

static void to_basis(const double a[6], double x[DIM])
{
    x[0] = (2 * a[0] - a[1] - a[2]) * PER_ROOT_6;
    x[1] = (a[1] - a[2]) * (ROOT_2 / 2);
    for (int i = 2; i < DIM; i++) x[i] = ROOT_2 * a[i + 1];
}

static void from_basis(const double x[DIM], double a[6])
{
    a[0] = 2 * PER_ROOT_6 * x[0];
    a[1] = -PER_ROOT_6 * x[0] + (ROOT_2 / 2) * x[1];
    a[2] = -PER_ROOT_6 * x[0] - (ROOT_2 / 2) * x[1];
    for (int i = 2; i < DIM; i++) a[i + 1] = (ROOT_2 / 2) * x[i];
}

static double dot(const double a[DIM], const double b[DIM])
{
    return (a[0] * b[0] + a[1] * b[1]) + (a[2] * b[2] + a[3] * b[3]) + a[4] * b[4];
}

/* The slopes of a : b, for a constant a. */
static inline void project(int n, const double a[DIM], double d_b[DIM][MOST], double d_product[MOST])
{
    for (int j = 0; j < n; j++)
        d_product[j] =
            (a[0] * d_b[0][j] + a[1] * d_b[1][j]) + (a[2] * d_b[2][j] + a[3] * d_b[3][j]) + a[4] * d_b[4][j];
}

/* The start of the step. A term of the distortion is one row if it is r, and five if it is A. */
typedef struct {
    PlasticStep step;
    double trial[DIM], alpha[DIM], backstresses[DDH_MAX_BACKSTRESSES][DIM], r[DIM], z[TERMS][DIM][DIM];
    double stored_z[TERMS][DDH_MAX_DISTORTION];
    DistortionLaw laws[TERMS];
    int terms;
    Factors factors;
    double N;
} Start;

/* After a time tau at fixed m, each term of the distortion is left z_j + time drive_j. */
typedef struct {
    double radius, m[DIM], d_tau[MOST], left[TERMS], time[TERMS];
    double Z[DIM][DIM], Z_slope[DIM][DIM];                 /* sum left z_j; slopes here are by tau */
    double growth, growth_slope, feedback, feedback_slope; /* the sums of time times those */
    double by_growth, by_feedback;                         /* drive_j = their sum, times m or m (x) m */
    double h, d_h[MOST], normal[DIM], d_normal[DIM][MOST];
} Surface;

static inline void decay_distortion(int n, int rows, const Start *start, const double *x, Surface *s)
{
    s->radius = sqrt(dot(&x[XI], &x[XI]));
    const double mu = x[n - 1], tau = mu * s->radius, per_radius = 1 / s->radius;
    for (int i = 0; i < DIM; i++) s->m[i] = x[XI + i] * per_radius;
    for (int j = 0; j < n; j++) s->d_tau[j] = j < DIM ? mu * s->m[j] : j == n - 1 ? s->radius : 0;
    s->growth = s->growth_slope = s->feedback = s->feedback_slope = 0;
    for (int row = 0; row < rows; row++)
        for (int i = 0; i < DIM; i++) s->Z[row][i] = s->Z_slope[row][i] = 0;
    for (int term = 0; term < start->terms; term++) {
        const DistortionLaw law = start->laws[term];
        const Decay d = decay(law.rate * tau);
        s->left[term] = d.left;
        s->time[term] = tau * d.mean;
        s->growth += law.growth * tau * d.mean;
        s->growth_slope += law.growth * d.left;
        s->feedback += law.feedback * tau * d.mean;
        s->feedback_slope += law.feedback * d.left;
        for (int row = 0; row < rows; row++)
            for (int i = 0; i < DIM; i++) {
                s->Z[row][i] += d.left * start->z[term][row][i];
                s->Z_slope[row][i] -= law.rate * d.left * start->z[term][row][i];
            }
    }
}

/* c = m : Z + growth + feedback c_0 c, which is exact for one term;   normal = 2 h m + h' (Z across m). */
static inline bool second_order_surface(int n, const Start *start, const double *x, Surface *s)
{
    decay_distortion(n, 1, start, x, s);
    const double *m = s->m, *Z = s->Z[0], per_radius = 1 / s->radius;
    const double c0 = dot(m, start->r), mZ = dot(m, Z), mZ_slope = dot(m, s->Z_slope[0]);
    const double per_crowding = 1 / (1 - s->feedback * c0), c = (mZ + s->growth) * per_crowding;
    const Shape h = start->step.material->model->shape(c);
    const double turn = (2 * h.value - h.slope * mZ) * per_radius;
    s->h = h.value;
    s->by_growth = 1;
    s->by_feedback = c0 * c;
    double d_c[MOST], d_along[MOST];
    for (int j = 0; j < n; j++) {
        const double d_c0 = j < DIM ? (start->r[j] - c0 * m[j]) * per_radius : 0;
        const double d_mZ = (j < DIM ? (Z[j] - mZ * m[j]) * per_radius : 0) + mZ_slope * s->d_tau[j];
        d_c[j] =
            (d_mZ + (s->growth_slope + s->feedback_slope * c0 * c) * s->d_tau[j] + s->feedback * c * d_c0) *
            per_crowding;
        s->d_h[j] = h.slope * d_c[j];
        d_along[j] = 2 * s->d_h[j] - h.slope * d_mZ - (j < DIM ? turn * m[j] : 0);
    }
    for (int i = 0; i < DIM; i++) {
        const double across = Z[i] - mZ * m[i], by_c = h.curvature * across,
                     by_tau = h.slope * s->Z_slope[0][i];
        s->normal[i] = 2 * h.value * m[i] + h.slope * across;
        for (int j = 0; j < n; j++)
            s->d_normal[i][j] = m[i] * d_along[j] + by_c * d_c[j] + by_tau * s->d_tau[j];
        s->d_normal[i][XI + i] += turn;
    }
    return per_crowding > 0;
}

/* a = m : alpha,   B = Z : m,   q = m : B + growth a,   h = 3/2 + a q,
 * normal = (3 - a q + 2 growth a^2) m + q alpha + 2 a B. */
static inline bool fourth_order_surface(int n, const Start *start, const double *x, Surface *s)
{
    decay_distortion(n, DIM, start, x, s);
    const double *m = s->m, *alpha = &x[ALPHA], per_radius = 1 / s->radius;
    double B[DIM], B_slope[DIM], d_a[MOST], d_q[MOST], d_along[MOST];
    for (int i = 0; i < DIM; i++) {
        B[i] = dot(s->Z[i], m);
        B_slope[i] = dot(s->Z_slope[i], m);
    }
    const double a = dot(m, alpha), mB = dot(m, B), q = mB + s->growth * a;
    const double along = 3 - a * q + 2 * s->growth * a * a, q_slope = dot(m, B_slope) + s->growth_slope * a;
    s->h = 1.5 + a * q;
    s->by_growth = a;
    s->by_feedback = 0;
    for (int j = 0; j < n; j++) {
        d_a[j] = j < DIM ? (alpha[j] - a * m[j]) * per_radius : j < ALPHA + DIM ? m[j - ALPHA] : 0;
        d_q[j] =
            (j < DIM ? 2 * (B[j] - mB * m[j]) * per_radius : 0) + q_slope * s->d_tau[j] + s->growth * d_a[j];
        s->d_h[j] = q * d_a[j] + a * d_q[j];
        d_along[j] = 2 * a * (a * s->growth_slope * s->d_tau[j] + 2 * s->growth * d_a[j]) - s->d_h[j];
    }
    for (int i = 0; i < DIM; i++) {
        s->normal[i] = along * m[i] + q * alpha[i] + 2 * a * B[i];
        for (int j = 0; j < n; j++)
            s->d_normal[i][j] =
                m[i] * d_along[j] + alpha[i] * d_q[j] + 2 * B[i] * d_a[j] + 2 * a * B_slope[i] * s->d_tau[j];
        for (int j = 0; j < DIM; j++)
            s->d_normal[i][XI + j] +=
                (2 * a * s->Z[i][j] - (along * m[i] + 2 * a * B[i]) * m[j]) * per_radius;
        s->d_normal[i][XI + i] += along * per_radius;
        s->d_normal[i][ALPHA + i] += q;
    }
    return true;
}

/* The flow, gamma n, and the whole back-stress after it. */
typedef struct {
    double gamma, d_gamma[MOST], n[DIM], d_n[DIM][MOST], alpha[DIM], d_alpha[DIM][MOST];
} Flow;

static inline void flow_along(int n, Surface *s, double mu, Flow *flow)
{
    const double length = sqrt(dot(s->normal, s->normal)), per_length = 1 / length;
    double d_length[MOST];
    for (int i = 0; i < DIM; i++) flow->n[i] = s->normal[i] * per_length;
    project(n, flow->n, s->d_normal, d_length);
    for (int i = 0; i < DIM; i++)
        for (int j = 0; j < n; j++)
            flow->d_n[i][j] = (s->d_normal[i][j] - flow->n[i] * d_length[j]) * per_length;
    flow->gamma = mu * length;
    for (int j = 0; j < n; j++) flow->d_gamma[j] = mu * d_length[j];
    flow->d_gamma[n - 1] += length;
}

static inline void move_backstresses(int n, const Start *start, double N, Flow *flow, Outcome *outcome)
{
    const DdhMaterial *material = start->step.material;
    const Term *terms = laws_of(material)->kinematic;
    const double scale = 1 + start->factors.kinematic * N;
    double gain = 0, by_gamma[DIM] = {0}, by_scale[DIM] = {0}, d_along[MOST];
    for (int i = 0; i < DIM; i++) {
        flow->alpha[i] = 0;
        for (int j = 0; j < n; j++) flow->d_alpha[i][j] = 0;
    }
    for (int item = 0; item < material->backstresses; item++) {
        const double *before = start->backstresses[item], along = dot(before, flow->n);
        const Split parts = {along, fabs(dot(before, before) - along * along)};
        const Recovery r =
            law_of(&terms[item])->kinematic->recover(material, &terms[item], parts, scale, flow->gamma);
        gain += r.gain;
        for (int i = 0; i < DIM; i++) {
            flow->alpha[i] += r.left * before[i] + r.gain * flow->n[i];
            by_gamma[i] += r.left_by_gamma * before[i] + r.gain_by_gamma * flow->n[i];
            by_scale[i] += r.left_by_scale * before[i] + r.gain_by_scale * flow->n[i];
        }
        if (outcome) {
            outcome->kinematic.left[item] = r.left;
            outcome->kinematic.gain[item] = flow->gamma > 0 ? r.gain / flow->gamma : 0;
        }
        if (r.left_by_along == 0 && r.gain_by_along == 0) continue;
        project(n, before, flow->d_n, d_along);
        for (int i = 0; i < DIM; i++) {
            const double by_along = r.left_by_along * before[i] + r.gain_by_along * flow->n[i];
            for (int j = 0; j < n; j++) flow->d_alpha[i][j] += by_along * d_along[j];
        }
    }
    for (int i = 0; i < DIM; i++) {
        for (int j = 0; j < n; j++)
            flow->d_alpha[i][j] += by_gamma[i] * flow->d_gamma[j] + gain * flow->d_n[i][j];
        flow->d_alpha[i][n - 2] += start->factors.kinematic * by_scale[i];
    }
}

static inline Split split(const double a[DIM], const double n[DIM], double across[DIM])
{
    const double along = dot(a, n);
    for (int i = 0; i < DIM; i++) across[i] = a[i] - along * n[i];
    return (Split){along, dot(across, across)};
}

/* The last equation but one. */
static inline void nonproportionality_equation(int n, const Start *start, double unknown, Flow *flow,
                                               Linearisation *system)
{
    const DdhMaterial *material = start->step.material;
    const Term *term = &laws_of(material)->scaling;
    double across[2][DIM], by_n[DIM] = {0}, by_alpha[DIM], through_alpha[MOST],
                           *row = &system->jacobian[(n - 2) * n];
    if (!term->state) {
        system->residual[n - 2] = 0;
        for (int j = 0; j < n; j++) row[j] = j == n - 2;
        return;
    }
    const Split alpha[2] = {split(start->alpha, flow->n, across[0]), split(flow->alpha, flow->n, across[1])};
    const Scaling N =
        law_of(term)->scaling->evolve(material, term, start->N, alpha, sqrt(2.0 / 3) * flow->gamma);
    for (int i = 0; i < DIM; i++) {
        by_alpha[i] = N.by_alpha[1].along * flow->n[i] + 2 * N.by_alpha[1].across_squared * across[1][i];
        for (int end = 0; end < 2; end++)
            by_n[i] += (N.by_alpha[end].along - 2 * alpha[end].along * N.by_alpha[end].across_squared) *
                       across[end][i];
    }
    project(n, by_n, flow->d_n, row);
    project(n, by_alpha, flow->d_alpha, through_alpha);
    for (int j = 0; j < n; j++) row[j] += through_alpha[j] + sqrt(2.0 / 3) * N.by_p * flow->d_gamma[j];
    row[n - 2] -= 1;
    system->residual[n - 2] = N.value - unknown;
}

/* The last equation. `after` may be NULL, or takes k and the variables that it comes from. */
static inline bool yield_condition(int n, const Start *start, const Surface *s, const double *x, Flow *flow,
                                   Linearisation *system, double *after)
{
    const PlasticStep *step = &start->step;
    const int N_at = laws_of(step->material)->scaling.state;
    double *row = &system->jacobian[(n - 1) * n];
    const double N = x[n - 2], mu = x[n - 1], root_h = sqrt(s->h);
    const double scale = 1 + start->factors.isotropic * N,
                 p = step->before[DDH_P] + sqrt(2.0 / 3) * flow->gamma;
    const Growth sum = ddh_isotropic_sum(step->material, step->before, mu * root_h, p, after);
    const double by_h = (s->radius - scale * sum.by_zeta * mu) / (2 * root_h);
    system->residual[n - 1] = (s->radius * root_h - scale * sum.value) * step->per_scale;
    for (int j = 0; j < n; j++)
        row[j] = (by_h * s->d_h[j] - scale * sum.by_p * sqrt(2.0 / 3) * flow->d_gamma[j]) * step->per_scale;
    row[n - 2] -= sum.value * start->factors.isotropic * step->per_scale;
    for (int j = 0; j < DIM; j++) row[XI + j] += root_h * s->m[j] * step->per_scale;
    row[n - 1] -= scale * sum.by_zeta * root_h * step->per_scale;
    if (after && N_at) after[N_at] = N;
    if (after) after[DDH_K] = scale * sum.value;
    return sum.value > 0 && scale > 0 && isfinite(system->residual[n - 1]);
}

static void store_distortion(const Start *start, const Surface *s, double *after)
{
    const DdhMaterial *material = start->step.material;
    const int size = material->model->family->size;
    double m[6], direction[DDH_MAX_DISTORTION], *whole = &after[ddh_distortion_offset(material)];
    from_basis(s->m, m);
    memcpy(direction, m, sizeof m);
    for (int i = 0; i < 6 && size > 6; i++)
        for (int j = 0; j <= i; j++) direction[entry(i, j)] = m[i] * m[j];
    for (int term = 0; term < start->terms; term++) {
        const DistortionLaw law = start->laws[term];
        const double gain = s->time[term] * (law.growth * s->by_growth + law.feedback * s->by_feedback);
        double *z = term ? &after[laws_of(material)->distortion[term - 1].state] : whole;
        for (int i = 0; i < size; i++) z[i] = s->left[term] * start->stored_z[term][i] + gain * direction[i];
        for (int i = 0; i < size && term > 0; i++) whole[i] += z[i];
    }
}

/* The trial stress enters only the equations of xi, and the flow only through the unknowns. */
static void complete_outcome(int n, const Start *start, const Surface *s, double mu, double d_flow[DIM][MOST],
                             Outcome *outcome)
{
    double column[DIM];
    for (int i = 0; i < DIM; i++) column[i] = mu * s->normal[i];
    from_basis(column, outcome->flow);
    memset(outcome->flow_by_trial, 0, sizeof outcome->flow_by_trial);
    for (int j = 0; j < n; j++) {
        for (int i = 0; i < DIM; i++) column[i] = d_flow[i][j];
        from_basis(column, outcome->flow_by_unknown[j]);
        for (int i = 0; i < DIM; i++) column[i] = j == XI + i ? start->step.per_scale : 0;
        from_basis(column, outcome->residual_by_trial[j]);
    }
    store_distortion(start, s, outcome->state);
}

static inline bool evaluate(int n, const Start *start, const double *x, Linearisation *system,
                            Outcome *outcome)
{
    const bool fourth_order = n > FEW;
    const double mu = x[n - 1], two_G = start->step.two_G, scale = start->step.per_scale;
    Surface s;
    Flow flow;
    if (!(fourth_order ? fourth_order_surface(n, start, x, &s) : second_order_surface(n, start, x, &s)) ||
        !(s.h > 0))
        return false;
    flow_along(n, &s, mu, &flow);
    move_backstresses(n, start, x[n - 2], &flow, outcome);
    nonproportionality_equation(n, start, x[n - 2], &flow, system);
    double d_flow[DIM][MOST];
    for (int i = 0; i < DIM; i++) {
        double *row = &system->jacobian[(XI + i) * n];
        for (int j = 0; j < n; j++) d_flow[i][j] = mu * s.d_normal[i][j];
        d_flow[i][n - 1] += s.normal[i];
        system->residual[XI + i] =
            (start->trial[i] - two_G * mu * s.normal[i] - flow.alpha[i] - x[XI + i]) * scale;
        for (int j = 0; j < n; j++) row[j] = -(two_G * d_flow[i][j] + flow.d_alpha[i][j]) * scale;
        row[XI + i] -= scale;
        if (!fourth_order) continue;
        row = &system->jacobian[(ALPHA + i) * n];
        system->residual[ALPHA + i] = (x[ALPHA + i] - flow.alpha[i]) * scale;
        for (int j = 0; j < n; j++) row[j] = -flow.d_alpha[i][j] * scale;
        row[ALPHA + i] += scale;
    }
    if (outcome) complete_outcome(n, start, &s, mu, d_flow, outcome);
    return yield_condition(n, start, &s, x, &flow, system, outcome ? outcome->state : NULL);
}

static bool evaluate_few(const PlasticStep *step, const double *x, Linearisation *system, Outcome *outcome)
{
    return evaluate(FEW, (const Start *)step, x, system, outcome);
}

static bool evaluate_most(const PlasticStep *step, const double *x, Linearisation *system, Outcome *outcome)
{
    return evaluate(MOST, (const Start *)step, x, system, outcome);
}

static int unknowns(const DdhMaterial *material)
{
    return material->model->family->size > 6 ? MOST : FEW;
}

static void no_flow(const PlasticStep *step, double *x)
{
    const Start *start = (const Start *)step;
    for (int i = 0; i < DIM; i++) {
        x[XI + i] = start->trial[i] - start->alpha[i];
        x[ALPHA + i] = start->alpha[i];
    }
    x[unknowns(step->material) - 2] = start->N;
    x[unknowns(step->material) - 1] = 0;
}

/* The radial return of a surface that keeps its size and shape, with the back-stresses' present modulus. */
static void guess(const PlasticStep *step, double *x)
{
    const Start *start = (const Start *)step;
    const DdhMaterial *material = step->material;
    const double radius = step->k / sqrt(step->h), scale = 1 + start->factors.kinematic * start->N;
    double m[DIM], modulus = step->two_G;
    no_flow(step, x);
    for (int i = 0; i < DIM; i++) {
        m[i] = x[XI + i] / step->radius;
        x[XI + i] = radius * m[i];
    }
    for (int i = 0; i < material->backstresses; i++)
        modulus += material->a1[i] * fmax(0, scale - material->a2[i] * dot(m, start->backstresses[i]));
    x[unknowns(material) - 1] = (step->radius - radius) / (2 * step->h * modulus);
}

/* The rows of A in the basis. It is deviatoric on both sides. */
static void fourth_order_to_basis(const double *A, double z[DIM][DIM])
{
    double half[6][DIM], row[6];
    for (int i = 0; i < 6; i++) {
        for (int j = 0; j < 6; j++) row[j] = A[entry(i, j)];
        to_basis(row, half[i]);
    }
    for (int j = 0; j < DIM; j++) {
        for (int i = 0; i < 6; i++) row[i] = half[i][j];
        to_basis(row, z[j]);
    }
}

int ddh_general_return(const PlasticStep *step, Linearisation *system, Outcome *outcome)
{
    const DdhMaterial *material = step->material;
    const int n = unknowns(material);
    Start start;
    start.step = *step;
    start.terms = distortion_terms(material);
    start.factors = scaling_factors(material);
    start.N = ddh_nonproportionality(material, step->before);
    to_basis(step->trial, start.trial);
    for (int i = 0; i < DIM; i++) start.alpha[i] = start.r[i] = 0;
    for (int term = 0; term < material->backstresses; term++) {
        to_basis(&step->before[DDH_BACKSTRESSES + 6 * term], start.backstresses[term]);
        for (int i = 0; i < DIM; i++) start.alpha[i] += start.backstresses[term][i];
    }
    for (int term = 0; term < start.terms; term++) {
        start.laws[term] = material->model->law(distortion_parameters(material, term));
        ddh_distortion_term(material, step->before, term, start.stored_z[term]);
        if (n > FEW)
            fourth_order_to_basis(start.stored_z[term], start.z[term]);
        else
            to_basis(start.stored_z[term], start.z[term][0]);
    }
    if (material->model->family->size == 6) to_basis(step->distortion, start.r);
    const ReturnMap map = {n, no_flow, guess, n > FEW ? evaluate_most : evaluate_few};
    return ddh_solve_return(&map, &start.step, system, outcome) ? n : 0;
}
