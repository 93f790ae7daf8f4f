/* The general return. It solves the equations R(x) = 0 of equations.h by Newton's method, and where that
 * strays, by bracketing the amount. Every slope is a difference. The lanes have a point each, or if the point
 * is alone, a difference each. */
#include "return/equations.h"
#include "return/return.h"
#include "state/state.h"

/* by[j] has the slopes of R and of the flow by input j. Those of R by the unknowns are then replaced by their
 * LU factors, with the pivots inverted. */
typedef struct {
    Image by[INPUTS];
} Slopes;

typedef enum { FIRST, SECOND } Order; /* of a difference */

/* Differences of first order give the tangent to seven digits, unless a law has a cone or is stiff, the step
 * or alpha is so long that rounding grows, or the surface is so far drawn out that truncation does. */
static Order order_for_tangent(const Step *step, const Real *x, Real radius, Mask lanes)
{
    const Real length = 3 * x[step->unknowns - 1] * step->modulus + tensor_norm(step->alpha);
    const Mask is_hard =
        (length > 4 * radius) | (radius > 1.2 * step->k) | (step->k > 4 * step->material->k0);
    const bool is_stiff = step->modulus > 8 * step->two_G;
    return step->material->has_cone || is_stiff || lanes_of(lanes & is_hard) ? SECOND : FIRST;
}

/* A share of each input's own scale. `reach` says how far the surface is drawn out, which shortens the normal
 * and roughens h. The stiffness against flow lies between 2 G and the whole modulus, so the amount's scale
 * takes their geometric mean. */
static void choose_widths(const Step *step, const Real *x, Real radius, Order order, Real width[INPUTS])
{
    const double share = order == FIRST ? 1.5e-8 : 3e-6;
    const int last = step->unknowns - 1;
    const Real reach = radius / step->k, of_stress = share * step->k * root(reach);
    const double stiffness = 2.5 * sqrt(step->modulus * step->two_G);
    Real of_tensor = of_stress, of_amount = share * reach * (step->material->k0 / stiffness);
    if (step->reads_flow) { /* xi is then a difference of stresses that are `lever` times as large */
        const Real root_of_lever = root(1 + 3 * x[last] * step->two_G / radius);
        of_tensor = 3 * of_stress / (radius * root_of_lever); /* an angle, times |normal| */
        of_amount *= root_of_lever;
    } else {
        of_amount += share * reach * x[last];
    }
    for (int j = 0; j < DIM; j++) {
        width[j] = of_tensor;
        width[TRIAL + j] = of_stress;
    }
    if (step->material->scaling) width[NONPROPORTIONALITY] = ZERO + 2 * share;
    width[last] = of_amount;
}

/* In each lane, `change` has the width h for one input. A difference of second order is (f(h) - f(-h)) /
 * 2h. That by the amount is (4 f(h) - f(2h) - 3 f(0)) / 2h, because no law need be right for a negative step.
 */
static void difference_quotient(Step *step, const Real *x, const Real *change, Real width,
                                const Image *centre, Order order, Image *quotient)
{
    const int n = step->unknowns;
    Real moved[INPUTS], scratch[DDH_MAX_STATE];
    for (int j = 0; j < INPUTS; j++) moved[j] = x[j] + change[j];
    evaluate(step, moved, quotient, scratch);
    if (order == FIRST) {
        const Real per_width = 1 / width;
        for (int i = 0; i < n; i++)
            quotient->residual[i] = (quotient->residual[i] - centre->residual[i]) * per_width;
        for (int i = 0; i < DIM; i++) quotient->flow[i] = (quotient->flow[i] - centre->flow[i]) * per_width;
        return;
    }
    const Mask one_sided = change[n - 1] > 0;
    const Real offset = choose(one_sided, ZERO + 2, ZERO - 1);
    const Real second_weight = 0.5 / width,
               first_weight = choose(one_sided, 4 * second_weight, second_weight);
    Image other;
    for (int j = 0; j < INPUTS; j++) moved[j] = x[j] + offset * change[j];
    evaluate(step, moved, &other, scratch);
    for (int i = 0; i < n; i++)
        quotient->residual[i] = first_weight * (quotient->residual[i] - centre->residual[i]) -
                                second_weight * (other.residual[i] - centre->residual[i]);
    for (int i = 0; i < DIM; i++)
        quotient->flow[i] = first_weight * (quotient->flow[i] - centre->flow[i]) -
                            second_weight * (other.flow[i] - centre->flow[i]);
}

