#include "analysis/specimen.h"
#include "tensor.h"

static const Diagnostic *solve(Body *body, const Substep *substep, int *iterations)
{
    const Specimen *specimen = (Specimen *)body;
    const Elements *elements = &specimen->elements;
    const Solution before = solution_in(elements, substep->before);
    const double *goal = substep->toward ? solution_in(elements, substep->toward).displacement : NULL;
    for (int i = 0; i < specimen->dofs.size; i++)
        specimen->guess[i] =
            substep->ratio * (goal ? goal[i] - before.displacement[i] : before.last_increment[i]);
    const Increment increment = {.controls = substep->controls,
                                 .before = before,
                                 .after = solution_in(elements, substep->after),
                                 .share = substep->share,
                                 .guess = substep->ratio > 0 ? specimen->guess : NULL};
    return solve_increment(specimen->newton, increment, iterations);
}

/* Loads and prescribed strains start at zero. */
static double read_channel(const Body *body, const double *array, int channel, Mode mode)
{
    const Specimen *specimen = (const Specimen *)body;
    const Boundary *boundary = &specimen->boundary;
    const Solution solution = solution_in(&specimen->elements, array);
    if (channel < grip_channel_count(boundary->conditions))
        return grip_reading(boundary, channel, mode, solution.displacement, solution.reaction);
    if (mode == BY_MOTION && boundary->conditions->channels[channel].kind == DISPLACEMENT)
        return inner(&specimen->dofs, boundary->reference_loads.of[channel], solution.displacement);
    return mode == RELEASED ? FULL_REACTION : 0;
}

/* The plane of the unit stresses a (x) a and a (x) t + t (x) a, with a along the axis and t round it. */
static SectionPoint in_tube_plane(const DdhMaterial *material, const double *state, const Cylinder *tube,
                                  const double x[3])
{
    SectionPoint point = {.material = material, .state = state, .weight = 1};
    double basis[3][3];
    cylindrical_basis(tube, x, basis);
    const double *t = basis[1], *a = basis[2];
    for (int n = 0; n < 6; n++) {
        const int i = TENSOR_AXES[n][0], j = TENSOR_AXES[n][1];
        point.axes[0][n] = a[i] * a[j];
        point.axes[1][n] = a[i] * t[j] + t[i] * a[j];
    }
    point.at[0] = tensor_dot(&state[DDH_STRESS], point.axes[0]);
    point.at[1] = tensor_dot(&state[DDH_STRESS], point.axes[1]) / 2;
    return point;
}

static SectionPoint surface_point(const Simulation *simulation, const char *name)
{
    const Specimen *specimen = (const Specimen *)simulation;
    const Case *c = specimen->c;
    const int i = watched_named(c, name);
    const DdhMaterial *material = &c->materials[specimen->watches[i].material];
    double *state = keep(DDH_MAX_STATE, sizeof *state);
    watched_state(&specimen->elements, &specimen->watches[i], present_solution(specimen).states, state);
    return simulation->is_tube ? in_tube_plane(material, state, &c->cylinder, c->watched[i].x)
                               : point_in_plane(material, state, (int[2]){0, 3});
}

static bool reaches_into(const Mesh *mesh, const Cell *cell, const Gauge *gauge, int axis)
{
    const double margin = 1e-6 * (gauge->to - gauge->from);
    double low = INFINITY, high = -INFINITY;
    for (int a = 0; a < type_of(cell)->nodes; a++) {
        low = fmin(low, mesh->nodes[cell->nodes[a]].x[axis]);
        high = fmax(high, mesh->nodes[cell->nodes[a]].x[axis]);
    }
    return high > gauge->from + margin && low < gauge->to - margin;
}

