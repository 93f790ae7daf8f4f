/* Mixed control: some components s of the stress are given, and Newton's method finds their strains,
 *
 *     C_ss d strain_s = load_s - stress_s. */
#include "return/return.h"
#include <string.h>

static const double LONGEST_STEP = 10; /* in strain */

static bool is_set(unsigned mask, int i)
{
    return mask >> i & 1U;
}

/* Solves stiffness[stressed][stressed] x = b[stressed] for `width` columns, in place; other rows become 0. */
static bool solve_stressed(double stiffness[6][6], unsigned stressed, int width, double *b)
{
    int index[6], n = 0;
    double matrix[36], packed[36];
    for (int i = 0; i < 6; i++)
        if (is_set(stressed, i)) index[n++] = i;
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < n; j++) matrix[i * n + j] = stiffness[index[i]][index[j]];
        for (int j = 0; j < width; j++) packed[i * width + j] = b[index[i] * width + j];
    }
    if (!dense_solve(n, matrix, width, packed)) return false;
    for (int i = 0; i < 6 * width; i++) b[i] = 0;
    for (int i = 0; i < n; i++)
        for (int j = 0; j < width; j++) b[index[i] * width + j] = packed[i * width + j];
    return true;
}

bool ddh_mixed_increment(double stiffness[6][6], const double stress[6], unsigned stressed,
                         const double load[6], double increment[6])
{
    double missing[6];
    for (int i = 0; i < 6; i++) {
        missing[i] = load[i] - stress[i];
        for (int j = 0; j < 6; j++)
            if (!is_set(stressed, j)) missing[i] -= stiffness[i][j] * tensor_weight(j) * load[j];
    }
    if (!solve_stressed(stiffness, stressed, 1, missing)) return false;
    for (int i = 0; i < 6; i++) increment[i] = is_set(stressed, i) ? missing[i] / tensor_weight(i) : load[i];
    return true;
}

/* The Schur complement: the stiffness that remains when the stressed components keep their stress. */
static bool condense(double stiffness[6][6], unsigned stressed, double tangent[6][6])
{
    double relief[6][6];
    memcpy(relief, stiffness, sizeof relief);
    if (!solve_stressed(stiffness, stressed, 6, (double *)relief)) return false;
    for (int i = 0; i < 6; i++)
        for (int j = 0; j < 6; j++) {
            double sum = stiffness[i][j];
            for (int k = 0; k < 6; k++) sum -= stiffness[i][k] * relief[k][j];
            tangent[i][j] = is_set(stressed, i) || is_set(stressed, j) ? 0 : sum;
        }
    return true;
}

void ddh_update_elastic(const DdhMaterial *material, const double *before, unsigned stressed,
                        const double load[6], double *after, double tangent[6][6])
{
    double stiffness[6][6], increment[6];
    ddh_elastic_tangent(material, stiffness);
    memcpy(increment, load, sizeof increment);
    if (stressed) ddh_mixed_increment(stiffness, before, stressed, load, increment);
    memmove(after, before, ddh_state_size(material) * sizeof *after);
    for (int i = 0; i < 6; i++)
        for (int j = 0; j < 6; j++) after[i] += stiffness[i][j] * tensor_weight(j) * increment[j];
    if (tangent && stressed)
        condense(stiffness, stressed, tangent);
    else if (tangent)
        memcpy(tangent, stiffness, sizeof stiffness);
}

double ddh_mixed_tolerance(const double *before, double stiffness, const double increment[6])
{
    return 1e-11 * before[DDH_K] + 1e-14 * (stiffness * tensor_norm(increment) + tensor_norm(before));
}

static double mismatch(const double stress[6], unsigned stressed, const double load[6])
{
    double sum = 0;
    for (int i = 0; i < 6; i++)
        sum += is_set(stressed, i) ? (stress[i] - load[i]) * (stress[i] - load[i]) : 0;
    return sqrt(sum);
}

/* Newton's step. A plateau has no stiffness, so a step longer than `reach` is damped, as by Levenberg. False
 * if the material has no stiffness left to take the load. */
