/* The limits that the hardening laws approach and never pass. */
#include "model.h"

static void shrink(double *values, int count, double size, double sound_size, double limit)
{
    if (size <= limit || sound_size > limit * (1 + 1e-9)) return;
    for (int i = 0; i < count; i++) values[i] *= limit / size;
}

void ddh_keep_bounds(const DdhMaterial *material, const double *sound, double *state)
{
    if (material->kappa2 > 0) {
        const double limit = 1 / material->kappa2;
        if ((state[DDH_K] - limit) * (material->k0 - limit) < 0) state[DDH_K] = limit;
    }
    for (int term = 0; term < material->backstresses; term++) {
        const int n = DDH_BACKSTRESSES + 6 * term;
        if (material->a2[term] > 0)
            shrink(&state[n], 6, tensor_norm(&state[n]), tensor_norm(&sound[n]), 1 / material->a2[term]);
    }
    const DdhModel *model = material->model;
    const Family *family = model->family;
    if (!family->size) return;
    const int z = ddh_distortion_offset(material);
    const double limit = model->convex_up_to > 0 ? model->convex_up_to * (1 - 1e-12) : model->limit(material);
    shrink(&state[z], family->size, family->norm(&state[z]), family->norm(&sound[z]), limit);
}
