#include "analysis/specimen.h"

static const double SMALL = 0.2;

void check_small_strain(double size, const char *what, const Step *step, bool twisted)
{
    if (size <= SMALL * (1 + 1e-9)) return;
    for (int i = 0; kept_warning(i); i++)
        if (kept_warning(i)->kind == LARGE_STRAIN) return;
    warn(LARGE_STRAIN, step->location,
         phrase("%s reaches %.3g in this step, and the theory of small strains ends near %g", what, size,
                SMALL),
         twisted ? "check that twists are in radians, not degrees, and strains not in per cent"
                 : "check the units of the loads, and that strains are not in per cent");
}

static double squared_gradient(const DofMap *dofs, const double *u, int a, int b)
{
    double motion = 0, distance = 0;
    for (int i = 0; i < dofs->per_node; i++) {
        motion += pow(u[a * dofs->per_node + i] - u[b * dofs->per_node + i], 2);
        distance += pow(dofs->mesh->nodes[a].x[i] - dofs->mesh->nodes[b].x[i], 2);
    }
    return distance > 0 ? motion / distance : 0;
}

double largest_gradient(const DofMap *dofs, const double *displacement)
{
    const Mesh *mesh = dofs->mesh;
    const double *u = open_input(dofs, displacement);
    double most = 0;
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
        for (int a = 0; a < type_of(cell)->shape->corners; a++)
            for (int b = 0; b < a; b++)
                most = fmax(most, squared_gradient(dofs, u, cell->nodes[a], cell->nodes[b]));
    for (int n = 0; n < mesh->owned && dofs->space.analysis == AXISYMMETRIC; n++)
        for (int i = 0; i < dofs->per_node && mesh->nodes[n].x[0] > 0; i += 2)
            most = fmax(most, pow(u[n * dofs->per_node + i] / mesh->nodes[n].x[0], 2));
    return sqrt(most_over_ranks(mesh->comm, most));
}

/* A repeated step can meet something new only in its first two rounds. */
static bool seen_twice(const Schedule *schedule, int index)
{
    int seen = 0;
    for (int i = index - 1; i >= 0 && i >= index - 1000 && seen < 2; i--)
        seen += schedule->items[i] == schedule->items[index];
    return seen == 2;
}

/* Returns whether a mode has changed. */
static bool apply_step(const Boundary *boundary, const Step *step, bool is_first, Control *controls)
{
    bool new_modes = false;
    for (const Setting *s = step->settings; s; s = s->next) {
        Control *control = &controls[s->channel];
        if (s->path.is_relative && boundary->conditions->channels[s->channel].kind == STRAIN &&
            control->mode == OFF && !is_first)
            refuse(s->location, "the group has no present value of this strain", "give the mean as a number");
        new_modes = new_modes || control->mode != s->mode;
        control->mode = s->mode;
        /* Paths that differ anywhere nearly always differ at such a place. */
        const double t = s->path.shape == STRAIGHT ? step->increments : 0.618 * step->increments;
        control->value = path_value(&s->path, step->increments, 0, control->value, t);
        if (is_on_border(boundary->conditions, controls, s->channel) &&
            boundary->reference_loads.squared[s->channel] == 0)
            refuse(s->location, "this grip lies on its axis and cannot carry a torque", "use twist");
    }
    return new_modes;
}

static void check_prescribed_strains(const Conditions *conditions, const Step *step)
{
    for (const Setting *s = step->settings; s; s = s->next) {
        const ChannelKind kind = conditions->channels[s->channel].kind;
        const bool twist = kind == TWIST && s->mode == BY_MOTION;
        if (twist || kind == STRAIN || s->mode == BY_GAUGE_STRAIN)
            check_small_strain(path_peak(&s->path, step->increments), twist ? "a twist" : "a strain", step,
                               twist);
    }
}

/* The axis matters to a grip that turns or guides its nodes radially, and to the gauge. */
static void check_grip_axes(const Boundary *boundary)
{
    const Conditions *c = boundary->conditions;
    bool twisted = false;
    for (int grip = 0; grip < c->grip_count; grip++)
        twisted = twisted || c->channels[grip_channel(grip, TWIST)].is_used;
    for (int grip = 0; grip < c->grip_count; grip++)
        if (twisted || !c->grips[grip].clamped || grip == c->gauge.grip) check_grip_axis(boundary, grip);
}

static void check_gauge_section(const Boundary *boundary)
{
    const Conditions *c = boundary->conditions;
    for (int grip = 0; grip < c->grip_count && c->gauge.grip >= 0; grip++)
        if (c->channels[grip_channel(grip, TWIST)].is_used && !boundary->gauge.is_round)
            warn(AMBIGUOUS_READING, c->gauge.location,
                 "the gauge's section is not round, so its shear stress and strain are not the material's",
                 "read the grip's torque and twist, or watch a point");
}

void check_steps(Boundary *boundary, const Schedule *schedule)
{
    const Conditions *conditions = boundary->conditions;
    Control controls[MAX_CHANNELS] = {0}, checked[MAX_CHANNELS];
    for (int n = 0; n < grip_channel_count(conditions); n++) controls[n].mode = BY_MOTION;
    for (int index = 0; index < schedule->count; index++) {
        const Step *step = schedule->items[index];
        const bool new_modes =
            apply_step(boundary, step, index == 0, controls) || index == 0 || step->kind == PROBE;
        if (seen_twice(schedule, index)) continue;
        check_prescribed_strains(conditions, step);
        memcpy(checked, controls, sizeof controls);
        for (ChannelKind kind = AXIAL; kind <= TWIST && step->kind == PROBE; kind++)
            checked[grip_channel(conditions->gauge.grip, kind)].mode = BY_GAUGE_STRESS;
        check_conflicts(&boundary->supports, checked);
        if (new_modes) check_rigid_motions(&boundary->supports, checked, step->location);
        for (const Setting *s = step->settings; s; s = s->next)
            if (s->mode == RELEASED ||
                (conditions->channels[s->channel].kind >= PRESSURE && !is_zero(&s->path)))
                check_load_acts(boundary, checked, s->channel, s->location);
    }
    check_grip_axes(boundary);
    check_gauge_section(boundary);
}

void check_surfaces(const Case *c, const Watch *watches)
{
    for (int i = 0; i < c->schedule.count; i++) {
        const Step *step = c->schedule.items[i];
        const Watch *watch = step->at ? &watches[watched_named(c, step->at)] : NULL;
        if (watch && watch->material_count > 1)
            warn(AMBIGUOUS_READING, step->location,
                 phrase("\"%s\" lies between materials, and its surface is that of \"%s\"", step->at,
                        c->mesh.groups[watch->material].name),
                 "move the point into the material that you mean");
    }
}
