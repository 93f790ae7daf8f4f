/* A plastic step of a given length. It holds m, |xi|, alpha, N and the normal at their values at its start,
 * where the return mapping holds them at its end. So the first-order errors of the two are equal and
 * opposite. The rates of the variables are the differences of short steps. */
#include "state/forward.h"
#include "state/frame.h"
#include "state/state.h"
#include "state/step.h"

typedef struct {
    const Material *material;
    double m[6], n[6], alpha[6], radius, h, N, k;
    double g[6];   /* df/dstress */
    double length; /* d gamma / d lambda */
} Held;

/* Puts the stress on the surface, in the direction xi from its centre, unless `keeps_radius`. */
static void hold(const Material *material, const double *state, const double xi[6], bool keeps_radius,
                 Held *held)
{
    Frame frame;
    find_frame(material, state, &frame);
    held->material = material;
    held->N = nonproportionality_in(material, state);
    held->k = state[DDH_K];
    sum_backstresses(material->backstresses, state, held->alpha);
    stress_to_model(&frame, memcpy(held->m, xi, sizeof held->m));
    const double radius = tensor_norm(held->m), per_radius = radius > 0 ? 1 / radius : 0;
    for (int i = 0; i < 6; i++) held->m[i] *= per_radius;
    const Place at = {.m = held->m, .alpha = held->alpha, .z = &state[material->distortion_at]};
    held->h = shape_and_normal(material, &at, held->n);
    held->radius = keeps_radius ? radius : held->k / sqrt(held->h);
    const double length = tensor_norm(held->n), per_length = length > 0 ? 1 / length : 0;
    held->length = held->radius * length;
    for (int i = 0; i < 6; i++) {
        held->g[i] = held->radius * held->n[i];
        held->n[i] *= per_length;
    }
    strain_from_model(&frame, held->g);
}

/* The variables from p on, after a step d lambda. */
static void advance(const Held *held, const double *before, double lambda, double *after)
{
    const Material *material = held->material;
    const double gamma = lambda * held->length, dp = sqrt(2.0 / 3) * gamma,
                 squared = held->radius * held->radius;
    KnownPowers known;
    double start[6], end[6];
    if (material->is_approximate) memset(known, 0, material->backstresses * sizeof *known);
    memcpy(after, before, material->state_size * sizeof *after);
    after[DDH_P] += dp;
    move_backstresses(material, before, held->n, gamma, held->N, known, after, end);
    if (material->scaling) {
        sum_backstresses(material->backstresses, before, start);
        after[material->scaling->state] = move_nonproportionality(material, before, start, end, held->n, dp);
    }
    after[DDH_K] = move_size(material, before, lambda * held->k, after[DDH_P],
                             nonproportionality_in(material, after), after);
    Place at = {held->m, held->alpha, .n = held->n, .radius = held->radius,
                .speed = sqrt(2.0 / 3) * held->length / squared};
    move_distortion(material, before, &at, lambda * squared, after);
}

static void add_flow(const Held *held, double lambda, double *state)
{
    const double two_G = 2 * shear_modulus(held->material->E, held->material->nu);
    for (int i = 0; i < 6; i++) {
        state[DDH_STRESS + i] -= two_G * lambda * held->g[i];
        state[DDH_PLASTIC_STRAIN + i] += lambda * held->g[i];
    }
}

void ddh_step_forward(const Material *material, const double *before, const double xi[6], double dp,
                      double *after)
{
    Held held;
    hold(material, before, xi, false, &held);
    const double lambda = sqrt(1.5) * dp / held.length;
    advance(&held, before, lambda, after);
    add_flow(&held, lambda, after);
}

void ddh_flow_forward(const DdhMaterial *material, const double *before, const double xi[6], double dp,
                      double *after)
{
    Material room;
    ddh_step_forward(form_of(material, &room), before, xi, dp, after);
}

/* If a step of second order has the error e, two halves have e / 4, and this combination has -e. */
void ddh_flow_opposite(const DdhMaterial *material, const double *before, const double xi[6], double dp,
                       double *after)
{
    Material room;
    const Material *form = form_of(material, &room);
    ddh_step_forward(form, before, xi, dp, after);
    if (!form->is_approximate) return;
    Held held;
    double half[DDH_MAX_STATE], halves[DDH_MAX_STATE];
    hold(form, before, xi, false, &held);
    const double lambda = sqrt(1.5) * dp / held.length;
    advance(&held, before, lambda / 2, half);
    advance(&held, half, lambda / 2, halves);
    for (int i = DDH_BACKSTRESSES; i < form->state_size; i++)
        after[i] = halves[i] + 5.0 / 3 * (halves[i] - after[i]);
    ddh_bring_within_bounds(form, halves, after);
}

/* ---- Rates ---- */

