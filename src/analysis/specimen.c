#include "analysis/specimen.h"
#include "analysis/model_checks.h"
#include "base/memory.h"
#include "base/parallel.h"
#include "mesh/mesh.h"
#include <stdlib.h>
#include <strings.h>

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

/* Loads start at zero, and a group's nodes ramp each from its own place, so only grips have a reading. */
static double read_channel(const Body *body, const double *memory, int channel, Mode mode)
{
    const Specimen *specimen = (const Specimen *)body;
    const Solution solution = solution_in(&specimen->elements, memory);
    if (channel >= grip_channel_count(&specimen->c->conditions)) return mode == RELEASED;
    return grip_reading(&specimen->boundary, channel, mode, solution.displacement, solution.reaction);
}

static SectionPoint sample_at(const Simulation *simulation, const char *name)
{
    const Specimen *specimen = (const Specimen *)simulation;
    int i = 0;
    while (strcasecmp(specimen->c->watched[i].name, name) != 0) i++;
    double *state = keep(DDH_MAX_STATE, sizeof *state);
    watched_state(&specimen->elements, &specimen->watches[i],
                  solution_in(&specimen->elements, simulation->body.now).states, state);
    return (SectionPoint){
        .material = &specimen->c->materials[specimen->watches[i].material], .state = state, .weight = 1};
}

/* The unit stresses a (x) a and a (x) t + t (x) a, with a along the axis and t round it. */
static void set_axes(const Grip *grip, const double x[3], SectionPoint *sample)
{
    double a[3], t[3];
    grip_unit_motion(grip, AXIAL, x, a);
    grip_unit_motion(grip, TWIST, x, t);
    const double radius = fmax(sqrt(dot3(t, t)), 1e-300);
    for (int i = 0; i < 3; i++) {
        sample->axes[0][i] = a[i];
        sample->axes[1][3 + i] = (a[i] * t[(i + 1) % 3] + t[i] * a[(i + 1) % 3]) / radius;
    }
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

/* The Gauss points of the cells that reach into the gauge length. */
static SectionPoint *samples(const Simulation *simulation, int *count)
{
    const Specimen *specimen = (const Specimen *)simulation;
    const Elements *elements = &specimen->elements;
    const Gauge *gauge = &specimen->c->conditions.gauge;
    const Grip *grip = &specimen->c->conditions.grips[gauge->grip];
    const double *states = solution_in(elements, simulation->body.now).states;
    SectionPoint *list = NULL;
    *count = 0;
    for (const Batch *batch = elements->batches; batch < elements->batches + elements->batch_count; batch++)
        for (int lane = 0; lane < batch->count; lane++) {
            const Cell *cell = batch->cells[lane];
            if (!reaches_into(elements->mesh, cell, gauge, grip->axis)) continue;
            for (int q = 0; q < batch->rule->points; q++) {
                list = grow(list, *count, sizeof *list);
                SectionPoint *sample = &list[(*count)++];
                sample->material = &elements->materials[cell->material];
                sample->state = &states[state_offset(elements, cell, q)];
                sample->weight = batch->points[q].volume.lane[lane];
                set_axes(grip, map_gauss_point(elements->mesh, cell, q).x, sample);
            }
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

static bool drives_a_grip(const Case *c)
{
    for (int i = 0; i < c->schedule.count; i++) {
        if (c->schedule.items[i]->kind == PROBE) return true;
        for (const Setting *s = c->schedule.items[i]->settings; s; s = s->next)
            if (s->channel < grip_channel_count(&c->conditions) && s->mode != BY_MOTION) return true;
    }
    return false;
}

static Text name_point(const Simulation *simulation, int point)
{
    const Mesh *mesh = &((const Specimen *)simulation)->mesh;
    const Cell *cell = mesh->cells;
    for (; point >= rule_at(rule_index(cell))->points; cell++) point -= rule_at(rule_index(cell))->points;
    return name_gauss_point(mesh, cell, point);
}

/* Every Gauss point, cell by cell. */
static void list_integration_points(Specimen *specimen)
{
    const Mesh *mesh = &specimen->mesh;
    const Elements *elements = &specimen->elements;
    Body *body = &specimen->simulation.body;
    const size_t first = solution_in(elements, body->now).states - body->now;
    specimen->cell_errors = allocate(mesh->cell_count, sizeof *specimen->cell_errors);
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
        const Rule *rule = rule_at(rule_index(cell));
        for (int q = 0; q < rule->points; q++) {
            const Mapping map = map_gauss_point(mesh, cell, q);
            const double volume = rule->weight[q] * map.determinant * depth_at(&specimen->c->space, map.x);
            body->points = grow(body->points, body->point_count, sizeof *body->points);
            body->points[body->point_count++] =
                (IntegrationPoint){.material = &elements->materials[cell->material],
                                   .offset = first + state_offset(elements, cell, q),
                                   .volume = volume};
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
                  .error_share = 1.0 / 3,
                  .whole = controlled ? allocate(size, sizeof(double)) : NULL,
                  .half = controlled ? allocate(size, sizeof(double)) : NULL,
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
                        .samples = samples,
                        .sample_at = sample_at};
}

Specimen *create_specimen(const Case *c, const Mesh *whole)
{
    if (whole->whole.cells_of_type[TRIANGLE_3] + whole->whole.cells_of_type[TETRAHEDRON_4] > 0)
        warn(LOCKING, c->mesh.location,
             "linear triangles and tetrahedra are too stiff, and lock in plastic flow",
             "set order: 2 under mesh, or accuracy, which brings that order too");
    if (is_root(whole->comm)) check_bending(c, whole);
    agree(whole->comm);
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
    specimen->newton =
        create_newton(&specimen->elements, &specimen->boundary, tolerance_of(c), drives_a_grip(c));
    specimen->guess = new_vector(&specimen->dofs);
    specimen->simulation = simulation_of(specimen);
    list_integration_points(specimen);
    for (int n = 0; n < grip_channel_count(&c->conditions); n++) specimen->controls[n].mode = BY_MOTION;
    start_states(&specimen->elements, solution_in(&specimen->elements, specimen->simulation.body.now).states);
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
    free(specimen->simulation.body.whole);
    free(specimen->simulation.body.half);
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
    const double *displacement = solution_in(&specimen->elements, specimen->simulation.body.now).displacement;
    check_small_strain(largest_gradient(&specimen->dofs, displacement), "a strain or rotation", step,
                       twisted);
}