/* No rows are exchanged, since lanes would choose differently. In a short step the diagonal dominates. In a
 * long one a pivot can be small, but it must fall below 1e-9 to cost more digits than the differences do. */
static inline void factorise(int n, Slopes *slopes)
{
#pragma GCC unroll 7
    for (int j = 0; j < n; j++) {
        Real column[MOST_UNKNOWNS];
#pragma GCC unroll 7
        for (int i = 0; i < n; i++) column[i] = slopes->by[j].residual[i];
#pragma GCC unroll 7
        for (int k = 0; k < j; k++)
#pragma GCC unroll 7
            for (int i = k + 1; i < n; i++) column[i] -= slopes->by[k].residual[i] * column[k];
        column[j] = 1 / column[j];
#pragma GCC unroll 7
        for (int i = 0; i < n; i++) slopes->by[j].residual[i] = i > j ? column[i] * column[j] : column[i];
    }
}

/* b becomes J^-1 b. */
static inline void substitute(int n, const Slopes *slopes, Real *restrict b)
{
#pragma GCC unroll 7
    for (int j = 0; j < n; j++)
#pragma GCC unroll 7
        for (int i = j + 1; i < n; i++) b[i] -= slopes->by[j].residual[i] * b[j];
#pragma GCC unroll 7
    for (int j = n - 1; j >= 0; j--) {
        b[j] *= slopes->by[j].residual[j];
#pragma GCC unroll 7
        for (int i = 0; i < j; i++) b[i] -= slopes->by[j].residual[i] * b[j];
    }
}

/* Constant sizes let the loops unroll. */
static void solve(int n, const Slopes *slopes, Real *b)
{
    if (n == FEWEST_UNKNOWNS)
        substitute(FEWEST_UNKNOWNS, slopes, b);
    else
        substitute(MOST_UNKNOWNS, slopes, b);
}

/* The slopes by `count` inputs of a point that is alone, one in each lane. */
static void differentiate_across_lanes(Step *step, const Real *x, const Image *image, Order order,
                                       const Real width[INPUTS], const int *inputs, int count, Slopes *slopes)
{
    Real change[INPUTS], lanes = ZERO, widths = ZERO + 1;
    Image quotients;
    for (int j = 0; j < INPUTS; j++) change[j] = ZERO;
    for (int lane = 0; lane < WIDTH; lane++) lane_array(&lanes)[lane] = lane;
    for (int lane = 0; lane < count; lane++) {
        const int j = inputs[lane];
        change[j] = choose(lanes == (double)lane, width[j], ZERO);
        widths = choose(lanes == (double)lane, width[j], widths);
    }
    difference_quotient(step, x, change, widths, image, order, &quotients);
    for (int lane = 0; lane < count; lane++) {
        Image *by = &slopes->by[inputs[lane]];
        for (int i = 0; i < step->unknowns; i++)
            by->residual[i] = in_every_lane(lane_array(&quotients.residual[i])[lane]);
        for (int i = 0; i < DIM; i++) by->flow[i] = in_every_lane(lane_array(&quotients.flow[i])[lane]);
    }
}

