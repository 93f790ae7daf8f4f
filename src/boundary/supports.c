/* Supports and grips are exact constraints. Each gives a node rows
 *
 *     c_i . u = g_i,   so that   u = P u + sum_i g_i c_i,   with   P = I - sum_i c_i (x) c_i,
 *
 * once Gram-Schmidt has made the rows orthonormal. P projects on the free directions, and (I - P) of the
 * residual is the reaction. A row that depends on earlier ones must agree with them. All this needs only the
 * node's place and groups, so the ranks that share a node agree. */
#include "boundary/boundary.h"

static const double LEAST_SLACK = 1e-6; /* the angle within which two directions are one */
enum { ALL_DIRECTIONS = 7 };

void grip_unit_motion(const Grip *grip, ChannelKind kind, const double x[3], double motion[3])
{
    double axis[3] = {0}, arm[3];
    axis[grip->axis] = 1;
    for (int i = 0; i < 3; i++) {
        arm[i] = x[i] - grip->origin[i];
        motion[i] = axis[i];
    }
    if (kind == TWIST) cross3(axis, arm, motion);
}

typedef struct {
    double direction[3], value;
    double magnitude;     /* that the value's rounding is measured by */
    int group;            /* -1 for the axis */
    const double *normal; /* if it is a normal support's */
    double slack;         /* the angle by which the direction may be off */
} Constraint;

typedef struct {
    int per_node, count;
    Constraint rows[3]; /* orthonormal */
    int clash[2];       /* two groups that contradict each other */
    bool contradicts;
} Rows;

static void add_row(Rows *rows, Constraint row)
{
    if (rows->per_node == 2) row.direction[2] = 0;
    const double slack = fmax(row.slack, LEAST_SLACK);
    double mismatch = row.value; /* with the rows that it overlaps by more than its slack */
    int partner = -1;
    for (const Constraint *old = rows->rows; old < rows->rows + rows->count; old++) {
        const double overlap = dot3(row.direction, old->direction);
        for (int i = 0; i < 3; i++) row.direction[i] -= overlap * old->direction[i];
        row.value -= overlap * old->value;
        if (fabs(overlap) <= slack) continue;
        mismatch -= overlap * old->value;
        row.magnitude += old->magnitude;
        partner = old->group;
    }
    const double length = sqrt(dot3(row.direction, row.direction));
    if (length > slack && rows->count < 3) {
        for (int i = 0; i < 3; i++) row.direction[i] /= length;
        row.value /= length;
        rows->rows[rows->count++] = row;
    } else if (fabs(mismatch) > slack * row.magnitude) {
        rows->contradicts = true;
        rows->clash[0] = partner;
        rows->clash[1] = row.group;
    }
}

static void add_component(Rows *rows, int component, double value, double magnitude, int group)
{
    Constraint row = {.value = value, .magnitude = magnitude, .group = group};
    row.direction[component] = 1;
    add_row(rows, row);
}

static void add_grip_rows(const Supports *supports, int index, const double *values, const double x[3],
                          Rows *rows)
{
    const Grip *grip = &supports->conditions->grips[index];
    const double axial = values[grip_channel(index, AXIAL)], twist = values[grip_channel(index, TWIST)];
    double round[3];
    grip_unit_motion(grip, TWIST, x, round);
    const double radius = sqrt(dot3(round, round)), magnitude = fabs(twist) * radius;
    add_component(rows, grip->axis, axial, fabs(axial), grip->group);
    if (grip->clamped ||
        (radius < 1e-9 * supports->dofs->mesh->whole.size && !is_plane(&supports->dofs->space))) {
        for (int i = 0; i < 3; i++)
            if (i != grip->axis) add_component(rows, i, twist * round[i], magnitude, grip->group);
    } else if (radius > 0) {
        add_row(rows, (Constraint){.direction = {round[0] / radius, round[1] / radius, round[2] / radius},
                                   .value = twist * radius,
                                   .magnitude = magnitude,
                                   .group = grip->group});
    }
}

