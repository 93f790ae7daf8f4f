/* Checks that the supports hold the body, agree with each other, and leave the loads something to do. */
#include "boundary/boundary.h"

static const double LEAST_ACTING = 0.1; /* the share of a load that must reach the body */
static const double OFF_AXIS = 0.02;    /* of a section's radius of gyration */

/* The rigid motions of a piece, in the order of FreeMotions. */
enum { ALONG_X, ALONG_Y, ALONG_Z, ABOUT_X, ABOUT_Y, ABOUT_Z };

static bool is_slide(int mode)
{
    return mode == ALONG_X || mode == ALONG_Y || mode == ALONG_Z;
}

static int axis_of(int mode)
{
    return mode % 3;
}

/* A turn is about the middle of the piece that has this box. */
static Vector rigid_motion(const DofMap *dofs, Box box, int mode, Vector x)
{
    const Vector middle = dofs->space.analysis == AXISYMMETRIC ? ORIGIN : (box.low + box.high) / 2;
    const double size = norm3(box.high - middle);
    return is_slide(mode) ? AXES[axis_of(mode)] : turn_about((Cylinder){axis_of(mode), middle}, x) / size;
}

static bool has_rigid_mode(const DofMap *dofs, int mode)
{
    if (dofs->space.analysis == AXISYMMETRIC)
        return mode == ALONG_Y || (mode == ABOUT_Y && dofs->per_node == 3);
    return dofs->space.analysis == SOLID || mode == ALONG_X || mode == ALONG_Y || mode == ABOUT_Z;
}

enum { MOST_COMPONENTS = 256 }; /* further ones count as one, which bounds the matrix */

/* The unknowns are the motions of the driven grips, and then the 6 rigid motions of each component. A support
 * or a hinge adds the square of what it forbids to a quadratic form in them, which must be definite. */
typedef struct {
    int grips, size;
    double *gram; /* its lower triangle */
    Box boxes[MOST_COMPONENTS];
} GramMatrix;

static int counted_component(int component)
{
    return component < MOST_COMPONENTS ? component : MOST_COMPONENTS - 1;
}

static int first_mode(const GramMatrix *r, int component)
{
    return r->grips + 6 * counted_component(component);
}

/* Each piece turns about its own middle. About a distant one, a small piece's turn looks like a slide. */
static void find_boxes(const Mesh *mesh, Box boxes[MOST_COMPONENTS])
{
    const int count = counted_component(mesh->whole.components - 1) + 1;
    FOR_ALL (box, boxes, count) *box = EMPTY_BOX;
    FOR_ALL (node, mesh->nodes, mesh->owned) {
        widen_box(&boxes[counted_component(node->component)], node->x, 0);
        widen_box(&boxes[counted_component(node->hinged_to)], node->x, 0);
    }
    FOR_ALL (box, boxes, count) box->low = -box->low; /* so that one maximum finds both corners */
    MPI_Allreduce(MPI_IN_PLACE, boxes, count * (int)(sizeof(Box) / sizeof(double)), MPI_DOUBLE, MPI_MAX,
                  mesh->comm);
    FOR_ALL (box, boxes, count) box->low = -box->low;
}

static void add_square(GramMatrix *r, const int *unknowns, const double *row, int count)
{
    for (int a = 0; a < count; a++)
        for (int b = 0; b < count; b++)
            if (unknowns[b] <= unknowns[a]) r->gram[unknowns[a] * r->size + unknowns[b]] += row[a] * row[b];
}

