/* Every load is its channel's value times a reference load, the nodal forces f_a = integral of N_a t dS. */
#include "boundary/boundary.h"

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

static void add_side_load(const DofMap *dofs, const Channel *channel, const Cell *cell, int side,
                          double *forces)
{
    const CellType *type = type_of(cell);
    const Quadrature rule =
        gauss_points(type->shape->dimension - 1, side_corner_count(type, side) == 3 ? 2 : 0, 3);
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
static void add_caps(const DofMap *dofs, const Conditions *conditions, int group, double *forces)
{
    for (int g = 0; g < conditions->grip_count; g++) {
        if (conditions->grips[g].cap != group_bit(group)) continue;
        double *motion = new_vector(dofs);
        make_grip_motion(dofs, &conditions->grips[g], AXIAL, motion);
        const double share = cap_area(dofs->mesh, &conditions->grips[g]) / inner(dofs, motion, motion);
        for (int i = 0; i < dofs->size; i++) forces[i] += share * motion[i];
        free(motion);
    }
}

void spread_over_sides(const DofMap *dofs, const Channel *channel, double *reference)
{
    const Mesh *mesh = dofs->mesh;
    double *forces = open_output(dofs);
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
        for (int side = 0; side < MAX_SIDES; side++)
            if (cell->side_groups[side] & group_bit(channel->group))
                add_side_load(dofs, channel, cell, side, forces);
    close_output(dofs, reference);
}

static void make_mean(const DofMap *dofs, const Channel *channel, double *weights)
{
    if (channel->component >= dofs->per_node) return;
    for (int n = 0; n < dofs->mesh->owned; n++)
        if (dofs->mesh->nodes[n].groups & group_bit(channel->group))
            weights[n * dofs->per_node + channel->component] = 1;
    const double nodes = inner(dofs, weights, weights);
    for (int i = 0; i < dofs->size; i++) weights[i] /= nodes;
}

Boundary create_boundary(const DofMap *dofs, const Conditions *conditions)
{
    Boundary boundary = {
        .dofs = dofs, .conditions = conditions, .supports = create_supports(dofs, conditions)};
    ReferenceLoads *loads = &boundary.reference_loads;
    for (int n = 0; n < conditions->channel_count; n++) {
        const Channel *channel = &conditions->channels[n];
        if (channel->kind == STRAIN) continue;
        double *vector = loads->of[n] = new_vector(dofs);
        if (n < grip_channel_count(conditions)) {
            make_grip_motion(dofs, &conditions->grips[n / 2], channel->kind, vector);
            loads->squared[n] = inner(dofs, vector, vector);
        }
        if (channel->kind == DISPLACEMENT) make_mean(dofs, channel, vector);
        if (channel->kind >= PRESSURE) spread_over_sides(dofs, channel, vector);
        if (channel->kind == FORCE) make_total(dofs, channel, vector);
        if (channel->kind == PRESSURE) add_caps(dofs, conditions, channel->group, vector);
    }
    const Gauge *gauge = &conditions->gauge;
    if (gauge->grip >= 0) boundary.gauge = mount_gauge(dofs, gauge, &conditions->grips[gauge->grip]);
    return boundary;
}

void destroy_boundary(Boundary *boundary)
{
    for (int n = 0; n < MAX_CHANNELS; n++) free(boundary->reference_loads.of[n]);
    for (int kind = AXIAL; kind <= HOOP; kind++) free(boundary->gauge.strain[kind]);
    destroy_supports(&boundary->supports);
}

GroupSet singular_groups(const Conditions *conditions)
{
    unsigned held[MAX_GROUPS];
    GroupSet singular = 0;
    memcpy(held, conditions->fixed, sizeof held);
    for (const Channel *c = conditions->channels; c < conditions->channels + conditions->channel_count; c++)
        if (c->kind == DISPLACEMENT) held[c->group] |= 1U << c->component;
    for (int g = 0; g < conditions->group_count; g++)
        if (__builtin_popcount(held[g]) > 1 || conditions->groups[g].of_points) singular |= group_bit(g);
    for (const Grip *grip = conditions->grips; grip < conditions->grips + conditions->grip_count; grip++)
        if (grip->clamped) singular |= group_bit(grip->group);
    return singular;
}

double grip_reading(const Boundary *boundary, int channel, Mode mode, const double *displacement,
                    const double *reaction)
{
    const DofMap *dofs = boundary->dofs;
    const ChannelKind kind = boundary->conditions->channels[channel].kind;
    const double *reference = boundary->reference_loads.of[channel],
                 squared = boundary->reference_loads.squared[channel];
    if (mode == BY_MOTION) return squared > 0 ? inner(dofs, reference, displacement) / squared : 0;
    if (mode == BY_GAUGE_STRAIN) return inner(dofs, boundary->gauge.strain[kind], displacement);
    return inner(dofs, reference, reaction) * (mode == BY_GAUGE_STRESS ? boundary->gauge.per_load[kind] : 1);
}

void external_forces(const Boundary *boundary, const Control *controls, double *forces)
{
    const int size = boundary->dofs->size;
    PetscArrayzero(forces, size);
    for (int n = grip_channel_count(boundary->conditions); n < boundary->conditions->channel_count; n++)
        for (int i = 0; i < size && controls[n].mode == BY_LOAD; i++)
            forces[i] += controls[n].value * boundary->reference_loads.of[n][i];
}

bool known_traction(const Boundary *boundary, const Control *controls, const Cell *cell, int side,
                    double *pressure, double traction[3])
{
    const Conditions *c = boundary->conditions;
    GroupSet groups = ~(GroupSet)0; /* that have all its corners */
    bool on_axis = boundary->dofs->space.analysis == AXISYMMETRIC;
    const Facet facet = side_of(cell, side);
    for (int a = 0; a < facet.count; a++) {
        const Node *node = &boundary->dofs->mesh->nodes[facet.corners[a]];
        groups &= node->groups;
        on_axis = on_axis && node->x[0] == 0;
    }
    *pressure = traction[0] = traction[1] = traction[2] = 0;
    for (int n = 0; n < c->channel_count; n++) {
        const Channel *channel = &c->channels[n];
        const double value = cell->side_groups[side] & group_bit(channel->group) ? controls[n].value : 0;
        if (channel->kind == PRESSURE)
            *pressure += value;
        else if (channel->kind == TRACTION)
            traction[channel->component] += value;
        else if (groups & group_bit(channel->group))
            return false;
    }
    return !on_axis && !(groups & fixed_groups(c));
}
