/* The paper's point algorithm (Bardet and Choucair): elastic up to the surface, then one forward Euler step.
 * Its compliance Be + g (x) g / Kp is used as the equivalent stiffness, which also exists for Kp = 0. */
#include "return/return.h"
#include "state/state.h"
#include "state/step.h"

static double f_along(const Material *material, const double *state, const double end[6], double x)
{
    double stress[6];
    for (int i = 0; i < 6; i++) stress[i] = state[i] + x * (end[i] - state[i]);
    return ddh_yield_value(material, state, stress);
}

/* Where the stress leaves the surface on its way to `end`. A state that has drifted outside takes the
 * surface through its own stress. Since f is convex, there is one such place. */
static double elastic_fraction(const Material *material, const double *state, const double end[6])
{
    const double level = fmax(0, f_along(material, state, end, 0));
    if (f_along(material, state, end, 1) <= level) return 1;
    double inside = 0, outside = 1;
    for (int i = 0; i < 50; i++) {
        const double x = (inside + outside) / 2;
        if (f_along(material, state, end, x) <= level)
            inside = x;
        else
            outside = x;
    }
    return inside;
}

static DdhStatus plastic_part(const DdhMaterial *material, unsigned stressed, const double load[6],
                              double *state, double *step_ratio)
{
    double rates[DDH_MAX_STATE], stiffness[6][6], increment[6];
    const double Kp = ddh_plastic_rates(material, state, rates),
                 two_G = 2 * shear_modulus(material->E, material->nu);
    const double *g = &rates[DDH_PLASTIC_STRAIN], resistance = Kp + two_G * tensor_dot(g, g);
    ddh_elastic_tangent(material, stiffness);
    for (int i = 0; i < 6; i++)
        for (int j = 0; j < 6; j++) stiffness[i][j] -= two_G * two_G * g[i] * g[j] / resistance;
    if (!ddh_mixed_increment(stiffness, state, stressed, load, increment)) return DDH_NOT_CONVERGED;
    const double lambda = two_G * tensor_dot(g, increment) / resistance; /* = g : dstress / Kp */
    /* The elastic stress leaves the surface, so without plastic loading there is no solution. */
    if (!(lambda * tensor_norm(g) > -1e-12 && tensor_norm(increment) < 10)) return DDH_NOT_CONVERGED;
    *step_ratio = ddh_step_ratio(material, state, lambda);
    for (int i = 0; i < 6; i++)
        for (int j = 0; j < 6; j++) state[i] += stiffness[i][j] * tensor_weight(j) * increment[j];
    for (int i = 6; i < ddh_state_size(material); i++) state[i] += lambda * rates[i];
    Material room;
    const Material *form = form_of(material, &room);
    state[DDH_K] = size_of_parts(form, state);
    return ddh_is_convex(form, state) ? DDH_OK : DDH_NOT_CONVEX;
}

DdhStatus ddh_update_explicit(const DdhMaterial *material, const double *before, unsigned stressed,
                              const double load[6], double *after, double *step_ratio)
{
    double state[DDH_MAX_STATE], rest[6];
    ddh_update_elastic(material, before, stressed, load, state, NULL);
    Material room;
    const double x = elastic_fraction(form_of(material, &room), before, state);
    *step_ratio = 0;
    for (int i = 0; i < 6; i++) {
        state[i] = before[i] + x * (state[i] - before[i]);
        rest[i] = stressed >> i & 1U ? load[i] : (1 - x) * load[i];
    }
    const DdhStatus status = x < 1 ? plastic_part(material, stressed, rest, state, step_ratio) : DDH_OK;
    if (status == DDH_OK) memcpy(after, state, ddh_state_size(material) * sizeof *after);
    return status;
}
