/* The state of a point, and the functions of it. */
#include "state/state.h"
#include "state/frame.h"
#include "state/metric.h"
#include "state/step.h"
#include <stdio.h>

/* ---- Its layout ---- */

int ddh_distortion_offset(const DdhMaterial *material)
{
    return DDH_BACKSTRESSES + 6 * material->backstresses;
}

int ddh_state_size(const DdhMaterial *material)
{
    const Material *form = composed_form(material);
    return ddh_distortion_offset(material) +
           (form ? form->state_size - form->distortion_at : ddh_model_distortion_size(material->model));
}

/* A `number` other than 0 ends the name. */
static DdhVariable variable_at(int at, int size, const char *name, int number)
{
    DdhVariable variable = {.at = at, .size = size};
    snprintf(variable.name, sizeof variable.name, number ? "%s_%d" : "%s", name, number);
    return variable;
}

int ddh_variables(const DdhMaterial *material, DdhVariable variables[DDH_MAX_VARIABLES])
{
    Material room;
    const Material *form = form_of(material, &room);
    const Variable *own = form->model->variables;
    int count = 0, parts = 1;
    variables[count++] = variable_at(DDH_STRESS, TENSOR, "stress", 0);
    variables[count++] = variable_at(DDH_PLASTIC_STRAIN, TENSOR, "plastic_strain", 0);
    variables[count++] = variable_at(DDH_P, SCALAR, "p", 0);
    variables[count++] = variable_at(DDH_K, SCALAR, "k", 0);
    for (int i = 0; i < form->backstresses; i++)
        variables[count++] = variable_at(form->kinematic[i]->state, TENSOR, "alpha", i + 1);
    for (int v = 0, at = form->distortion_at; own[v].name; at += own[v++].size) {
        variables[count] = variable_at(at, own[v].size, own[v].name, 0);
        variables[count++].is_own = form->model_row >= FIRST_OWN_MODEL;
    }
    if (form->has_further_terms)
        variables[count++] = variable_at(form->isotropic[0]->state, SCALAR, "k", parts);
    for (const Term *term = form->terms; term < form->terms + form->count; term++) {
        const Law *law = law_of(term);
        if (term->row == ROW_further_distortion) {
            variables[count++] = variable_at(term->state, own->size, own->name, term->given.item + 2);
        } else if (term->is_further && law->variable && !law->recover) {
            const bool is_own = term->row >= FIRST_OWN_LAW;
            variables[count] = variable_at(term->state, term == form->anisotropy ? 6 : SCALAR, law->variable,
                                           law->grow && !is_own ? ++parts : 0);
            variables[count++].is_own = is_own;
        }
    }
    return count;
}

void ddh_virgin_state(const Material *material, double *state)
{
    memset(state, 0, material->state_size * sizeof *state);
    state[DDH_K] = state[material->isotropic[0]->state] = material->k0;
    if (material->r0) tensor_deviator(material->r0, &state[material->distortion_at]);
    state[DDH_K] = size_of_parts(material, state);
}

void ddh_initial_state(const DdhMaterial *material, double *state)
{
    Material room;
    ddh_virgin_state(form_of(material, &room), state);
}

bool ddh_has_anisotropy(const DdhMaterial *material)
{
    return composed_form(material) && composed_form(material)->anisotropy;
}

void ddh_orient(const DdhMaterial *material, const double axes[3][3], double *state)
{
    if (ddh_has_anisotropy(material)) {
        memcpy(&state[composed_form(material)->anisotropy->state], axes, 2 * sizeof *axes);
    } else if (has_r(material->model->equations)) {
        const double from_card[3][3] = {{axes[0][0], axes[1][0], axes[2][0]},
                                        {axes[0][1], axes[1][1], axes[2][1]},
                                        {axes[0][2], axes[1][2], axes[2][2]}};
        turn(from_card, &state[ddh_distortion_offset(material)]);
    }
}

void ddh_mapped_stress(const DdhMaterial *material, const double *state, const double stress[6],
                       double mapped[6])
{
    tensor_deviator(stress, mapped);
    if (!ddh_has_anisotropy(material)) return;
    Frame frame;
    find_frame(composed_form(material), state, &frame);
    stress_to_model(&frame, mapped);
}

/* ---- What results show ---- */