/* The tangent also needs the slopes by the trial stress, which are known if xi is the unknown tensor. */
static void differentiate_and_factorise(Step *step, const Real *x, const Image *image, Order order,
                                        bool for_tangent, Slopes *slopes)
{
    int inputs[INPUTS], count = 0;
    for (int j = 0; j < step->unknowns; j++) inputs[count++] = j;
    if (for_tangent && step->reads_flow)
        for (int j = TRIAL; j < INPUTS; j++) inputs[count++] = j;
    Real width[INPUTS];
    choose_widths(step, x, image->radius, order, width);
    if (step->is_alone) {
        for (int first = 0; first < count; first += WIDTH)
            differentiate_across_lanes(step, x, image, order, width, &inputs[first],
                                       count - first < WIDTH ? count - first : WIDTH, slopes);
    } else {
        Real change[INPUTS];
        for (int j = 0; j < INPUTS; j++) change[j] = ZERO;
        for (const int *j = inputs; j < inputs + count; j++) {
            change[*j] = width[*j];
            difference_quotient(step, x, change, width[*j], image, order, &slopes->by[*j]);
            change[*j] = ZERO;
        }
    }
    if (step->unknowns == FEWEST_UNKNOWNS)
        factorise(FEWEST_UNKNOWNS, slopes);
    else
        factorise(MOST_UNKNOWNS, slopes);
}

typedef struct {
    Real x[INPUTS];
    Image image;
    Slopes slopes;
    Real after[DDH_MAX_STATE];
} Iterate;

/* One more correction, to the flow alone. It keeps the stress smooth in the strain, far below the tolerance.
 */
static void polish_flow(int n, Iterate *it)
{
    solve(n, &it->slopes, it->image.residual);
    for (int u = 0; u < n; u++)
        for (int i = 0; i < DIM; i++) it->image.flow[i] -= it->slopes.by[u].flow[i] * it->image.residual[u];
}

/* Solves all equations, or all but the last with the amount held. It does so in the lanes of `open`, and
 * returns those that converge. The slopes are kept while the error falls fast. For the tangent they are
 * renewed at the last iterate but one, so that they serve twice, or at the solution if they must be of second
 * order. Errors here are squares. */
static Mask newton(Step *step, int equations, Mask open, bool for_tangent, Iterate *it)
{
    enum { MAX_ITERATIONS = 40, MAX_RENEWALS = 16 };
    const double SLOW = 0.05, CLOSE = 1e-8;
    Mask converged = NOWHERE;
    Real previous = ZERO + INFINITY;
    int renewals = 0;
    bool slopes_are_fresh = false, has_tangent_slopes = false;
    for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
        evaluate(step, it->x, &it->image, it->after);
        Real error = ZERO, correction[MOST_UNKNOWNS];
        for (int i = 0; i < equations; i++) error += it->image.residual[i] * it->image.residual[i];
        /* NaN in the yield condition ends a lane, even while the amount is held. */
        const Real yield_residual = it->image.residual[step->unknowns - 1];
        open &= (error + yield_residual * yield_residual < INFINITY) & (it->x[step->unknowns - 1] >= 0);
        /* Within 100 tolerances, a residual that falls by less than 4 has been stopped by rounding. */
        const Mask at_rounding = (error <= 1e4 * TOLERANCE * TOLERANCE) & (error > previous / 16);
        converged |= open & ((error <= TOLERANCE * TOLERANCE) | at_rounding);
        open &= is_not(converged);
        /* An iteration that wanders would let rounding choose between several solutions. */
        if (slopes_are_fresh && renewals > 1)
            open &= error <= larger(previous, ZERO + NEARLY_THERE * NEARLY_THERE);
        if (!lanes_of(open) || renewals == MAX_RENEWALS) break;

        const bool is_slow = iteration == 0 || lanes_of(open & (error > SLOW * SLOW * previous));
        const bool serves_tangent =
            for_tangent && !has_tangent_slopes && !lanes_of(open & (error > CLOSE * CLOSE)) &&
            order_for_tangent(step, it->x, it->image.radius, open | converged) == FIRST;
        slopes_are_fresh = is_slow || serves_tangent;
        if (slopes_are_fresh) {
            const bool struggles = renewals > 2 && !serves_tangent;
            differentiate_and_factorise(step, it->x, &it->image,
                                        struggles ? order_for_tangent(step, it->x, it->image.radius, open)
                                                  : FIRST,
                                        serves_tangent, &it->slopes);
            has_tangent_slopes = serves_tangent;
            /* Pivots are stored inverted, so this makes the amount's correction 0. */
            if (equations < step->unknowns) it->slopes.by[equations].residual[equations] = ZERO;
            renewals++;
        }
        memcpy(correction, it->image.residual, sizeof correction);
        solve(step->unknowns, &it->slopes, correction);
        for (int i = 0; i < equations; i++) it->x[i] = choose(open, it->x[i] - correction[i], it->x[i]);
        previous = error;
    }
    if (!lanes_of(converged) || equations < step->unknowns) return converged;
    if (for_tangent && !has_tangent_slopes)
        differentiate_and_factorise(step, it->x, &it->image,
                                    order_for_tangent(step, it->x, it->image.radius, converged), true,
                                    &it->slopes);
    if (for_tangent || renewals) polish_flow(equations, it);
    return converged;
}