static unsigned freed_directions(const Conditions *c, int group, const Control *controls)
{
    unsigned freed = 0;
    for (int n = 0; n < c->channel_count; n++)
        if (c->channels[n].group == group && controls[n].mode == RELEASED)
            freed |= 1U << c->channels[n].component;
    return freed;
}

/* A group's ux, uy and uz take their component over from its strain. Returns the directions that it holds. */
static unsigned add_group_rows(const Supports *supports, int group, const Control *controls,
                               const double *values, const double x[3], Rows *rows)
{
    const Conditions *c = supports->conditions;
    const unsigned kept = ALL_DIRECTIONS & ~freed_directions(c, group, controls),
                   fixed = c->fixed[group] & kept;
    unsigned moved = 0, strained = 0;
    double u[3] = {0}, magnitude = 0;
    for (int i = 0; i < 3; i++)
        if (fixed >> i & 1U) add_component(rows, i, 0, 0, group);
    for (int n = 0; n < c->channel_count; n++) {
        const Channel *channel = &c->channels[n];
        if (channel->group != group || controls[n].mode != BY_MOTION) continue;
        if (channel->kind == DISPLACEMENT) {
            add_component(rows, channel->component, values[n], fabs(values[n]), group);
            moved |= 1U << channel->component;
        } else if (channel->kind == STRAIN) {
            const int i = TENSOR_AXES[channel->component][0], j = TENSOR_AXES[channel->component][1];
            u[i] += values[n] * x[j];
            if (i != j) u[j] += values[n] * x[i];
            magnitude += fabs(values[n]) * supports->dofs->mesh->whole.size;
            strained = kept;
        }
    }
    for (int i = 0; i < 3; i++)
        if ((strained & ~moved) >> i & 1U) add_component(rows, i, u[i], magnitude, group);
    return fixed | moved | strained;
}

/* A normal with a part along a freed direction is let go. Where faces in one plane meet, the first row takes
 * the reaction, so the groups come in the order of their names and not in that of the case. */
static void add_normal_rows(const Supports *supports, const Control *controls, const Node *node, Rows *rows)
{
    const NodalDatum *data = nodal_data_of(supports->dofs->mesh, node);
    for (int k = 0; k < supports->conditions->group_count; k++)
        for (const NodalDatum *d = data; d->point == node->first_point; d++) {
            if (d->group != supports->by_name[k] || d->share != 0) continue;
            const unsigned freed = freed_directions(supports->conditions, d->group, controls);
            Constraint row = {.group = d->group, .normal = d->normal, .slack = d->slack};
            bool holds = true;
            for (int i = 0; i < 3; i++) {
                row.direction[i] = d->normal[i];
                if (freed >> i & 1U && fabs(d->normal[i]) > d->slack) holds = false;
            }
            if (holds) add_row(rows, row);
        }
}

static Rows rows_of(const Supports *supports, const Control *controls, const double *values, const Node *node)
{
    Rows rows = {.per_node = supports->dofs->per_node};
    if (supports->dofs->space.analysis == AXISYMMETRIC && node->x[0] == 0) {
        add_component(&rows, 0, 0, 0, -1);
        add_component(&rows, 2, 0, 0, -1);
    }
    for (int i = 0; i < supports->conditions->grip_count; i++)
        if (node->groups & group_bit(supports->conditions->grips[i].group))
            add_grip_rows(supports, i, values, node->x, &rows);
    for (GroupSet groups = node->groups; groups; groups &= groups - 1)
        add_group_rows(supports, __builtin_ctzll(groups), controls, values, node->x, &rows);
    add_normal_rows(supports, controls, node, &rows);
    return rows;
}

static noreturn void refuse_clash(const Supports *supports, const Rows *rows, const double x[3])
{
    const Conditions *c = supports->conditions;
    Location location = c->groups[rows->clash[1]].location;
    for (int n = 0; n < c->channel_count; n++)
        if (c->channels[n].group == rows->clash[1]) location = c->channels[n].location;
    if (rows->clash[0] == rows->clash[1])
        refuse(
            location,
            phrase("conflicting constraints: \"%s\" is held in one way and moved in another",
                   c->groups[rows->clash[1]].name),
            "take the direction that a step moves out of fixed or the grip, and give it 0 in the first step");
    refuse(location,
           phrase("conflicting constraints: \"%s\" and \"%s\" move the node at (%g, %g, %g) differently",
                  rows->clash[0] < 0 ? "the axis" : c->groups[rows->clash[0]].name,
                  c->groups[rows->clash[1]].name, x[0], x[1], x[2]),
           "remove one, or part the groups");
}

