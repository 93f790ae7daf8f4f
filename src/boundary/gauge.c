/* The extensometer. Its tips lie where radial lines from the axis, evenly spaced round it, leave the body. */
#include "boundary/boundary.h"

enum { LINES = 360, STRIPS = 16 }; /* one of each is enough in 2D */
enum { MOST_ITERATIONS = 20, BISECTIONS = 34 };
enum { AREA, POLAR_MOMENT, MOMENT_COUNT }; /* of a section */
static const double BULGE = 0.2;           /* by which a curved side may pass its nodes, over their span */

static const double THIN_WALL = 0.02; /* the most by which a thin tube's formulas may miss the modulus G */
static const double ROUND = 0.92; /* mean outer radius over the largest: an octagon passes, a hexagon not */

/* A line from the axis, in a section. */
typedef struct {
    Vector outward, xi;
    const Cell *cell; /* with xi, where it last meets the surface of this rank's part */
} RadialLine;

/* The radius where a line last meets the surface, and minus those where it first enters and leaves. With
 * those signs, one maximum over the ranks finds all three. */
enum { OUTER, ENTERS, LEAVES, HIT_KINDS };

typedef struct {
    double radius;
    int rank;
} Crossing; /* as MPI_DOUBLE_INT */

typedef struct {
    const DofMap *dofs;
    Cylinder frame;
    double position; /* along the axis */
    int count, hits;
    RadialLine lines[LINES];
    Crossing crossings[LINES][HIT_KINDS];
} CrossSection;

/* Whether the side's nodes lie on both sides of a plane, with a margin for its bulge. */
static bool straddles(const Mesh *mesh, const Cell *cell, unsigned nodes, Vector normal, double level)
{
    double low = INFINITY, high = -INFINITY;
    for (; nodes; nodes &= nodes - 1) {
        const double height = dot3(node_of(mesh, cell, __builtin_ctz(nodes))->x, normal);
        low = fmin(low, height);
        high = fmax(high, height);
    }
    return level >= low - BULGE * (high - low) && level <= high + BULGE * (high - low);
}

/* Newton's method for the point of a side that lies on the section and in the line's plane. */
static void intersect_line(CrossSection *section, const Cell *cell, int side, RadialLine *line)
{
    Crossing *met = section->crossings[line - section->lines];
    const Vector axis = AXES[section->frame.axis], across = cross3(axis, line->outward);
    Vector st = {0.4, type_of(cell)->shape->dimension == 3 ? 0.4 : 0}; /* inside a side of any shape */
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        const SidePoint p = map_side(section->dofs->mesh, cell, side, st);
        const Vector arm = p.x - section->frame.origin;
        const double determinant = dot3(p.normal, line->outward), radius = dot3(arm, line->outward);
        if (fabs(determinant) < 1e-6 * norm3(p.normal)) return; /* it runs along the line */
        const double high = dot3(p.x, axis) - section->position, off = dot3(arm, across);
        const double ds = (off * dot3(p.tangent[1], axis) - high * dot3(p.tangent[1], across)) / determinant;
        const double dt = (high * dot3(p.tangent[0], across) - off * dot3(p.tangent[0], axis)) / determinant;
        st -= (Vector){ds, dt};
        if (fabs(ds) + fabs(dt) > 1e-10) continue;
        if (!(outside_side(type_of(cell), side, st) < 1e-7 && radius >= 0)) return;
        Crossing *first = &met[determinant > 0 ? LEAVES : ENTERS];
        first->radius = fmax(first->radius, -radius);
        if (radius > met[OUTER].radius) *line = (RadialLine){line->outward, p.xi, cell};
        met[OUTER].radius = fmax(met[OUTER].radius, radius);
        return;
    }
}