static void hold_at_stress(const DdhMaterial *material, const Material *form, const double *state, Held *held)
{
    double xi[6], alpha[6];
    tensor_deviator(&state[DDH_STRESS], xi);
    ddh_backstress(material, state, alpha);
    for (int i = 0; i < 6; i++) xi[i] -= alpha[i];
    hold(form, state, xi, true, held);
}

/* The rate of h at a fixed m. */
static double shape_rate(const Held *held, const double *state, const double *rates,
                         const double alpha_rate[6])
{
    const Material *material = held->material;
    const double width = 1e-6 / shear_modulus(material->E, material->nu);
    double alpha[6], z[DDH_MAX_DISTORTION], slope[6], h[2];
    for (int side = 0; side < 2; side++) {
        const double lambda = side ? width / 2 : -width / 2;
        for (int i = 0; i < 6; i++) alpha[i] = held->alpha[i] + lambda * alpha_rate[i];
        for (int i = 0, at = material->distortion_at; i < material->distortion_size; i++, at++)
            z[i] = state[at] + lambda * rates[at];
        h[side] = shape_and_slope(material, &(Place){.m = held->m, .alpha = alpha, .z = z}, slope);
    }
    return (h[1] - h[0]) / width;
}

/* The differences are one-sided, since a law may have a kink at the start, and of second order. From df = 0,
 *
 *     Kp = 2 k dk + g : dalpha - |xi|^2 dh. */
double ddh_plastic_rates(const DdhMaterial *material, const double *state, double *rates)
{
    Material room;
    const Material *form = form_of(material, &room);
    Held held;
    hold_at_stress(material, form, state, &held);
    double modulus = 2 * shear_modulus(form->E, form->nu), ends[3][DDH_MAX_STATE], alpha_rate[6];
    for (int i = 0; i < form->backstresses; i++) modulus += form->kinematic[i]->a1;
    const double lambda = 1e-6 * fmin(held.h, 1.5) / modulus;
    for (int n = 0; n < 3; n++) advance(&held, state, n * lambda, ends[n]);
    for (int i = DDH_K; i < form->state_size; i++)
        rates[i] = (4 * (ends[1][i] - ends[0][i]) - (ends[2][i] - ends[0][i])) / (2 * lambda);
    for (int i = 0; i < 6; i++) {
        rates[DDH_STRESS + i] = 0;
        rates[DDH_PLASTIC_STRAIN + i] = held.g[i];
    }
    rates[DDH_P] = sqrt(2.0 / 3) * held.length;
    sum_backstresses(form->backstresses, rates, alpha_rate);
    return 2 * held.k * rates[DDH_K] + held.length * tensor_dot(held.n, alpha_rate) -
           held.radius * held.radius * shape_rate(&held, state, rates, alpha_rate);
}

/* Of a change to these numbers at the start of a step, exp(-x) is left at its end. Returns |x|. */
static double forgetting(const double *state, const double *changed, double ends[2][DDH_MAX_STATE], int at,
                         int size)
{
    double given = 0, left = 0;
    for (int i = at; i < at + size; i++) {
        given += fabs(changed[i] - state[i]);
        left += fabs(ends[1][i] - ends[0][i]);
    }
    return given > 0 ? fabs(log(given / fmax(left, 1e-12 * given))) : 0;
}

/* A variable that relaxes forgets a change of its start. All are changed at once, by sizes that keep each
 * from hiding another that depends on it: N most, and the further terms of a sum least. */
double ddh_step_ratio(const DdhMaterial *material, const double *state, double lambda)
{
    const double SHARE = 0.01; /* of the step, so that something is left of the change */
    Material room;
    const Material *form = form_of(material, &room);
    Held held;
    hold_at_stress(material, form, state, &held);
    double changed[DDH_MAX_STATE], ends[2][DDH_MAX_STATE], most = 0;
    advance(&held, state, SHARE * lambda, ends[0]);
    memcpy(changed, state, form->state_size * sizeof *state);
    for (int i = 0; i < form->isotropic_count; i++)
        if (form->isotropic[i]->state) changed[form->isotropic[i]->state] += 1e-3 * held.k;
    for (int item = 0; item < form->backstresses; item++)
        for (int i = 0; i < 6; i++) changed[form->kinematic[item]->state + i] += 1e-4 * held.k * held.n[i];
    for (int j = 0; j < form->distortion_count; j++)
        for (int i = form->distortion[j]->state, n = 0; n < form->distortion_size; i++, n++)
            changed[i] += (j ? 1e-6 : 1e-4) * ends[0][i];
    if (form->scaling) changed[form->scaling->state] += 0.5;
    advance(&held, changed, SHARE * lambda, ends[1]);
    for (const Term *term = form->terms; term < form->terms + form->count; term++) {
        const Law *law = law_of(term);
        const int size = law->recover ? TENSOR : law->grow || law->follow ? SCALAR : form->distortion_size;
        if (term->state && term != form->anisotropy)
            most = fmax(most, forgetting(state, changed, ends, term->state, size));
    }
    return most / SHARE;
}
