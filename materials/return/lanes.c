/* Takes points into the lanes of vectors, updates them, and hands them back. */
#include "return/return.h"

static unsigned update_lanes(const DdhMaterial *material, int count, const double *const before[DDH_LANES],
                             double values[6][DDH_LANES], double *const after[DDH_LANES],
                             double tangent[6][6][DDH_LANES])
{
    Material room;
    const Material *form = is_plain(material) ? NULL : form_of(material, &room);
    const int size = ddh_state_size(material);
    double elastic[6][6];
    if (tangent) ddh_elastic_tangent(material, elastic);
    unsigned left = 0;
    for (int first = 0; first < count; first += WIDTH) {
        const int live = count - first < WIDTH ? count - first : WIDTH;
        const double *from[WIDTH];
        Real state[DDH_MAX_STATE], increment[6], stiffness[6][6], (*wanted)[6] = tangent ? stiffness : NULL;
        for (int lane = 0; lane < WIDTH; lane++) from[lane] = before[first + (lane < live ? lane : 0)];
        for (int i = 0; i < size; i++) state[i] = gather(from, i);
        for (int i = 0; i < 6; i++) {
            memcpy(&increment[i], &values[i][first], sizeof(Real));
            for (int lane = live; lane < WIDTH; lane++) lane_array(&increment[i])[lane] = 0;
            for (int j = 0; j < 6 && tangent; j++) stiffness[i][j] = ZERO + elastic[i][j];
        }
        unsigned plastic;
        const unsigned done = form ? WIDE(ddh_general_update)(form, state, increment, &plastic, wanted)
                                   : WIDE(ddh_plain_update)(material, state, increment, &plastic, wanted);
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

const Returns WIDE(ddh_returns) = {update_lanes, WIDE(ddh_single_update)};