static CrossSection cross_section_at(const DofMap *dofs, Cylinder frame, Location location, double position)
{
    const Mesh *mesh = dofs->mesh;
    const int axis = frame.axis;
    CrossSection section = {dofs, frame, position, .count = dofs->space.analysis == SOLID ? LINES : 1};
    for (int r = 0; r < section.count; r++) {
        const double angle = 2 * PI * (r + 0.5) / LINES;
        const Vector outward = cos(angle) * AXES[(axis + 1) % 3] + sin(angle) * AXES[(axis + 2) % 3];
        section.lines[r].outward = section.count > 1 ? outward : AXES[0];
        for (int k = OUTER; k < HIT_KINDS; k++)
            section.crossings[r][k] = (Crossing){k == OUTER ? 0 : -INFINITY, rank_in(mesh->comm)};
    }
    FOR_SIDES (cell, side, mesh) {
        const unsigned nodes = is_outer(cell, side) ? side_nodes(type_of(cell), side) : 0;
        if (!nodes || !straddles(mesh, cell, nodes, AXES[axis], position)) continue;
        FOR_ALL (line, section.lines, section.count) {
            const Vector across = cross3(AXES[axis], line->outward);
            if (straddles(mesh, cell, nodes, across, dot3(frame.origin, across)))
                intersect_line(&section, cell, side, line);
        }
    }
    MPI_Allreduce(MPI_IN_PLACE, section.crossings, LINES * HIT_KINDS, MPI_DOUBLE_INT, MPI_MAXLOC, mesh->comm);
    for (int r = 0; r < section.count; r++) section.hits += section.crossings[r][OUTER].radius > 0;
    if (!section.hits)
        refuse(location, phrase("the body has no outer surface at %c = %g", "xyz"[axis], position),
               phrase("it spans %g to %g", mesh->whole.box.low[axis], mesh->whole.box.high[axis]));
    return section;
}

typedef enum { ALONG_AXIS, ROUND_AXIS, OUTWARD } TipMotion;

/* Adds `factor` times the section's mean axial displacement, angle of twist, or hoop strain u_r / r. */
static void add_mean_motion(const CrossSection *section, TipMotion motion, double factor, double *weights)
{
    const Vector axis = AXES[section->frame.axis];
    FOR_ALL (line, section->lines, section->count) {
        const Crossing outer = section->crossings[line - section->lines][OUTER];
        if (!line->cell || outer.rank != rank_in(section->dofs->mesh->comm)) continue;
        const ShapeValues shape = shape_functions(type_of(line->cell), line->xi);
        const Vector directions[] = {
            [ALONG_AXIS] = axis, [ROUND_AXIS] = cross3(axis, line->outward), [OUTWARD] = line->outward};
        const double weight = factor / section->hits / (motion == ALONG_AXIS ? 1 : outer.radius);
        for (int a = 0; a < type_of(line->cell)->nodes; a++)
            add_at_node(section->dofs, weights, line->cell->nodes[a],
                        weight * shape.N[a] * directions[motion]);
    }
}

/* A side as the unit square of (u, v), or as the line v = 0. A triangle is a collapsed square. */
typedef struct {
    const CrossSection *section;
    const Cell *cell;
    int side;
    bool is_swapped; /* so that u runs more steeply along the axis than v */
} Patch;

static SidePoint point_on(Patch patch, double u, double v)
{
    const double s = patch.is_swapped ? v : u, t = patch.is_swapped ? u : v;
    const double narrowing = side_corner_count(type_of(patch.cell), patch.side) == 3 ? 1 - s : 1;
    SidePoint point = map_side(patch.section->dofs->mesh, patch.cell, patch.side, (Vector){s, t * narrowing});
    point.normal *= narrowing;
    return point;
}

static double height(Patch patch, double u, double v) /* above the section */
{
    return point_on(patch, u, v).x[patch.section->frame.axis] - patch.section->position;
}

/* The u at which a line of the patch crosses the section, by bisection. */
static double crossing_of(Patch patch, double v, bool starts_beyond)
{
    double crossing = 0.5, step = 0.25;
    for (int i = 0; i < BISECTIONS; i++) {
        const bool is_before = (height(patch, crossing, v) > 0) == starts_beyond;
        crossing += is_before ? step : -step;
        step /= 2;
    }
    return crossing;
}

/* Adds the part of a line of the patch that lies beyond the section. */
static void add_strip(Patch patch, double v, double width, double moments[MOMENT_COUNT])
{
    const CrossSection *section = patch.section;
    const Quadrature rule = gauss_points(1, 0, 3);
    const bool starts_beyond = height(patch, 0, v) > 0, crosses = starts_beyond != (height(patch, 1, v) > 0);
    const double crossing = crosses ? crossing_of(patch, v, starts_beyond) : 1;
    const double start = starts_beyond ? 0 : crossing, length = starts_beyond ? crossing : 1 - crossing;
    if (length <= 0) return;
    for (int q = 0; q < rule.count; q++) {
        const SidePoint p = point_on(patch, start + rule.xi[q][0] * length, v);
        const Vector round = turn_about(section->frame, p.x);
        const double area = width * rule.weight[q] * length * p.normal[section->frame.axis] *
                            thickness_at(&section->dofs->space, p.x);
        moments[AREA] += area;
        moments[POLAR_MOMENT] += area * dot3(round, round);
    }
}

