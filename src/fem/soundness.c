/* Walks through the steps before any is solved, looking for contradictions and for free rigid motions. */
#include "fem/fem.h"

/* Modes 0 to 2 are translations, 3 to 5 rotations about the middle of the mesh. */
void rigid_motion(const Fem *fem, int mode, const double x[3], double u[3])
{
    const MeshSummary *whole = &fem->mesh.whole;
    Grip frame = {.axis = mode % 3};
    for (int i = 0; i < 3 && fem->c->analysis != AXISYMMETRIC; i++)
        frame.origin[i] = (whole->low[i] + whole->high[i]) / 2;
    grip_pattern_at(&frame, mode < 3 ? AXIAL : TWIST, x, u);
    for (int i = 0; i < 3 && mode >= 3; i++) u[i] /= whole->size;
}

bool has_rigid_mode(const Fem *fem, int mode)
{
    if (fem->c->analysis == AXISYMMETRIC) return mode == 1 || (mode == 4 && fem->width == 3);
    return fem->c->analysis == SOLID || mode < 2 || mode == 5;
}

/* For one body: the products of the rigid motions over the held directions, and with each grip's motion. */
typedef struct {
    double gram[6][6], with_grip[2 * MAX_GRIPS][6], grip_squared[2 * MAX_GRIPS], centre[4];
} Restraint;

static void add_support(const Fem *fem, const Support *support, Restraint *body)
{
    double u[6][3], held[6][3];
    for (int m = 0; m < 6; m++) {
        rigid_motion(fem, m, fem->mesh.nodes[support->node].x, u[m]);
        for (int i = 0; i < 3; i++) held[m][i] = i < fem->width ? u[m][i] - dot3(support->free[i], u[m]) : 0;
        for (int n = 0; n <= m; n++) body->gram[m][n] += dot3(held[m], held[n]);
    }
    for (int channel = 0; channel < 2 * fem->c->grip_count; channel++)
        for (int i = 0; i < fem->width; i++) {
            const double motion = fem->motion[channel][support->node * fem->width + i];
            body->grip_squared[channel] += motion * motion;
            for (int m = 0; m < 6; m++) body->with_grip[channel][m] += motion * held[m][i];
        }
}

/* The first rigid motion that the supports allow, by Cholesky's elimination; -1 if there is none. */
static int free_mode(const Fem *fem, const Control *controls, Restraint *body)
{
    double trace = 0;
    for (int m = 0; m < 6; m++) trace += body->gram[m][m];
    for (int channel = 0; channel < 2 * fem->c->grip_count; channel++) /* a driven grip goes along */
        for (int m = 0; m < 6 && is_driven(fem, controls, channel) && body->grip_squared[channel] > 0; m++)
            for (int n = 0; n <= m; n++)
                body->gram[m][n] -=
                    body->with_grip[channel][m] * body->with_grip[channel][n] / body->grip_squared[channel];
    for (int k = 0; k < 6; k++) {
        if (!has_rigid_mode(fem, k)) continue;
        if (body->gram[k][k] <= 1e-12 * trace) return k;
        for (int m = k + 1; m < 6; m++)
            for (int n = k + 1; n <= m; n++)
                body->gram[m][n] -= body->gram[m][k] * body->gram[n][k] / body->gram[k][k];
    }
    return -1;
}

static void check_rigid_motions(const Fem *fem, const Control *controls, Place place)
{
    const int count = fem->mesh.whole.bodies;
    Restraint *bodies = allocate(count, sizeof *bodies);
    for (int n = 0; n < fem->mesh.owned; n++) {
        Restraint *body = &bodies[fem->mesh.nodes[n].body];
        for (int i = 0; i < 4; i++) body->centre[i] += i < 3 ? fem->mesh.nodes[n].x[i] : 1;
        if (fem->support_of[n] >= 0) add_support(fem, &fem->supports[fem->support_of[n]], body);
    }
    sum_over_ranks((double *)bodies, count * (int)(sizeof *bodies / sizeof(double)));
    for (Restraint *body = bodies; body < bodies + count; body++) {
        const int mode = free_mode(fem, controls, body);
        const double *c = body->centre;
        if (mode >= 0)
            refuse(place,
                   "%s is free to move as a rigid body: it can %s %c; hold it with fixed, a displacement or "
                   "a grip",
                   count == 1 ? "the body"
                              : text("of the mesh's %d separate pieces, that around (%g, %g, %g)", count,
                                     c[0] / c[3], c[1] / c[3], c[2] / c[3])
                                    .s,
                   mode < 3 ? "slide along" : "turn about", "xyz"[mode % 3]);
    }
    free(bodies);
}

/* A repeated step can meet something new only in its first two rounds. */
static bool seen_twice(const Schedule *schedule, int index)
{
    int seen = 0;
    for (int i = index - 1; i >= 0 && i >= index - 1000 && seen < 2; i--)
        seen += schedule->items[i] == schedule->items[index];
    return seen == 2;
}

void check_soundness(Fem *fem)
{
    const Case *c = fem->c;
    Control controls[MAX_CHANNELS] = {{OFF}};
    double values[MAX_CHANNELS], *scratch = new_vector(fem);
    for (int i = 0; i < 2 * c->grip_count; i++) controls[i].mode = BY_MOTION;
    for (int index = 0; index < c->schedule.count; index++) {
        const Step *step = c->schedule.items[index];
        bool new_modes = index == 0;
        for (const Setting *s = step->settings; s; s = s->next) {
            new_modes = new_modes || controls[s->channel].mode != s->mode;
            controls[s->channel] = (Control){s->mode, .target = s->target};
            if (is_driven(fem, controls, s->channel) && fem->pattern_squared[s->channel] == 0)
                refuse(s->place, "this grip lies on its axis and cannot carry a torque; use twist");
        }
        if (seen_twice(&c->schedule, index)) continue;
        Control checked[MAX_CHANNELS];
        memcpy(checked, controls, sizeof controls);
        for (int i = 0; i < 2 && step->kind == PROBE; i++)
            checked[2 * c->gauge.grip + i].mode = BY_GAUGE_STRESS;
        for (int i = 0; i < c->channel_count; i++) /* a driven grip may take any value */
            values[i] = is_driven(fem, checked, i) ? sqrt(2.1 + i) * fem->mesh.whole.size : checked[i].target;
        set_supports(fem, checked);
        prescribe(fem, checked, values, true, scratch);
        if (new_modes || step->kind == PROBE) check_rigid_motions(fem, checked, step->place);
    }
    free(scratch);
}
