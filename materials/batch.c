/* Updates of many points: in the processor's vector registers where lanes.c can, and else one by one. */
#include "model.h"

/* NULL if the points must go one by one. Asking the processor costs a few instructions, so nothing is kept.
 */
static LaneUpdate *choose_lanes(const DdhMaterial *material, unsigned stressed)
{
    if (stressed || material->model->has_further_laws || material->model->family->size > 6) return NULL;
#ifdef DDH_WIDE_LANES
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return __builtin_cpu_supports("avx512f") ? ddh_lanes_avx512f : ddh_lanes_avx2;
#endif
    return ddh_lanes_baseline;
}

DdhStatus ddh_update_lanes(const DdhMaterial *material, int count, const double *const before[DDH_LANES],
                           unsigned stressed, double values[6][DDH_LANES], double *const after[DDH_LANES],
                           double tangent[6][6][DDH_LANES], int *failed)
{
    LaneUpdate *const together = choose_lanes(material, stressed);
    const unsigned left = together ? together(material, count, before, values, after, tangent) : ~0U;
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
