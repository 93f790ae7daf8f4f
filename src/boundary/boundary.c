/* Every load is its channel's value times a reference load, the nodal forces f_a = integral of N_a t dS. */
#include "boundary/boundary.h"
#include "tensor.h"

void consistent_loads(const DofMap *dofs, const Channel *channel, double *reference)
{
    SCOPED double *forces = new_local_vector(dofs);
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
    local_to_global(dofs, forces, reference);
}

/* A node's share of a force on the group's curves and points. */
static void add_shares(const Mesh *mesh, const Node *node, int group, double *weight)
{
    FOR_NODAL_DATA (datum, node, mesh)
        if (datum->group == group) *weight += datum->share;
}

/* Makes nodal weights that add up to one. For a displacement they are equal, and give the group's mean. For a
 * force they are the areas that `reference` already has, plus those shares. */
static void make_unit_weights(const DofMap *dofs, const Channel *channel, double *reference)
{
    if (channel->component >= dofs->per_node) return;
    double sum = 0;
    for (int n = 0; n < dofs->mesh->owned; n++) {
        const Node *node = &dofs->mesh->nodes[n];
        double *weight = &reference[n * dofs->per_node + channel->component];
        if (channel->kind == DISPLACEMENT)
            *weight = has_group(node->groups, channel->group);
        else
            add_shares(dofs->mesh, node, channel->group, weight);
        sum += *weight;
    }
    sum = total_over_ranks(dofs->mesh->comm, sum);
    if (!(sum > 0))
        refuse(channel->location, "this group has no area to take a force",
               "name a surface off the axis, or a point");
    for (int i = 0; i < dofs->size; i++) reference[i] /= sum;
}

/* An area with the sign of the thrust on it, and its first moment about the grip's origin. */
typedef struct {
    double area;
    Vector moment;
} Cap;

/* In an axisymmetric analysis a side sweeps pi (r_start^2 - r_end^2). Only an end in the grip counts. */
static void add_swept_disc(const Mesh *mesh, const Grip *grip, const Cell *cell, int side, Cap *cap)
{
    const Node *start = node_of(mesh, cell, side_corner(type_of(cell), side, 0));
    const Node *end = node_of(mesh, cell, side_corner(type_of(cell), side, 1));
    if (has_group(start->groups, grip->group)) cap->area += PI * start->x[0] * start->x[0];
    if (has_group(end->groups, grip->group)) cap->area -= PI * end->x[0] * end->x[0];
}

/* In 3D, adds the triangles between the axis and the side's edges in the grip, whose area is half the
 * integral of (x - origin) x dx along the axis. Round the rim of a bore these add up to its cap. */
static void add_swept_area(const Mesh *mesh, const Grip *grip, const Cell *cell, int side, Cap *cap)
{
    const CellType *type = type_of(cell);
    const Quadrature rule = gauss_points(1, 0, 3);
    for (int corner = 0; corner < side_corner_count(type, side); corner++) {
        const int a = side_corner(type, side, corner), b = side_corner(type, side, corner + 1);
        if (!has_group(node_of(mesh, cell, a)->groups & node_of(mesh, cell, b)->groups, grip->group))
            continue;
        const Vector edge = node_position(type, b) - node_position(type, a);
        for (int q = 0; q < rule.count; q++) {
            const ShapeValues shape = shape_functions(type, node_position(type, a) + rule.xi[q][0] * edge);
            const Mapping map = map_point(mesh, cell, &shape);
            const Vector tangent =
                edge[0] * map.tangent[0] + edge[1] * map.tangent[1] + edge[2] * map.tangent[2];
            const double area = rule.weight[q] / 2 * dot3(turn_about(grip->frame, map.x), tangent);
            cap->area += area;
            cap->moment += area * 2 / 3 * (map.x - grip->frame.origin);
        }
    }
}

/* The thrust is a load on the grip's nodes, so that the grip's force is only what the machine adds. It acts
 * at the centre of the bore, and so bends a tube whose wall is uneven. */
static void add_cap(Boundary *boundary, int index, double *forces)
{
    const Mesh *mesh = boundary->dofs->mesh;
    const Grip *grip = &boundary->conditions->grips[index];
    Cap cap = {0};
    FOR_SIDES (cell, side, mesh) {
        if (!(cell->side_groups[side] & grip->cap)) continue;
        if (type_of(cell)->shape->dimension == 2)
            add_swept_disc(mesh, grip, cell, side, &cap);
        else
            add_swept_area(mesh, grip, cell, side, &cap);
    }
    cap.area = total_over_ranks(mesh->comm, cap.area);
    sum_over_ranks(mesh->comm, (double *)&cap.moment, 3);
    if (fabs(cap.area) < 1e-12 * pow(mesh->whole.size, 2))
        refuse(grip->location, "the cap's surface does not end at this grip",
               "name the bore that the grip closes");
    boundary->cap_area[index] = cap.area;
    const Vector centre = grip->frame.origin + cap.moment / cap.area;
    for (int n = grip->first_channel; n < grip->first_channel + grip->channel_count; n++) {
        const double lift = grip_motion(&boundary->supports, n, centre)[grip->frame.axis];
        add_scaled(boundary->dofs->size, cap.area * lift, boundary->dual[n], forces);
    }
}

