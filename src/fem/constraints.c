/* Supports and grips as exact constraints. Each gives a node rows `direction . u = value`. Gram-Schmidt
 * turns a node's rows into its free directions and its prescribed displacement, and finds contradictions.
 * It needs only the node's place and groups, so all ranks that share the node agree. */
#include "fem/fem.h"

typedef struct {
    double direction[3], value;
    double magnitude; /* that the value's rounding is measured by */
    int group;        /* -1 for the axis */
} Row;

typedef struct {
    int width, count;
    Row rows[3];  /* orthonormal */
    int clash[2]; /* two groups that contradict each other */
    bool contradicts;
} Rows;

static void add_row(Rows *rows, Row row)
{
    if (rows->width == 2) row.direction[2] = 0;
    int partner = -1;
    for (const Row *old = rows->rows; old < rows->rows + rows->count; old++) {
        const double overlap = dot3(row.direction, old->direction);
        for (int i = 0; i < 3; i++) row.direction[i] -= overlap * old->direction[i];
        row.value -= overlap * old->value;
        if (fabs(overlap) > 1e-6) row.magnitude += old->magnitude, partner = old->group;
    }
    const double length = sqrt(dot3(row.direction, row.direction));
    if (length > 1e-6 && rows->count < 3) {
        for (int i = 0; i < 3; i++) row.direction[i] /= length;
        row.value /= length;
        rows->rows[rows->count++] = row;
    } else if (fabs(row.value) > 1e-6 * row.magnitude) {
        rows->contradicts = true, rows->clash[0] = partner, rows->clash[1] = row.group;
    }
}

static void add_component(Rows *rows, int component, double value, double magnitude, int group)
{
    Row row = {.value = value, .magnitude = magnitude, .group = group};
    row.direction[component] = 1;
    add_row(rows, row);
}

static void add_grip_rows(const Fem *fem, int index, const double *values, const double x[3], Rows *rows)
{
    const Grip *grip = &fem->c->grips[index];
    const double axial = values[2 * index + AXIAL], twist = values[2 * index + TWIST];
    double round[3];
    grip_pattern_at(grip, TWIST, x, round);
    const double radius = sqrt(dot3(round, round)), magnitude = fabs(twist) * radius;
    add_component(rows, grip->axis, axial, fabs(axial), grip->group);
    if (grip->clamped || (radius < 1e-9 * fem->mesh.whole.size && !is_plane(fem->c))) {
        for (int i = 0; i < 3; i++)
            if (i != grip->axis) add_component(rows, i, twist * round[i], magnitude, grip->group);
    } else if (radius > 0) {
        add_row(rows, (Row){{round[0] / radius, round[1] / radius, round[2] / radius},
                            twist * radius,
                            magnitude,
                            grip->group});
    }
}

/* A group's ux, uy and uz take their component over from its strain. Returns the directions that it holds. */
static unsigned add_group_rows(const Fem *fem, int group, const Control *controls, const double *values,
                               const double x[3], Rows *rows)
{
    static const int axes[6][2] = {{0, 0}, {1, 1}, {2, 2}, {0, 1}, {1, 2}, {0, 2}};
    const Case *c = fem->c;
    unsigned moved = 0, strained = 0;
    double u[3] = {0}, magnitude = 0;
    for (int i = 0; i < 3; i++)
        if (c->fixed[group] >> i & 1U) add_component(rows, i, 0, 0, group);
    for (int n = 0; n < c->channel_count; n++) {
        const Channel *channel = &c->channels[n];
        if (channel->group != group || controls[n].mode == OFF) continue;
        if (channel->kind == DISPLACEMENT) {
            add_component(rows, channel->component, values[n], fabs(values[n]), group);
            moved |= 1U << channel->component;
        } else if (channel->kind == STRAIN) {
            const int i = axes[channel->component][0], j = axes[channel->component][1];
            u[i] += values[n] * x[j];
            if (i != j) u[j] += values[n] * x[i];
            magnitude += fabs(values[n]) * fem->mesh.whole.size, strained = 7;
        }
    }
    for (int i = 0; i < 3; i++)
        if ((strained & ~moved) >> i & 1U) add_component(rows, i, u[i], magnitude, group);
    return c->fixed[group] | moved | strained;
}

