/* The space in which the model and the laws hold. With anisotropy it is that of L stress, in the card's axes,
 * and so are the back-stresses and the distortion in the state. Without, it is that of the deviators. */
#ifndef DDH_FRAME_H
#define DDH_FRAME_H

#include "form/material.h"

typedef struct {
    const Material *material;
    bool is_turned;
    Real to_card[3][3], from_card[3][3]; /* rotations */
} Frame;

static inline Mask normalise(Real v[3])
{
    const Real squared = v[0] * v[0] + v[1] * v[1] + v[2] * v[2], per_length = 1 / root(squared);
    for (int i = 0; i < 3; i++) v[i] *= per_length;
    return squared > 1e-20;
}

/* A mean of states has axes that are no longer orthonormal. */
static inline void find_frame(const Material *material, const Real *state, Frame *frame)
{
    frame->material = material;
    frame->is_turned = false;
    if (!material->anisotropy) return;
    const Real *stored = &state[material->anisotropy->state];
    Real axes[3][3] = {{stored[0], stored[1], stored[2]}}, *x = axes[0], *y = axes[1], *z = axes[2];
    Mask turned = normalise(x);
    if (!lanes_of(turned)) return;
    const Real along = x[0] * stored[3] + x[1] * stored[4] + x[2] * stored[5];
    for (int i = 0; i < 3; i++) y[i] = stored[3 + i] - along * x[i];
    turned &= normalise(y);
    for (int i = 0; i < 3; i++) z[i] = x[(i + 1) % 3] * y[(i + 2) % 3] - x[(i + 2) % 3] * y[(i + 1) % 3];
    frame->is_turned = true;
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            frame->to_card[i][j] = frame->from_card[j][i] = choose(turned, axes[i][j], ZERO + (i == j));
}

/* a becomes Q a Q^T. */
static inline void turn(const Real Q[3][3], Real a[6])
{
    static const int component[3][3] = {{0, 3, 5}, {3, 1, 4}, {5, 4, 2}};
    Real Qa[3][3];
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            Qa[i][j] =
                Q[i][0] * a[component[0][j]] + Q[i][1] * a[component[1][j]] + Q[i][2] * a[component[2][j]];
    for (int i = 0; i < 3; i++)
        for (int j = i; j < 3; j++)
            a[component[i][j]] = Qa[i][0] * Q[j][0] + Qa[i][1] * Q[j][1] + Qa[i][2] * Q[j][2];
}

static inline void stretch(const Orthotropic *map, Real a[6])
{
    const Real xx = a[0], yy = a[1], zz = a[2];
    for (int i = 0; i < 3; i++) {
        a[i] = map->normal[i][0] * xx + map->normal[i][1] * yy + map->normal[i][2] * zz;
        a[3 + i] *= map->shear[i];
    }
}

/* A deviatoric stress becomes L times it, in the card's axes. */
static inline void stress_to_model(const Frame *frame, Real a[6])
{
    if (frame->is_turned) turn(frame->to_card, a);
    if (frame->material->anisotropy) stretch(&frame->material->L, a);
}

/* The inverse of that. */
static inline void stress_from_model(const Frame *frame, Real a[6])
{
    if (frame->material->anisotropy) stretch(&frame->material->inverse_L, a);
    if (frame->is_turned) turn(frame->from_card, a);
}

/* Its transpose, which keeps the work. */
static inline void strain_from_model(const Frame *frame, Real a[6])
{
    if (frame->material->anisotropy) stretch(&frame->material->L, a);
    if (frame->is_turned) turn(frame->from_card, a);
}

#endif