/* ---- From a state to the unknowns, and back ---- */

/* Overwrites the stress in `state` with the trial stress, so that `step->before` has that stress and the old
 * variables. Returns the lanes that yield. */
static Mask begin_step(const Material *material, Real *state, const Real increment[6], Step *step)
{
    step->material = material;
    step->before = state;
    /* ignores_flow speaks for the model only, and a user's reshape() may read alpha. */
    step->reads_flow = !material->model->ignores_flow || (material->has_own_shape && material->shaping);
    step->unknowns = material->scaling ? MOST_UNKNOWNS : FEWEST_UNKNOWNS;
    step->two_G = 2 * shear_modulus(material->E, material->nu);
    step->modulus = step->two_G;
    for (int i = 0; i < material->backstresses; i++) step->modulus += material->kinematic[i]->a1;
    step->k = size_of_parts(material, state);
    find_frame(material, state, &step->frame);
    elastic_trial(material->E, material->nu, state, increment, state);
    tensor_deviator(state, step->trial);
    stress_to_model(&step->frame, step->trial);
    sum_backstresses(material->backstresses, state, step->alpha);
    step->radius = direction_from(step->alpha, step->trial, step->m);
    const Place at = {.m = step->m, .alpha = step->alpha, .z = &state[material->distortion_at]};
    step->h = shape_and_normal(material, &at, step->normal);
    step->per_scale = per_stress(step->k, step->radius, step->alpha);
    return (step->radius < INFINITY) & yields(step->radius, step->h, step->k);
}

static void start_at(Step *step, Real radius, Real amount, Real x[INPUTS])
{
    const Material *material = step->material;
    /* Only a law whose step is approximate keeps powers. */
    if (material->is_approximate) memset(step->known, 0, material->backstresses * sizeof *step->known);
    Real tensor[6];
    if (step->reads_flow) { /* the longer the return, the closer the normal must lie to the trial's m */
        const Real kept = radius / step->radius;
        for (int i = 0; i < 6; i++)
            tensor[i] = kept * step->normal[i] + (1 - kept) * 2 * step->h * step->m[i];
    } else {
        for (int i = 0; i < 6; i++) tensor[i] = radius * step->m[i];
    }
    for (int j = 0; j < INPUTS; j++) x[j] = ZERO;
    to_basis(tensor, x);
    if (material->scaling) x[NONPROPORTIONALITY] = nonproportionality_in(material, step->before);
    x[step->unknowns - 1] = amount;
}

/* The radial return of a surface that keeps its size and shape, with the back-stresses' present modulus. */
static void guess(Step *step, Real *x)
{
    const Material *material = step->material;
    const Real radius = step->k / root(step->h);
    const Real scale =
        1 + scaling_factor(material, N_KINEMATIC) * nonproportionality_in(material, step->before);
    Real Lm[6];
    memcpy(Lm, step->m, sizeof Lm);
    if (material->anisotropy) stretch(&material->L, Lm);
    Real modulus = step->two_G * tensor_dot(Lm, Lm);
    for (int i = 0; i < material->backstresses; i++) {
        const Term *term = material->kinematic[i];
        modulus +=
            term->a1 * larger(scale - term->a2 * tensor_dot(step->m, &step->before[term->state]), ZERO);
    }
    const Real gamma = (step->radius - radius) / modulus;
    start_at(step, radius, step->reads_flow ? gamma / 3 : gamma / (2 * step->h), x);
}

