/* The extensometer. Its tips lie where rays from the axis, evenly spaced round it, leave the body. */
#include "boundary/boundary.h"

enum { RAYS = 360, STRIPS = 16 }; /* one of each is enough in 2D */

static const double THIN_WALL =
    0.02; /* the most by which a thin tube's formulas may miss the shear modulus */
static const double ROUND =
    0.92; /* the mean outer radius over the largest: an octagon passes, a hexagon not */

typedef struct {
    double radius;
    int rank;
} Reach; /* as MPI_DOUBLE_INT */

typedef struct {
    double position; /* along the axis */
    int rays, hits, rank;
    double outward[RAYS][3];
    Reach outer[RAYS];
    double nearest[2][RAYS]; /* where a ray first enters, and first leaves, the body */
    const Cell *cell[RAYS];
    double xi[RAYS][3];
} Section;

/* Newton's method for the point of a side that lies on the section and in the ray's plane. */
static bool pierce(const Grip *grip, const Section *section, int ray, const Cell *cell, int side,
                   double x[][3], double xi[3], double *radius, bool *leaves)
{
    const CellType *type = type_of(cell);
    double axis[3] = {0}, across[3], st[2] = {0.4, type->shape->dimension == 3 ? 0.4 : 0};
    axis[grip->axis] = 1;
    cross3(axis, section->outward[ray], across);
    for (int iteration = 0; iteration < 20; iteration++) {
        const SidePoint p = map_side(type, side, st, x);
        double arm[3];
        for (int i = 0; i < 3; i++) {
            arm[i] = p.x[i] - grip->origin[i];
            xi[i] = p.xi[i];
        }
        const double determinant = dot3(p.normal, section->outward[ray]);
        if (fabs(determinant) < 1e-6 * sqrt(dot3(p.normal, p.normal)))
            return false; /* it runs along the ray */
        const double high = p.x[grip->axis] - section->position, off = dot3(arm, across);
        const double ds = (off * dot3(p.along[1], axis) - high * dot3(p.along[1], across)) / determinant;
        const double dt = (high * dot3(p.along[0], across) - off * dot3(p.along[0], axis)) / determinant;
        st[0] -= ds;
        st[1] -= dt;
        if (fabs(ds) + fabs(dt) > 1e-10) continue;
        *radius = dot3(arm, section->outward[ray]);
        *leaves = determinant > 0;
        return outside_side(type, side, st) < 1e-7 && *radius >= 0;
    }
    return false;
}

/* Whether the side's nodes lie on both sides of a plane, with a margin for its bulge. */
static bool straddles(const CellType *type, int side, double x[][3], const double normal[3], double level)
{
    double low = INFINITY, high = -INFINITY;
    for (int a = 0; a < type->nodes; a++)
        if (node_on_side(type, a, side)) {
            low = fmin(low, dot3(x[a], normal));
            high = fmax(high, dot3(x[a], normal));
        }
    return level >= low - 0.2 * (high - low) && level <= high + 0.2 * (high - low);
}

static void cast_rays_at(const Mesh *mesh, const Grip *grip, const Cell *cell, int side, Section *section)
{
    double x[MAX_NODES][3], axis[3] = {0}, across[3], xi[3], radius = 0;
    bool leaves = false;
    cell_coordinates(mesh, cell, x);
    axis[grip->axis] = 1;
    if (!straddles(type_of(cell), side, x, axis, section->position)) return;
    for (int ray = 0; ray < section->rays; ray++) {
        cross3(axis, section->outward[ray], across);
        if (!straddles(type_of(cell), side, x, across, dot3(grip->origin, across))) continue;
        if (!pierce(grip, section, ray, cell, side, x, xi, &radius, &leaves)) continue;
        section->nearest[leaves][ray] = fmin(section->nearest[leaves][ray], radius);
        if (radius <= section->outer[ray].radius) continue;
        section->outer[ray].radius = radius;
        section->cell[ray] = cell;
        memcpy(section->xi[ray], xi, sizeof xi);
    }
}

