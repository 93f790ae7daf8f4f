/* What the files of this room give each other and the returns. */
#ifndef DDH_STATE_H
#define DDH_STATE_H

#include "card/card.h"

/* ---- state.c ---- */

void ddh_virgin_state(const Material *material, double *state);
double ddh_yield_value(const Material *material, const double *state, const double stress[6]);

/* ---- bounds.c ---- */

/* What a law says of its part of k. One that says nothing has no limit. */
PartRange ddh_extremes(const Term *term);
void ddh_bring_within_bounds(const Material *material, const double *sound, double *state);
bool ddh_may_lose_convexity(const Material *material);
bool ddh_is_convex(const Material *material, const double *state);

/* ---- forward.c ---- */

/* ddh_flow_forward(). */
void ddh_step_forward(const Material *material, const double *before, const double xi[6], double dp,
                      double *after);
/* The plastic step d lambda over the shortest scale on which any variable relaxes. */
double ddh_step_ratio(const DdhMaterial *material, const double *state, double lambda);

/* ---- own_shape.c and conditions.c ---- */

void ddh_own_shape_conditions(const Material *material, Conditions *list);
bool ddh_admissible_by(const DdhMaterial *material, Scrutiny scrutiny);

#endif
