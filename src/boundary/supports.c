/* Supports and grips are exact constraints. Each gives a node rows
 *
 *     c_i . u = g_i,   so that   u = P u + sum_i g_i c_i,   with   P = I - sum_i c_i (x) c_i,
 *
 * once Gram-Schmidt has made the rows orthonormal. P projects on the free directions, and (I - P) of the
 * residual is the reaction. A row that depends on earlier ones must agree with them. All this needs only the
 * node's place and groups, so the ranks that share a node agree. */
#include "boundary/boundary.h"

static const double LEAST_ANGLE = 1e-6; /* the angle within which two directions are one */
enum { ALL_DIRECTIONS = 7 };

typedef struct {
    Vector direction;
    double value;
    double magnitude;       /* that the value's rounding is measured by */
    int group;              /* -1 for the axis */
    const Vector *normal;   /* if it is a normal support's */
    double angle_tolerance; /* the angle by which the direction may be off */
} Constraint;

typedef struct {
    int per_node, count;
    Constraint rows[3]; /* orthonormal */
    int conflict[2];    /* two groups that contradict each other */
    bool contradicts;
} NodeConstraints;

/* Adds what is new in the row, by a step of Gram-Schmidt. A row with nothing new must agree with the others.
 */
static void add_row(NodeConstraints *rows, Constraint row)
{
    if (rows->per_node == 2) row.direction[2] = 0;
    const double angle_tolerance = fmax(row.angle_tolerance, LEAST_ANGLE);
    double mismatch = row.value; /* with the earlier rows that it overlaps by more than its tolerance */
    int partner = -1;
    FOR_ALL (old, rows->rows, rows->count) {
        const double overlap = dot3(row.direction, old->direction);
        row.direction -= overlap * old->direction;
        row.value -= overlap * old->value;
        if (fabs(overlap) <= angle_tolerance) continue;
        mismatch -= overlap * old->value;
        row.magnitude += old->magnitude;
        partner = old->group;
    }
    const double length = norm3(row.direction);
    if (length > angle_tolerance && rows->count < 3) {
        row.direction /= length;
        row.value /= length;
        rows->rows[rows->count++] = row;
    } else if (fabs(mismatch) > angle_tolerance * row.magnitude) {
        rows->contradicts = true;
        rows->conflict[0] = partner;
        rows->conflict[1] = row.group;
    }
}

static void add_component(NodeConstraints *rows, int component, double value, double magnitude, int group)
{
    add_row(rows, (Constraint){AXES[component], value, magnitude, .group = group});
}

/* A node on the axis has no radial direction to be free in. */
static bool is_clamped(const Supports *supports, const Grip *grip, Vector x)
{
    const bool is_on_axis = norm3(turn_about(grip->frame, x)) < 1e-9 * supports->dofs->mesh->whole.size;
    return grip->clamped || (is_on_axis && !is_plane(&supports->dofs->space));
}

Vector grip_motion(const Supports *supports, int channel, Vector x)
{
    const Channel *own = &supports->conditions->channels[channel];
    const Grip *grip = &supports->conditions->grips[own->grip];
    if (!is_bending(own->kind)) return unit_motion(grip->frame, own->kind, x);
    const Cylinder hinge = {grip->bend_axis, supports->faces[own->grip].centre};
    const Vector u = own->kind == ROTATION ? turn_about(hinge, x) : deflection_direction(grip);
    if (is_clamped(supports, grip, x)) return u;
    const Vector outward = unit3(cross3(turn_about(grip->frame, x), AXES[grip->frame.axis]));
    return u - dot3(u, outward) * outward;
}

static void add_grip_rows(const Supports *supports, const Grip *grip, const double *values, Vector x,
                          NodeConstraints *rows)
{
    Vector u = ORIGIN;
    double magnitude = 0;
    for (int n = grip->first_channel; n < grip->first_channel + grip->channel_count; n++) {
        const Vector part = values[n] * grip_motion(supports, n, x);
        u += part;
        magnitude += norm3(part);
    }
    const int axis = grip->frame.axis;
    const Vector round = unit3(turn_about(grip->frame, x));
    add_component(rows, axis, u[axis], magnitude, grip->group);
    if (is_clamped(supports, grip, x)) {
        for (int i = 0; i < 3; i++)
            if (i != axis) add_component(rows, i, u[i], magnitude, grip->group);
    } else if (norm3(round) > 0) {
        add_row(rows, (Constraint){round, dot3(round, u), magnitude, .group = grip->group});
    }
}