static void cut(const Mesh *mesh, const Grip *grip, Location location, double position, Section *section)
{
    const int axis = grip->axis;
    *section = (Section){.position = position,
                         .rank = rank_in(mesh->comm),
                         .rays = mesh->whole.low[2] < mesh->whole.high[2] ? RAYS : 1};
    for (int ray = 0; ray < section->rays; ray++) {
        const double angle = 2 * PI * (ray + 0.5) / RAYS;
        if (section->rays == 1)
            section->outward[ray][0] = 1;
        else {
            section->outward[ray][(axis + 1) % 3] = cos(angle);
            section->outward[ray][(axis + 2) % 3] = sin(angle);
        }
        section->outer[ray].rank = rank_in(mesh->comm);
        section->nearest[0][ray] = section->nearest[1][ray] = INFINITY;
    }
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
        for (int side = 0; side < MAX_SIDES; side++)
            if (cell->outside >> side & 1U) cast_rays_at(mesh, grip, cell, side, section);
    MPI_Allreduce(MPI_IN_PLACE, section->outer, RAYS, MPI_DOUBLE_INT, MPI_MAXLOC, mesh->comm);
    MPI_Allreduce(MPI_IN_PLACE, section->nearest, 2 * RAYS, MPI_DOUBLE, MPI_MIN, mesh->comm);
    for (int ray = 0; ray < section->rays; ray++) section->hits += section->outer[ray].radius > 0;
    if (!section->hits)
        refuse(location, phrase("the body has no outer surface at %c = %g", "xyz"[axis], position),
               phrase("it spans %g to %g", mesh->whole.low[axis], mesh->whole.high[axis]));
}

/* Adds `factor` times the section's mean axial displacement, angle of twist, or hoop strain u_r / r. */
static void add_mean_motion(const Grip *grip, const Section *section, int kind, double factor,
                            double *weights)
{
    const Grip centred = {.axis = grip->axis};
    for (int ray = 0; ray < section->rays; ray++) {
        const Cell *cell = section->cell[ray];
        if (!cell || section->outer[ray].rank != section->rank) continue;
        ShapeValues shape;
        double direction[3];
        shape_functions(type_of(cell), section->xi[ray], &shape);
        memcpy(direction, section->outward[ray], sizeof direction);
        if (kind != HOOP) grip_unit_motion(&centred, kind, section->outward[ray], direction);
        const double weight = factor / section->hits / (kind == AXIAL ? 1 : section->outer[ray].radius);
        for (int a = 0; a < type_of(cell)->nodes; a++)
            for (int i = 0; i < 3; i++) weights[3 * cell->nodes[a] + i] += weight * shape.N[a] * direction[i];
    }
}

/* A side as the unit square of (u, v), or as the line v = 0. A triangle is a collapsed square. */
typedef struct {
    const CellType *type;
    int side;
    double x[MAX_NODES][3];
    bool is_swapped; /* so that u runs more steeply along the axis than v */
} Patch;

static SidePoint point_on(Patch *patch, double u, double v)
{
    const double s = patch->is_swapped ? v : u, t = patch->is_swapped ? u : v;
    const double narrowing = side_corner_count(patch->type, patch->side) == 3 ? 1 - s : 1;
    SidePoint point = map_side(patch->type, patch->side, (double[2]){s, t * narrowing}, patch->x);
    for (int i = 0; i < 3; i++) point.normal[i] *= narrowing;
    return point;
}

/* The range of u on a line of the patch that lies beyond the position, by bisection. */
static void clip_line(Patch *patch, double v, int axis, double position, double range[2])
{
    const bool starts_beyond = point_on(patch, 0, v).x[axis] > position;
    const bool ends_beyond = point_on(patch, 1, v).x[axis] > position;
    double crossing = starts_beyond == ends_beyond ? 1 : 0.5;
    for (int halvings = 2; halvings < 36 && starts_beyond != ends_beyond; halvings++)
        crossing +=
            ldexp((point_on(patch, crossing, v).x[axis] > position) == starts_beyond ? 1 : -1, -halvings);
    range[0] = starts_beyond ? 0 : crossing;
    range[1] = starts_beyond ? crossing : 1;
}

/* The part of a side beyond the section. A face that the section cuts is integrated in strips. */
static void add_shadow(const DofMap *dofs, const Grip *grip, const Cell *cell, int side, double position,
                       double moments[2])
{
    const int axis = grip->axis;
    const bool is_face = type_of(cell)->shape->dimension == 3;
    const Quadrature rule = gauss_points(1, 0, 3);
    Patch patch = {.type = type_of(cell), .side = side};
    double direction[3] = {axis == 0, axis == 1, axis == 2}, round[3], range[2];
    cell_coordinates(dofs->mesh, cell, patch.x);
    patch.is_swapped =
        is_face && fabs(point_on(&patch, 0.5, 1).x[axis] - point_on(&patch, 0.5, 0).x[axis]) >
                       fabs(point_on(&patch, 1, 0.5).x[axis] - point_on(&patch, 0, 0.5).x[axis]);
    const int strips = straddles(patch.type, side, patch.x, direction, position) ? STRIPS : 1;
    for (int line = 0; line < (is_face ? strips * rule.count : 1); line++) {
        const int strip = line / rule.count;
        const double v = is_face ? (strip + rule.xi[line % rule.count][0]) / strips : 0;
        const double width = is_face ? rule.weight[line % rule.count] / strips : 1;
        clip_line(&patch, v, axis, position, range);
        for (int q = 0; q < rule.count && range[1] > range[0]; q++) {
            const SidePoint p = point_on(&patch, range[0] + rule.xi[q][0] * (range[1] - range[0]), v);
            const double area =
                width * rule.weight[q] * (range[1] - range[0]) * p.normal[axis] * depth_at(&dofs->space, p.x);
            grip_unit_motion(grip, TWIST, p.x, round);
            moments[0] += area;
            moments[1] += area * dot3(round, round);
        }
    }
}