static void restrain_node(const Supports *supports, const Control *controls, int n, GramMatrix *r)
{
    const DofMap *dofs = supports->dofs;
    const Node *node = &dofs->mesh->nodes[n];
    if (supports->of_node[n] < 0 && node->hinged_to == node->component) return;
    int unknowns[12 + MAX_GRIP_CHANNELS];
    Vector u[6];
    double row[12 + MAX_GRIP_CHANNELS];
    for (int m = 0; m < 6; m++) {
        u[m] = rigid_motion(dofs, r->boxes[counted_component(node->component)], m, node->x);
        unknowns[m] = first_mode(r, node->component) + m;
    }
    if (node->hinged_to != node->component)
        for (int i = 0; i < dofs->per_node; i++) {
            for (int m = 0; m < 6; m++) {
                unknowns[6 + m] = first_mode(r, node->hinged_to) + m;
                row[m] = u[m][i];
                row[6 + m] = -rigid_motion(dofs, r->boxes[counted_component(node->hinged_to)], m, node->x)[i];
            }
            add_square(r, unknowns, row, 12);
        }
    if (supports->of_node[n] >= 0)
        for (int i = 0; i < dofs->per_node; i++) {
            for (int m = 0; m < 6; m++)
                row[m] = u[m][i] - dot3(supports->items[supports->of_node[n]].free[i], u[m]);
            for (int g = 0; g < r->grips; g++) {
                unknowns[6 + g] = g;
                row[6 + g] = is_on_border(supports->conditions, controls, g)
                                 ? -supports->motion[g][n * dofs->per_node + i]
                                 : 0;
            }
            add_square(r, unknowns, row, 6 + r->grips);
        }
}

/* By Cholesky's elimination, in which a motion that is left free has no pivot. */
static FreeMotions free_modes(const DofMap *dofs, const GramMatrix *r)
{
    FreeMotions found = {.first = -1};
    const double rounding = dofs->mesh->datum_count ? 1e-7 : 1e-12; /* a mesh's normals are not exact */
    double(*gram)[r->size] = (void *)r->gram, trace[MOST_COMPONENTS] = {0};
    for (int k = r->grips; k < r->size; k++) trace[(k - r->grips) / 6] += gram[k][k];
    for (int k = 0; k < r->size; k++) {
        const bool is_grip = k < r->grips;
        const int mode = k - r->grips;
        const bool takes_no_part = is_grip ? gram[k][k] <= 0 : !has_rigid_mode(dofs, mode % 6);
        if (takes_no_part) continue;
        if (!is_grip && gram[k][k] <= rounding * trace[mode / 6]) {
            if (!found.count) found.first = mode;
            found.count++;
            continue;
        }
        for (int m = k + 1; m < r->size; m++)
            if (gram[m][k] != 0)
                for (int n = k + 1; n <= m; n++) gram[m][n] -= gram[m][k] * gram[n][k] / gram[k][k];
    }
    return found;
}

FreeMotions free_rigid_motions(const Supports *supports, const Control *controls, GroupSet without)
{
    const Mesh *mesh = supports->dofs->mesh;
    GramMatrix r = {.grips = grip_channel_count(supports->conditions)};
    r.size = first_mode(&r, mesh->whole.components - 1) + 6;
    SCOPED double *gram = r.gram = allocate((size_t)r.size * r.size, sizeof *r.gram);
    find_boxes(mesh, r.boxes);
    for (int n = 0; n < mesh->owned; n++)
        if (!(mesh->nodes[n].groups & without)) restrain_node(supports, controls, n, &r);
    sum_over_ranks(mesh->comm, r.gram, r.size * r.size);
    return free_modes(supports->dofs, &r);
}

void check_rigid_motions(const Supports *supports, const Control *controls, Location location)
{
    const Mesh *mesh = supports->dofs->mesh;
    const int first = free_rigid_motions(supports, controls, 0).first;
    if (first < 0) return;
    const int component = first / 6, mode = first % 6;
    Vector sum = ORIGIN; /* over its nodes */
    double nodes = 0;
    bool is_hinged = false;
    FOR_ALL (node, mesh->nodes, mesh->owned) {
        if (node->component != component && node->hinged_to != component) continue;
        sum += node->x;
        nodes++;
        is_hinged = is_hinged || node->hinged_to != node->component;
    }
    sum_over_ranks(mesh->comm, (double *)&sum, 3);
    const Text piece = text("of the mesh's %d separate pieces, that around %s", mesh->whole.components,
                            position_text(sum / total_over_ranks(mesh->comm, nodes)).s);
    refuse(location,
           phrase("%s is free to move as a rigid body: it can %s %c",
                  mesh->whole.components == 1 ? "the body" : piece.s,
                  is_slide(mode) ? "slide along" : "turn about", "xyz"[axis_of(mode)]),
           on_any_rank(mesh->comm, is_hinged)
               ? "it meets the rest only at an edge or a corner, which is a hinge: join them by a face, or "
                 "hold it"
               : "hold it with fixed, a displacement or a grip");
}

