/* Mixed control: some components s of the stress are given, and Newton's method finds their strains,
 *
 *     C_ss d strain_s = load_s - stress_s. */
#include "model.h"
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

static double mismatch(const double stress[6], unsigned stressed, const double load[6])
{
    double sum = 0;
    for (int i = 0; i < 6; i++)
        sum += is_set(stressed, i) ? (stress[i] - load[i]) * (stress[i] - load[i]) : 0;
    return sqrt(sum);
}

/* Newton's step. A plateau has no stiffness, so a step longer than `reach` is damped, as by Levenberg, and
 * the reach doubles. False if the material has no stiffness left to take the load. */
static bool damped_step(double stiffness[6][6], const double stress[6], unsigned stressed,
                        const double load[6], double *reach, double step[6])
{
    bool solved = ddh_mixed_increment(stiffness, stress, stressed, load, step);
    if (isfinite(*reach) && !(solved && tensor_norm(step) <= *reach)) {
        const double damping = mismatch(stress, stressed, load) / *reach;
        for (int i = 0; i < 6; i++) stiffness[i][i] += damping / tensor_weight(i);
        solved = ddh_mixed_increment(stiffness, stress, stressed, load, step);
        *reach *= 2;
    }
    return solved && tensor_norm(step) < LONGEST_STEP;
}

/* Whether the stress still falls short of the load, along the last step. */
static bool falls_short(const double stress[6], unsigned stressed, const double load[6], const double step[6])
{
    double work = 0;
    for (int i = 0; i < 6; i++)
        work += is_set(stressed, i) ? (load[i] - stress[i]) * tensor_weight(i) * step[i] : 0;
    return work > 0;
}

DdhStatus ddh_update_mixed(const DdhMaterial *material, const double *before, unsigned stressed,
                           const double load[6], double *after, double tangent[6][6], int *iterations)
{
    if (!stressed && !iterations) return ddh_update(material, before, load, after, tangent);
    double stiffness[6][6], increment[6], step[6] = {0}, state[DDH_MAX_STATE], rest[6], best = INFINITY;
    ddh_elastic_tangent(material, stiffness);
    ddh_mixed_increment(stiffness, before, stressed, load, increment);
    for (int i = 0; i < 6; i++) rest[i] = is_set(stressed, i) ? load[i] : 0;
    const double rounding = 1e-14 * (stiffness[0][0] * tensor_norm(increment) + tensor_norm(before));
    const bool may_plateau = laws_of(material)->isotropic_count > 1;
    double reach = may_plateau ? 2 * (tensor_norm(increment) + before[DDH_K] / material->E) : INFINITY;
    DdhStatus status = DDH_OK;
    for (int iteration = 0; iteration < 60; iteration++) {
        if (iterations) ++*iterations;
        status = ddh_update(material, before, increment, state, stiffness);
        if (status != DDH_OK && iteration == 0) return status;
        const double error = status == DDH_OK ? mismatch(state, stressed, load) : INFINITY;
        if (error <= 1e-11 * before[DDH_K] + rounding) {
            if (tangent && !condense(stiffness, stressed, tangent)) break;
            for (int i = 0; i < 6; i++) after[i] = is_set(stressed, i) ? load[i] : state[i];
            memcpy(&after[6], &state[6], (ddh_state_size(material) - 6) * sizeof *after);
            return DDH_OK;
        }
        if (error < best || (may_plateau && status == DDH_OK && falls_short(state, stressed, load, step))) {
            best = error;
            if (!damped_step(stiffness, state, stressed, rest, &reach, step)) break;
            for (int i = 0; i < 6; i++) increment[i] += step[i];
        } else { /* half of the last one back */
            for (int i = 0; i < 6; i++) increment[i] -= step[i] /= 2;
        }
    }
    return status == DDH_OK ? DDH_NOT_CONVERGED : status;
}
