/* Puts a specimen together: the mesh, its elements, its boundary and the solver, as one body for the stepper.
 */
#include "analysis/specimen.h"
#include "tensor.h"

static const Diagnostic *solve(Body *body, const Substep *substep, int *iterations)
{
    return solve_increment(((Specimen *)body)->newton, substep, iterations);
}

/* What a channel reads in a mode, which a step ramps from when it takes the channel over. A load on a group,
 * or a prescribed strain, has no reading and starts at zero. */
static double read_channel(const Body *body, const double *array, int channel, Mode mode)
{
    const Specimen *specimen = (const Specimen *)body;
    const Boundary *boundary = &specimen->boundary;
    const Solution solution = solution_view(&specimen->elements, array);
    if (channel < grip_channel_count(boundary->conditions))
        return grip_reading(boundary, channel, mode, solution.displacement, solution.reaction);
    if (mode == BY_MOTION && boundary->conditions->channels[channel].kind == DISPLACEMENT)
        return global_dot(&specimen->dofs, boundary->reference[channel], solution.displacement);
    return mode == RELEASED ? FULL_REACTION : 0;
}

/* The plane of the unit stresses a (x) a and a (x) t + t (x) a, with a along the axis and t round it. */
static SectionPoint in_tube_plane(const DdhMaterial *material, const double *state, const Cylinder *tube,
                                  Vector x)
{
    SectionPoint point = {.material = material, .state = state, .weight = 1};
    Vector basis[3];
    cylindrical_basis(tube, x, basis);
    const Vector t = basis[1], a = basis[2];
    for (int n = 0; n < 6; n++) {
        const int i = TENSOR_AXES[n][0], j = TENSOR_AXES[n][1];
        point.axes[0][n] = a[i] * a[j];
        point.axes[1][n] = a[i] * t[j] + t[i] * a[j];
    }
    point.at[0] = tensor_dot(&state[DDH_STRESS], point.axes[0]);
    point.at[1] = tensor_dot(&state[DDH_STRESS], point.axes[1]) / 2;
    return point;
}

/* In the plane that a surface step asks for, at the place x. */
static SectionPoint in_plane_of(const Specimen *specimen, const Step *step, const DdhMaterial *material,
                                const double *state, Vector x)
{
    if (specimen->simulation.is_tube && !step->has_plane)
        return in_tube_plane(material, state, &specimen->c->cylinder, x);
    return point_in_plane(material, state, step->plane);
}

/* The Gauss points of the watch's own material, with the weights that give the recovered field there. */
static SectionPoint *points_around(const Specimen *specimen, const Step *step, const Watch *watch, int *count)
{
    const DdhMaterial *material = &specimen->c->materials[watch->material];
    const double *states = present_solution(specimen).states;
    SectionPoint *list = allocate(watch->count, MAX_POINTS * sizeof *list);
    *count = 0;
    FOR_ALL (w, watch->cells, watch->count) {
        if (w->cell->material != watch->material) continue;
        for (int q = 0; q < rule_of(w->cell)->points; q++) {
            const double *state = &states[state_offset(&specimen->elements, w->cell, q)];
            list[*count] =
                in_plane_of(specimen, step, material, state, map_gauss_point(&specimen->mesh, w->cell, q).x);
            list[(*count)++].weight = w->share * w->of_points[q];
        }
    }
    return list;
}

/* A watched point's section is that of its recovered state. Where the card's axes or the plane turn from one
 * Gauss point to the next, the states cannot be added, so the sections are recovered instead. */
static SectionPoint *surface_points(const Simulation *simulation, const Step *step, int *count)
{
    const Specimen *specimen = (const Specimen *)simulation;
    const Case *c = specimen->c;
    const int i = watched_named(c, step->at);
    const Watch *watch = &specimen->watches[i];
    const DdhMaterial *material = &c->materials[watch->material];
    const bool plane_turns = c->space.analysis == SOLID && simulation->is_tube && !step->has_plane;
    const bool card_turns =
        c->space.analysis != AXISYMMETRIC && c->has_orientation && ddh_has_anisotropy(material);
    if (plane_turns || card_turns) return points_around(specimen, step, watch, count);
    double *state = keep(DDH_MAX_STATE, sizeof *state);
    watched_state(&specimen->elements, watch, present_solution(specimen).states, state);
    const SectionPoint point = in_plane_of(specimen, step, material, state, c->watched[i].x);
    *count = 1;
    return duplicate(&point, 1, sizeof point);
}

/* The Gauss points of the cells that reach into the gauge length, placed as the gauge would read them. */
static SectionPoint *gauge_points(const Simulation *simulation, UNUSED const int plane[2], int *count)
{
    const Specimen *specimen = (const Specimen *)simulation;
    const Mesh *mesh = &specimen->mesh;
    const Gauge *gauge = &specimen->c->conditions.gauge;
    const Cylinder tube = specimen->c->conditions.grips[gauge->grip].frame;
    const double margin = 1e-6 * (gauge->to - gauge->from);
    const Vector ungauged = {ungauged_stress(&specimen->boundary, specimen->controls, AXIAL),
                             ungauged_stress(&specimen->boundary, specimen->controls, TWIST)};
    const IntegrationPoint *point = simulation->body.points;
    SectionPoint *list = allocate(simulation->body.point_count, sizeof *list);
    *count = 0;
    FOR_CELLS (cell, mesh) {
        const Box box = box_of_cell(mesh, cell);
        const bool is_outside =
            box.high[tube.axis] <= gauge->from + margin || box.low[tube.axis] >= gauge->to - margin;
        for (int q = 0; q < rule_of(cell)->points; q++, point++) {
            if (is_outside) continue;
            SectionPoint *in_plane = &list[(*count)++];
            *in_plane = in_tube_plane(point->material, &simulation->body.now[point->offset], &tube,
                                      map_gauss_point(mesh, cell, q).x);
            in_plane->weight = point->volume;
            in_plane->at -= ungauged;
        }
    }
    return list;
}

