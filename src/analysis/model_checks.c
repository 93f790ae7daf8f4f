/* Checks of a specimen's steps before it is solved, and of its strains while it is. */
#include "analysis/specimen.h"

static const double SMALL = 0.2;       /* the largest strain or rotation that counts as small */
static const double ANY_PLACE = 0.618; /* of a step: paths that differ anywhere nearly always differ here */
enum { LONGEST_REPEAT = 1000 };        /* the items of the schedule that are searched for an earlier round */

void check_small_strain(double size, const char *what, const Step *step, bool twisted)
{
    if (size <= SMALL * (1 + 1e-9)) return;
    FOR_ALL (warning, message_log.warnings, message_log.count)
        if (warning->kind == LARGE_STRAIN) return;
    warn(LARGE_STRAIN, step->location,
         phrase("%s reaches %.3g in this step, and the theory of small strains ends near %g", what, size,
                SMALL),
         twisted ? "check that twists and rotations are in radians, not degrees, and strains not in per cent"
                 : "check the units of the loads, and that strains are not in per cent");
}

/* Strains and rotations are taken as changes of displacement over distances, between two corners of a cell or
 * round the axis. */
void check_deformation(const Specimen *specimen, const Step *step)
{
    const Mesh *mesh = &specimen->mesh;
    const DofMap *dofs = &specimen->dofs;
    SCOPED double *u = new_local_vector(dofs);
    global_to_local(dofs, present_solution(specimen).displacement, u);
    double most = 0; /* squared */
    FOR_CELLS (cell, mesh)
        FOR_ALL (a, cell->nodes, type_of(cell)->shape->corners)
            for (const int *b = cell->nodes; b < a; b++) {
                const Vector motion = nodal_value(dofs, u, *a) - nodal_value(dofs, u, *b),
                             way = mesh->nodes[*a].x - mesh->nodes[*b].x;
                if (dot3(way, way) > 0) most = fmax(most, dot3(motion, motion) / dot3(way, way));
            }
    if (dofs->space.analysis == AXISYMMETRIC)
        for (int n = 0; n < mesh->owned; n++) {
            const double radius = mesh->nodes[n].x[0];
            const Vector motion = nodal_value(dofs, u, n);
            if (radius > 0) most = fmax(most, pow(fmax(fabs(motion[0]), fabs(motion[2])) / radius, 2));
        }
    bool twisted = false;
    for (int n = 0; n < grip_channel_count(&specimen->c->conditions); n++) {
        const Control *control = &specimen->controls[n];
        if (is_turn(specimen->c->conditions.channels[n].kind))
            twisted = twisted || (control->mode == BY_MOTION && control->value != 0);
    }
    check_small_strain(sqrt(most_over_ranks(mesh->comm, most)), "a strain or rotation", step, twisted);
}

/* A repeated step can meet something new only in its first two rounds. */
static bool seen_twice(const Schedule *schedule, int index)
{
    int seen = 0;
    for (int i = index - 1; i >= 0 && i >= index - LONGEST_REPEAT && seen < 2; i--)
        seen += schedule->items[i] == schedule->items[index];
    return seen == 2;
}

/* Returns whether a mode has changed. */
static bool apply_step(const Boundary *boundary, const Step *step, bool is_first, Control *controls)
{
    bool new_modes = false;
    FOR_SETTINGS (s, step) {
        Control *control = &controls[s->channel];
        if (s->path.is_relative && boundary->conditions->channels[s->channel].kind == STRAIN &&
            control->mode == OFF && !is_first)
            refuse(s->location, "the group has no present value of this strain", "give the mean as a number");
        new_modes = new_modes || control->mode != s->mode;
        control->mode = s->mode;
        const double t = s->path.shape == STRAIGHT ? step->increments : ANY_PLACE * step->increments;
        control->value = path_value(&s->path, step->increments, 0, control->value, t);
        if (is_on_border(boundary->conditions, controls, s->channel) &&
            boundary->squared_norm[s->channel] == 0)
            refuse(s->location, "this grip lies on its axis and cannot carry a torque", "use twist");
    }
    return new_modes;
}