void prescribe(const Supports *supports, const Control *controls, const double *values, bool strict,
               double *displacement)
{
    PetscArrayzero(displacement, supports->dofs->size);
    for (const Support *s = supports->items; s < supports->items + supports->owned; s++) {
        const Rows rows = rows_of(supports, controls, values, &supports->dofs->mesh->nodes[s->node]);
        if (strict && rows.contradicts) refuse_clash(supports, &rows, supports->dofs->mesh->nodes[s->node].x);
        for (const Constraint *row = rows.rows; row < rows.rows + rows.count; row++)
            for (int i = 0; i < supports->dofs->per_node; i++)
                displacement[s->node * supports->dofs->per_node + i] += row->value * row->direction[i];
    }
    if (strict) agree(supports->dofs->mesh->comm);
}

static bool update_held(Supports *supports, const Control *controls, const double *values)
{
    bool changed = false;
    for (int group = 0; group < supports->conditions->group_count; group++) {
        const unsigned held = add_group_rows(supports, group, controls, values, (double[3]){0}, &(Rows){0});
        const unsigned freed = freed_directions(supports->conditions, group, controls);
        changed = changed || held != supports->held[group] || freed != supports->freed[group];
        supports->held[group] = held;
        supports->freed[group] = freed;
    }
    return changed;
}

/* The normals' rows are the last, so their multipliers come first in a back-substitution. */
static void add_normal_parts(Supports *supports, int node, const Rows *rows)
{
    const int first = supports->normal_count;
    for (const Constraint *row = rows->rows + rows->count; row-- > rows->rows && row->normal;) {
        NormalPart part = {.node = node, .group = row->group};
        memcpy(part.normal, row->normal, sizeof part.normal);
        memcpy(part.dual, row->direction, sizeof part.dual);
        for (int k = first; k < supports->normal_count; k++) {
            const NormalPart *later = &supports->normals[k];
            for (int i = 0; i < 3; i++) part.dual[i] -= dot3(row->direction, later->normal) * later->dual[i];
        }
        for (int i = 0; i < 3; i++) part.dual[i] /= dot3(row->direction, row->normal);
        supports->normals = grow(supports->normals, supports->normal_count, sizeof part);
        supports->normals[supports->normal_count++] = part;
    }
}

