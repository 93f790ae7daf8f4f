/* Every load is its channel's value times a reference load, the nodal forces f_a = integral of N_a t dS. */
#include "boundary/boundary.h"

void consistent_loads(const DofMap *dofs, const Channel *channel, double *reference)
{
    double *forces = zeroed_local(dofs);
    FOR_SIDES (cell, side, dofs->mesh) {
        if (!has_group(cell->side_groups[side], channel->group)) continue;
        const CellType *type = type_of(cell);
        const Quadrature rule =
            gauss_points(type->shape->dimension - 1, side_corner_count(type, side) == 3 ? 2 : 0, 3);
        for (int q = 0; q < rule.count; q++) {
            const SidePoint point = map_side(dofs->mesh, cell, side, rule.xi[q]);
            const double area = rule.weight[q] * thickness_at(&dofs->space, point.x) * norm3(point.normal);
            const Vector load = channel->kind == PRESSURE ? -unit3(point.normal) : AXES[channel->component];
            for (int a = 0; a < type->nodes; a++)
                add_at_node(dofs, forces, cell->nodes[a], area * point.shape.N[a] * load);
        }
    }
    local_to_global(dofs, reference);
}

/* Adds the weights of a mean, or a force's shares of curves and points, and scales the sum to one. */
static void normalise_load(const DofMap *dofs, const Channel *channel, double *reference)
{
    if (channel->component >= dofs->per_node) return;
    double sum = 0;
    for (int n = 0; n < dofs->mesh->owned; n++) {
        const Node *node = &dofs->mesh->nodes[n];
        double *weight = &reference[n * dofs->per_node + channel->component];
        FOR_NODAL_DATA (f, node, dofs->mesh) *weight += f->group == channel->group ? f->share : 0;
        if (channel->kind == DISPLACEMENT) *weight = has_group(node->groups, channel->group);
        sum += *weight;
    }
    sum = total_over_ranks(dofs->mesh->comm, sum);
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
    double area = 0;
    for (int corner = 0; corner < side_corner_count(type, side); corner++) {
        const int a = side_corner(type, side, corner), b = side_corner(type, side, corner + 1);
        const Node *from = node_of(mesh, cell, a);
        if (!has_group(from->groups, grip->group)) continue;
        if (type->shape->dimension == 2) area += (corner ? -PI : PI) * from->x[0] * from->x[0];
        if (type->shape->dimension == 2 || !has_group(node_of(mesh, cell, b)->groups, grip->group)) continue;
        const Vector edge = node_position(type, b) - node_position(type, a);
        for (int q = 0; q < rule.count; q++) {
            const ShapeValues shape = shape_functions(type, node_position(type, a) + rule.xi[q][0] * edge);
            const Mapping map = map_point(mesh, cell, &shape);
            for (int j = 0; j < 3; j++)
                area += rule.weight[q] / 2 * edge[j] * dot3(turn_about(grip->frame, map.x), map.tangent[j]);
        }
    }
    return area;
}

/* The thrust is a load on the grip's nodes, so that the grip's force is only what the machine adds. */
static void add_cap(Boundary *boundary, int index, double *forces)
{
    const Mesh *mesh = boundary->dofs->mesh;
    const Grip *grip = &boundary->conditions->grips[index];
    const int axial = grip_channel(index, AXIAL);
    double area = 0;
    FOR_SIDES (cell, side, mesh)
        if (cell->side_groups[side] & grip->cap) area += swept_area(mesh, grip, cell, side);
    area = total_over_ranks(mesh->comm, area);
    if (fabs(area) < 1e-12 * pow(mesh->whole.size, 2))
        refuse(grip->location, "the cap's surface does not end at this grip",
               "name the bore that the grip closes");
    boundary->cap_area[index] = area;
    add_scaled(boundary->dofs->size, area / boundary->squared[axial], boundary->reference[axial], forces);
}

