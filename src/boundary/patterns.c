#include "boundary/patterns.h"
#include "base/ranks.h"
#include "elements/quadrature.h"
#include <stdlib.h>
#include <string.h>

void grip_pattern_at(const Grip *grip, ChannelKind kind, const double x[3], double pattern[3])
{
    double axis[3] = {0}, arm[3];
    axis[grip->axis] = 1;
    for (int i = 0; i < 3; i++) {
        arm[i] = x[i] - grip->origin[i];
        pattern[i] = axis[i];
    }
    if (kind == TWIST) cross3(axis, arm, pattern);
}

static void make_grip_pattern(const Layout *layout, const Grip *grip, ChannelKind kind, double *pattern)
{
    for (int n = 0; n < layout->mesh->owned; n++) {
        const Node *node = &layout->mesh->nodes[n];
        if (!(node->groups & group_bit(grip->group))) continue;
        double u[3];
        grip_pattern_at(grip, kind, node->x, u);
        memcpy(&pattern[(size_t)n * layout->width], u, layout->width * sizeof *u);
    }
}

static Quadrature side_rule(const CellType *type, int side)
{
    return gauss_points(type->shape->dimension - 1, side_corner_count(type, side) == 3 ? 2 : 0, 3);
}

static void add_side_load(const Layout *layout, const Channel *channel, const Cell *cell, int side,
                          double *forces)
{
    const CellType *type = type_of(cell);
    const Quadrature rule = side_rule(type, side);
    double x[MAX_NODES][3];
    cell_coordinates(layout->mesh, cell, x);
    for (int q = 0; q < rule.count; q++) {
        SidePoint point = map_side(type, side, rule.xi[q], x);
        const double area = rule.weight[q] * depth_at(&layout->space, point.x) * normalise3(point.normal);
        for (int i = 0; i < layout->width; i++) {
            const double load = channel->kind == PRESSURE ? -point.normal[i] : i == channel->component;
            for (int a = 0; a < type->nodes; a++)
                forces[cell->nodes[a] * layout->width + i] += area * point.shape.N[a] * load;
        }
    }
}

static void add_side_moments(const Mesh *mesh, const Cell *cell, int side, double moments[7])
{
    const Quadrature rule = side_rule(type_of(cell), side);
    double x[MAX_NODES][3];
    cell_coordinates(mesh, cell, x);
    for (int q = 0; q < rule.count; q++) {
        SidePoint point = map_side(type_of(cell), side, rule.xi[q], x);
        const double area = rule.weight[q] * normalise3(point.normal);
        moments[0] += area;
        for (int i = 0; i < 3; i++) {
            moments[1 + i] += area * point.x[i];
            moments[4 + i] += area * point.x[i] * point.x[i];
        }
    }
}

void side_moments(const Layout *layout, int group, double moments[7])
{
    const Mesh *mesh = layout->mesh;
    memset(moments, 0, 7 * sizeof *moments);
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
        for (int side = 0; side < MAX_SIDES; side++)
            if (cell->side_groups[side] & group_bit(group)) add_side_moments(mesh, cell, side, moments);
    sum_over_ranks(moments, 7);
}

/* Adds the shares of curves and points, and scales the sum to one. */
static void make_total(const Layout *layout, const Channel *channel, double *pattern)
{
    if (channel->component >= layout->width) return;
    double sum = 0;
    for (int n = 0; n < layout->mesh->owned; n++) {
        const Node *node = &layout->mesh->nodes[n];
        double *force = &pattern[n * layout->width + channel->component];
        for (const NodeFact *f = facts_of(layout->mesh, node); f->point == node->first_point; f++)
            *force += f->group == channel->group ? f->share : 0;
        sum += *force;
    }
    sum_over_ranks(&sum, 1);
    if (!(sum > 0))
        refuse(channel->place, "this group has no area to take a force",
               "name a surface off the axis, or a point");
    for (int i = 0; i < layout->size; i++) pattern[i] /= sum;
}

/* Half the integral of (x - origin) x dx along the axis, over the side's edges in the grip. Round the rim of
 * a bore these add up to the area of its cap, with the sign of the thrust. */
