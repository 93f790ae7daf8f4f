/* The nodal vectors of the channels: the grips' rigid motions and the loads' consistent forces. */
#include "fem/fem.h"

void grip_pattern_at(const Grip *grip, ChannelKind kind, const double x[3], double pattern[3])
{
    double axis[3] = {0}, arm[3];
    axis[grip->axis] = 1;
    for (int i = 0; i < 3; i++) arm[i] = x[i] - grip->origin[i], pattern[i] = axis[i];
    if (kind == TWIST) cross3(axis, arm, pattern);
}

static void make_grip_pattern(Fem *fem, int channel)
{
    const Grip *grip = &fem->c->grips[channel / 2];
    double *pattern = fem->pattern[channel];
    for (int n = 0; n < fem->mesh.owned; n++) {
        if (!(fem->mesh.nodes[n].groups & group_bit(grip->group))) continue;
        double u[3];
        grip_pattern_at(grip, fem->c->channels[channel].kind, fem->mesh.nodes[n].x, u);
        memcpy(&pattern[(size_t)n * fem->width], u, fem->width * sizeof *u);
    }
    fem->pattern_squared[channel] = inner(fem, pattern, pattern);
}

static void add_side_load(const Fem *fem, const Channel *channel, const Cell *cell, int side, double *forces)
{
    const CellType *type = type_of(cell);
    const Quadrature rule =
        gauss_points(type->shape->dimension - 1, side_corner_count(type, side) == 3 ? 2 : 0, 3);
    double x[MAX_NODES][3];
    cell_coordinates(&fem->mesh, cell, x);
    for (int q = 0; q < rule.count; q++) {
        const SidePoint point = map_side(type, side, rule.xi[q], x);
        const double weight = rule.weight[q] * depth_at(fem->c, point.x),
                     area = sqrt(dot3(point.normal, point.normal));
        for (int i = 0; i < fem->width; i++) {
            const double load =
                channel->kind == PRESSURE ? -point.normal[i] : (i == channel->component) * area;
            for (int a = 0; a < type->nodes; a++)
                forces[cell->nodes[a] * fem->width + i] += weight * point.shape.N[a] * load;
        }
    }
}

static void make_load_pattern(Fem *fem, int index)
{
    const Channel *channel = &fem->c->channels[index];
    double *forces = open_output(fem);
    for (const Cell *cell = fem->mesh.cells; cell < fem->mesh.cells + fem->mesh.cell_count; cell++)
        for (int side = 0; side < MAX_SIDES; side++)
            if (cell->side_groups[side] & group_bit(channel->group))
                add_side_load(fem, channel, cell, side, forces);
    close_output(fem, fem->pattern[index]);
}

void make_patterns(Fem *fem)
{
    for (int i = 0; i < fem->c->channel_count; i++) {
        const ChannelKind kind = fem->c->channels[i].kind;
        if (kind == DISPLACEMENT || kind == STRAIN) continue;
        fem->pattern[i] = new_vector(fem);
        if (kind == AXIAL || kind == TWIST)
            make_grip_pattern(fem, i);
        else
            make_load_pattern(fem, i);
    }
}