/* The area and the polar moment of a section of any shape. By the divergence theorem they are the integrals
 * of n_axis and r^2 n_axis over the surface beyond it. A face that it cuts is integrated in strips. */
static void measure_section(const CrossSection *section, double moments[MOMENT_COUNT])
{
    const Mesh *mesh = section->dofs->mesh;
    const bool is_solid = section->dofs->space.analysis == SOLID;
    const Quadrature rule = gauss_points(1, 0, 3);
    FOR_SIDES (cell, side, mesh) {
        Patch patch = {section, cell, side, false};
        if (!is_solid && is_outer(cell, side)) add_strip(patch, 0, 1, moments);
        if (!is_solid || !is_outer(cell, side)) continue;
        patch.is_swapped = fabs(height(patch, 0.5, 1) - height(patch, 0.5, 0)) >
                           fabs(height(patch, 1, 0.5) - height(patch, 0, 0.5));
        const unsigned nodes = side_nodes(type_of(cell), side);
        const int strips =
            straddles(mesh, cell, nodes, AXES[section->frame.axis], section->position) ? STRIPS : 1;
        for (int strip = 0; strip < strips; strip++)
            for (int q = 0; q < rule.count; q++)
                add_strip(patch, (strip + rule.xi[q][0]) / strips, rule.weight[q] / strips, moments);
    }
    sum_over_ranks(mesh->comm, moments, MOMENT_COUNT);
}

/* The weights that read `factor` times a motion of a section, less that of another, if there is one. */
static double *reading_weights(const CrossSection *section, const CrossSection *other, TipMotion motion,
                               double factor)
{
    SCOPED double *weights = new_local_vector(section->dofs);
    if (other) add_mean_motion(other, motion, -factor, weights);
    add_mean_motion(section, motion, factor, weights);
    double *vector = arena_vector(section->dofs);
    local_to_global(section->dofs, weights, vector);
    return vector;
}

Extensometer mount_gauge(const DofMap *dofs, const Gauge *gauge, const Grip *grip)
{
    const CrossSection from = cross_section_at(dofs, grip->frame, gauge->location, gauge->from);
    const CrossSection to = cross_section_at(dofs, grip->frame, gauge->location, gauge->to);
    const CrossSection middle =
        cross_section_at(dofs, grip->frame, gauge->location, (gauge->from + gauge->to) / 2);
    double moments[MOMENT_COUNT] = {0}, mean_radius = 0, mean_outer = 0, largest = 0, beyond = 0;
    measure_section(&middle, moments);
    for (int r = 0; r < middle.count; r++) {
        const Crossing *met = middle.crossings[r];
        const bool has_bore = met[ENTERS].radius > met[LEAVES].radius; /* the line enters before it leaves */
        const double inner = has_bore ? -met[ENTERS].radius : 0;
        mean_radius += (met[OUTER].radius + inner) / 2 / middle.hits;
        mean_outer += met[OUTER].radius / middle.hits;
        largest = fmax(largest, met[OUTER].radius);
    }
    const bool is_round = mean_outer > ROUND * largest;
    if (!is_round) mean_radius = sqrt(moments[POLAR_MOMENT] / moments[AREA]); /* of gyration */
    /* An elastic bar has the stress torque / (A rm) at the radius J / (A rm), a solid one's surface. */
    const double area = moments[AREA], elastic_radius = moments[POLAR_MOMENT] / (area * mean_radius);
    const double radius = elastic_radius > (1 + THIN_WALL) * mean_radius ? elastic_radius : mean_radius;
    /* A positive force stretches the gauge if the grip lies beyond it along the axis. */
    FOR_ALL (node, dofs->mesh->nodes, dofs->mesh->owned)
        if (has_group(node->groups, grip->group)) beyond += node->x[grip->frame.axis] - middle.position;
    const double sign = total_over_ranks(dofs->mesh->comm, beyond) > 0 ? 1 : -1;
    Extensometer extensometer = {.per_load = {[AXIAL] = sign / area, [TWIST] = sign / (area * mean_radius)},
                                 .is_round = is_round};
    const double length = gauge->to - gauge->from;
    extensometer.strain[AXIAL] = reading_weights(&to, &from, ALONG_AXIS, 1 / length);
    extensometer.strain[TWIST] = reading_weights(&to, &from, ROUND_AXIS, radius / length);
    extensometer.hoop_strain = reading_weights(&middle, NULL, OUTWARD, 1);
    return extensometer;
}
