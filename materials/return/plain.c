/* The update of a plain card, by the radial or the planar return. No lane's result depends on the others. */
#include "return/planar.h"
#include "return/radial.h"
#include "return/return.h"

enum { MAX_ITERATIONS = 16 };

/* b becomes a^-1 b, for one unknown or three. */
static inline void solve_small(int n, const Real *a, Real *b)
{
    if (n == 1) {
        b[0] /= a[0];
        return;
    }
    const Real r[3] = {b[0], b[1], b[2]};
    const Real c[3] = {a[4] * a[8] - a[5] * a[7], a[5] * a[6] - a[3] * a[8], a[3] * a[7] - a[4] * a[6]};
    const Real d[3] = {r[1] * a[8] - r[2] * a[5], r[2] * a[3] - r[1] * a[6], r[1] * a[7] - r[2] * a[4]};
    const Real inverse = 1 / (a[0] * c[0] + a[1] * c[1] + a[2] * c[2]); /* Cramer's rule */
    b[0] = (r[0] * c[0] - a[1] * d[0] + a[2] * d[2]) * inverse;
    b[1] = (r[0] * c[1] + a[0] * d[0] + a[2] * d[1]) * inverse;
    b[2] = (r[0] * c[2] - a[0] * d[2] - a[1] * d[1]) * inverse;
}

/* Iterates on the lanes of the mask, and leaves in it those that converge. False if none does. The last
 * unknown is mu. */
static inline bool newton(int n, const PlasticStep *step, Mask *lanes, Linearisation *system,
                          Outcome *outcome)
{
    Real x[MAX_UNKNOWNS] = {ZERO}, previous = ZERO + INFINITY; /* errors here are squares */
    Mask open = *lanes, converged = NOWHERE;
    bool closing = false; /* the next evaluation may be the last, so it also fills `outcome` */
    if (n > 1) planar_start(step, x);
    for (int iteration = 0; iteration <= MAX_ITERATIONS; iteration++) {
        Outcome *wanted = closing ? outcome : NULL;
        const Mask sensible =
            n > 1 ? planar_equations(step, x, system, wanted) : radial_equations(step, x, system, wanted);
        open &= sensible & (x[n - 1] >= 0);
        converged &= sensible;
        if (!lanes_of(open | converged)) return false;
        Real error = ZERO;
        for (int i = 0; i < n; i++) error += system->residual[i] * system->residual[i];
        const Mask near = error < NEARLY_THERE * NEARLY_THERE;
        converged |= open & (error <= TOLERANCE * TOLERANCE);
        open &= (error > TOLERANCE * TOLERANCE) & (near | (error <= previous));
        *lanes = converged;
        if (closing && !lanes_of(open)) return lanes_of(converged);
        if (iteration == MAX_ITERATIONS - 1) open = NOWHERE; /* a last round serves the converged lanes */
        closing = !(lanes_of(open) & ~lanes_of(near));
        if (iteration > 0) previous = error;
        solve_small(n, system->jacobian, system->residual);
        for (int i = 0; i < n; i++) x[i] = choose(open, x[i] - system->residual[i], x[i]);
    }
    return false;
}

/* C = Ce - (2 G)^2 d flow / d trial, where the unknowns follow the trial stress as -J^-1 dR/dtrial. */
static inline void add_plastic_tangent(int n, const PlasticStep *step, const Linearisation *system,
                                       Outcome *outcome, Mask *done, Real tangent[6][6])
{
    Real by_trial[6][MAX_UNKNOWNS], sum = ZERO;
    for (int j = 0; j < 6; j++) {
        for (int u = 0; u < n; u++) by_trial[j][u] = outcome->residual_by_trial[u][j];
        solve_small(n, system->jacobian, by_trial[j]);
        sum += by_trial[j][0];
    }
    *done &= is_finite(sum);
    for (int i = 0; i < 6; i++)
        for (int j = 0; j < 6; j++) {
            Real slope = outcome->flow_by_trial[i][j];
            for (int u = 0; u < n; u++) slope -= outcome->flow_by_unknown[u][i] * by_trial[j][u];
            tangent[i][j] -= choose(*done, step->two_G * step->two_G * slope, ZERO);
        }
}

static inline bool return_lanes(int n, const PlasticStep *step, Mask *done, Outcome *outcome,
                                Real tangent[6][6])
{
    const Model *model = step->material->model->equations;
    Linearisation system;
    if (!newton(n, step, done, &system, outcome)) return false;
    if (n > 1 && model->runs_away) *done &= tensor_norm(outcome->r) <= model->convex_up_to;
    if (tangent) add_plastic_tangent(n, step, &system, outcome, done, tangent);
    return true;
}

/* Lanes that are not done keep their stress. The rest of their state is spoilt, and no caller reads it. */
static void accept(const PlasticStep *step, const Outcome *outcome, Mask done, Real *state)
{
    Real flow[6];
    tensor_deviator(outcome->flow, flow);
    for (int i = 0; i < 6; i++) {
        state[DDH_STRESS + i] -= choose(done, step->two_G * flow[i], ZERO);
        state[DDH_PLASTIC_STRAIN + i] += flow[i];
    }
    state[DDH_P] += root(2.0 / 3 * tensor_dot(flow, flow));
    state[DDH_K] =
        step->parts ? move_size(step->parts, state, outcome->zeta, state[DDH_P], ZERO, state) : outcome->k;
    Real *alpha = &state[DDH_BACKSTRESSES];
    for (int term = 0; term < step->material->backstresses; term++, alpha += 6)
        for (int i = 0; i < 6; i++)
            alpha[i] = outcome->kinematic.left[term] * alpha[i] + outcome->kinematic.gain[term] * flow[i];
}

unsigned WIDE(ddh_plain_update)(const DdhMaterial *material, Real *state, const Real increment[6],
                                unsigned *plastic, Real tangent[6][6])
{
    const Model *model = material->model->equations;
    const bool distorts = has_r(model);
    Real alpha[6], *r = &state[DDH_BACKSTRESSES + 6 * material->backstresses];
    PlasticStep step;
    step.material = material;
    Material room;
    const bool has_parts = composed_form(material) && composed_form(material)->has_further_terms;
    step.parts = has_parts ? form_of(material, &room) : NULL;
    step.k = has_parts ? size_of_parts(step.parts, state) : state[DDH_K];
    step.before = state;
    step.distortion = r;
    step.law = model->planar(material->distortion);
    step.two_G = 2 * shear_modulus(material->E, material->nu);
    elastic_trial(material->E, material->nu, state, increment, state);
    tensor_deviator(state, step.trial);
    sum_backstresses(material->backstresses, state, alpha);
    step.radius = direction_from(alpha, step.trial, step.m);
    step.h = distorts ? shapes_at(step.law, tensor_dot(step.m, r)).value : ZERO + 1.5;
    const Mask finite = step.radius < INFINITY, yielding = finite & yields(step.radius, step.h, step.k);
    *plastic = 0;
    if (lanes_of(yielding)) {
        Outcome outcome;
        Mask done = yielding;
        step.per_scale = per_stress(step.k, step.radius, alpha);
        if (distorts ? return_lanes(UNKNOWNS, &step, &done, &outcome, tangent)
                     : return_lanes(1, &step, &done, &outcome, tangent)) {
            *plastic = lanes_of(done);
            accept(&step, &outcome, done, state);
            if (distorts) memcpy(r, outcome.r, sizeof outcome.r);
        }
    }
    return (lanes_of(finite) & ~lanes_of(yielding)) | *plastic;
}