/* The unknowns follow the trial stress as -J^-1 dR/dtrial. With the flow that they lead to,
 * C = Ce - (2 G)^2 d flow / d trial. Returns the lanes in which that is finite. */
static Mask add_plastic_tangent(Step *step, Iterate *it, Mask lanes, Real tangent[6][6])
{
    const int n = step->unknowns;
    const double factor = step->two_G * step->two_G;
    Real rows_in_basis[6][DIM], sum = ZERO;
    for (int j = 0; j < DIM; j++) {
        Real change[MOST_UNKNOWNS], flow[DIM], column[6];
        for (int u = 0; u < MOST_UNKNOWNS; u++) change[u] = ZERO;
        if (step->reads_flow)
            for (int u = 0; u < n; u++) change[u] = factor * it->slopes.by[TRIAL + j].residual[u];
        else
            change[j] = factor * step->per_scale;
        solve(n, &it->slopes, change); /* -(2 G)^2 dx / d trial, so the minus is in it */
        for (int i = 0; i < DIM; i++) flow[i] = ZERO;
        for (int u = 0; u < n; u++)
            for (int i = 0; i < DIM; i++) flow[i] += it->slopes.by[u].flow[i] * change[u];
        from_basis(flow, column);
        strain_from_model(&step->frame, column);
        for (int i = 0; i < 6; i++) rows_in_basis[i][j] = column[i];
        sum += column[0];
    }
    lanes &= is_finite(sum);
    /* The trial stress enters by stress_to_model(), so each row takes the transpose of that. */
    for (int i = 0; i < 6; i++) {
        Real row[6];
        from_basis(rows_in_basis[i], row);
        strain_from_model(&step->frame, row);
        for (int j = 0; j < 6; j++) tangent[i][j] += choose(lanes, row[j], ZERO);
    }
    return lanes;
}

/* Completes `it->after` as a state, and returns the lanes of the mask in which its surface is convex. */
static Mask finish(const Step *step, Mask lanes, Iterate *it)
{
    const Material *material = step->material;
    Real flow[6], convex = ZERO + 1;
    from_basis(it->image.flow, flow);
    strain_from_model(&step->frame, flow);
    for (int i = 0; i < 6; i++) {
        it->after[DDH_STRESS + i] = step->before[DDH_STRESS + i] - step->two_G * flow[i];
        it->after[DDH_PLASTIC_STRAIN + i] = step->before[DDH_PLASTIC_STRAIN + i] + flow[i];
    }
    for (int i = 0; i < 6 && material->anisotropy; i++)
        it->after[material->anisotropy->state + i] = step->before[material->anisotropy->state + i];
    if (!ddh_may_lose_convexity(material)) return lanes;
    for (int lane = 0; lane < (step->is_alone ? 1 : WIDTH); lane++) {
        if (!(lanes_of(lanes) >> lane & 1U)) continue;
        double state[DDH_MAX_STATE];
        for (int i = 0; i < material->state_size; i++) state[i] = lane_array(&it->after[i])[lane];
        lane_array(&convex)[lane] = ddh_is_convex(material, state);
    }
    return lanes & (convex > 0);
}

unsigned WIDE(ddh_general_update)(const Material *material, Real *state, const Real increment[6],
                                  unsigned *plastic, Real tangent[6][6])
{
    Step step;
    Iterate it;
    step.is_alone = false;
    const Mask yielding = begin_step(material, state, increment, &step);
    const unsigned elastic = lanes_of(step.radius < INFINITY) & ~lanes_of(yielding);
    *plastic = 0;
    if (!lanes_of(yielding)) return elastic;
    guess(&step, it.x);
    Mask done = finish(&step, newton(&step, step.unknowns, yielding, tangent, &it), &it);
    if (tangent && lanes_of(done)) done = add_plastic_tangent(&step, &it, done, tangent);
    for (int i = 0; i < material->state_size; i++) state[i] = choose(done, it.after[i], state[i]);
    *plastic = lanes_of(done);
    return elastic | *plastic;
}

