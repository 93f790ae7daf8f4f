/* What the files of the updates give each other. An update is an elastic trial and a return:
 *
 *     trial = stress_0 + Ce : d strain,   stress = trial - 2 G flow,   with flow = 0 if f(trial) <= 0. */
#ifndef DDH_RETURN_H
#define DDH_RETURN_H

#include "card/card.h"

/* Of the residual, which has no units. Newton's method aims at the first. Below the second, a residual that
 * rises no longer ends the iteration. */
static const double TOLERANCE = 2e-12, NEARLY_THERE = 1e-5;

static inline void elastic_trial(double E, double nu, const Real before[6], const Real increment[6],
                                 Real stress[6])
{
    const double two_G = 2 * shear_modulus(E, nu);
    const Real swelling = (bulk_modulus(E, nu) - two_G * (1.0 / 3)) * tensor_trace(increment);
    for (int i = 0; i < 6; i++) stress[i] = before[i] + two_G * increment[i] + (i < 3 ? swelling : ZERO);
}

/* Gives m, and returns |xi|. */
static inline Real direction_from(const Real alpha[6], const Real deviator[6], Real m[6])
{
    for (int i = 0; i < 6; i++) m[i] = deviator[i] - alpha[i];
    const Real radius = tensor_norm(m), per_radius = choose(radius > 0, 1 / radius, ZERO);
    for (int i = 0; i < 6; i++) m[i] *= per_radius;
    return radius;
}

/* A trial stress within this of the surface is on it, so that a zero increment changes nothing. */
static inline Mask yields(Real radius, Real h, Real k)
{
    return radius * radius * h > k * k * (1 + 2e-11);
}

/* What turns a stress into a residual. Rounding grows with these. */
static inline Real per_stress(Real k, Real radius, const Real alpha[6])
{
    return 1 / (k + 0.01 * (radius + tensor_norm(alpha)));
}

static inline bool is_plain(const DdhMaterial *material)
{
    const Material *form = composed_form(material);
    return form ? form->is_plain : material->model->equations->planar != NULL;
}

/* ---- plain.c and general.c, once for each width ---- */

/* These update one point in each lane by Newton's method alone, and return the lanes that they have done, as
 * bits. Those all get their stress, and those of `plastic` the rest of the state. `tangent` brings Ce, or is
 * NULL. */
unsigned WIDE(ddh_plain_update)(const DdhMaterial *material, Real *state, const Real increment[6],
                                unsigned *plastic, Real tangent[6][6]);
unsigned WIDE(ddh_general_update)(const Material *material, Real *state, const Real increment[6],
                                  unsigned *plastic, Real tangent[6][6]);

/* One step of one point, which tries all means. `tangent` brings Ce. An elastic step sets only the stress of
 * `after`. */
typedef DdhStatus SingleUpdate(const Material *material, const double *before, const double increment[6],
                               double *after, double tangent[6][6]);
SingleUpdate WIDE(ddh_single_update);

/* ---- lanes.c, once for each width, and update.c ---- */

/* ddh_update_lanes() under strain control. Returns the lanes that it leaves to ddh_update(), with their loads
 * and states untouched, as bits. */
typedef unsigned LaneUpdate(const DdhMaterial *material, int count, const double *const before[DDH_LANES],
                            double values[6][DDH_LANES], double *const after[DDH_LANES],
                            double tangent[6][6][DDH_LANES]);

typedef struct {
    LaneUpdate *lanes;
    SingleUpdate *alone;
} Returns;

/* For any compiler; for any processor's vectors; for AVX2; for AVX-512. */
extern const Returns ddh_returns_1, ddh_returns_2, ddh_returns_4, ddh_returns_8;
const Returns *ddh_widest_returns(void);

/* ---- mixed.c ---- */

/* Of a given stress: a share of k, and what rounding leaves of the elastic trial. */
double ddh_mixed_tolerance(const double *before, double stiffness, const double increment[6]);
/* The strain increment that meets a mixed load on a material of constant stiffness. */
bool ddh_mixed_increment(double stiffness[6][6], const double stress[6], unsigned stressed,
                         const double load[6], double increment[6]);

#endif