/* The area and the polar moment of a section of any shape. By the divergence theorem they are the integrals
 * of n_axis and r^2 n_axis over the surface beyond it. */
static void measure_section(const DofMap *dofs, const Grip *grip, double position, double moments[2])
{
    const Mesh *mesh = dofs->mesh;
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
        for (int side = 0; side < MAX_SIDES; side++)
            if (cell->outside >> side & 1U) add_shadow(dofs, grip, cell, side, position, moments);
    sum_over_ranks(mesh->comm, moments, 2);
}

/* 1 if the grip lies beyond the gauge along the axis, so that a positive force stretches it; else -1. */
static double side_of_grip(const Mesh *mesh, const Gauge *gauge, const Grip *grip)
{
    double sum = 0;
    for (const Node *node = mesh->nodes; node < mesh->nodes + mesh->owned; node++)
        if (node->groups & group_bit(grip->group)) sum += node->x[grip->axis] - (gauge->from + gauge->to) / 2;
    sum_over_ranks(mesh->comm, &sum, 1);
    return sum > 0 ? 1 : -1;
}

Extensometer mount_gauge(const DofMap *dofs, const Gauge *gauge, const Grip *grip)
{
    Section *ends = allocate(3, sizeof *ends), *middle = &ends[2];
    cut(dofs->mesh, grip, gauge->location, gauge->from, &ends[0]);
    cut(dofs->mesh, grip, gauge->location, gauge->to, &ends[1]);
    cut(dofs->mesh, grip, gauge->location, (gauge->from + gauge->to) / 2, middle);
    double moments[2] = {0}, mean_radius = 0, mean_outer = 0, largest = 0;
    measure_section(dofs, grip, middle->position, moments);
    for (int ray = 0; ray < middle->rays; ray++) {
        const double outer = middle->outer[ray].radius, enters = middle->nearest[0][ray];
        const double inner = enters < middle->nearest[1][ray] ? enters : 0; /* a solid bar has none */
        mean_radius += (outer + inner) / 2 / middle->hits;
        mean_outer += outer / middle->hits;
        largest = fmax(largest, outer);
    }
    const bool is_round = mean_outer > ROUND * largest;
    if (!is_round) mean_radius = sqrt(moments[1] / moments[0]); /* of gyration */
    /* An elastic bar has the stress torque / (A rm) at the radius J / (A rm), a solid one's surface. */
    const double area = moments[0], elastic_radius = moments[1] / (area * mean_radius);
    const double radius = elastic_radius > (1 + THIN_WALL) * mean_radius ? elastic_radius : mean_radius;
    const double sign = side_of_grip(dofs->mesh, gauge, grip);
    Extensometer extensometer = {.per_load = {sign / area, sign / (area * mean_radius)},
                                 .is_round = is_round};
    for (int kind = AXIAL; kind <= HOOP; kind++) {
        const double factor = (kind == TWIST ? radius : 1) / (gauge->to - gauge->from);
        double *weights = open_output(dofs);
        if (kind == HOOP) {
            add_mean_motion(grip, middle, kind, 1, weights);
        } else {
            add_mean_motion(grip, &ends[0], kind, -factor, weights);
            add_mean_motion(grip, &ends[1], kind, factor, weights);
        }
        extensometer.strain[kind] = new_vector(dofs);
        close_output(dofs, extensometer.strain[kind]);
    }
    free(ends);
    return extensometer;
}

double ungauged_stress(const Boundary *boundary, const Control *controls, ChannelKind kind)
{
    const Mesh *mesh = boundary->dofs->mesh;
    const Gauge *gauge = &boundary->conditions->gauge;
    const Grip *grip = &boundary->conditions->grips[gauge->grip];
    const double per_load = boundary->gauge.per_load[kind];
    double *forces = new_vector(boundary->dofs), load = 0, motion[3];
    external_forces(boundary, controls, forces);
    for (size_t n = 0; n < (size_t)mesh->owned; n++) {
        grip_unit_motion(grip, kind, mesh->nodes[n].x, motion);
        if ((mesh->nodes[n].x[grip->axis] - (gauge->from + gauge->to) / 2) * per_load > 0)
            load += dot3(motion, &forces[3 * n]);
    }
    free(forces);
    sum_over_ranks(mesh->comm, &load, 1);
    return load * per_load;
}