/* The Gauss points of the cells that reach into the gauge length, placed as the gauge would read them. */
static SectionPoint *gauge_points(const Simulation *simulation, int *count)
{
    const Specimen *specimen = (const Specimen *)simulation;
    const Mesh *mesh = &specimen->mesh;
    const Gauge *gauge = &specimen->c->conditions.gauge;
    const Cylinder tube = cylinder_of(&specimen->c->conditions.grips[gauge->grip]);
    const Pair ungauged = {ungauged_stress(&specimen->boundary, specimen->controls, AXIAL),
                           ungauged_stress(&specimen->boundary, specimen->controls, TWIST)};
    const IntegrationPoint *point = simulation->body.points;
    SectionPoint *list = allocate(simulation->body.point_count, sizeof *list);
    *count = 0;
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
        for (int q = 0; q < rule_of(cell)->points; q++, point++) {
            if (!reaches_into(mesh, cell, gauge, tube.axis)) continue;
            SectionPoint *in_plane = &list[(*count)++];
            *in_plane = in_tube_plane(point->material, &simulation->body.now[point->offset], &tube,
                                      map_gauss_point(mesh, cell, q).x);
            in_plane->weight = point->volume;
            for (int a = 0; a < 2; a++) in_plane->at[a] -= ungauged[a];
        }
    return list;
}

/* An elastic answer has no error from its steps, so it is worth more digits than a yielding one. */
static Tolerance tolerance_of(const Case *c)
{
    const double given = c->tolerance > 0 ? c->tolerance : 1e-6;
    if (c->tolerance > 0 || c->accuracy == 0) return (Tolerance){.elastic = given, .yielding = given};
    return (Tolerance){.elastic = fmin(given, c->accuracy / 100), .yielding = fmin(1e-4, c->accuracy / 100)};
}

static bool has_border(const Conditions *conditions)
{
    for (int n = 0; n < grip_channel_count(conditions); n++)
        if (conditions->channels[n].modes & ~(1U << BY_MOTION)) return true;
    return false;
}

static Text name_point(const Simulation *simulation, int point)
{
    const Mesh *mesh = &((const Specimen *)simulation)->mesh;
    const Cell *cell = mesh->cells;
    for (; point >= rule_of(cell)->points; cell++) point -= rule_of(cell)->points;
    return name_gauss_point(mesh, cell, point);
}

/* Turns r0 from the card's axes, which are axial, hoop and radial, to those of the mesh. */
static void orient_distortion(const Cylinder *orientation, const double x[3], const DdhMaterial *material,
                              double *state)
{
    if (!orientation->wanted || ddh_model_distortion_size(material->model) != 6) return;
    double basis[3][3], mesh_axes[3][3], r0[6], *r = &state[ddh_distortion_offset(material)];
    cylindrical_basis(orientation, x, basis);
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++) mesh_axes[i][j] = basis[2 - j][i];
    memcpy(r0, r, sizeof r0);
    turn_tensor(mesh_axes, r0, r);
}

/* Lists every Gauss point, cell by cell, and gives it its initial state. */
static void start_integration_points(Specimen *specimen)
{
    const Mesh *mesh = &specimen->mesh;
    const Elements *elements = &specimen->elements;
    Body *body = &specimen->simulation.body;
    const size_t first = solution_in(elements, body->now).states - body->now;
    start_states(elements, &body->now[first]);
    specimen->cell_errors = allocate(mesh->cell_count, sizeof *specimen->cell_errors);
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
        const Rule *rule = rule_of(cell);
        for (int q = 0; q < rule->points; q++) {
            const Mapping map = map_gauss_point(mesh, cell, q);
            const double volume = rule->weight[q] * map.determinant * depth_at(&specimen->c->space, map.x);
            body->points = grow(body->points, body->point_count, sizeof *body->points);
            IntegrationPoint *point = &body->points[body->point_count++];
            *point = (IntegrationPoint){.material = &elements->materials[cell->material],
                                        .offset = first + state_offset(elements, cell, q),
                                        .volume = volume};
            orient_distortion(&specimen->c->orientation, map.x, point->material, &body->now[point->offset]);
            specimen->cell_errors[cell - mesh->cells].volume += volume;
        }
    }
}

