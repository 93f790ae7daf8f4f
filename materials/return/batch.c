/* Updates of many points: in the processor's vector registers where lanes.c can, and else one by one. */
#include "return/return.h"
#include <string.h>

enum { XX, YY, ZZ, XY, YZ, XZ, PLANE_ITERATIONS = 8 };

/* Whether the shear stresses out of the plane are zero, and do not depend on the other strains. An r0 out of
 * the plane, for one, breaks that. */
static bool stays_in_plane(const double *state, double stiffness[6][6][DDH_LANES], int lane)
{
    double sum = fabs(state[DDH_STRESS + YZ]) + fabs(state[DDH_STRESS + XZ]);
    for (int j = XX; j <= XY; j++) sum += fabs(stiffness[YZ][j][lane]) + fabs(stiffness[XZ][j][lane]);
    return sum == 0;
}

/* The stiffness that remains when the stresses out of the plane are kept. */
static void condense(int count, double stiffness[6][6][DDH_LANES], double tangent[6][6][DDH_LANES])
{
    static const int in_plane[] = {XX, YY, XY};
    memset(tangent, 0, 6 * sizeof *tangent);
    for (const int *j = in_plane; j < in_plane + 3; j++)
        for (int lane = 0; lane < count; lane++) {
            const double relief = stiffness[ZZ][*j][lane] / stiffness[ZZ][ZZ][lane];
            for (const int *i = in_plane; i < in_plane + 3; i++)
                tangent[*i][*j][lane] = stiffness[*i][*j][lane] - stiffness[*i][ZZ][lane] * relief;
        }
}

/* Newton's method for the strain across the plane, in all lanes at once. Returns the lanes that it leaves to
 * mixed.c, as a LaneUpdate does. */
static unsigned plane_stress(LaneUpdate *update, const DdhMaterial *material, int count,
                             const double *const before[DDH_LANES], double values[6][DDH_LANES],
                             double *const after[DDH_LANES], double tangent[6][6][DDH_LANES])
{
    double increment[6][DDH_LANES] = {{0}}, stress[6][DDH_LANES], stiffness[6][6][DDH_LANES], elastic[6][6];
    double states[DDH_LANES][DDH_MAX_STATE], *ends[DDH_LANES], tolerance[DDH_LANES];
    ddh_elastic_tangent(material, elastic);
    unsigned open = (1U << count) - 1, done = 0;
    for (int lane = 0; lane < count; lane++) {
        double strain[6] = {values[XX][lane], values[YY][lane], 0, values[XY][lane]};
        strain[ZZ] = (values[ZZ][lane] - before[lane][ZZ] - elastic[ZZ][XX] * (strain[XX] + strain[YY])) /
                     elastic[ZZ][ZZ];
        for (int i = 0; i < 6; i++) increment[i][lane] = strain[i];
        tolerance[lane] = ddh_mixed_tolerance(before[lane], elastic[XX][XX], strain);
        ends[lane] = states[lane];
        if (values[YZ][lane] != 0 || values[XZ][lane] != 0) open &= ~(1U << lane);
    }
    for (int iteration = 0; iteration < PLANE_ITERATIONS && open; iteration++) {
        memcpy(stress, increment, sizeof stress);
        const unsigned left = update(material, count, before, stress, ends, stiffness);
        open &= ~left;
        done &= ~left; /* it has lost its stiffness */
        for (int lane = 0; lane < count; lane++) {
            if (!(open >> lane & 1U)) continue;
            const double excess = stress[ZZ][lane] - values[ZZ][lane];
            if (fabs(excess) > tolerance[lane]) {
                increment[ZZ][lane] -= excess / stiffness[ZZ][ZZ][lane];
                continue;
            }
            open &= ~(1U << lane);
            done |= (unsigned)stays_in_plane(states[lane], stiffness, lane) << lane;
        }
    }
    for (int lane = 0; lane < count; lane++) {
        if (!(done >> lane & 1U)) continue;
        states[lane][ZZ] = values[ZZ][lane];
        memcpy(after[lane], states[lane], ddh_state_size(material) * sizeof(double));
        for (int i = 0; i < 6; i++) values[i][lane] = states[lane][i];
    }
    if (tangent) condense(count, stiffness, tangent);
    return ~done;
}

DdhStatus ddh_update_lanes(const DdhMaterial *material, int count, const double *const before[DDH_LANES],
                           unsigned stressed, double values[6][DDH_LANES], double *const after[DDH_LANES],
                           double tangent[6][6][DDH_LANES], int *failed)
{
    LaneUpdate *const together = ddh_widest_returns()->lanes;
    unsigned left = ~0U;
    if (!stressed) left = together(material, count, before, values, after, tangent);
    if (stressed == DDH_PLANE_STRESS)
        left = plane_stress(together, material, count, before, values, after, tangent);
    for (int lane = 0; lane < count; lane++) {
        if (!(left >> lane & 1U)) continue;
        double load[6], own[6][6];
        for (int i = 0; i < 6; i++) load[i] = values[i][lane];
        const DdhStatus status =
            ddh_update_mixed(material, before[lane], stressed, load, after[lane], tangent ? own : NULL, NULL);
        if (status != DDH_OK) {
            if (failed) *failed = lane;
            return status;
        }
        for (int i = 0; i < 6; i++) values[i][lane] = after[lane][DDH_STRESS + i];
        for (int i = 0; i < 6 && tangent; i++)
            for (int j = 0; j < 6; j++) tangent[i][j][lane] = own[i][j];
    }
    for (int lane = count; lane < DDH_LANES; lane++)
        for (int i = 0; i < 6; i++) {
            values[i][lane] = values[i][0];
            for (int j = 0; j < 6 && tangent; j++) tangent[i][j][lane] = tangent[i][j][0];
        }
    return DDH_OK;
}

DdhStatus ddh_update_many(const DdhMaterial *material, size_t count, const double *before, unsigned stressed,
                          const double *loads, double *after, double *tangents, size_t *failed)
{
    const size_t size = ddh_state_size(material);
    for (size_t first = 0; first < count; first += DDH_LANES) {
        int lanes = count - first < DDH_LANES ? (int)(count - first) : DDH_LANES;
        const double *from[DDH_LANES];
        double *to[DDH_LANES], values[6][DDH_LANES] = {{0}}, tangent[6][6][DDH_LANES];
        for (int lane = 0; lane < lanes; lane++) {
            from[lane] = &before[(first + lane) * size];
            to[lane] = &after[(first + lane) * size];
            for (int i = 0; i < 6; i++) values[i][lane] = loads[(first + lane) * 6 + i];
        }
        /* On a failure `lanes` becomes the failed one, which is also the number that are done. */
        const DdhStatus status =
            ddh_update_lanes(material, lanes, from, stressed, values, to, tangents ? tangent : NULL, &lanes);
        for (int lane = 0; lane < lanes && tangents; lane++)
            for (int i = 0; i < 36; i++) tangents[(first + lane) * 36 + i] = tangent[i / 6][i % 6][lane];
        if (status == DDH_OK) continue;
        if (failed) *failed = first + lanes;
        return status;
    }
    return DDH_OK;
}
