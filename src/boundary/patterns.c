#include "boundary/patterns.h"
#include "elements/quadrature.h"
#include <math.h>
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

static void add_side_load(const Layout *layout, const Channel *channel, const Cell *cell, int side,
                          double *forces)
{
    const CellType *type = type_of(cell);
    const Quadrature rule =
        gauss_points(type->shape->dimension - 1, side_corner_count(type, side) == 3 ? 2 : 0, 3);
    double x[MAX_NODES][3];
    cell_coordinates(layout->mesh, cell, x);
    for (int q = 0; q < rule.count; q++) {
        const SidePoint point = map_side(type, side, rule.xi[q], x);
        const double weight = rule.weight[q] * depth_at(&layout->space, point.x),
                     area = sqrt(dot3(point.normal, point.normal));
        for (int i = 0; i < layout->width; i++) {
            const double load =
                channel->kind == PRESSURE ? -point.normal[i] : (i == channel->component) * area;
            for (int a = 0; a < type->nodes; a++)
                forces[cell->nodes[a] * layout->width + i] += weight * point.shape.N[a] * load;
        }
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
    }
    return patterns;
}

void destroy_patterns(Patterns *patterns)
{
    for (int n = 0; n < MAX_CHANNELS; n++) free(patterns->of[n]);
}