static double swept_area(const Mesh *mesh, const Grip *grip, const Cell *cell, int side)
{
    const CellType *type = type_of(cell);
    const Quadrature rule = gauss_points(1, 0, 3);
    double x[MAX_NODES][3], area = 0;
    cell_coordinates(mesh, cell, x);
    for (int corner = 0; corner < side_corner_count(type, side); corner++) {
        const Node *from = &mesh->nodes[cell->nodes[side_corner(type, side, corner)]];
        const Node *to = &mesh->nodes[cell->nodes[side_corner(type, side, corner + 1)]];
        if (!(from->groups & group_bit(grip->group))) continue;
        if (type->shape->dimension == 2) area += (corner ? -PI : PI) * from->x[0] * from->x[0];
        if (type->shape->dimension == 2 || !(to->groups & group_bit(grip->group))) continue;
        double a[2], b[2], round[3];
        side_corner_position(type, side, corner, a);
        side_corner_position(type, side, corner + 1, b);
        for (int q = 0; q < rule.count; q++) {
            const double t = rule.xi[q][0];
            const SidePoint p =
                map_side(type, side, (double[2]){a[0] + t * (b[0] - a[0]), a[1] + t * (b[1] - a[1])}, x);
            grip_pattern_at(grip, TWIST, p.x, round);
            for (int k = 0; k < 2; k++) area += rule.weight[q] / 2 * (b[k] - a[k]) * dot3(round, p.along[k]);
        }
    }
    return area;
}

static double cap_area(const Mesh *mesh, const Grip *grip)
{
    double area = 0;
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
        for (int side = 0; side < MAX_SIDES; side++)
            if (cell->side_groups[side] & grip->cap) area += swept_area(mesh, grip, cell, side);
    sum_over_ranks(&area, 1);
    if (fabs(area) < 1e-12 * pow(mesh->whole.size, 2))
        refuse(grip->place, "the cap's surface does not end at this grip",
               "name the bore that the grip closes");
    return area;
}

/* The thrust is a load on the grip's nodes, so that the grip's force is only what the machine adds. */
static void add_caps(const Layout *layout, const Conditions *conditions, int pressure, Patterns *patterns)
{
    for (int g = 0; g < conditions->grip_count; g++) {
        if (conditions->grips[g].cap != group_bit(conditions->channels[pressure].group)) continue;
        const int axial = grip_channel(g, AXIAL);
        const double share = cap_area(layout->mesh, &conditions->grips[g]) / patterns->squared[axial];
        for (int i = 0; i < layout->size; i++) patterns->of[pressure][i] += share * patterns->of[axial][i];
    }
}

static void make_load_pattern(const Layout *layout, const Channel *channel, double *pattern)
{
    const Mesh *mesh = layout->mesh;
    double *forces = open_output(layout);
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
        for (int side = 0; side < MAX_SIDES; side++)
            if (cell->side_groups[side] & group_bit(channel->group))
                add_side_load(layout, channel, cell, side, forces);
    close_output(layout, pattern);
}

Patterns make_patterns(const Layout *layout, const Conditions *conditions)
{
    Patterns patterns = {0};
    for (int grip = 0; grip < conditions->grip_count; grip++)
        for (ChannelKind kind = AXIAL; kind <= TWIST; kind++) {
            const int n = grip_channel(grip, kind);
            patterns.of[n] = new_vector(layout);
            make_grip_pattern(layout, &conditions->grips[grip], kind, patterns.of[n]);
            patterns.squared[n] = inner(layout, patterns.of[n], patterns.of[n]);
        }
    for (int n = 0; n < conditions->channel_count; n++) {
        const Channel *channel = &conditions->channels[n];
        if (channel->kind < PRESSURE) continue;
        patterns.of[n] = new_vector(layout);
        make_load_pattern(layout, channel, patterns.of[n]);
        if (channel->kind == FORCE) make_total(layout, channel, patterns.of[n]);
        if (channel->kind == PRESSURE) add_caps(layout, conditions, n, &patterns);
    }
    return patterns;
}

void destroy_patterns(Patterns *patterns)
{
    for (int n = 0; n < MAX_CHANNELS; n++) free(patterns->of[n]);
}
