#include "boundary/soundness.h"
#include "base/memory.h"
#include "base/ranks.h"
#include "boundary/patterns.h"
#include <stdlib.h>

/* Modes 0 to 2 are translations, 3 to 5 rotations about the middle of the mesh. */
static void rigid_motion(const Layout *layout, int mode, const double x[3], double u[3])
{
    const MeshSummary *whole = &layout->mesh->whole;
    Grip frame = {.axis = mode % 3};
    for (int i = 0; i < 3 && layout->space.analysis != AXISYMMETRIC; i++)
        frame.origin[i] = (whole->low[i] + whole->high[i]) / 2;
    grip_pattern_at(&frame, mode < 3 ? AXIAL : TWIST, x, u);
    for (int i = 0; i < 3 && mode >= 3; i++) u[i] /= whole->size;
}

static bool has_rigid_mode(const Layout *layout, int mode)
{
    if (layout->space.analysis == AXISYMMETRIC) return mode == 1 || (mode == 4 && layout->width == 3);
    return layout->space.analysis == SOLID || mode < 2 || mode == 5;
}

/* For one body: the products of the rigid motions over the held directions, and with each grip's motion. */
typedef struct {
    double gram[6][6], with_grip[MAX_GRIP_CHANNELS][6], grip_squared[MAX_GRIP_CHANNELS], centre[4];
} Restraint;

static void add_support(const Supports *supports, const Support *support, Restraint *body)
{
    double u[6][3], held[6][3];
    for (int m = 0; m < 6; m++) {
        rigid_motion(supports->layout, m, supports->layout->mesh->nodes[support->node].x, u[m]);
        for (int i = 0; i < 3; i++)
            held[m][i] = i < supports->layout->width ? u[m][i] - dot3(support->free[i], u[m]) : 0;
        for (int n = 0; n <= m; n++) body->gram[m][n] += dot3(held[m], held[n]);
    }
    for (int channel = 0; channel < grip_channel_count(supports->conditions); channel++)
        for (int i = 0; i < supports->layout->width; i++) {
            const double motion = supports->motion[channel][support->node * supports->layout->width + i];
            body->grip_squared[channel] += motion * motion;
            for (int m = 0; m < 6; m++) body->with_grip[channel][m] += motion * held[m][i];
        }
}

/* The first rigid motion that the supports allow, by Cholesky's elimination; -1 if there is none. */
static int free_mode(const Supports *supports, const Control *controls, Restraint *body)
{
    double trace = 0;
    for (int m = 0; m < 6; m++) trace += body->gram[m][m];
    for (int channel = 0; channel < grip_channel_count(supports->conditions);
         channel++) /* a driven grip goes along */
        for (int m = 0;
             m < 6 && is_driven(supports->conditions, controls, channel) && body->grip_squared[channel] > 0;
             m++)
            for (int n = 0; n <= m; n++)
                body->gram[m][n] -=
                    body->with_grip[channel][m] * body->with_grip[channel][n] / body->grip_squared[channel];
    const double rounding =
        supports->layout->mesh->fact_count ? 1e-7 : 1e-12; /* a mesh's normals are not exact */
    for (int k = 0; k < 6; k++) {
        if (!has_rigid_mode(supports->layout, k)) continue;
        if (body->gram[k][k] <= rounding * trace) return k;
        for (int m = k + 1; m < 6; m++)
            for (int n = k + 1; n <= m; n++)
                body->gram[m][n] -= body->gram[m][k] * body->gram[n][k] / body->gram[k][k];
    }
    return -1;
}

void check_rigid_motions(const Supports *supports, const Control *controls, Place place)
{
    const int count = supports->layout->mesh->whole.bodies;
    Restraint *bodies = allocate(count, sizeof *bodies);
    for (int n = 0; n < supports->layout->mesh->owned; n++) {
        Restraint *body = &bodies[supports->layout->mesh->nodes[n].body];
        for (int i = 0; i < 4; i++) body->centre[i] += i < 3 ? supports->layout->mesh->nodes[n].x[i] : 1;
        if (supports->of_node[n] >= 0) add_support(supports, &supports->items[supports->of_node[n]], body);
    }
    sum_over_ranks((double *)bodies, count * (int)(sizeof *bodies / sizeof(double)));
    for (Restraint *body = bodies; body < bodies + count; body++) {
        const int mode = free_mode(supports, controls, body);
        const double *c = body->centre;
        if (mode >= 0)
            refuse(place,
                   phrase("%s is free to move as a rigid body: it can %s %c",
                          count == 1 ? "the body"
                                     : phrase("of the mesh's %d separate pieces, that around (%g, %g, %g)",
                                              count, c[0] / c[3], c[1] / c[3], c[2] / c[3]),
                          mode < 3 ? "slide along" : "turn about", "xyz"[mode % 3]),
                   "hold it with fixed, a displacement or a grip");
    }
    free(bodies);
}

void check_conflicts(Supports *supports, const Control *controls)
{
    const double size = supports->layout->mesh->whole.size;
    double values[MAX_CHANNELS], *scratch = new_vector(supports->layout);
    for (int n = 0; n < supports->conditions->channel_count; n++) /* a driven grip may take any value */
        values[n] = is_driven(supports->conditions, controls, n) ? sqrt(2.1 + n) * size : controls[n].value;
    set_supports(supports, controls);
    prescribe(supports, controls, values, true, scratch);
    free(scratch);
}
