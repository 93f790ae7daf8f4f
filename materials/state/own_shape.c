/* The conditions of a surface from a file of DDH_MODELS. Nothing is known of it but its values, so it is
 * taken through tension, shear, compression and a direction with all components, and tested on the way. */
#include "state/state.h"
#include "state/step.h"

typedef struct {
    double slope_error; /* the largest, relative to h and its slope */
    double p;           /* the last at which the surface was convex */
    bool is_finite, is_convex;
} Findings;

/* Orthonormal deviators that lie along no axis, so that no term of h vanishes there. */
static void oblique_pair(int seed, double a[6], double b[6])
{
    for (int i = 0; i < 6; i++) {
        a[i] = sin(1 + 2.3 * seed + 1.7 * i * (i + seed));
        b[i] = cos(0.9 * seed + 2.9 * i * i);
    }
    tensor_deviator(a, a);
    tensor_deviator(b, b);
    const double length = tensor_norm(a), along = tensor_dot(a, b) / length;
    for (int i = 0; i < 6; i++) {
        a[i] /= length;
        b[i] -= along * a[i];
    }
    const double rest = tensor_norm(b);
    for (int i = 0; i < 6; i++) b[i] /= rest;
}

/* Calls the model with NaN for all that it must not read, and in all that it must set. */
static bool gives_numbers(const Material *material, const double m[6], const double alpha[6], const double *z)
{
    const Model *model = material->model;
    double unknown[DDH_MAX_DISTORTION], slope[6], drive[DDH_MAX_DISTORTION], rate[MAX_MODEL_VARIABLES];
    for (int i = 0; i < DDH_MAX_DISTORTION; i++) unknown[i] = drive[i] = NAN;
    memcpy(slope, unknown, sizeof slope);
    memcpy(rate, unknown, sizeof rate);
    Place at = {m, model->ignores_flow ? unknown : alpha, z, unknown, NAN, NAN};
    double sum = shape_and_slope(material, &at, slope);
    for (int i = 0; i < 6; i++) sum += slope[i];
    if (!model->law || model->evolve) return isfinite(sum);
    at.z = model->is_linear ? unknown : z;
    at.radius = material->k0;
    if (!model->ignores_flow) {
        at.n = m;
        at.speed = 2 / material->k0;
    }
    model->law(distortion_values(material, 0), &at, drive, rate);
    for (int i = 0; i < material->distortion_size; i++) sum += drive[i];
    for (int v = 0; model->variables[v].name; v++) sum += rate[v];
    return isfinite(sum);
}

/* At m = a, toward b. */
static double slope_error(const Material *material, const double alpha[6], const double *z, const double a[6],
                          const double b[6])
{
    const double ANGLE = 1e-5;
    double m[6], slope[6], h[2];
    const Place at = {.m = m, .alpha = alpha, .z = z};
    for (int side = 0; side < 2; side++) {
        for (int i = 0; i < 6; i++) m[i] = cos(ANGLE) * a[i] + sin(side ? ANGLE : -ANGLE) * b[i];
        h[side] = shape_and_slope(material, &at, slope);
    }
    memcpy(m, a, sizeof m);
    const double size = fabs(shape_and_slope(material, &at, slope));
    const double difference = (h[1] - h[0]) / (2 * ANGLE), given = tensor_dot(slope, b);
    return fabs(given - difference) / (1e-4 * size + tensor_norm(slope) + fabs(difference));
}

static void examine(const Material *material, const double *state, int seed, Findings *found)
{
    const double *z = &state[material->distortion_at];
    double alpha[6], a[6], b[6];
    sum_backstresses(material->backstresses, state, alpha);
    oblique_pair(seed, a, b);
    found->is_finite = gives_numbers(material, a, alpha, z);
    if (!found->is_finite) return;
    found->slope_error = fmax(found->slope_error, slope_error(material, alpha, z, a, b));
    found->is_convex =
        ddh_is_convex(material, state) && ddh_convexity(material, material->shaping, alpha, z, a, b) > -1e-7;
    if (found->is_convex) found->p = state[DDH_P];
}

/* The steps grow while two halves agree with the whole. A law too stiff for that ends the walk early. */
static void walk(const Material *material, const double direction[6], double length, double *state,
                 Findings *found)
{
    const double end = state[DDH_P] + length, *z = &state[material->distortion_at];
    double dp = 1e-5, whole[DDH_MAX_STATE], half[DDH_MAX_STATE], halves[DDH_MAX_STATE];
    for (int n = 0; n < 500 && state[DDH_P] < end && found->is_finite && found->is_convex; n++) {
        ddh_step_forward(material, state, direction, dp, whole);
        ddh_step_forward(material, state, direction, dp / 2, half);
        const bool goes_on = ddh_is_convex(material, half); /* an open surface has no step */
        ddh_step_forward(material, goes_on ? half : state, direction, dp / 2, halves);
        double gap = 0, size = 0;
        for (int i = 0, at = material->distortion_at; i < material->distortion_size; i++, at++) {
            gap += fabs(whole[at] - halves[at]);
            size += fabs(halves[at]) + fabs(z[i]);
        }
        const bool is_fine = goes_on ? gap <= 1e-3 * size : dp <= 1e-3 * state[DDH_P];
        if (!is_fine && dp > 1e-9) {
            dp /= 2;
            continue;
        }
        memcpy(&state[DDH_P], &halves[DDH_P], (material->state_size - DDH_P) * sizeof *state);
        examine(material, state, n, found);
        dp = fmin(1.3 * dp, end - state[DDH_P] + 1e-9);
    }
}

void ddh_own_shape_conditions(const Material *material, Conditions *list)
{
    const Model *model = material->model;
    const bool has_law = model->law || model->evolve;
    if (!model->shape || has_law != (material->distortion_size > 0)) {
        require(list, (DdhCondition){false, DDH_REFUSE, "model", "parts that the model lacks = 0", 1,
                                     "give it a .shape, and both or neither of .variables and .law"});
        return;
    }
    if (list->scrutiny == QUICK_REFUSALS) return;
    Findings found = {0};
    double state[DDH_MAX_STATE];
    ddh_virgin_state(material, state);
    for (int seed = 0; seed < 16 && (!seed || (found.is_finite && found.is_convex)); seed++)
        examine(material, state, seed, &found);
    static const double legs[4][6] = {
        {1, -0.5, -0.5}, {[3] = 1}, {-1, 0.5, 0.5}, {0.3, -0.7, 0.4, -0.2, 0.9, -0.5}};
    for (int leg = 0; leg < 4; leg++) walk(material, legs[leg], 0.5, state, &found);
    require(list,
            (DdhCondition){found.is_finite, DDH_REFUSE, "model", "the model gives numbers up to p = 2",
                           state[DDH_P],
                           "set h, all six slopes, and every drive and rate; h must not read n, radius or "
                           "speed, and nothing may read what ignores_flow or is_linear rule out"});
    require(list, (DdhCondition){found.slope_error < 1e-4, DDH_REFUSE, "distortion.shape",
                                 "the normal's error against differences of h < 1e-4", found.slope_error,
                                 "the normal is wrong; correct the slope dh/dm in the model's file"});
    if (found.is_finite)
        require(list,
                (DdhCondition){
                    found.is_convex, DDH_REFUSE, "distortion.shape", "the surface is convex up to p = 2",
                    found.p,
                    "soon after that p the surface is not convex or not closed, on legs of 0.5 in tension, "
                    "shear, compression and all components; choose values that distort it less"});
}
