/* The side force and the moment that hold a grip straight, where it has no `bend` or across the plane of
 * that. No column shows them, so a note does where they are large. */
#include "analysis/specimen.h"
#include "tensor.h"

static const double LARGE_SHARE = 0.1; /* of the body's stress */

static double root_mean_square_stress(const Body *body)
{
    enum { OF_SQUARES, OF_VOLUME, SUM_COUNT };
    double sums[SUM_COUNT] = {0};
    FOR_ALL (point, body->points, body->point_count) {
        sums[OF_SQUARES] += point->volume * pow(von_mises_of(&body->now[point->offset + DDH_STRESS]), 2);
        sums[OF_VOLUME] += point->volume;
    }
    sum_over_ranks(body->comm, sums, SUM_COUNT);
    return sqrt(sums[OF_SQUARES] / sums[OF_VOLUME]);
}

/* Across the axis, and about the centre of the face. Where a plane of symmetry holds a direction, the mirror
 * image cancels the force along that and the moments about the other two. */
static Resultant side_load_on(const Specimen *specimen, int index)
{
    const BoundaryConditions *c = &specimen->c->conditions;
    const Grip *grip = &c->grips[index];
    const Mesh *mesh = &specimen->mesh;
    const double *reaction = present_solution(specimen).reaction;
    Resultant sum = {0};
    unsigned held = 0;
    for (int n = 0; n < mesh->owned; n++) {
        const Node *node = &mesh->nodes[n];
        if (!has_group(node->groups, grip->group)) continue;
        const Vector force = nodal_value(&specimen->dofs, reaction, n);
        sum.force += force;
        sum.moment += cross3(node->x - specimen->boundary.supports.faces[index].centre, force);
        for (int g = 0; g < c->group_count; g++) held |= has_group(node->groups, g) ? c->fixed[g] : 0;
    }
    sum_over_ranks(mesh->comm, (double *)&sum, sizeof sum / sizeof(double));
    MPI_Allreduce(MPI_IN_PLACE, &held, 1, MPI_UNSIGNED, MPI_BOR, mesh->comm);
    if (held & NORMAL_BIT) return (Resultant){0}; /* a plane of symmetry whose direction is not known here */
    for (int i = 0; i < 3; i++) {
        if (!(held >> i & 1U)) continue;
        sum.force[i] = 0;
        sum.moment *= AXES[i]; /* keeps only that component */
    }
    if (grip->bends) {
        const Vector in_plane = deflection_direction(grip);
        return (Resultant){AXES[grip->bend_axis] * sum.force, dot3(in_plane, sum.moment) * in_plane};
    }
    const Vector across = 1 - AXES[grip->frame.axis]; /* a mask */
    return (Resultant){across * sum.force, across * sum.moment};
}

void follow_side_loads(Specimen *specimen)
{
    const BoundaryConditions *c = &specimen->c->conditions;
    bool any_bends = false;
    FOR_ALL (grip, c->grips, c->grip_count) any_bends = any_bends || grip->bends;
    if (!c->grip_count || specimen->c->space.analysis == AXISYMMETRIC) return;
    SideLoads *largest = &specimen->side_loads;
    largest->body_stress = fmax(largest->body_stress, root_mean_square_stress(&specimen->simulation.body));
    for (int g = 0; g < c->grip_count; g++) {
        if (any_bends && !c->grips[g].bends) continue; /* it is meant to bear the others' side loads */
        const Resultant now = side_load_on(specimen, g);
        Resultant *own = &largest->on_grip[g];
        if (norm3(now.force) > norm3(own->force)) own->force = now.force;
        if (norm3(now.moment) > norm3(own->moment)) own->moment = now.moment;
    }
}

/* The axis about which the load bends most. The force counts with the face's radius as its lever. */
static int bend_axis_for(const Grip *grip, const GripFace *face, Resultant load)
{
    const Vector of_force = face->gyration * cross3(AXES[grip->frame.axis], load.force);
    const Vector squares = load.moment * load.moment + of_force * of_force;
    const int one = (grip->frame.axis + 1) % 3, other = (grip->frame.axis + 2) % 3;
    return squares[one] >= squares[other] ? one : other;
}

void say_side_loads(const Specimen *specimen)
{
    const BoundaryConditions *c = &specimen->c->conditions;
    for (int g = 0; g < c->grip_count; g++) {
        const GripFace *face = &specimen->boundary.supports.faces[g];
        const Resultant load = specimen->side_loads.on_grip[g];
        const double force = norm3(load.force), moment = norm3(load.moment);
        /* A thin tube's section modulus is half of its area times its radius. */
        const double stress = (force + 2 * moment / face->gyration) / face->area;
        if (face->area == 0 || !(stress > LARGE_SHARE * specimen->side_loads.body_stress)) continue;
        const Grip *grip = &c->grips[g];
        Text reason = text("a grip neither tilts nor moves sideways");
        if (grip->bends)
            reason = text("it bends about %c only, and is held across that plane", "xyz"[grip->bend_axis]);
        else if (specimen->c->space.analysis == SOLID)
            reason = text("%s. To read or to free them, give it bend: %c", reason.s,
                          "xyz"[bend_axis_for(grip, face, load)]);
        say("note: \"%s\" carries a side force of up to %.4g and a bending moment of up to %.4g, because %s",
            c->groups[grip->group].name, force, moment, reason.s);
    }
}
