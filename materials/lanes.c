/* The update of update.c for WIDTH points at once, one in each lane of a vector. It has Newton's method
 * alone, and leaves the rare point that needs a bracket or substeps to that file. No lane's result depends on
 * the others. */
#include "planar_return.h"
#include "radial_return.h"
#include "update.h"
#include <string.h>

#ifndef UPDATE
#define UPDATE ddh_lanes_baseline
#endif

/* Iterates on the lanes of the mask, as return_map.c does on one, and leaves in it those that converge. False
 * if none does. */
static inline bool newton(const ReturnMap map, const PlasticStep *step, Mask *lanes, Linearisation *system,
                          Outcome *outcome)
{
    const int n = map.unknowns;
    Real x[UNKNOWNS], previous = ZERO + INFINITY; /* errors here are squares */
    Mask open = *lanes, converged = ZERO > 0;
    bool closing = false;
    map.start(step, x);
    for (int iteration = 0; iteration <= MAX_ITERATIONS; iteration++) {
        const Mask sensible = map.evaluate(step, x, system, closing ? outcome : NULL);
        open &= sensible & (x[n - 1] >= 0);
        converged &= sensible;
        if (!lanes_of(open | converged)) return false;
        Real error = ZERO;
        for (int i = 0; i < n; i++) error += system->residual[i] * system->residual[i];
        const Mask near = error < NEARLY_THERE * NEARLY_THERE;
        converged |= open & (error <= TOLERANCE * TOLERANCE);
        open &= (error > TOLERANCE * TOLERANCE) & (near | (error <= previous));
        *lanes = converged;
        if (closing && !lanes_of(open)) return true;
        if (iteration == MAX_ITERATIONS - 1) open = ZERO > 0;
        closing = !(lanes_of(open) & ~lanes_of(near));
        if (iteration > 0) previous = error;
        solve_small(n, system->jacobian, system->residual);
        for (int i = 0; i < n; i++) x[i] = choose(open, x[i] - system->residual[i], x[i]);
    }
    return false;
}

/* The same with the check of convexity, and the tangent. `tangent` brings Ce, or is NULL. */
static inline bool return_lanes(const ReturnMap map, const PlasticStep *step, Mask *done, Outcome *outcome,
                                Real tangent[6][6])
{
    const DdhModel *model = step->material->model;
    const int n = map.unknowns;
    Linearisation system;
    if (!newton(map, step, done, &system, outcome)) return false;
    if (model->runs_away)
        *done &= tensor_norm(&outcome->state[step->distortion - step->before]) <= model->convex_up_to;
    if (!tangent) return true;

    Real softened[6][6], sum = ZERO;
    for (int j = 0; j < 6; j++) {
        Real column[UNKNOWNS];
        for (int u = 0; u < n; u++) column[u] = outcome->residual_by_trial[u][j];
        solve_small(n, system.jacobian, column);
        for (int u = 0; u < n; u++) outcome->residual_by_trial[u][j] = column[u];
        sum += column[0];
    }
    *done &= sum * 0 == 0; /* it is finite */
    memcpy(softened, tangent, sizeof softened);
    soften(n, step, outcome, softened);
    for (int i = 0; i < 6; i++)
        for (int j = 0; j < 6; j++) tangent[i][j] = choose(*done, softened[i][j], tangent[i][j]);
    return true;
}

/* Updates `state` in the lanes that yield, and gives the stress in all. Returns the lanes that it has done.
 */
static unsigned update_states(const DdhMaterial *material, Real *state, const Real increment[6],
                              unsigned *plastic, Real tangent[6][6])
{
    const bool distorts = material->model->family->size > 0;
    PlasticStep step;
    Real stress[6], alpha[6];
    begin_step(material, state, state[DDH_K], increment, &step, stress, alpha);
    step.h = distorts ? shapes_at(material->model, tensor_dot(step.m, step.distortion)).value : ZERO + 1.5;
    const Mask finite = step.radius < INFINITY, yielding = finite & yields(&step);
    memcpy(state, stress, sizeof stress); /* the returns read only the trial stress */
    *plastic = 0;
    if (lanes_of(yielding)) {
        Outcome outcome;
        prepare_return(&step, alpha);
        Mask done = yielding;
        if (distorts ? return_lanes(planar_return, &step, &done, &outcome, tangent)
                     : return_lanes(radial_return, &step, &done, &outcome, tangent)) {
            *plastic = lanes_of(done);
            accept(&step, &outcome, state);
            for (int i = 0; i < 6; i++) state[i] = choose(done, state[i], stress[i]);
        }
    }
    return (lanes_of(finite) & ~lanes_of(yielding)) | *plastic;
}

unsigned UPDATE(const DdhMaterial *material, int count, const double *const before[DDH_LANES],
                double values[6][DDH_LANES], double *const after[DDH_LANES], double tangent[6][6][DDH_LANES])
{
    const int size = ddh_state_size(material);
    double elastic[6][6];
    if (tangent) ddh_elastic_tangent(material, elastic);
    unsigned left = 0;
    for (int first = 0; first < count; first += WIDTH) {
        const int live = count - first < WIDTH ? count - first : WIDTH;
        const double *from[WIDTH];
        Real state[DDH_MAX_STATE], increment[6], stiffness[6][6];
        for (int lane = 0; lane < WIDTH; lane++) from[lane] = before[first + (lane < live ? lane : 0)];
        for (int i = 0; i < size; i++) state[i] = gather(from, i);
        for (int i = 0; i < 6; i++) {
            memcpy(&increment[i], &values[i][first], sizeof(Real));
            for (int lane = live; lane < WIDTH; lane++) lane_array(&increment[i])[lane] = 0;
            for (int j = 0; j < 6 && tangent; j++) stiffness[i][j] = ZERO + elastic[i][j];
        }
        unsigned plastic;
        const unsigned done = update_states(material, state, increment, &plastic, tangent ? stiffness : NULL);
        for (int i = 0; i < 6 && tangent; i++)
            for (int j = 0; j < 6; j++) memcpy(&tangent[i][j][first], &stiffness[i][j], sizeof(Real));
        for (int lane = 0; lane < live; lane++) {
            double *to = after[first + lane];
            left |= (~done >> lane & 1U) << (first + lane);
            if (!(done >> lane & 1U)) continue;
            if (!(plastic >> lane & 1U)) memmove(to, from[lane], size * sizeof *to);
            for (int i = 0, changed = plastic >> lane & 1U ? size : 6; i < changed; i++)
                to[i] = lane_array(&state[i])[lane];
            for (int i = 0; i < 6; i++) values[i][first + lane] = lane_array(&state[i])[lane];
        }
    }
    return left;
}
