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
 * leads to. It is xi, unless the model "reads the flow", which is alpha, n or the speed. The flow must then
 * be known first, so the unknown tensor is the normal.
 *
 *     x = [xi or the normal (5) | the nonproportionality N, if any | the amount of flow].
 *
 * The amount is mu, or gamma / 3 where the normal is the unknown: gamma grows steadily along the return,
 * while mu may turn back. On a von Mises surface the two are equal. The last equation is the yield condition.
 */
#ifndef DDH_EQUATIONS_H
#define DDH_EQUATIONS_H

#include "state/frame.h"
#include "state/step.h"

/* A deviator among the unknowns is five coordinates in an orthonormal basis. */
enum { DIM = 5, FEWEST_UNKNOWNS = DIM + 1, MOST_UNKNOWNS = DIM + 2 };

/* Places among the inputs x of the equations. The amount is the last unknown, so without N it has N's place.
 * The deviator at TRIAL is added to the trial stress, and is zero except in the tangent's differences. */
enum { NONPROPORTIONALITY = DIM, TRIAL = MOST_UNKNOWNS, INPUTS = TRIAL + DIM };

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
    Real residual[MOST_UNKNOWNS], flow[DIM], radius;
} Image;

/* The end of the step, as far as it has been worked out. */
typedef struct {
    Real amount, N;
    Real radius, m[6], root_h;                         /* on the surface */
    Real normal[6], length, n[6], mu, gamma, alpha[6]; /* of the flow */
} End;

static inline void locate_on_surface(const Real xi[6], End *end)
{
    end->radius = tensor_norm(xi);
    const Real per_radius = 1 / end->radius;
    for (int i = 0; i < 6; i++) end->m[i] = xi[i] * per_radius;
}

/* From the normal and the amount to the back-stresses, and to the xi that the flow leaves. */
static inline void flow_along_normal(Step *step, End *end, Real xi[6], Image *image, Real *after)
{
    const Material *material = step->material;
    end->length = tensor_norm(end->normal);
    const Real per_length = 1 / end->length;
    end->mu = step->reads_flow ? 3 * end->amount * per_length : end->amount;
    end->gamma = end->amount * (step->reads_flow ? ZERO + 3 : end->length);
    for (int i = 0; i < 6; i++) end->n[i] = end->normal[i] * per_length;
    move_backstresses(material, step->before, end->n, end->gamma, end->N, step->known, after, end->alpha);

    Real plastic_strain[6];
    for (int i = 0; i < 6; i++) plastic_strain[i] = end->mu * end->normal[i];
    to_basis(plastic_strain, image->flow);
    if (material->anisotropy) { /* P = L L */
        stretch(&material->L, plastic_strain);
        stretch(&material->L, plastic_strain);
    }
    for (int i = 0; i < 6; i++) xi[i] = step->trial[i] - step->two_G * plastic_strain[i] - end->alpha[i];
}

/* These two go once round the circle, and give the residual of the unknown tensor. */

static inline void go_round_from_xi(Step *step, const Real *x, End *end, Image *image, Real *after)
{
    Real xi[6], next_xi[6], excess[6];
    from_basis(x, xi);
    locate_on_surface(xi, end);
    /* Its alpha, n and speed are stand-ins, which this model does not read. */
    Place at = {
        .m = end->m, .alpha = step->alpha, .z = NULL, .n = end->m, .radius = end->radius, .speed = ZERO};
    move_distortion(step->material, step->before, &at, end->amount * end->radius, after);
    end->root_h = root(shape_and_normal(step->material, &at, end->normal));
    flow_along_normal(step, end, next_xi, image, after);
    for (int i = 0; i < 6; i++) excess[i] = (next_xi[i] - xi[i]) * step->per_scale;
    to_basis(excess, image->residual);
}

static inline void go_round_from_normal(Step *step, const Real *x, End *end, Image *image, Real *after)
{
    Real xi[6], change_of_trial[6], next_normal[6], excess[6];
    from_basis(x, end->normal);
    flow_along_normal(step, end, xi, image, after);
    from_basis(&x[TRIAL], change_of_trial);
    for (int i = 0; i < 6; i++) xi[i] += change_of_trial[i];
    locate_on_surface(xi, end);
    Place at = {.m = end->m,
                .alpha = end->alpha,
                .z = NULL,
                .n = end->n,
                .radius = end->radius,
                .speed = sqrt(2.0 / 3) * end->length * (1 / end->radius)};
    move_distortion(step->material, step->before, &at, end->mu * end->radius, after);
    end->root_h = root(shape_and_normal(step->material, &at, next_normal));
    /* |normal| is about 3, so this is the error of its direction times |xi|, which is a stress. */
    for (int i = 0; i < 6; i++)
        excess[i] = (next_normal[i] - end->normal[i]) * (end->radius * step->per_scale * (1.0 / 3));
    to_basis(excess, image->residual);
}

/* `after` takes p and the variables of all laws. Where the unknowns make no sense, a residual is NaN. */
static void evaluate(Step *step, const Real x[INPUTS], Image *restrict image, Real *restrict after)
{
    const Material *material = step->material;
    const int last = step->unknowns - 1;
    End end;
    end.amount = x[last];
    end.N = material->scaling ? x[NONPROPORTIONALITY] : ZERO;
    if (step->reads_flow)
        go_round_from_normal(step, x, &end, image, after);
    else
        go_round_from_xi(step, x, &end, image, after);
    image->radius = end.radius;

    const Real dp = sqrt(2.0 / 3) * end.gamma;
    after[DDH_P] = step->before[DDH_P] + dp;
    const Real k = move_size(material, step->before, end.mu * end.root_h, after[DDH_P], end.N, after);
    after[DDH_K] = k;
    image->residual[last] = choose(k > 0, (end.radius * end.root_h - k) * step->per_scale, ZERO + NAN);
    if (material->scaling) {
        after[material->scaling->state] = end.N;
        image->residual[NONPROPORTIONALITY] =
            move_nonproportionality(material, step->before, step->alpha, end.alpha, end.n, dp) - end.N;
    }
}

#endif