static void check_prescribed_strains(const BoundaryConditions *conditions, const Step *step)
{
    FOR_SETTINGS (s, step) {
        const ChannelKind kind = conditions->channels[s->channel].kind;
        const bool turns = is_turn(kind) && s->mode == BY_MOTION;
        const char *what = !turns ? "a strain" : kind == TWIST ? "a twist" : "a rotation";
        if (turns || kind == STRAIN || s->mode == BY_GAUGE_STRAIN)
            check_small_strain(path_peak(&s->path, step->increments), what, step, turns);
    }
}

/* The axis matters to a grip that turns or guides its nodes radially, and to the gauge. */
static void check_grips(const Boundary *boundary)
{
    const BoundaryConditions *c = boundary->conditions;
    bool twisted = false;
    for (int grip = 0; grip < c->grip_count; grip++)
        twisted = twisted || c->channels[grip_channel(&c->grips[grip], TWIST)].is_used;
    for (int g = 0; g < c->grip_count; g++) {
        const Grip *grip = &c->grips[g];
        /* A side force at the face's centre then has a lever about the axis. */
        const bool may_swing =
            grip->bends && c->channels[grip_channel(grip, TWIST)].modes & ~(1U << BY_MOTION);
        if (twisted || may_swing || !grip->clamped || g == c->gauge.grip) check_grip_axis(boundary, g);
    }
    if (twisted && c->gauge.grip >= 0 && !boundary->gauge.is_round)
        warn(AMBIGUOUS_READING, c->gauge.location,
             "the gauge's section is not round, so its shear stress and strain are not the material's",
             "read the grip's torque and twist, or watch a point");
}

static void check_surface(const Specimen *specimen, const Step *step)
{
    const Watch *watch = &specimen->watches[watched_named(specimen->c, step->at)];
    if (watch->material_count > 1)
        warn(AMBIGUOUS_READING, step->location,
             phrase("\"%s\" lies between materials, and its surface is that of \"%s\"", step->at,
                    specimen->c->mesh.groups[watch->material].name),
             "move the point into the material that you mean");
}

static void control_gauge_stresses(const BoundaryConditions *conditions, Control *controls)
{
    FOR_ALL (kind, GAUGE_MOTIONS, COUNT(GAUGE_MOTIONS))
        controls[gauge_channel(conditions, *kind)].mode = BY_GAUGE_STRESS;
}

void check_steps(Specimen *specimen)
{
    Boundary *boundary = &specimen->boundary;
    const Schedule *schedule = &specimen->c->schedule;
    const BoundaryConditions *conditions = boundary->conditions;
    Control controls[MAX_CHANNELS] = {0}, checked[MAX_CHANNELS];
    for (int n = 0; n < grip_channel_count(conditions); n++) controls[n].mode = BY_MOTION;
    for (int index = 0; index < schedule->count; index++) {
        const Step *step = schedule->items[index];
        const bool new_modes =
            apply_step(boundary, step, index == 0, controls) || index == 0 || step->kind == PROBE;
        if (step->sequential) control_gauge_stresses(conditions, controls);
        if (seen_twice(schedule, index)) continue;
        check_prescribed_strains(conditions, step);
        if (step->at) check_surface(specimen, step);
        memcpy(checked, controls, sizeof controls);
        if (step->kind == PROBE) control_gauge_stresses(conditions, checked);
        check_conflicts(&boundary->supports, checked);
        if (new_modes) check_rigid_motions(&boundary->supports, checked, step->location);
        FOR_SETTINGS (s, step) {
            const ChannelKind kind = conditions->channels[s->channel].kind;
            if (s->mode == RELEASED || (is_surface_load(kind) && !is_zero(&s->path)))
                check_load_acts(boundary, checked, s->channel, s->location);
            if (kind == PRESSURE && !is_zero(&s->path)) check_caps_act(boundary, checked, s->channel);
        }
    }
    check_grips(boundary);
}