static Rows rows_of(const Fem *fem, const Control *controls, const double *values, const Node *node)
{
    Rows rows = {.width = fem->width};
    if (fem->c->analysis == AXISYMMETRIC && node->x[0] == 0)
        add_component(&rows, 0, 0, 0, -1), add_component(&rows, 2, 0, 0, -1);
    for (int i = 0; i < fem->c->grip_count; i++)
        if (node->groups & group_bit(fem->c->grips[i].group)) add_grip_rows(fem, i, values, node->x, &rows);
    for (GroupSet groups = node->groups; groups; groups &= groups - 1)
        add_group_rows(fem, __builtin_ctzll(groups), controls, values, node->x, &rows);
    return rows;
}

static noreturn void refuse_clash(const Fem *fem, const Rows *rows, const double x[3])
{
    const Case *c = fem->c;
    Place place = c->mesh.groups[rows->clash[1]].place;
    for (int n = 0; n < c->channel_count; n++)
        if (c->channels[n].group == rows->clash[1]) place = c->channels[n].place;
    refuse(place,
           "conflicting constraints: \"%s\" and \"%s\" move the node at (%g, %g, %g) differently; remove "
           "one, or part the groups",
           rows->clash[0] < 0 ? "the axis" : c->mesh.groups[rows->clash[0]].name,
           c->mesh.groups[rows->clash[1]].name, x[0], x[1], x[2]);
}

void prescribe(const Fem *fem, const Control *controls, const double *values, bool strict,
               double *displacement)
{
    PetscArrayzero(displacement, fem->size);
    for (const Support *s = fem->supports;
         s < fem->supports + fem->support_count && s->node < fem->mesh.owned; s++) {
        const Rows rows = rows_of(fem, controls, values, &fem->mesh.nodes[s->node]);
        if (strict && rows.contradicts) refuse_clash(fem, &rows, fem->mesh.nodes[s->node].x);
        for (const Row *row = rows.rows; row < rows.rows + rows.count; row++)
            for (int i = 0; i < fem->width; i++)
                displacement[s->node * fem->width + i] += row->value * row->direction[i];
    }
    if (strict) agree();
}

static bool update_held(Fem *fem, const Control *controls, const double *values)
{
    bool changed = false;
    for (int group = 0; group < fem->c->mesh.group_count; group++) {
        const unsigned held = add_group_rows(fem, group, controls, values, (double[3]){0}, &(Rows){0});
        changed = changed || held != fem->held[group];
        fem->held[group] = held;
    }
    return changed;
}

bool set_supports(Fem *fem, const Control *controls)
{
    double values[MAX_CHANNELS] = {0};
    if (!update_held(fem, controls, values) && fem->supports) return false;
    fem->support_count = 0;
    fem->supports = grow(fem->supports, 0, sizeof *fem->supports);
    for (int n = 0; n < fem->mesh.node_count; n++) {
        const Rows rows = rows_of(fem, controls, values, &fem->mesh.nodes[n]);
        fem->support_of[n] = rows.count ? fem->support_count : -1;
        if (!rows.count) continue;
        fem->supports = grow(fem->supports, fem->support_count, sizeof *fem->supports);
        Support *support = &fem->supports[fem->support_count++];
        support->node = n;
        for (int i = 0; i < 3 && rows.count < fem->width; i++)
            for (int j = 0; j < 3; j++) {
                support->free[i][j] = i == j;
                for (int k = 0; k < rows.count; k++)
                    support->free[i][j] -= rows.rows[k].direction[i] * rows.rows[k].direction[j];
            }
    }
    for (int channel = 0; channel < 2 * fem->c->grip_count; channel++) {
        values[channel] = 1;
        prescribe(fem, controls, values, false, fem->motion[channel]);
        values[channel] = 0;
    }
    return true;
}

void project(const Fem *fem, double *vector)
{
    for (const Support *s = fem->supports;
         s < fem->supports + fem->support_count && s->node < fem->mesh.owned; s++) {
        double *u = &vector[(size_t)s->node * fem->width];
        const double old[3] = {u[0], u[1], fem->width == 3 ? u[2] : 0};
        for (int i = 0; i < fem->width; i++) u[i] = dot3(s->free[i], old);
    }
}
