/* The implicit update of one point: an elastic trial, the return to the surface, and the consistent tangent.
 */
#include "return/return.h"

/* Asking the processor costs a few instructions, so nothing is kept. */
const Returns *ddh_widest_returns(void)
{
#ifdef DDH_X86_VECTORS
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return __builtin_cpu_supports("avx512f") ? &ddh_returns_8 : &ddh_returns_4;
#endif
#ifdef DDH_VECTORS
    return &ddh_returns_2;
#else
    return &ddh_returns_1;
#endif
}

void ddh_elastic_tangent(const DdhMaterial *material, double tangent[6][6])
{
    const double two_G = 2 * shear_modulus(material->E, material->nu),
                 K = bulk_modulus(material->E, material->nu);
    for (int i = 0; i < 6; i++)
        for (int j = 0; j < 6; j++) tangent[i][j] = two_G * deviatoric_projector(i)[j];
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++) tangent[i][j] += K;
}

static DdhStatus one_step(const DdhMaterial *material, const double *before, const double increment[6],
                          double *after, double tangent[6][6])
{
    double state[DDH_MAX_STATE], stiffness[6][6], (*wanted)[6] = tangent ? stiffness : NULL;
    const size_t bytes = ddh_state_size(material) * sizeof *state;
    DdhStatus status = DDH_OK;
    unsigned plastic;
    if (tangent) ddh_elastic_tangent(material, stiffness);
    memcpy(state, before, bytes);
    if (!is_plain(material) || !ddh_plain_update_1(material, state, increment, &plastic, wanted)) {
        Material room;
        status = ddh_widest_returns()->alone(form_of(material, &room), before, increment, state, wanted);
    }
    if (status != DDH_OK) return status;
    memcpy(after, state, bytes);
    if (tangent) memcpy(tangent, stiffness, sizeof stiffness);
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
        return "the yield surface loses convexity (in the paper's model, that is where |r| passes 1.06768)";
    return status == DDH_OK ? "success" : "the material's update does not converge";
}
