/* The equations of a plastic step, for any model and laws, as values alone:
 *
 *     xi = trial - 2 G P flow - alpha,   flow = mu normal(xi),   |xi| sqrt(h) = k,
 *
 * where P = L L is the identity unless there is anisotropy. With mu = |xi| d lambda, the plastic strain has
 * the length gamma = mu |normal|, and the clocks are dp = sqrt(2/3) gamma, tau = mu |xi| and zeta = mu
 * sqrt(h).
 *
 * The equations form a circle: xi gives the distortion and the normal, those give the flow and the
 * back-stresses, and those give xi. The unknown tensor is where the circle is cut, and must equal what it
 * leads to. It is xi, or the normal if the model reads the flow, which must then come first:
 *
 *     x = [xi or the normal (5) | the nonproportionality N, if any | the amount of flow].
 *
 * The amount is mu. Where the normal is the unknown it is gamma / 3, which is mu on a von Mises surface,
 * because that grows steadily along the return while mu may turn back. The last equation is the yield
 * condition. */
#ifndef DDH_EQUATIONS_H
#define DDH_EQUATIONS_H

#include "state/frame.h"
#include "state/step.h"

/* A deviator among the unknowns is five coordinates in an orthonormal basis. */
enum { DIM = 5, NONPROPORTIONALITY = DIM, FEWEST = DIM + 1, MOST = DIM + 2 };

/* The inputs of the equations are the unknowns, and from here on a change of the trial stress. */
enum { TRIAL = MOST, INPUTS = TRIAL + DIM };

static const double ROOT_2 = 1.4142135623730951, PER_ROOT_6 = 0.408248290463863;

static inline void to_basis(const Real a[6], Real x[DIM])
{
    x[0] = (2 * a[0] - a[1] - a[2]) * PER_ROOT_6;
    x[1] = (a[1] - a[2]) * (ROOT_2 / 2);
    for (int i = 2; i < DIM; i++) x[i] = ROOT_2 * a[i + 1];
}

static inline void from_basis(const Real x[DIM], Real a[6])
{
    a[0] = 2 * PER_ROOT_6 * x[0];
    a[1] = -PER_ROOT_6 * x[0] + (ROOT_2 / 2) * x[1];
    a[2] = -PER_ROOT_6 * x[0] - (ROOT_2 / 2) * x[1];
    for (int i = 2; i < DIM; i++) a[i + 1] = (ROOT_2 / 2) * x[i];
}

/* The start of a step. Its tensors are in the model's space. */
typedef struct {
    const Material *material;
    const Real *before;
    int unknowns;
    bool is_alone;         /* every lane has the same point */
    bool reads_flow;       /* the unknown tensor is the normal */
    double two_G, modulus; /* the latter is 2 G + sum of a1 */
    Frame frame;
    Real trial[6], alpha[6], k;
    Real radius, m[6], h, normal[6]; /* at the trial stress */
    Real per_scale;
    KnownPowers known;
} Step;

/* What the unknowns lead to. */
typedef struct {
    Real residual[MOST], flow[DIM], radius;
} Image;

typedef struct {
    Real normal[6], length, n[6], mu, gamma, alpha[6];
    Real xi[6]; /* what the flow leaves of the trial stress */
} Flow;

/* `flow` brings the normal. */
static inline void flow_along_normal(Step *step, Real amount, Real N, Flow *flow, Image *image, Real *after)
{
    const Material *material = step->material;
    flow->length = tensor_norm(flow->normal);
    const Real per_length = 1 / flow->length;
    flow->mu = step->reads_flow ? 3 * amount * per_length : amount;
    flow->gamma = amount * (step->reads_flow ? ZERO + 3 : flow->length);
    for (int i = 0; i < 6; i++) flow->n[i] = flow->normal[i] * per_length;
    move_backstresses(material, step->before, flow->n, flow->gamma, N, step->known, after, flow->alpha);

    Real plastic_strain[6];
    for (int i = 0; i < 6; i++) plastic_strain[i] = flow->mu * flow->normal[i];
    to_basis(plastic_strain, image->flow);
    if (material->anisotropy) { /* P = L L */
        stretch(&material->L, plastic_strain);
        stretch(&material->L, plastic_strain);
    }
    for (int i = 0; i < 6; i++)
        flow->xi[i] = step->trial[i] - step->two_G * plastic_strain[i] - flow->alpha[i];
}

/* `after` takes the variables from p on. Where the unknowns make no sense, a residual is NaN. */
static void evaluate(Step *step, const Real x[INPUTS], Image *restrict image, Real *restrict after)
{
    const Material *material = step->material;
    const int last = step->unknowns - 1;
    const Real N = material->scaling ? x[NONPROPORTIONALITY] : ZERO;
    Real xi[6], m[6], normal[6], excess[6];
    Flow flow;
    if (step->reads_flow) {
        from_basis(x, flow.normal);
        flow_along_normal(step, x[last], N, &flow, image, after);
        from_basis(&x[TRIAL], xi);
        for (int i = 0; i < 6; i++) xi[i] += flow.xi[i];
    } else {
        from_basis(x, xi);
        flow.mu = x[last];
    }
    const Real radius = image->radius = tensor_norm(xi), per_radius = 1 / radius;
    for (int i = 0; i < 6; i++) m[i] = xi[i] * per_radius;

    Place at = {.m = m, .alpha = step->alpha, .z = NULL, .n = m, .radius = radius, .speed = ZERO};
    if (step->reads_flow) {
        at.alpha = flow.alpha;
        at.n = flow.n;
        at.speed = sqrt(2.0 / 3) * flow.length * per_radius;
    }
    move_distortion(material, step->before, &at, flow.mu * radius, after);
    const Real root_h = root(shape_and_normal(material, &at, step->reads_flow ? normal : flow.normal));
    if (step->reads_flow) {
        for (int i = 0; i < 6; i++) excess[i] = (normal[i] - flow.normal[i]) * (radius * step->per_scale / 3);
    } else {
        flow_along_normal(step, x[last], N, &flow, image, after);
        for (int i = 0; i < 6; i++) excess[i] = (flow.xi[i] - xi[i]) * step->per_scale;
    }
    to_basis(excess, image->residual);

    const Real dp = sqrt(2.0 / 3) * flow.gamma;
    after[DDH_P] = step->before[DDH_P] + dp;
    const Real k = after[DDH_K] = move_size(material, step->before, flow.mu * root_h, after[DDH_P], N, after);
    image->residual[last] = choose(k > 0, (radius * root_h - k) * step->per_scale, ZERO + NAN);
    if (material->scaling) {
        after[material->scaling->state] = N;
        image->residual[NONPROPORTIONALITY] =
            move_nonproportionality(material, step->before, step->alpha, flow.alpha, flow.n, dp) - N;
    }
}

#endif