void ddh_strain(const DdhMaterial *material, const double *state, double strain[6])
{
    const double lateral = material->nu * tensor_trace(&state[DDH_STRESS]), compliance = 1 / material->E;
    for (int i = 0; i < 6; i++)
        strain[i] = state[DDH_PLASTIC_STRAIN + i] +
                    ((1 + material->nu) * state[DDH_STRESS + i] - (i < 3 ? lateral : 0)) * compliance;
}

void ddh_backstress(const DdhMaterial *material, const double *state, double alpha[6])
{
    sum_backstresses(material->backstresses, state, alpha);
    if (!ddh_has_anisotropy(material)) return;
    Frame frame;
    find_frame(composed_form(material), state, &frame);
    stress_from_model(&frame, alpha);
}

void ddh_distortion(const DdhMaterial *material, const double *state, double r[6])
{
    const Model *model = material->model->equations;
    const double *z = &state[ddh_distortion_offset(material)];
    memset(r, 0, 6 * sizeof *r);
    if (model->shown) {
        Material room;
        double alpha[6];
        sum_backstresses(material->backstresses, state, alpha);
        model->shown(distortion_values(form_of(material, &room), 0), alpha, z, r);
    } else {
        const Variable *variable = model->variables;
        for (; variable->name && variable->size != TENSOR; variable++) z += variable->size;
        if (variable->name) memcpy(r, z, 6 * sizeof *r);
    }
    if (!ddh_has_anisotropy(material)) return;
    Frame frame;
    find_frame(composed_form(material), state, &frame);
    if (frame.is_turned) turn(((const Frame *)&frame)->from_card, r);
}

bool ddh_has_nonproportionality(const DdhMaterial *material)
{
    return composed_form(material) && composed_form(material)->scaling;
}

double ddh_nonproportionality(const DdhMaterial *material, const double *state)
{
    return composed_form(material) ? nonproportionality_in(composed_form(material), state) : 0;
}

/* psi = (that of the isotropic terms) + sum |alpha_i|^2 / (2 a1_i) - sum |z_j|^2 / (2 A1_j), without terms of
 * zero modulus. A model may have its own last part. */
double ddh_stored_energy(const DdhMaterial *material, const double *state)
{
    Material room;
    const Material *form = form_of(material, &room);
    const Model *model = form->model;
    double psi = 0, z[DDH_MAX_DISTORTION];
    for (int i = 0; i < form->isotropic_count; i++) {
        const Term *term = form->isotropic[i];
        if (law_of(term)->energy && term->state) psi += law_of(term)->energy(term, state[term->state]);
    }
    for (int i = 0; i < form->backstresses; i++) {
        const Term *term = form->kinematic[i];
        if (term->a1 > 0) psi += squared_norm(&state[term->state], TENSOR) / (2 * term->a1);
    }
    for (int j = 0; j < form->distortion_count; j++) {
        const double *values = distortion_values(form, j);
        for (int i = 0; i < form->distortion_size; i++) z[i] = distortion_term(form, state, j, i);
        if (model->energy)
            psi += model->energy(values, z);
        else if (model->limit && values[0] > 0)
            psi -= squared_norm(z, form->distortion_size) / (2 * values[0]);
    }
    return psi;
}

double ddh_dissipation(const DdhMaterial *material, const double *before, const double *after)
{
    double flow[6];
    for (int i = 0; i < 6; i++) flow[i] = after[DDH_PLASTIC_STRAIN + i] - before[DDH_PLASTIC_STRAIN + i];
    return tensor_dot(&after[DDH_STRESS], flow) -
           (ddh_stored_energy(material, after) - ddh_stored_energy(material, before));
}

double ddh_yield_value(const Material *material, const double *state, const double stress[6])
{
    Frame frame;
    double m[6], alpha[6], slope[6];
    find_frame(material, state, &frame);
    sum_backstresses(material->backstresses, state, alpha);
    tensor_deviator(stress, m);
    stress_to_model(&frame, m);
    for (int i = 0; i < 6; i++) m[i] -= alpha[i];
    const double radius = tensor_norm(m), k = state[DDH_K];
    if (radius == 0) return -k * k;
    for (int i = 0; i < 6; i++) m[i] /= radius;
    const Place at = {.m = m, .alpha = alpha, .z = &state[material->distortion_at]};
    return radius * radius * shape_and_slope(material, &at, slope) - k * k;
}

double ddh_yield_function(const DdhMaterial *material, const double *state, const double stress[6])
{
    Material room;
    return ddh_yield_value(form_of(material, &room), state, stress);
}