static Body body_of(const Specimen *specimen)
{
    const Conditions *conditions = &specimen->c->conditions;
    const size_t size = solution_size(&specimen->elements);
    const bool controlled = specimen->c->accuracy > 0;
    return (Body){.channels = conditions->channel_count,
                  .size = size,
                  .now = allocate(size, sizeof(double)),
                  .next = allocate(size, sizeof(double)),
                  .comm = specimen->mesh.comm,
                  .stage = controlled ? allocate(size, sizeof(double)) : NULL,
                  .hints = hint_count(&specimen->elements),
                  .solve = solve,
                  .read = read_channel};
}

static Simulation simulation_of(Specimen *specimen)
{
    const int gauged = specimen->c->conditions.gauge.grip;
    return (Simulation){.body = body_of(specimen),
                        .stepper = {.body = &specimen->simulation.body,
                                    .controls = specimen->controls,
                                    .accuracy = specimen->c->accuracy},
                        .report = report_specimen,
                        .name_point = name_point,
                        .probe_channels = {grip_channel(gauged, AXIAL), grip_channel(gauged, TWIST)},
                        .probe_mode = BY_GAUGE_STRESS,
                        .probe_columns = {{.owner = "gauge", .quantity = Q_GAUGE_STRESS},
                                          {.owner = "gauge", .quantity = Q_GAUGE_SHEAR_STRESS}},
                        .is_tube = specimen->c->cylinder.wanted && !is_plane(&specimen->c->space),
                        .gauge_points = gauge_points,
                        .surface_point = surface_point};
}

Specimen *create_specimen(const Case *c, const Mesh *whole)
{
    check_cell_types(c, whole);
    Specimen *specimen = allocate(1, sizeof *specimen);
    specimen->c = c;
    specimen->mesh = distribute_mesh(whole);
    specimen->dofs = create_dof_map(&specimen->mesh, c->space);
    specimen->elements = create_elements(&specimen->dofs, c->materials, c->mesh.location);
    specimen->recovery = create_recovery(&specimen->elements, c->cylinder);
    specimen->boundary = create_boundary(&specimen->dofs, &c->conditions);
    for (int i = 0; i < c->watched_count; i++)
        specimen->watches[i] = locate_watch(&specimen->mesh, c->watched[i].x, c->watched[i].location);
    check_steps(&specimen->boundary, &c->schedule);
    check_surfaces(c, specimen->watches);
    specimen->newton =
        create_newton(&specimen->elements, &specimen->boundary, tolerance_of(c), has_border(&c->conditions));
    specimen->guess = new_vector(&specimen->dofs);
    specimen->simulation = simulation_of(specimen);
    start_integration_points(specimen);
    for (int n = 0; n < grip_channel_count(&c->conditions); n++) specimen->controls[n].mode = BY_MOTION;
    return specimen;
}

void destroy_specimen(Specimen *specimen)
{
    destroy_newton(specimen->newton);
    destroy_boundary(&specimen->boundary);
    destroy_recovery(&specimen->recovery);
    destroy_elements(&specimen->elements);
    destroy_dof_map(&specimen->dofs);
    free_mesh(&specimen->mesh);
    for (int i = 0; i < MAX_WATCHED; i++) free(specimen->watches[i].cells);
    free(specimen->cell_errors);
    free(specimen->guess);
    free(specimen->simulation.body.now);
    free(specimen->simulation.body.next);
    free(specimen->simulation.body.stage);
    free(specimen->simulation.body.points);
    free(specimen);
}

void check_deformation(const Specimen *specimen, const Step *step)
{
    const Conditions *conditions = &specimen->c->conditions;
    bool twisted = false;
    for (int grip = 0; grip < conditions->grip_count; grip++) {
        const Control *twist = &specimen->controls[grip_channel(grip, TWIST)];
        twisted = twisted || (twist->mode == BY_MOTION && twist->value != 0);
    }
    const double *displacement = present_solution(specimen).displacement;
    check_small_strain(largest_gradient(&specimen->dofs, displacement), "a strain or rotation", step,
                       twisted);
}