/* A group's ux, uy and uz take their component over from its strain. Returns the directions that it holds. */
static unsigned add_group_rows(const Supports *supports, int group, const Control *controls,
                               const double *values, Vector x, NodeConstraints *rows)
{
    const BoundaryConditions *c = supports->conditions;
    const unsigned kept = ALL_DIRECTIONS & ~supports->freed[group], fixed = c->fixed[group] & kept;
    unsigned moved = 0, strained = 0;
    double strain[6] = {0}, magnitude = 0;
    for (int i = 0; i < 3; i++)
        if (fixed >> i & 1U) add_component(rows, i, 0, 0, group);
    for (int n = 0; n < c->channel_count; n++) {
        const Channel *channel = &c->channels[n];
        if (channel->group != group || controls[n].mode != BY_MOTION) continue;
        if (channel->kind == DISPLACEMENT) {
            add_component(rows, channel->component, values[n], fabs(values[n]), group);
            moved |= 1U << channel->component;
        } else if (channel->kind == STRAIN) {
            strain[channel->component] = values[n];
            magnitude += fabs(values[n]) * supports->dofs->mesh->whole.size;
            strained = kept;
        }
    }
    for (int i = 0; i < 3; i++)
        if ((strained & ~moved) >> i & 1U)
            add_component(rows, i, tensor_times(strain, x)[i], magnitude, group);
    return fixed | moved | strained;
}

/* A normal with a part along a freed direction is let go. Where faces in one plane meet, the first row takes
 * the reaction, so the groups come in the order of their names and not in that of the case. */
static void add_normal_rows(const Supports *supports, const Node *node, NodeConstraints *rows)
{
    for (int k = 0; k < supports->conditions->group_count; k++)
        FOR_NODAL_DATA (d, node, supports->dofs->mesh) {
            const bool is_normal = d->share == 0; /* a datum is one or the other */
            if (d->group != supports->by_name[k] || !is_normal) continue;
            bool holds = true;
            for (int i = 0; i < 3; i++)
                if (supports->freed[d->group] >> i & 1U && fabs(d->normal[i]) > d->angle_tolerance)
                    holds = false;
            if (holds)
                add_row(rows, (Constraint){d->normal, .group = d->group, &d->normal, d->angle_tolerance});
        }
}

static NodeConstraints rows_of(const Supports *supports, const Control *controls, const double *values,
                               const Node *node)
{
    NodeConstraints rows = {.per_node = supports->dofs->per_node};
    if (supports->dofs->space.analysis == AXISYMMETRIC && node->x[0] == 0) {
        add_component(&rows, 0, 0, 0, -1);
        add_component(&rows, 2, 0, 0, -1);
    }
    FOR_ALL (grip, supports->conditions->grips, supports->conditions->grip_count)
        if (has_group(node->groups, grip->group)) add_grip_rows(supports, grip, values, node->x, &rows);
    for (GroupSet groups = node->groups; groups; groups &= groups - 1)
        add_group_rows(supports, first_group(groups), controls, values, node->x, &rows);
    add_normal_rows(supports, node, &rows);
    return rows;
}

static noreturn void refuse_conflict(const Supports *supports, const NodeConstraints *rows, Vector x)
{
    const BoundaryConditions *c = supports->conditions;
    Location location = c->groups[rows->conflict[1]].location;
    for (int n = 0; n < c->channel_count; n++)
        if (c->channels[n].group == rows->conflict[1]) location = c->channels[n].location;
    if (rows->conflict[0] == rows->conflict[1])
        refuse(
            location,
            phrase("conflicting constraints: \"%s\" is held in one way and moved in another",
                   c->groups[rows->conflict[1]].name),
            "take the direction that a step moves out of fixed or the grip, and give it 0 in the first step");
    refuse(location,
           phrase("conflicting constraints: \"%s\" and \"%s\" move the node at %s differently",
                  rows->conflict[0] < 0 ? "the axis" : c->groups[rows->conflict[0]].name,
                  c->groups[rows->conflict[1]].name, position_text(x).s),
           "remove one, or part the groups");
}