/* ---- One point alone ---- */

static bool converges(Step *step, int equations, bool for_tangent, Iterate *it)
{
    return lanes_of(newton(step, equations, EVERYWHERE, for_tangent, it)) & 1U;
}

/* Solves all equations but the yield condition at the target amount, and halves the way there until that
 * converges. False if it never does; x is then spoilt. */
static bool move_amount(Step *step, double target, Iterate *it)
{
    const int last = step->unknowns - 1;
    const double amount = in_lane(it->x[last], 0);
    Real start[INPUTS];
    memcpy(start, it->x, sizeof start);
    for (int attempt = 0; attempt < 40; attempt++) {
        memcpy(it->x, start, sizeof start);
        it->x[last] = ZERO + target;
        if (converges(step, last, false, it)) return true;
        if (fabs(target - amount) < 1e-3 * amount) break; /* the solution turns back here */
        target = (target + amount) / 2;
    }
    return false;
}

/* The yield condition is positive with no flow and negative with much: close in on the change of sign. */
static bool bracket(Step *step, Iterate *it)
{
    const int last = step->unknowns - 1;
    double low = 0, high = INFINITY, target = 0, stride = INFINITY;
    start_at(step, step->radius, ZERO, it->x);
    for (int iteration = 0; iteration < 300; iteration++) {
        if (!move_amount(step, target, it)) return false;
        const double amount = in_lane(it->x[last], 0), excess = in_lane(it->image.residual[last], 0);
        if (fabs(excess) <= 1e-7 && amount > 0) return true; /* Newton's method does the rest */
        if (excess > 0)
            low = amount;
        else
            high = amount;
        differentiate_and_factorise(step, it->x, &it->image, FIRST, false, &it->slopes);
        Image correction = it->image;
        solve(step->unknowns, &it->slopes, correction.residual);
        target = amount - in_lane(correction.residual[last], 0);
        const bool inside = target > low && target < high;
        if (isinf(high))
            target = inside ? target : 2 * low + 0.01 * in_lane(step->k, 0) / step->two_G;
        else if (!inside || fabs(target - amount) > stride / 2)
            target = (low + high) / 2;
        stride = fabs(target - amount);
    }
    return false;
}

DdhStatus WIDE(ddh_single_update)(const Material *material, const double *before, const double increment[6],
                                  double *after, double tangent[6][6])
{
    Step step;
    Iterate it;
    Real state[DDH_MAX_STATE], strain[6], softening[6][6];
    for (int i = 0; i < material->state_size; i++) state[i] = in_every_lane(before[i]);
    for (int i = 0; i < 6; i++) strain[i] = in_every_lane(increment[i]);
    step.is_alone = true;
    const Mask yielding = begin_step(material, state, strain, &step);
    if (!isfinite(in_lane(step.radius, 0))) return DDH_NOT_CONVERGED;
    for (int i = 0; i < 6; i++) after[i] = in_lane(state[i], 0);
    if (!lanes_of(yielding)) return DDH_OK;

    guess(&step, it.x);
    if (!converges(&step, step.unknowns, tangent, &it) &&
        !(bracket(&step, &it) && converges(&step, step.unknowns, tangent, &it)))
        return DDH_NOT_CONVERGED;
    if (!(lanes_of(finish(&step, yielding, &it)) & 1U)) return DDH_NOT_CONVEX;
    for (int i = 0; i < material->state_size; i++) after[i] = in_lane(it.after[i], 0);
    if (!tangent) return DDH_OK;
    memset(softening, 0, sizeof softening);
    if (!lanes_of(add_plastic_tangent(&step, &it, yielding, softening))) return DDH_NOT_CONVERGED;
    for (int i = 0; i < 6; i++)
        for (int j = 0; j < 6; j++) tangent[i][j] += in_lane(softening[i][j], 0);
    return DDH_OK;
}