void check_conflicts(Supports *supports, const Control *controls)
{
    const double size = supports->dofs->mesh->whole.size;
    SCOPED double *scratch = new_vector(supports->dofs);
    double values[MAX_CHANNELS];
    /* A driven grip may take any value, so each gets one that no other has by chance. */
    for (int n = 0; n < supports->conditions->channel_count; n++)
        values[n] =
            is_on_border(supports->conditions, controls, n) ? sqrt(2.1 + n) * size : controls[n].value;
    set_supports(supports, controls);
    prescribe(supports, controls, values, true, scratch);
}

static double total_size(const DofMap *dofs, const double *vector)
{
    double sum = 0;
    for (int i = 0; i < dofs->size; i++) sum += fabs(vector[i]);
    return total_over_ranks(dofs->mesh->comm, sum);
}

static bool covers_grip(const Mesh *mesh, int group, const Grip *grip)
{
    bool misses = false;
    FOR_ALL (node, mesh->nodes, mesh->owned)
        misses = misses || (has_group(node->groups, grip->group) && !has_group(node->groups, group));
    return !on_any_rank(mesh->comm, misses);
}

/* A side load moves the nodes of a grip that is free radially, but the grip takes all of its resultant. */
static void drop_side_load(const Boundary *boundary, const Channel *load, double *felt)
{
    const DofMap *dofs = boundary->dofs;
    if (dofs->space.analysis != SOLID || !is_vector_load(load->kind)) return;
    for (int g = 0; g < boundary->conditions->grip_count; g++) {
        const Grip *grip = &boundary->conditions->grips[g];
        if (grip->clamped || boundary->supports.faces[g].is_cut ||
            !covers_grip(dofs->mesh, load->group, grip))
            continue;
        for (int n = 0; n < dofs->mesh->owned; n++)
            if (has_group(dofs->mesh->nodes[n].groups, grip->group))
                add_at_node(dofs, felt, n, -nodal_value(dofs, felt, n));
    }
}

void check_load_acts(const Boundary *boundary, const Control *controls, int channel, Location location)
{
    const DofMap *dofs = boundary->dofs;
    const BoundaryConditions *c = boundary->conditions;
    const double *reference = boundary->reference[channel];
    SCOPED double *felt = new_vector(dofs);
    /* A group that is freed needs only one direction to move in. */
    for (int n = 0; n < c->channel_count; n++) {
        const bool freed_with_it = controls[n].mode == RELEASED && controls[channel].mode == RELEASED &&
                                   c->channels[n].group == c->channels[channel].group;
        if (n == channel || freed_with_it) add_scaled(dofs->size, 1, boundary->reference[n], felt);
    }
    project(&boundary->supports, felt);
    drop_side_load(boundary, &c->channels[channel], felt);
    double acting = total_size(dofs, felt);
    for (int n = 0; n < grip_channel_count(c); n++) {
        /* A driven grip takes its part too. A moment counts as a force at a tenth of the body's size. */
        const double lever = is_turn(c->channels[n].kind) ? dofs->mesh->whole.size / 10 : 1;
        if (is_on_border(c, controls, n))
            acting += fabs(global_dot(dofs, reference, boundary->supports.motion[n])) / lever;
    }
    if (acting >= LEAST_ACTING * total_size(dofs, reference)) return;
    const char *name = c->groups[c->channels[channel].group].name;
    if (controls[channel].mode == RELEASED)
        warn(SWALLOWED_LOAD, location,
             phrase("\"%s\" stays held, because another support has its nodes", name), "free that one");
    else
        warn(SWALLOWED_LOAD, location,
             phrase("the load on \"%s\" does nothing, because a support holds its nodes in that direction",
                    name),
             "let go in this step with ux, uy or uz: free, or control a grip there by its force");
}

