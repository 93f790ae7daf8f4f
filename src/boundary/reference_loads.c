#include "base/parallel.h"
#include "boundary/boundary.h"
#include "elements/quadrature.h"
#include <stdlib.h>
#include <string.h>

static void make_grip_motion(const DofMap *dofs, const Grip *grip, ChannelKind kind, double *reference)
{
    for (int n = 0; n < dofs->mesh->owned; n++) {
        const Node *node = &dofs->mesh->nodes[n];
        if (!(node->groups & group_bit(grip->group))) continue;
        double u[3];
        grip_unit_motion(grip, kind, node->x, u);
        memcpy(&reference[(size_t)n * dofs->per_node], u, dofs->per_node * sizeof *u);
    }
}

static Quadrature side_rule(const CellType *type, int side)
{
    return gauss_points(type->shape->dimension - 1, side_corner_count(type, side) == 3 ? 2 : 0, 3);
}

static void add_side_load(const DofMap *dofs, const Channel *channel, const Cell *cell, int side,
                          double *forces)
{
    const CellType *type = type_of(cell);
    const Quadrature rule = side_rule(type, side);
    double x[MAX_NODES][3];
    cell_coordinates(dofs->mesh, cell, x);
    for (int q = 0; q < rule.count; q++) {
        SidePoint point = map_side(type, side, rule.xi[q], x);
        const double area = rule.weight[q] * depth_at(&dofs->space, point.x) * normalise3(point.normal);
        for (int i = 0; i < dofs->per_node; i++) {
            const double load = channel->kind == PRESSURE ? -point.normal[i] : i == channel->component;
            for (int a = 0; a < type->nodes; a++)
                forces[cell->nodes[a] * dofs->per_node + i] += area * point.shape.N[a] * load;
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

void side_moments(const DofMap *dofs, int group, double moments[7])
{
    const Mesh *mesh = dofs->mesh;
    memset(moments, 0, 7 * sizeof *moments);
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
        for (int side = 0; side < MAX_SIDES; side++)
            if (cell->side_groups[side] & group_bit(group)) add_side_moments(mesh, cell, side, moments);
    sum_over_ranks(mesh->comm, moments, 7);
}

/* Adds the shares of curves and points, and scales the sum to one. */
static void make_total(const DofMap *dofs, const Channel *channel, double *reference)
{
    if (channel->component >= dofs->per_node) return;
    double sum = 0;
    for (int n = 0; n < dofs->mesh->owned; n++) {
        const Node *node = &dofs->mesh->nodes[n];
        double *force = &reference[n * dofs->per_node + channel->component];
        for (const NodalDatum *f = nodal_data_of(dofs->mesh, node); f->point == node->first_point; f++)
            *force += f->group == channel->group ? f->share : 0;
        sum += *force;
    }
    sum_over_ranks(dofs->mesh->comm, &sum, 1);
    if (!(sum > 0))
        refuse(channel->location, "this group has no area to take a force",
               "name a surface off the axis, or a point");
    for (int i = 0; i < dofs->size; i++) reference[i] /= sum;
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
            grip_unit_motion(grip, TWIST, p.x, round);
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
    sum_over_ranks(mesh->comm, &area, 1);
    if (fabs(area) < 1e-12 * pow(mesh->whole.size, 2))
        refuse(grip->location, "the cap's surface does not end at this grip",
               "name the bore that the grip closes");
    return area;
}

/* The thrust is a load on the grip's nodes, so that the grip's force is only what the machine adds. */
static void add_caps(const DofMap *dofs, const Conditions *conditions, int pressure,
                     ReferenceLoads *reference_loads)
{
    for (int g = 0; g < conditions->grip_count; g++) {
        if (conditions->grips[g].cap != group_bit(conditions->channels[pressure].group)) continue;
        const int axial = grip_channel(g, AXIAL);
        const double share = cap_area(dofs->mesh, &conditions->grips[g]) / reference_loads->squared[axial];
        for (int i = 0; i < dofs->size; i++)
            reference_loads->of[pressure][i] += share * reference_loads->of[axial][i];
    }
}

static void make_reference_load(const DofMap *dofs, const Channel *channel, double *reference)
{
    const Mesh *mesh = dofs->mesh;
    double *forces = open_output(dofs);
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
        for (int side = 0; side < MAX_SIDES; side++)
            if (cell->side_groups[side] & group_bit(channel->group))
                add_side_load(dofs, channel, cell, side, forces);
    close_output(dofs, reference);
}

ReferenceLoads make_reference_loads(const DofMap *dofs, const Conditions *conditions)
{
    ReferenceLoads reference_loads = {0};
    for (int grip = 0; grip < conditions->grip_count; grip++)
        for (ChannelKind kind = AXIAL; kind <= TWIST; kind++) {
            const int n = grip_channel(grip, kind);
            reference_loads.of[n] = new_vector(dofs);
            make_grip_motion(dofs, &conditions->grips[grip], kind, reference_loads.of[n]);
            reference_loads.squared[n] = inner(dofs, reference_loads.of[n], reference_loads.of[n]);
        }
    for (int n = 0; n < conditions->channel_count; n++) {
        const Channel *channel = &conditions->channels[n];
        if (channel->kind < PRESSURE) continue;
        reference_loads.of[n] = new_vector(dofs);
        make_reference_load(dofs, channel, reference_loads.of[n]);
        if (channel->kind == FORCE) make_total(dofs, channel, reference_loads.of[n]);
        if (channel->kind == PRESSURE) add_caps(dofs, conditions, n, &reference_loads);
    }
    return reference_loads;
}

void destroy_reference_loads(ReferenceLoads *reference_loads)
{
    for (int n = 0; n < MAX_CHANNELS; n++) free(reference_loads->of[n]);
}
