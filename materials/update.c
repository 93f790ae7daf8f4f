/* The implicit update of one point: an elastic trial, the return to the surface, and the consistent tangent.
 */
#include "update.h"
#include <string.h>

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
    PlasticStep step;
    double stress[6], alpha[6], normal[6];
    const double k = model->has_further_laws ? ddh_size_of_parts(material, before) : before[DDH_K];
    begin_step(material, before, k, increment, &step, stress, alpha);
    if (!isfinite(step.radius)) return DDH_NOT_CONVERGED;
    step.h = model->family->shape(model, step.m, alpha, step.distortion, normal);

    const bool plastic = yields(&step);
    Outcome outcome;
    int unknowns = 0;
    if (plastic) {
        Linearisation system;
        prepare_return(&step, alpha);
        unknowns = find_return(&step, &system, &outcome);
        if (!unknowns) return DDH_NOT_CONVERGED;
        if (!ends_convex(&step, &outcome)) return DDH_NOT_CONVEX;
        if (tangent && !dense_solve(unknowns, system.jacobian, 6, (double *)outcome.residual_by_trial))
            return DDH_NOT_CONVERGED;
    }
    if (tangent) ddh_elastic_tangent(material, tangent);
    if (tangent && plastic) soften(unknowns, &step, &outcome, tangent);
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
