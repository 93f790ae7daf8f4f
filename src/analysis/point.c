/* One material point as a body. Its channels are the six components, each a strain or a stress. */
#include "analysis/simulation.h"

/* The results of a point show every hardening variable, and no mean over a volume evens out their errors. */
static const double POINT_MARGIN = 4;

static const Diagnostic *solve(Body *body, const Substep *substep, int *iterations)
{
    _Static_assert(offsetof(MaterialPoint, simulation.body) == 0, "a Body or a Simulation is cast to it");
    const Control *controls = substep->controls;
    const double *before = substep->before;
    double *after = substep->after;
    MaterialPoint *point = (MaterialPoint *)body;
    const DdhMaterial *material = &point->material;
    double strain[6], load[6], ratio = 0;
    unsigned stressed = 0;
    ddh_strain(material, before, strain);
    for (int i = 0; i < 6; i++) {
        stressed |= (unsigned)(controls[i].mode == BY_LOAD) << i;
        load[i] = controls[i].mode == BY_LOAD ? controls[i].value : controls[i].value - strain[i];
    }
    const DdhStatus status =
        point->explicit ? ddh_update_explicit(material, before, stressed, load, after, &ratio)
                        : ddh_update_mixed(material, before, stressed, load, after, NULL, iterations);
    if (status != DDH_OK) {
        point->failure = material_failure(status);
        return &point->failure;
    }
    if (point->explicit && after[DDH_P] != before[DDH_P]) {
        point->drift = fmax(point->drift, fabs(ddh_yield_function(material, after, &after[DDH_STRESS])) /
                                              pow(after[DDH_K], 2));
        point->step_ratio = fmax(point->step_ratio, ratio);
    }
    if (point->explicit) *iterations += 1;
    return NULL;
}

static double read_component(const Body *body, const double *array, int channel, Mode mode)
{
    double strain[6];
    ddh_strain(&((const MaterialPoint *)body)->material, array, strain);
    return mode == BY_LOAD ? array[DDH_STRESS + channel] : strain[channel];
}

static void report_own_variables(const MaterialPoint *point, Row *row)
{
    FOR_ALL (variable, point->own_variables, point->own_count) {
        const double *values = &point->simulation.body.now[variable->at];
        if (variable->size == 1) put(row, variable->name, Q_OWN_SCALAR, 0, *values);
        if (variable->size == 6) put_components(row, variable->name, Q_OWN_TENSOR, values);
    }
}

static void report_point(const Simulation *simulation, Row *row)
{
    const DdhMaterial *material = &((const MaterialPoint *)simulation)->material;
    const double *state = simulation->body.now;
    double tensor[6];
    ddh_strain(material, state, tensor);
    for (int i = 0; i < 6; i++) put(row, NULL, Q_STRAIN, i, tensor[i])->channel = i;
    for (int i = 0; i < 6; i++) put(row, NULL, Q_STRESS, i, state[DDH_STRESS + i])->channel = i;
    put(row, NULL, Q_P, 0, state[DDH_P]);
    put(row, NULL, Q_K, 0, state[DDH_K]);
    ddh_backstress(material, state, tensor);
    put_components(row, NULL, Q_BACKSTRESS, tensor);
    ddh_distortion(material, state, tensor);
    if (ddh_model_shows_r(material->model)) put_components(row, NULL, Q_DISTORTION, tensor);
    const double energy = ddh_stored_energy(material, state);
    put(row, NULL, Q_STORED_ENERGY, 0, energy);
    put(row, NULL, Q_DISSIPATION, 0,
        simulation->stepper.plastic_work - (energy - ((const MaterialPoint *)simulation)->initial_energy));
    if (ddh_has_nonproportionality(material))
        put(row, NULL, Q_NONPROPORTIONALITY, 0, ddh_nonproportionality(material, state));
    report_own_variables((const MaterialPoint *)simulation, row);
}

static SectionPoint *surface_points(const Simulation *simulation, const Step *step, int *count)
{
    const SectionPoint point =
        point_in_plane(&((const MaterialPoint *)simulation)->material, simulation->body.now, step->plane);
    *count = 1;
    return duplicate(&point, 1, sizeof point);
}

/* Where a strain is held, a probe's stress brings an elastic one with it. */
static SectionPoint *gauge_points(const Simulation *simulation, const int plane[2], int *count)
{
    SectionPoint point =
        point_in_plane(&((const MaterialPoint *)simulation)->material, simulation->body.now, plane);
    unsigned stressed = 1U << plane[0] | 1U << plane[1];
    for (int i = 0; i < 6; i++) stressed |= (unsigned)(simulation->stepper.controls[i].mode == BY_LOAD) << i;
    for (int a = 0; a < 2; a++) {
        double state[DDH_MAX_STATE];
        ddh_initial_state(point.material, state);
        ddh_update_elastic(point.material, state, stressed, point.axes[a], state, NULL);
        memcpy(point.axes[a], &state[DDH_STRESS], sizeof point.axes[a]);
    }
    *count = 1;
    return duplicate(&point, 1, sizeof point);
}

void start_material_point(MaterialPoint *point, const DdhMaterial *material, bool explicit, double accuracy)
{
    *point = (MaterialPoint){
        .material = *material, .point = {.material = &point->material, .volume = 1}, .explicit = explicit};
    const Body body = {.comm = MPI_COMM_SELF,
                       .channels = 6,
                       .solve = solve,
                       .read = read_component,
                       .size = ddh_state_size(material),
                       .now = point->arrays[0],
                       .stage = point->arrays[1],
                       .next = point->arrays[2],
                       .point_count = 1,
                       .points = &point->point,
                       .may_soften = !explicit && may_soften(material)};
    point->simulation = (Simulation){.body = body,
                                     .stepper = {.body = &point->simulation.body,
                                                 .controls = point->controls,
                                                 .accuracy = explicit ? 0 : accuracy,
                                                 .margin = POINT_MARGIN,
                                                 .sums_work = true},
                                     .report = report_point,
                                     .probe_mode = BY_LOAD,
                                     .gauge_points = gauge_points,
                                     .surface_points = surface_points};
    for (int i = 0; i < 6; i++) point->controls[i].mode = BY_LOAD;
    DdhVariable variables[DDH_MAX_VARIABLES];
    const int count = ddh_variables(material, variables);
    FOR_ALL (variable, variables, count)
        if (variable->is_own) point->own_variables[point->own_count++] = *variable;
    ddh_initial_state(material, point->simulation.body.now);
    point->initial_energy = ddh_stored_energy(material, point->simulation.body.now);
}