void prescribe(const Supports *supports, const Control *controls, const double *values, bool strict,
               double *displacement)
{
    PetscArrayzero(displacement, supports->dofs->size);
    FOR_ALL (s, supports->items, supports->owned) {
        const NodeConstraints rows =
            rows_of(supports, controls, values, &supports->dofs->mesh->nodes[s->node]);
        if (strict && rows.contradicts)
            refuse_conflict(supports, &rows, supports->dofs->mesh->nodes[s->node].x);
        FOR_ALL (row, rows.rows, rows.count)
            add_at_node(supports->dofs, displacement, s->node, row->value * row->direction);
    }
    if (strict) agree(supports->dofs->mesh->comm);
}

/* Finds the directions that each group holds and has freed. Returns whether any has changed. */
static bool update_held(Supports *supports, const Control *controls, const double *values)
{
    const BoundaryConditions *c = supports->conditions;
    const Supports before = *supports;
    memset(supports->freed, 0, sizeof supports->freed);
    for (int n = 0; n < c->channel_count; n++)
        if (controls[n].mode == RELEASED)
            supports->freed[c->channels[n].group] |= 1U << c->channels[n].component;
    /* A group holds the same directions at every node, so any place will do, and the rows are dropped. */
    for (int g = 0; g < c->group_count; g++)
        supports->held[g] = add_group_rows(supports, g, controls, values, ORIGIN, &(NodeConstraints){0});
    return memcmp(before.held, supports->held, sizeof before.held) != 0 ||
           memcmp(before.freed, supports->freed, sizeof before.freed) != 0;
}

/* The normals' rows are the last, so their multipliers come first in a back-substitution. */
static void add_normal_parts(Supports *supports, int node, const NodeConstraints *rows)
{
    const int first = supports->normal_count;
    for (int i = rows->count - 1; i >= 0 && rows->rows[i].normal; i--) {
        const Constraint *row = &rows->rows[i];
        Vector dual = row->direction;
        FOR_ALL (later, &supports->normals[first], supports->normal_count - first)
            dual -= dot3(row->direction, later->normal) * later->dual;
        supports->normals[supports->normal_count++] =
            (NormalPart){node, row->group, *row->normal, dual / dot3(row->direction, *row->normal)};
    }
}

bool set_supports(Supports *supports, const Control *controls)
{
    const Mesh *mesh = supports->dofs->mesh;
    double values[MAX_CHANNELS] = {0};
    if (!update_held(supports, controls, values) && supports->count >= 0) return false;
    supports->count = 0;
    supports->owned = 0;
    supports->normal_count = 0;
    for (int n = 0; n < mesh->node_count; n++) {
        const NodeConstraints rows = rows_of(supports, controls, values, &mesh->nodes[n]);
        supports->of_node[n] = rows.count ? supports->count : -1;
        if (!rows.count) continue;
        Support support = {.node = n};
        if (rows.count < rows.per_node) /* else no direction is free, and the projector stays zero */
            for (int i = 0; i < 3; i++) {
                support.free[i] = AXES[i];
                FOR_ALL (row, rows.rows, rows.count) support.free[i] -= row->direction[i] * row->direction;
            }
        supports->items[supports->count++] = support;
        if (n >= mesh->owned) continue;
        add_normal_parts(supports, n, &rows);
        supports->owned++;
    }
    for (int channel = 0; channel < grip_channel_count(supports->conditions); channel++) {
        values[channel] = 1;
        prescribe(supports, controls, values, false, supports->motion[channel]);
        values[channel] = 0;
    }
    return true;
}

static void project_first(const Supports *supports, int count, double *vector)
{
    const DofMap *dofs = supports->dofs;
    FOR_ALL (s, supports->items, count) {
        const Vector u = free_part(s, nodal_value(dofs, vector, s->node));
        for (int i = 0; i < dofs->per_node; i++) vector[(size_t)s->node * dofs->per_node + i] = u[i];
    }
}