static GripFace measure_face(const DofMap *dofs, const BoundaryConditions *conditions, const Grip *grip)
{
    if (dofs->space.analysis == AXISYMMETRIC) return (GripFace){0};
    SCOPED double *areas = new_vector(dofs);
    double total_area = 0;
    Vector first = ORIGIN, second = ORIGIN; /* the integrals of each coordinate, and of its square */
    bool is_cut = false;
    const GroupSet fixed = fixed_groups(conditions);
    /* The forces of a unit traction are the nodes' areas. */
    consistent_loads(dofs, &(Channel){.kind = TRACTION, .group = grip->group, .component = 0}, areas);
    for (int n = 0; n < dofs->mesh->owned; n++) {
        const Node *node = &dofs->mesh->nodes[n];
        const double area = nodal_value(dofs, areas, n)[0];
        is_cut = is_cut || (has_group(node->groups, grip->group) && node->groups & fixed);
        total_area += area;
        first += area * node->x;
        second += area * node->x * node->x;
    }
    total_area = total_over_ranks(dofs->mesh->comm, total_area);
    sum_over_ranks(dofs->mesh->comm, (double *)&first, 3);
    sum_over_ranks(dofs->mesh->comm, (double *)&second, 3);
    GripFace face = {.area = total_area, .is_cut = on_any_rank(dofs->mesh->comm, is_cut)};
    if (face.area == 0) return face;
    face.centre = first / face.area;
    const Vector variances = second / face.area - face.centre * face.centre;
    const Vector across_axis = 1 - AXES[grip->frame.axis]; /* a mask */
    face.gyration = sqrt(dot3(across_axis, variances));
    return face;
}

/* A grip's motions need not be orthogonal over its nodes, so the inverse of their Gram matrix parts them. */
static void find_duals(Boundary *boundary, const Grip *grip)
{
    const int first = grip->first_channel, count = grip->channel_count;
    double gram[count][count], inverse[count][count];
    for (int i = 0; i < count; i++) {
        for (int j = 0; j < count; j++) {
            gram[i][j] =
                global_dot(boundary->dofs, boundary->reference[first + i], boundary->reference[first + j]);
            inverse[i][j] = i == j;
        }
        boundary->squared_norm[first + i] = gram[i][i];
        if (gram[i][i] == 0) gram[i][i] = 1; /* the motion moves no node, and reads zero */
    }
    dense_solve(count, (double *)gram, count, (double *)inverse);
    for (int i = 0; i < count; i++) {
        double *dual = boundary->dual[first + i] = arena_vector(boundary->dofs);
        for (int j = 0; j < count; j++)
            add_scaled(boundary->dofs->size, inverse[i][j], boundary->reference[first + j], dual);
    }
}

static void mount_grip(Boundary *boundary, int index)
{
    const DofMap *dofs = boundary->dofs;
    const Grip *grip = &boundary->conditions->grips[index];
    boundary->supports.faces[index] = measure_face(dofs, boundary->conditions, grip);
    if (grip->bends && boundary->supports.faces[index].area == 0)
        refuse(grip->location, "this grip bends about the centre of its face, but has only curves or points",
               "name a surface");
    for (int n = grip->first_channel; n < grip->first_channel + grip->channel_count; n++) {
        boundary->reference[n] = arena_vector(dofs);
        for (int i = 0; i < dofs->mesh->owned; i++) {
            const Node *node = &dofs->mesh->nodes[i];
            if (has_group(node->groups, grip->group))
                add_at_node(dofs, boundary->reference[n], i, grip_motion(&boundary->supports, n, node->x));
        }
    }
    find_duals(boundary, grip);
}

Boundary create_boundary(const DofMap *dofs, const BoundaryConditions *conditions)
{
    Boundary boundary = {dofs, conditions, .supports = create_supports(dofs, conditions)};
    for (int g = 0; g < conditions->grip_count; g++) mount_grip(&boundary, g);
    for (int n = grip_channel_count(conditions); n < conditions->channel_count; n++) {
        const Channel *channel = &conditions->channels[n];
        if (channel->kind == STRAIN) continue;
        double *vector = boundary.reference[n] = arena_vector(dofs);
        if (is_surface_load(channel->kind)) consistent_loads(dofs, channel, vector);
        if (channel->kind == DISPLACEMENT || channel->kind == FORCE) make_unit_weights(dofs, channel, vector);
        if (channel->kind == PRESSURE)
            for (int g = 0; g < conditions->grip_count; g++)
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
    if (mode == BY_MOTION) return global_dot(dofs, boundary->dual[channel], displacement);
    if (mode == BY_GAUGE_STRAIN) return global_dot(dofs, boundary->gauge.strain[kind], displacement);
    return global_dot(dofs, boundary->reference[channel], reaction) *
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
    const BoundaryConditions *c = boundary->conditions;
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
    /* The sign of per_load picks the nodes on the grip's side of the gauge's middle. */
    for (int n = 0; n < mesh->owned; n++)
        if ((mesh->nodes[n].x[frame.axis] - (gauge->from + gauge->to) / 2) * per_load > 0)
            load += dot3(unit_motion(frame, kind, mesh->nodes[n].x), nodal_value(boundary->dofs, forces, n));
    return total_over_ranks(mesh->comm, load) * per_load;
}
