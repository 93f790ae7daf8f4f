/* Updates of many points. */
#include "model.h"

DdhStatus ddh_update_lanes(const DdhMaterial *material, int count, const double *const before[DDH_LANES],
                           unsigned stressed, double values[6][DDH_LANES], double *const after[DDH_LANES],
                           double tangent[6][6][DDH_LANES], int *failed)
{
    for (int lane = 0; lane < count; lane++) {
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
    for (size_t n = 0; n < count; n++) {
        const DdhStatus status =
            ddh_update_mixed(material, &before[n * size], stressed, &loads[6 * n], &after[n * size],
                             tangents ? (double(*)[6]) & tangents[36 * n] : NULL, NULL);
        if (status != DDH_OK) {
            if (failed) *failed = n;
            return status;
        }
    }
    return DDH_OK;
}