void project(const Supports *supports, double *vector)
{
    project_first(supports, supports->owned, vector);
}

void project_with_ghosts(const Supports *supports, double *vector)
{
    project_first(supports, supports->count, vector);
}

Supports create_supports(const DofMap *dofs, const BoundaryConditions *conditions)
{
    const Mesh *mesh = dofs->mesh;
    Supports supports = {dofs, conditions, .count = -1};
    supports.items = allocate_in(mesh->arena, mesh->node_count, sizeof *supports.items);
    supports.of_node = allocate_in(mesh->arena, mesh->node_count, sizeof *supports.of_node);
    supports.normals = allocate_in(mesh->arena, mesh->datum_count, sizeof *supports.normals);
    for (int n = 0; n < grip_channel_count(conditions); n++) supports.motion[n] = arena_vector(dofs);
    for (int g = 0; g < conditions->group_count; g++) {
        int place = 0;
        for (int other = 0; other < conditions->group_count; other++) {
            const int order = strcasecmp(conditions->groups[other].name, conditions->groups[g].name);
            place += order < 0 || (order == 0 && other < g);
        }
        supports.by_name[place] = g;
    }
    return supports;
}

/* Round a full circle, only the moment about the axis is left. */
static void add_force(const DofMap *dofs, int node, Vector force, Resultant *sum)
{
    const Vector moment = cross3(dofs->mesh->nodes[node].x, force);
    sum->force += force;
    sum->moment += dofs->space.analysis == AXISYMMETRIC ? (Vector){0, moment[1]} : moment;
}

static Vector components_in(unsigned directions, Vector force)
{
    return force * (Vector){directions & 1U, directions >> 1 & 1U, directions >> 2 & 1U};
}

/* A node's reaction has three parts: along the normals of supports, along their held axes, and in the free
 * directions, where it is what remains of a support that is being released. */
void sum_reactions(const Supports *supports, const double *reaction, Resultant sums[MAX_GROUPS])
{
    const DofMap *dofs = supports->dofs;
    const NormalPart *part = supports->normals;
    memset(sums, 0, MAX_GROUPS * sizeof *sums);
    for (int n = 0; n < dofs->mesh->owned; n++) {
        if (!dofs->mesh->nodes[n].groups) continue;
        const Vector whole = nodal_value(dofs, reaction, n);
        const Vector remaining =
            supports->of_node[n] < 0 ? whole : free_part(&supports->items[supports->of_node[n]], whole);
        Vector along_axes = whole;
        for (; part < supports->normals + supports->normal_count && part->node == n; part++) {
            const Vector force = dot3(part->dual, whole - remaining) * part->normal;
            add_force(dofs, n, force, &sums[part->group]);
            along_axes -= force;
        }
        for (GroupSet groups = dofs->mesh->nodes[n].groups; groups; groups &= groups - 1) {
            const int group = first_group(groups);
            const bool has_normals = supports->conditions->fixed[group] & NORMAL_BIT;
            /* A normal that is let go may have pointed in any direction. */
            const unsigned freed =
                has_normals && supports->freed[group] ? ALL_DIRECTIONS : supports->freed[group];
            add_force(dofs, n,
                      components_in(supports->held[group], along_axes) + components_in(freed, remaining),
                      &sums[group]);
        }
    }
    sum_over_ranks(dofs->mesh->comm, (double *)sums,
                   supports->conditions->group_count * (int)(sizeof *sums / sizeof(double)));
}

void released_reactions(const Supports *supports, const Control *controls, const double *reaction_before,
                        double *forces)
{
    const DofMap *dofs = supports->dofs;
    PetscArrayzero(forces, dofs->size);
    for (int c = 0; c < supports->conditions->channel_count; c++) {
        if (controls[c].mode != RELEASED || controls[c].from == 0) continue;
        /* All components: project() later drops those that are still held. */
        for (int i = 0; i < dofs->size; i++)
            if (has_group(dofs->mesh->nodes[i / dofs->per_node].groups,
                          supports->conditions->channels[c].group))
                forces[i] = controls[c].value / controls[c].from * reaction_before[i];
    }
}