static bool damped_step(double stiffness[6][6], const double stress[6], unsigned stressed,
                        const double load[6], double reach, double step[6])
{
    double rest[6];
    for (int i = 0; i < 6; i++) rest[i] = is_set(stressed, i) ? load[i] : 0;
    const bool solved = ddh_mixed_increment(stiffness, stress, stressed, rest, step);
    if (isinf(reach) || (solved && tensor_norm(step) <= reach)) return solved;
    const double damping = mismatch(stress, stressed, load) / reach;
    for (int i = 0; i < 6; i++) stiffness[i][i] += damping / tensor_weight(i);
    return ddh_mixed_increment(stiffness, stress, stressed, rest, step);
}

/* A search along one step, at `share` of it, for where the missing stress does no more work. */
typedef struct {
    double step[6], share, low, high, first_work;
} LineSearch;

static double missing_work(const LineSearch *line, const double stress[6], const double load[6])
{
    double missing[6];
    for (int i = 0; i < 6; i++) missing[i] = load[i] - stress[i];
    return tensor_dot(missing, line->step); /* the step is zero where the strain is given */
}

/* Doubles the share until the work changes sign. Then Newton's method, with bisection where that strays. */
static double next_share(LineSearch *line, double work, double stiffness[6][6])
{
    if (work > 0)
        line->low = line->share;
    else
        line->high = line->share;
    if (isinf(line->high)) return 2 * line->share;
    double curvature = 0;
    for (int i = 0; i < 6; i++)
        curvature += tensor_weight(i) * line->step[i] * tensor_dot(stiffness[i], line->step);
    const double newton = line->share + work / curvature;
    const bool stays = fabs(newton - line->share) < 0.9 * (line->high - line->low) && curvature > 0;
    return stays ? newton : (line->low + line->high) / 2;
}

DdhStatus ddh_update_mixed(const DdhMaterial *material, const double *before, unsigned stressed,
                           const double load[6], double *after, double tangent[6][6], int *iterations)
{
    if (!stressed && !iterations) return ddh_update(material, before, load, after, tangent);
    double stiffness[6][6], increment[6], state[DDH_MAX_STATE], best = INFINITY;
    ddh_elastic_tangent(material, stiffness);
    ddh_mixed_increment(stiffness, before, stressed, load, increment);
    const double tolerance = ddh_mixed_tolerance(before, stiffness[0][0], increment);
    const bool may_plateau = composed_form(material) && composed_form(material)->isotropic_count > 1;
    const double reach = may_plateau ? 2 * (tensor_norm(increment) + before[DDH_K] / material->E) : INFINITY;
    LineSearch line = {0};
    DdhStatus status = DDH_OK;
    for (int iteration = 0; iteration < 60; iteration++) {
        if (iterations) ++*iterations;
        status = ddh_update(material, before, increment, state, stiffness);
        if (status != DDH_OK && iteration == 0) return status;
        const double error = status == DDH_OK ? mismatch(state, stressed, load) : INFINITY;
        if (error <= tolerance) {
            if (tangent && !condense(stiffness, stressed, tangent)) break;
            for (int i = 0; i < 6; i++) after[i] = is_set(stressed, i) ? load[i] : state[i];
            memcpy(&after[6], &state[6], (ddh_state_size(material) - 6) * sizeof *after);
            return DDH_OK;
        }
        /* Where k cannot have a plateau, a step that does no good is only ever halved. */
        const double work = may_plateau && status == DDH_OK ? missing_work(&line, state, load) : NAN;
        double share = 1;
        if (error < (may_plateau ? best / 2 : best) || fabs(work) < line.first_work / 2) {
            best = error;
            line = (LineSearch){.high = INFINITY};
            if (!damped_step(stiffness, state, stressed, load, reach, line.step)) break;
            line.first_work = missing_work(&line, state, load);
        } else {
            share = next_share(&line, work, stiffness);
        }
        if (!(share * tensor_norm(line.step) < LONGEST_STEP)) break;
        for (int i = 0; i < 6; i++) increment[i] += (share - line.share) * line.step[i];
        line.share = share;
    }
    return status == DDH_OK ? DDH_NOT_CONVERGED : status;
}
