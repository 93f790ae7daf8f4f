#include "analysis/point.h"
#include "base/memory.h"
#include <math.h>

static const Diagnostic *attempt(Body *body, const Move *move, int *iterations)
{
    const Control *controls = move->controls;
    const double *before = move->before;
    double *after = move->after;
    Point *point = (Point *)body;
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
    if (status != DDH_OK) return material_failure(status);
    const bool plastic = after[DDH_P] != before[DDH_P];
    after[POINT_DISSIPATION] =
        before[POINT_DISSIPATION] + (plastic ? ddh_dissipation(material, before, after) : 0);
    if (point->explicit && plastic) {
        point->drift =
            fmax(point->drift, fabs(ddh_yield_function(material, after, after)) / pow(after[DDH_K], 2));
        point->step_ratio = fmax(point->step_ratio, ratio);
    }
    *iterations += point->explicit;
    return NULL;
}

static double read_component(const Body *body, const double *memory, int channel, Mode mode)
{
    double strain[6];
    ddh_strain(&((const Point *)body)->material, memory, strain);
    return mode == BY_LOAD ? memory[DDH_STRESS + channel] : strain[channel];
}

static void put_tensor(Row *row, const char *prefix, const double tensor[6])
{
    for (int i = 0; i < 6; i++) put(row, tensor[i], prefix, component_names[i]);
}

static void report_point(const Body *body, const Control *controls, Row *row)
{
    (void)controls;
    const DdhMaterial *material = &((const Point *)body)->material;
    const double *state = body->now;
    double tensor[6];
    ddh_strain(material, state, tensor);
    put_tensor(row, "eps_", tensor);
    put_tensor(row, "sig_", &state[DDH_STRESS]);
    put(row, state[DDH_P], "p", "");
    put(row, state[DDH_K], "k", "");
    ddh_backstress(material, state, tensor);
    put_tensor(row, "alpha_", tensor);
    if (ddh_model_distortion_size(material->model) == 6)
        put_tensor(row, "r_", &state[ddh_distortion_offset(material)]);
    put(row, ddh_stored_energy(material, state), "stored_energy", "");
    put(row, state[POINT_DISSIPATION], "dissipation", "");
}

static SectionPoint sample_at(const Body *body, const char *name)
{
    (void)name;
    return (SectionPoint){.material = &((const Point *)body)->material,
                          .state = body->now,
                          .weight = 1,
                          .axes = {{[0] = 1}, {[3] = 1}}};
}

static SectionPoint *samples(const Body *body, int *count)
{
    const SectionPoint sample = sample_at(body, NULL);
    *count = 1;
    return duplicate(&sample, 1, sizeof sample);
}

static double plastic_strain(const double *memory)
{
    return memory[DDH_P];
}

static Text name_point(const Body *body, int point)
{
    (void)body;
    (void)point;
    return text("at the point");
}

void start_point(Point *point, const DdhMaterial *material, bool explicit, double accuracy)
{
    *point = (Point){
        .material = *material, .point = {.material = &point->material, .volume = 1}, .explicit = explicit};
    point->body = (Body){.channels = 6,
                         .comm = MPI_COMM_SELF,
                         .size = POINT_MEMORY,
                         .now = point->memory[0],
                         .next = point->memory[1],
                         .whole = point->memory[2],
                         .half = point->memory[3],
                         .dissipation = POINT_DISSIPATION,
                         .error_share = 2.0 / 3,
                         .point_count = 1,
                         .points = &point->point,
                         .name_point = name_point,
                         .attempt = attempt,
                         .read = read_component,
                         .report = report_point,
                         .probe_channels = {0, 3},
                         .probe_mode = BY_LOAD,
                         .probe_columns = {"sig_xx", "sig_xy"},
                         .samples = samples,
                         .sample_at = sample_at,
                         .plastic_strain = plastic_strain};
    point->stepper =
        (TimeStepper){.body = &point->body, .controls = point->controls, .accuracy = explicit ? 0 : accuracy};
    for (int i = 0; i < 6; i++) point->controls[i].mode = BY_LOAD;
    ddh_initial_state(material, point->body.now);
}
