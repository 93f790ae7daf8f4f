#include "base/memory.h"
#include "base/parallel.h"
#include "boundary/boundary.h"
#include <stdlib.h>

static const double LEAST_ACTING = 0.1; /* the share of a load that must reach the body */
static const double OFF_AXIS = 0.02;    /* of a section's radius of gyration */

/* Modes 0 to 2 are translations, 3 to 5 rotations about the middle of the mesh. */
static void rigid_motion(const DofMap *dofs, int mode, const double x[3], double u[3])
{
    const MeshSummary *whole = &dofs->mesh->whole;
    Grip frame = {.axis = mode % 3};
    for (int i = 0; i < 3 && dofs->space.analysis != AXISYMMETRIC; i++)
        frame.origin[i] = (whole->low[i] + whole->high[i]) / 2;
    grip_unit_motion(&frame, mode < 3 ? AXIAL : TWIST, x, u);
    for (int i = 0; i < 3 && mode >= 3; i++) u[i] /= whole->size;
}

static bool has_rigid_mode(const DofMap *dofs, int mode)
{
    if (dofs->space.analysis == AXISYMMETRIC) return mode == 1 || (mode == 4 && dofs->per_node == 3);
    return dofs->space.analysis == SOLID || mode < 2 || mode == 5;
}

/* For one body: the products of the rigid motions over the held directions, and with each grip's motion. */
typedef struct {
    double gram[6][6], with_grip[MAX_GRIP_CHANNELS][6], grip_squared[MAX_GRIP_CHANNELS], centre[4];
} Restraint;