bool set_supports(Supports *supports, const Control *controls)
{
    double values[MAX_CHANNELS] = {0};
    if (!update_held(supports, controls, values) && supports->items) return false;
    supports->count = 0;
    supports->owned = 0;
    supports->normal_count = 0;
    supports->items = grow(supports->items, 0, sizeof *supports->items);
    for (int n = 0; n < supports->dofs->mesh->node_count; n++) {
        const Rows rows = rows_of(supports, controls, values, &supports->dofs->mesh->nodes[n]);
        supports->of_node[n] = rows.count ? supports->count : -1;
        if (!rows.count) continue;
        supports->items = grow(supports->items, supports->count, sizeof *supports->items);
        Support *support = &supports->items[supports->count++];
        support->node = n;
        if (n < supports->dofs->mesh->owned) add_normal_parts(supports, n, &rows);
        supports->owned += n < supports->dofs->mesh->owned;
        for (int i = 0; i < 3 && rows.count < supports->dofs->per_node; i++)
            for (int j = 0; j < 3; j++) {
                support->free[i][j] = i == j;
                for (int k = 0; k < rows.count; k++)
                    support->free[i][j] -= rows.rows[k].direction[i] * rows.rows[k].direction[j];
            }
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
    const int per_node = supports->dofs->per_node;
    for (const Support *s = supports->items; s < supports->items + count; s++) {
        double *u = &vector[(size_t)s->node * per_node];
        const double old[3] = {u[0], u[1], per_node == 3 ? u[2] : 0};
        for (int i = 0; i < per_node; i++) u[i] = dot3(s->free[i], old);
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

Supports create_supports(const DofMap *dofs, const Conditions *conditions)
{
    Supports supports = {.dofs = dofs, .conditions = conditions};
    supports.of_node = allocate(dofs->mesh->node_count, sizeof *supports.of_node);
    for (int n = 0; n < grip_channel_count(conditions); n++) supports.motion[n] = new_vector(dofs);
    for (int g = 0; g < conditions->group_count; g++) {
        int k = g;
        for (; k > 0 &&
               strcasecmp(conditions->groups[supports.by_name[k - 1]].name, conditions->groups[g].name) > 0;
             k--)
            supports.by_name[k] = supports.by_name[k - 1];
        supports.by_name[k] = g;
    }
    return supports;
}

void destroy_supports(Supports *supports)
{
    for (int n = 0; n < MAX_GRIP_CHANNELS; n++) free(supports->motion[n]);
    free(supports->of_node);
    free(supports->items);
    free(supports->normals);
}

/* Round a full circle, only the moment about the axis is left. */
static void add_force(const DofMap *dofs, int node, int direction, double force, Resultant *sum)
{
    const double *x = dofs->mesh->nodes[node].x;
    const int next = (direction + 1) % 3, last = (direction + 2) % 3;
    sum->force[direction] += force;
    sum->moment[next] += x[last] * force;
    sum->moment[last] -= x[next] * force;
    if (dofs->space.analysis == AXISYMMETRIC) sum->moment[0] = sum->moment[2] = 0;
}

void sum_reactions(const Supports *supports, const double *reaction, Resultant sums[MAX_GROUPS])
{
    const DofMap *dofs = supports->dofs;
    const int per_node = dofs->per_node;
    double *held = duplicate(reaction, dofs->size, sizeof *held),
           *loose = duplicate(reaction, dofs->size, sizeof *loose);
    project(supports, loose);
    memset(sums, 0, MAX_GROUPS * sizeof *sums);
    for (const NormalPart *part = supports->normals; part < supports->normals + supports->normal_count;
         part++) {
        double force = 0;
        for (int i = 0; i < per_node; i++)
            force += part->dual[i] * (reaction[part->node * per_node + i] - loose[part->node * per_node + i]);
        for (int i = 0; i < per_node; i++) {
            add_force(dofs, part->node, i, force * part->normal[i], &sums[part->group]);
            held[part->node * per_node + i] -= force * part->normal[i];
        }
    }
    for (int n = 0; n < dofs->mesh->owned; n++)
        for (GroupSet groups = dofs->mesh->nodes[n].groups; groups; groups &= groups - 1) {
            const int group = __builtin_ctzll(groups);
            const unsigned freed = supports->freed[group];
            const bool has_normals = supports->conditions->fixed[group] & NORMAL_BIT;
            for (int i = 0; i < per_node; i++) {
                if (supports->held[group] >> i & 1U)
                    add_force(dofs, n, i, held[n * per_node + i], &sums[group]);
                if (has_normals ? freed : freed >> i & 1U)
                    add_force(dofs, n, i, loose[n * per_node + i], &sums[group]);
            }
        }
    sum_over_ranks(dofs->mesh->comm, (double *)sums, 6 * supports->conditions->group_count);
    free(held);
    free(loose);
}

void lingering_forces(const Supports *supports, const Control *controls, const double *reaction_before,
                      double *forces)
{
    const DofMap *dofs = supports->dofs;
    PetscArrayzero(forces, dofs->size);
    for (int c = 0; c < supports->conditions->channel_count; c++) {
        if (controls[c].mode != RELEASED || controls[c].from == 0) continue;
        for (int n = 0; n < dofs->mesh->owned; n++) {
            if (!(dofs->mesh->nodes[n].groups & group_bit(supports->conditions->channels[c].group))) continue;
            for (int i = n * dofs->per_node; i < (n + 1) * dofs->per_node; i++)
                forces[i] = controls[c].value / controls[c].from * reaction_before[i];
        }
    }
}
