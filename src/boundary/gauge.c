#include "base/memory.h"
#include "base/parallel.h"
#include "boundary/boundary.h"
#include <stdlib.h>
#include <string.h>

enum { RAYS = 360 }; /* one is enough in 2D */

typedef struct {
    double radius;
    int rank;
} Reach; /* as MPI_DOUBLE_INT */

typedef struct {
    double position; /* along the axis */
    int rays, rank;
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
static bool straddles(const CellType *type, unsigned on_side, double x[][3], const double normal[3],
                      double level)
{
    double low = INFINITY, high = -INFINITY;
    for (int a = 0; a < type->nodes; a++)
        if (on_side >> a & 1U) {
            low = fmin(low, dot3(x[a], normal));
            high = fmax(high, dot3(x[a], normal));
        }
    return level >= low - 0.2 * (high - low) && level <= high + 0.2 * (high - low);
}

static void cast_rays_at(const Mesh *mesh, const Grip *grip, const Cell *cell, int side, Section *section)
{
    double x[MAX_NODES][3], axis[3] = {0}, across[3], xi[3], radius = 0;
    unsigned on_side = 0;
    bool leaves = false;
    cell_coordinates(mesh, cell, x);
    for (int a = 0; a < type_of(cell)->nodes; a++)
        on_side |= (unsigned)node_on_side(type_of(cell), a, side) << a;
    axis[grip->axis] = 1;
    if (!straddles(type_of(cell), on_side, x, axis, section->position)) return;
    for (int ray = 0; ray < section->rays; ray++) {
        cross3(axis, section->outward[ray], across);
        if (!straddles(type_of(cell), on_side, x, across, dot3(grip->origin, across))) continue;
        if (!pierce(grip, section, ray, cell, side, x, xi, &radius, &leaves)) continue;
        section->nearest[leaves][ray] = fmin(section->nearest[leaves][ray], radius);
        if (radius <= section->outer[ray].radius) continue;
        section->outer[ray].radius = radius;
        section->cell[ray] = cell;
        memcpy(section->xi[ray], xi, sizeof xi);
    }
}

/* Returns the number of rays that meet the body. */
static int cut(const Mesh *mesh, const Grip *grip, Location location, double position, Section *section)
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
    int hits = 0;
    for (int ray = 0; ray < section->rays; ray++) hits += section->outer[ray].radius > 0;
    if (!hits)
        refuse(location, phrase("the body has no outer surface at %c = %g", "xyz"[axis], position),
               phrase("it spans %g to %g", mesh->whole.low[axis], mesh->whole.high[axis]));
    return hits;
}

/* Adds `factor` times the section's mean axial displacement, or its mean angle of twist. */
static void add_mean_motion(const Grip *grip, const Section *section, ChannelKind kind, double factor,
                            double *weights)
{
    const Grip centred = {.axis = grip->axis};
    for (int ray = 0; ray < section->rays; ray++) {
        const Cell *cell = section->cell[ray];
        if (!cell || section->outer[ray].rank != section->rank) continue;
        ShapeValues shape;
        double direction[3];
        shape_functions(type_of(cell), section->xi[ray], &shape);
        grip_unit_motion(&centred, kind, section->outward[ray], direction);
        const double weight = kind == TWIST ? factor / section->outer[ray].radius : factor;
        for (int a = 0; a < type_of(cell)->nodes; a++)
            for (int i = 0; i < 3; i++) weights[3 * cell->nodes[a] + i] += weight * shape.N[a] * direction[i];
    }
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
    const Mesh *mesh = dofs->mesh;
    Extensometer extensometer = {0};
    Section *sections = allocate(3, sizeof *sections), *middle = &sections[2];
    const int hits[3] = {cut(mesh, grip, gauge->location, gauge->from, &sections[0]),
                         cut(mesh, grip, gauge->location, gauge->to, &sections[1]),
                         cut(mesh, grip, gauge->location, (gauge->from + gauge->to) / 2, middle)};
    double area = 0, mean_radius = 0;
    for (int ray = 0; ray < middle->rays; ray++) {
        const double outer = middle->outer[ray].radius, enters = middle->nearest[0][ray];
        const double inner = enters < middle->nearest[1][ray] ? enters : 0; /* a solid bar has none */
        area += PI * (outer * outer - inner * inner) / middle->rays;
        mean_radius += (outer + inner) / 2 / hits[2];
    }
    for (ChannelKind kind = AXIAL; kind <= TWIST; kind++) {
        const double lever = kind == TWIST ? mean_radius : 1;
        double *weights = open_output(dofs);
        for (int end = 0; end < 2; end++)
            add_mean_motion(grip, &sections[end], kind,
                            (end ? lever : -lever) / (gauge->to - gauge->from) / hits[end], weights);
        extensometer.strain[kind] = new_vector(dofs);
        close_output(dofs, extensometer.strain[kind]);
        extensometer.per_load[kind] = side_of_grip(mesh, gauge, grip) / (area * lever);
    }
    free(sections);
    return extensometer;
}

void destroy_gauge(Extensometer *extensometer)
{
    free(extensometer->strain[AXIAL]);
    free(extensometer->strain[TWIST]);
}