static void add_support(const Supports *supports, const Support *support, Restraint *body)
{
    double u[6][3], held[6][3];
    for (int m = 0; m < 6; m++) {
        rigid_motion(supports->dofs, m, supports->dofs->mesh->nodes[support->node].x, u[m]);
        for (int i = 0; i < 3; i++)
            held[m][i] = i < supports->dofs->per_node ? u[m][i] - dot3(support->free[i], u[m]) : 0;
        for (int n = 0; n <= m; n++) body->gram[m][n] += dot3(held[m], held[n]);
    }
    for (int channel = 0; channel < grip_channel_count(supports->conditions); channel++)
        for (int i = 0; i < supports->dofs->per_node; i++) {
            const double motion = supports->motion[channel][support->node * supports->dofs->per_node + i];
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
        for (int m = 0; m < 6 && is_on_border(supports->conditions, controls, channel) &&
                        body->grip_squared[channel] > 0;
             m++)
            for (int n = 0; n <= m; n++)
                body->gram[m][n] -=
                    body->with_grip[channel][m] * body->with_grip[channel][n] / body->grip_squared[channel];
    const double rounding =
        supports->dofs->mesh->datum_count ? 1e-7 : 1e-12; /* a mesh's normals are not exact */
    for (int k = 0; k < 6; k++) {
        if (!has_rigid_mode(supports->dofs, k)) continue;
        if (body->gram[k][k] <= rounding * trace) return k;
        for (int m = k + 1; m < 6; m++)
            for (int n = k + 1; n <= m; n++)
                body->gram[m][n] -= body->gram[m][k] * body->gram[n][k] / body->gram[k][k];
    }
    return -1;
}

void check_rigid_motions(const Supports *supports, const Control *controls, Location location)
{
    const int count = supports->dofs->mesh->whole.bodies;
    Restraint *bodies = allocate(count, sizeof *bodies);
    for (int n = 0; n < supports->dofs->mesh->owned; n++) {
        Restraint *body = &bodies[supports->dofs->mesh->nodes[n].body];
        for (int i = 0; i < 4; i++) body->centre[i] += i < 3 ? supports->dofs->mesh->nodes[n].x[i] : 1;
        if (supports->of_node[n] >= 0) add_support(supports, &supports->items[supports->of_node[n]], body);
    }
    sum_over_ranks(supports->dofs->mesh->comm, (double *)bodies,
                   count * (int)(sizeof *bodies / sizeof(double)));
    for (Restraint *body = bodies; body < bodies + count; body++) {
        const int mode = free_mode(supports, controls, body);
        const double *c = body->centre;
        if (mode >= 0)
            refuse(location,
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
    const double size = supports->dofs->mesh->whole.size;
    double values[MAX_CHANNELS], *scratch = new_vector(supports->dofs);
    for (int n = 0; n < supports->conditions->channel_count; n++) /* a driven grip may take any value */
        values[n] =
            is_on_border(supports->conditions, controls, n) ? sqrt(2.1 + n) * size : controls[n].value;
    set_supports(supports, controls);
    prescribe(supports, controls, values, true, scratch);
    free(scratch);
}

static double total_size(const DofMap *dofs, const double *vector)
{
    double sum = 0;
    for (int i = 0; i < dofs->size; i++) sum += fabs(vector[i]);
    sum_over_ranks(dofs->mesh->comm, &sum, 1);
    return sum;
}

void check_load_acts(const Boundary *boundary, const Control *controls, int channel, Location location)
{
    const DofMap *dofs = boundary->dofs;
    const Conditions *c = boundary->conditions;
    const double *reference = boundary->reference_loads.of[channel];
    double *felt = new_vector(dofs);
    for (int n = 0; n < c->channel_count;
         n++) { /* a group that is freed needs only one direction to move in */
        const bool freed_with_it = controls[n].mode == RELEASED && controls[channel].mode == RELEASED &&
                                   c->channels[n].group == c->channels[channel].group;
        for (int i = 0; i < dofs->size && (n == channel || freed_with_it); i++)
            felt[i] += boundary->reference_loads.of[n][i];
    }
    project(&boundary->supports, felt);
    double acting = total_size(dofs, felt);
    free(felt);
    for (int n = 0; n < grip_channel_count(c); n++) {
        const double lever = c->channels[n].kind == TWIST ? dofs->mesh->whole.size / 10 : 1;
        if (is_on_border(c, controls, n))
            acting += fabs(inner(dofs, reference, boundary->supports.motion[n])) / lever;
    }
    if (acting >= LEAST_ACTING * total_size(dofs, reference)) return;
    const char *name = c->groups[c->channels[channel].group].name;
    if (controls[channel].mode == RELEASED)
        warn(SWALLOWED_LOAD, location,
             phrase("\"%s\" stays held, because another support has its nodes", name), "free that one");
    else
        warn(SWALLOWED_LOAD, location,
             phrase("the load on \"%s\" does nothing, because a support holds its nodes in that direction",
                    name),
             "let go in this step with ux, uy or uz: free, or control a grip there by its force");
}

/* A section on a plane of symmetry is part of a larger one. */
static bool is_also_fixed(const Boundary *boundary, const Grip *grip)
{
    GroupSet fixed = 0;
    for (int g = 0; g < boundary->conditions->group_count; g++)
        fixed |= boundary->conditions->fixed[g] ? group_bit(g) : 0;
    const Mesh *mesh = boundary->dofs->mesh;
    bool found = false;
    for (const Node *node = mesh->nodes; node < mesh->nodes + mesh->owned; node++)
        found = found || (node->groups & group_bit(grip->group) && node->groups & fixed);
    return on_any_rank(mesh->comm, found);
}

void check_grip_axis(const Boundary *boundary, int index)
{
    const Grip *grip = &boundary->conditions->grips[index];
    double moments[7], centre[3] = {0}, offset = 0, spread = 0;
    side_moments(boundary->dofs, grip->group, moments);
    if (boundary->dofs->space.analysis != SOLID || moments[0] == 0 || is_also_fixed(boundary, grip)) return;
    for (int i = 0; i < 3; i++) {
        if (i == grip->axis) continue;
        centre[i] = moments[1 + i] / moments[0];
        offset += pow(centre[i] - grip->origin[i], 2);
        spread += moments[4 + i] / moments[0] - centre[i] * centre[i];
    }
    if (offset <= OFF_AXIS * OFF_AXIS * spread) return;
    const double unit = pow(10, floor(log10(sqrt(spread))) - 3);
    for (int i = 0; i < 3; i++) centre[i] = unit * round(centre[i] / unit) + 0.0;
    warn(
        GRIP_OFF_AXIS, grip->location,
        phrase("the axis of \"%s\" misses the centre of its section by %.3g",
               boundary->conditions->groups[grip->group].name, sqrt(offset)),
        phrase("give this grip and its partner origin: [%.9g, %.9g, %.9g]", centre[0], centre[1], centre[2]));
}