/* Newton's tolerances. An elastic answer has no error from its steps, so it is worth more digits than a
 * yielding one. */
static Tolerance tolerance_of(const Case *c)
{
    const double given = c->tolerance > 0 ? c->tolerance : 1e-6;
    if (c->tolerance > 0 || c->accuracy == 0) return (Tolerance){.elastic = given, .yielding = given};
    return (Tolerance){.elastic = fmin(given, c->accuracy / 100), .yielding = fmin(1e-4, c->accuracy / 100)};
}

static Text name_integration_point(const Simulation *simulation, int point)
{
    const Mesh *mesh = &((const Specimen *)simulation)->mesh;
    const Cell *cell = mesh->cells;
    for (; point >= rule_of(cell)->points; cell++) point -= rule_of(cell)->points;
    return name_gauss_point(mesh, cell, point);
}

/* The card's x, y and z are axial, hoop and radial. */
static void orient_card(const Cylinder *orientation, Vector x, const DdhMaterial *material, double *state)
{
    Vector basis[3];
    cylindrical_basis(orientation, x, basis);
    const Vector radial = basis[0], hoop = basis[1], axial = basis[2];
    const double axes[3][3] = {
        {axial[0], axial[1], axial[2]}, {hoop[0], hoop[1], hoop[2]}, {radial[0], radial[1], radial[2]}};
    ddh_orient(material, axes, state);
}

/* Lists every Gauss point, cell by cell, and gives it its initial state. */
static Body start_body(const Specimen *specimen)
{
    const Case *c = specimen->c;
    const Mesh *mesh = &specimen->mesh;
    const Elements *elements = &specimen->elements;
    Body body = {mesh->comm, c->conditions.channel_count, solve, read_channel,
                 .size = solution_size(elements)};
    body.now = allocate_in(mesh->arena, body.size, sizeof(double));
    body.next = allocate_in(mesh->arena, body.size, sizeof(double));
    if (c->accuracy > 0) body.stage = allocate_in(mesh->arena, body.size, sizeof(double));
    FOR_ALL (material, c->materials, c->material_count) body.may_soften |= may_soften(material);
    const Solution solution = solution_view(elements, body.now);
    body.predictor_size = solution.displacement - body.now; /* the force scale and the last increment */
    FOR_CELLS (cell, mesh)
        for (int q = 0; q < rule_of(cell)->points; q++) {
            const DdhMaterial *material = &c->materials[cell->material];
            const Mapping map = map_gauss_point(mesh, cell, q);
            const double volume = rule_of(cell)->weight[q] * map.determinant * thickness_at(&c->space, map.x);
            double *state = &solution.states[state_offset(elements, cell, q)];
            APPEND(body.points, body.point_count,
                   (IntegrationPoint){material, state - body.now, .volume = volume});
            ddh_initial_state(material, state);
            if (c->has_orientation) orient_card(&c->orientation, map.x, material, state);
            specimen->cell_errors[cell - mesh->cells].volume += volume;
        }
    adopt(mesh->arena, body.points, free);
    return body;
}

Specimen *create_specimen(const Case *c, const Mesh *whole)
{
    check_cell_types(c, whole);
    Specimen *specimen = allocate(1, sizeof *specimen);
    Simulation *simulation = &specimen->simulation;
    *simulation = (Simulation){.stepper = {&simulation->body, specimen->controls, .accuracy = c->accuracy},
                               .report = report_specimen,
                               .name_integration_point = name_integration_point,
                               .probe_mode = BY_GAUGE_STRESS,
                               .is_tube = c->has_cylinder && !is_plane(&c->space),
                               .gauge_points = gauge_points,
                               .surface_points = surface_points};
    if (c->conditions.gauge.grip >= 0)
        for (int i = 0; i < COUNT(GAUGE_MOTIONS); i++)
            simulation->gauge_channels[i] = gauge_channel(&c->conditions, GAUGE_MOTIONS[i]);
    adopt(&simulation->arena, specimen, free);
    specimen->c = c;
    specimen->mesh = distribute_mesh(whole, &simulation->arena);
    specimen->dofs = create_dof_map(&specimen->mesh, c->space);
    specimen->elements = create_elements(&specimen->dofs, c->materials, c->mesh.location);
    specimen->recovery = create_recovered_field(&specimen->elements, c->has_cylinder ? &c->cylinder : NULL);
    specimen->boundary = create_boundary(&specimen->dofs, &c->conditions);
    for (int i = 0; i < c->watched_count; i++)
        specimen->watches[i] = locate_watch(&specimen->mesh, c->watched[i].x, c->watched[i].location);
    check_steps(specimen);
    specimen->newton = create_newton(&specimen->elements, &specimen->boundary, tolerance_of(c));

    specimen->cell_errors = allocate_in(&simulation->arena, specimen->mesh.cell_count, sizeof(CellError));
    simulation->body = start_body(specimen);
    for (int n = 0; n < grip_channel_count(&c->conditions); n++) specimen->controls[n].mode = BY_MOTION;
    return specimen;
}
