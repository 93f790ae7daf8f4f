/* The implicit update: an elastic trial, the return to the surface, and the consistent tangent.
 *
 *     trial = stress_0 + Ce : d strain,   stress = trial - 2 G flow,   with flow = 0 if f(trial) <= 0. */
#include "return_map.h"
#include <string.h>

/* A trial stress this close to the surface is on it, so that a zero increment changes nothing. */
static const double ON_SURFACE = 2e-11;

/* C = Ce - (2 G)^2 d flow / d trial, where the unknowns follow the trial stress as -J^-1 dR/dtrial. */
static bool plastic_tangent(int n, const PlasticStep *step, Linearisation *system, Outcome *outcome,
                            double tangent[6][6])
{
    if (!dense_solve(n, system->jacobian, 6, (double *)outcome->residual_by_trial)) return false;
    ddh_elastic_tangent(step->material, tangent);
    for (int i = 0; i < 6; i++) {
        double *row = outcome->flow_by_trial[i];
        for (int u = 0; u < n; u++)
            for (int j = 0; j < 6; j++)
                row[j] -= outcome->flow_by_unknown[u][i] * outcome->residual_by_trial[u][j];
        for (int j = 0; j < 6; j++) tangent[i][j] -= step->two_G * step->two_G * row[j];
    }
    return true;
}

static void move_backstresses(const PlasticStep *step, const Outcome *outcome, const double flow[6],
                              double *state)
{
    for (int term = 0; term < step->material->backstresses; term++)
        for (int i = 0, at = DDH_BACKSTRESSES + 6 * term; i < 6; i++)
            state[at + i] = outcome->kinematic.left[term] * step->before[at + i] +
                            outcome->kinematic.gain[term] * flow[i];
}

static void accept(const PlasticStep *step, const Outcome *outcome, double *state)
{
    const DdhMaterial *material = step->material;
    double flow[6];
    tensor_deviator(outcome->flow, flow);
    for (int i = 0; i < 6; i++) {
        state[DDH_STRESS + i] -= step->two_G * flow[i];
        state[DDH_PLASTIC_STRAIN + i] += flow[i];
    }
    state[DDH_P] += sqrt(2.0 / 3 * tensor_dot(flow, flow));
    state[DDH_K] = outcome->state[DDH_K];
    move_backstresses(step, outcome, flow, state);
    for (int i = ddh_distortion_offset(material), size = ddh_state_size(material); i < size; i++)
        state[i] = outcome->state[i];
}

/* The number of unknowns of the return that was solved, or 0. */
static int find_return(const PlasticStep *step, Linearisation *system, Outcome *outcome)
{
    const DdhModel *model = step->material->model;
    if (model->has_further_laws) return ddh_general_return(step, system, outcome);
    const ReturnMap *map = model->family->return_map;
    return ddh_solve_return(map, step, system, outcome) ? map->unknowns : 0;
}

static bool ends_convex(const PlasticStep *step, Outcome *outcome)
{
    const DdhMaterial *material = step->material;
    if (!material->model->runs_away && !material->model->has_further_laws) return true;
    move_backstresses(step, outcome, outcome->flow, outcome->state);
    return ddh_convex(material, outcome->state);
}

static DdhStatus one_step(const DdhMaterial *material, const double *before, const double increment[6],
                          double *after, double tangent[6][6])
{
    const DdhModel *model = material->model;
    PlasticStep step = {material, before, &before[ddh_distortion_offset(material)],
                        .two_G = 2 * shear_modulus(material)};
    double stress[6], alpha[6], normal[6];
    const double swelling = (bulk_modulus(material) - step.two_G * (1.0 / 3)) * tensor_trace(increment);
    for (int i = 0; i < 6; i++) stress[i] = before[i] + step.two_G * increment[i] + (i < 3 ? swelling : 0);
    tensor_deviator(stress, step.trial);
    ddh_backstress(material, before, alpha);
    for (int i = 0; i < 6; i++) step.m[i] = step.trial[i] - alpha[i];
    const double radius = tensor_norm(step.m),
                 k = model->has_further_laws ? ddh_size_of_parts(material, before) : before[DDH_K],
                 per_radius = radius > 0 ? 1 / radius : 0;
    if (!isfinite(radius)) return DDH_NOT_CONVERGED;
    for (int i = 0; i < 6; i++) step.m[i] *= per_radius;
    step.h = model->family->shape(model, step.m, alpha, step.distortion, normal);

    const bool plastic = radius * radius * step.h > k * k * (1 + ON_SURFACE);
    Outcome outcome;
    if (plastic) {
        Linearisation system;
        step.radius = radius;
        step.k = k;
        step.per_scale = 1 / (k + 0.01 * (radius + tensor_norm(alpha))); /* rounding grows with these */
        if (model->law) step.law = model->law(material->distortion);
        const int unknowns = find_return(&step, &system, &outcome);
        if (!unknowns) return DDH_NOT_CONVERGED;
        if (!ends_convex(&step, &outcome)) return DDH_NOT_CONVEX;
        if (tangent && !plastic_tangent(unknowns, &step, &system, &outcome, tangent))
            return DDH_NOT_CONVERGED;
    } else if (tangent) {
        ddh_elastic_tangent(material, tangent);
    }
    memmove(after, before, ddh_state_size(material) * sizeof *after);
    memcpy(after, stress, sizeof stress);
    if (plastic) accept(&step, &outcome, after);
    return DDH_OK;
}

static DdhStatus substeps(const DdhMaterial *material, const double *before, const double increment[6],
                          int count, double *after)
{
    double part[6];
    for (int i = 0; i < 6; i++) part[i] = increment[i] / count;
    DdhStatus status = one_step(material, before, part, after, NULL);
    for (int n = 1; n < count && status == DDH_OK; n++) status = one_step(material, after, part, after, NULL);
    return status;
}

/* The derivative of the whole chain of substeps, by central differences. */
static DdhStatus substep_tangent(const DdhMaterial *material, const double *before, const double increment[6],
                                 int count, double tangent[6][6])
{
    const double h = 1e-5 * before[DDH_K] / material->E;
    for (int j = 0; j < 6; j++) {
        double ends[2][DDH_MAX_STATE];
        for (int side = 0; side < 2; side++) {
            double nudged[6];
            memcpy(nudged, increment, sizeof nudged);
            nudged[j] += (side ? h : -h) / tensor_weight(j);
            const DdhStatus status = substeps(material, before, nudged, count, ends[side]);
            if (status != DDH_OK) return status;
        }
        for (int i = 0; i < 6; i++) tangent[i][j] = (ends[1][i] - ends[0][i]) / (2 * h);
    }
    return DDH_OK;
}

/* One long step can leave the admissible states where the path itself does not. Only substeps can tell. */
DdhStatus ddh_update(const DdhMaterial *material, const double *before, const double strain_increment[6],
                     double *after, double tangent[6][6])
{
    DdhStatus status = one_step(material, before, strain_increment, after, tangent);
    for (int count = 8; count <= 4096 && status != DDH_OK; count *= 8) {
        double state[DDH_MAX_STATE];
        status = substeps(material, before, strain_increment, count, state);
        if (status == DDH_OK && tangent)
            status = substep_tangent(material, before, strain_increment, count, tangent);
        if (status == DDH_OK) memcpy(after, state, ddh_state_size(material) * sizeof *after);
    }
    return status;
}

const char *ddh_status_text(DdhStatus status)
{
    if (status == DDH_NOT_CONVEX)
        return "the yield surface loses convexity: the distortion |r| passes 1.06768, or the like bound of "
               "its model";
    return status == DDH_OK ? "success" : "the material's update does not converge";
}