Boundary create_boundary(const DofMap *dofs, const Conditions *conditions)
{
    Boundary boundary = {dofs, conditions, .supports = create_supports(dofs, conditions)};
    for (int n = 0; n < conditions->channel_count; n++) {
        const Channel *channel = &conditions->channels[n];
        if (channel->kind == STRAIN) continue;
        double *vector = boundary.reference[n] = arena_vector(dofs);
        if (n < grip_channel_count(conditions)) {
            for (int i = 0; i < dofs->mesh->owned; i++)
                if (has_group(dofs->mesh->nodes[i].groups, channel->group))
                    add_at_node(
                        dofs, vector, i,
                        unit_motion(conditions->grips[n / 2].frame, channel->kind, dofs->mesh->nodes[i].x));
            boundary.squared[n] = global_dot(dofs, vector, vector);
        }
        if (channel->kind >= PRESSURE) consistent_loads(dofs, channel, vector);
        if (channel->kind == DISPLACEMENT || channel->kind == FORCE) normalise_load(dofs, channel, vector);
        for (int g = 0; g < conditions->grip_count && channel->kind == PRESSURE; g++)
            if (has_group(conditions->grips[g].cap, channel->group)) add_cap(&boundary, g, vector);
    }
    const Gauge *gauge = &conditions->gauge;
    if (gauge->grip >= 0) boundary.gauge = mount_gauge(dofs, gauge, &conditions->grips[gauge->grip]);
    return boundary;
}

double grip_reading(const Boundary *boundary, int channel, Mode mode, const double *displacement,
                    const double *reaction)
{
    const DofMap *dofs = boundary->dofs;
    const ChannelKind kind = boundary->conditions->channels[channel].kind;
    const double *reference = boundary->reference[channel], squared = boundary->squared[channel];
    if (mode == BY_MOTION) return squared > 0 ? global_dot(dofs, reference, displacement) / squared : 0;
    if (mode == BY_GAUGE_STRAIN) return global_dot(dofs, boundary->gauge.strain[kind], displacement);
    return global_dot(dofs, reference, reaction) *
           (mode == BY_GAUGE_STRESS ? boundary->gauge.per_load[kind] : 1);
}

void external_forces(const Boundary *boundary, const Control *controls, double *forces)
{
    PetscArrayzero(forces, boundary->dofs->size);
    for (int n = grip_channel_count(boundary->conditions); n < boundary->conditions->channel_count; n++)
        if (controls[n].mode == BY_LOAD)
            add_scaled(boundary->dofs->size, controls[n].value, boundary->reference[n], forces);
}

bool known_traction(const Boundary *boundary, const Control *controls, const Cell *cell, int side,
                    double *pressure, Vector *traction)
{
    const Conditions *c = boundary->conditions;
    const Mesh *mesh = boundary->dofs->mesh;
    const Facet facet = side_of(cell, side);
    const GroupSet groups = groups_at_all_corners(mesh, facet);
    const bool on_axis = boundary->dofs->space.analysis == AXISYMMETRIC &&
                         mean_position(mesh, facet.corners, facet.count)[0] == 0;
    for (int n = 0; n < c->channel_count; n++) {
        const Channel *channel = &c->channels[n];
        const double value = cell->side_groups[side] & group_bit(channel->group) ? controls[n].value : 0;
        if (channel->kind == PRESSURE)
            *pressure += value;
        else if (channel->kind == TRACTION)
            *traction += value * AXES[channel->component];
        else if (groups & group_bit(channel->group))
            return false;
    }
    return !on_axis && !(groups & fixed_groups(c));
}

double ungauged_stress(const Boundary *boundary, const Control *controls, ChannelKind kind)
{
    const Mesh *mesh = boundary->dofs->mesh;
    const Gauge *gauge = &boundary->conditions->gauge;
    const Cylinder frame = boundary->conditions->grips[gauge->grip].frame;
    const double per_load = boundary->gauge.per_load[kind];
    SCOPED double *forces = new_vector(boundary->dofs);
    double load = 0;
    external_forces(boundary, controls, forces);
    for (int n = 0; n < mesh->owned; n++)
        if ((mesh->nodes[n].x[frame.axis] - (gauge->from + gauge->to) / 2) * per_load > 0)
            load += dot3(unit_motion(frame, kind, mesh->nodes[n].x), nodal_value(boundary->dofs, forces, n));
    return total_over_ranks(mesh->comm, load) * per_load;
}