/* Whether some step prescribes the body's length, so that the grips are meant to be held. */
static bool has_prescribed_length(const BoundaryConditions *c, int axis)
{
    FOR_ALL (channel, c->channels, c->channel_count) {
        const bool is_axial = channel->kind == AXIAL || channel->kind == STRAIN ||
                              (channel->kind == DISPLACEMENT && channel->component == axis);
        if (is_axial && channel->modes & (1U << BY_MOTION | 1U << BY_GAUGE_STRAIN)) return true;
    }
    return false;
}

/* Whether the grip alone keeps the body from sliding, and the pressure is in balance along its axis, as in a
 * vessel whose other end is meshed. */
static bool only_anchors(const Boundary *boundary, const Control *controls, int pressure, int index)
{
    const DofMap *dofs = boundary->dofs;
    const int axis = boundary->conditions->grips[index].frame.axis;
    double net = 0;
    for (int n = 0; n < dofs->mesh->owned; n++)
        net += nodal_value(dofs, boundary->reference[pressure], n)[axis];
    net = total_over_ranks(dofs->mesh->comm, net);
    Control released[MAX_CHANNELS];
    memcpy(released, controls, boundary->conditions->channel_count * sizeof *controls);
    released[grip_channel(&boundary->conditions->grips[index], AXIAL)].mode = BY_LOAD;
    return fabs(net) < LEAST_ACTING * fabs(boundary->cap_area[index]) &&
           free_rigid_motions(&boundary->supports, released, 0).first >= 0;
}

void check_caps_act(const Boundary *boundary, const Control *controls, int pressure)
{
    const BoundaryConditions *c = boundary->conditions;
    int held = -1;
    for (int g = 0; g < c->grip_count; g++) {
        if (!has_group(c->grips[g].cap, c->channels[pressure].group)) continue;
        if (is_on_border(c, controls, grip_channel(&c->grips[g], AXIAL))) return;
        held = g;
    }
    if (held < 0 || has_prescribed_length(c, c->grips[held].frame.axis) ||
        only_anchors(boundary, controls, pressure, held))
        return;
    const char *name = c->groups[c->grips[held].group].name;
    warn(SWALLOWED_LOAD, c->grips[held].location,
         phrase("\"%s\" is held, so it takes the thrust of its cap, and the wall gets none of it", name),
         "give the end that is to move a cap, and force: 0 from the first step with a pressure; or hold it "
         "on purpose, with displacement: 0");
}

void check_grip_axis(const Boundary *boundary, int index)
{
    const Grip *grip = &boundary->conditions->grips[index];
    const GripFace *face = &boundary->supports.faces[index];
    if (boundary->dofs->space.analysis != SOLID || face->is_cut || face->area == 0) return;
    const Vector across = 1 - AXES[grip->frame.axis];
    Vector centre = across * face->centre;
    const double offset = norm3(centre - across * grip->frame.origin);
    if (offset <= OFF_AXIS * face->gyration) return;
    /* Round it to four digits of the radius. Adding zero turns -0 into 0. */
    const double unit = pow(10, floor(log10(face->gyration)) - 3);
    for (int i = 0; i < 3; i++) centre[i] = unit * round(centre[i] / unit) + 0.0;
    warn(
        GRIP_OFF_AXIS, grip->location,
        phrase("the axis of \"%s\" misses the centre of its section by %.3g",
               boundary->conditions->groups[grip->group].name, offset),
        phrase("give this grip and its partner origin: [%.9g, %.9g, %.9g]", centre[0], centre[1], centre[2]));
}
