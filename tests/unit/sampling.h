/* Seeded random cards, states and increments. */
#ifndef SAMPLING_H
#define SAMPLING_H

#include "return/return.h"
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static uint64_t seed = 1;

static inline double uniform(double low, double high)
{
    seed = seed * 6364136223846793005U + 1442695040888963407U;
    return low + (high - low) * (double)(seed >> 11) / 9007199254740992.0;
}

static inline bool one_in(int n)
{
    return uniform(0, n) < 1;
}

static inline double log_uniform(double low, double high)
{
    return exp(uniform(log(low), log(high)));
}

static inline double zero_or(double low, double high)
{
    return one_in(8) ? 0 : log_uniform(low, high);
}

static inline void random_tensor(double length, bool deviatoric, double a[6])
{
    for (int i = 0; i < 6; i++) a[i] = uniform(-1, 1);
    if (deviatoric) tensor_deviator(a, a);
    const double scale = length / tensor_norm(a);
    for (int i = 0; i < 6; i++) a[i] *= scale;
}

/* Within a factor of 17 of the typical value, or at an end of the range. A ratio is within a factor of 1.5.
 */
static inline double random_value(const DdhParameter *parameter, double k0)
{
    if (parameter->is_ratio) return one_in(4) ? 1 : log_uniform(1 / 1.5, 1.5);
    const double typical = parameter->typical != 0 ? parameter->typical : 1;
    const double value = typical * pow(k0, parameter->dimension) * log_uniform(1.0 / 17, 17);
    if (parameter->low < 0 && parameter->dimension == 1 && one_in(4)) return -value / 17;
    if (parameter->low < 0 && parameter->dimension == 0 && one_in(4)) return fmax(-value, parameter->low);
    return parameter->low == 0 && one_in(8) ? 0 : fmax(fmin(value, parameter->high), parameter->low);
}

/* Any model: the distortion's parameters are drawn until the library accepts them. A model of one's own
 * may need more than the fields, so only random_material() asks for it. */
static inline DdhMaterial random_card(const DdhModel *model)
{
    for (;;) {
        DdhMaterial card = {model, log_uniform(4e4, 4e5), uniform(-0.2, 0.499), .k0 = log_uniform(20, 1500)};
        card.kappa1 = zero_or(1e2, 1e5), card.kappa2 = zero_or(0.2, 2) / card.k0;
        card.backstresses = one_in(4) ? (int)uniform(0, 9) : (int)uniform(0, 3);
        double alpha = 0;
        for (int i = 0; i < card.backstresses; i++) {
            card.a1[i] = zero_or(1e2, 2e6), card.a2[i] = zero_or(0.5, 20) / card.k0;
            alpha += card.a2[i] > 0 ? 1 / card.a2[i] : 0;
        }
        if (model->row >= FIRST_OWN_MODEL) {
            for (int i = 0; i < 2 && ddh_model_parameter(model, i); i++)
                card.distortion[i] = random_value(&model->equations->parameters[i], card.k0);
        } else if (model->row == ROW_alpha_model) {
            card.distortion[1] = fmax(alpha * alpha, 1) * (1 + log_uniform(0.05, 10));
            card.distortion[0] = zero_or(10, 1e4) / (card.k0 * card.distortion[1]);
        } else if (ddh_model_distortion_size(model) == 6) {
            card.distortion[0] = zero_or(10, 1e4) / card.k0;
            card.distortion[1] = one_in(2) ? uniform(-0.3, 0.763) : 1 + log_uniform(0.01, 5);
            random_tensor(one_in(4) ? 0 : uniform(0, 1.06), true, card.r0);
        } else if (ddh_model_distortion_size(model)) {
            card.distortion[1] = 0.5478 * alpha * alpha * (1 + zero_or(0.01, 10));
            card.distortion[0] = zero_or(10, 1e4) / (card.k0 * fmax(card.distortion[1], 1));
        }
        if (model->row >= FIRST_OWN_MODEL || ddh_admissible(&card)) return card;
    }
}

enum { NO_LAW = -1, ANY_LAWS = -2 };

/* Whether PROPS have this law in their tail. */
static inline bool is_further(const DdhLaw *card, const DdhModel *model)
{
    const Law *law = (const Law *)card;
    return ddh_law_parameter(card, model, 0) &&
           (!ddh_has_fields(law, model->equations) || ddh_law_row(card) == ROW_linear_hardening);
}

/* Appends a term to PROPS. A table rises, with plateaus and steep parts. */
static inline int add_term(double *properties, int count, int index, int item, const DdhMaterial *card)
{
    const DdhLaw *law = ddh_law_at(index);
    const DdhParameter *parameters = ddh_law_parameter(law, card->model, 0);
    double *term = &properties[count], *value = &term[3], p = 0, k = card->k0;
    for (int row = law->rows ? (int)uniform(1, 12) : 0; row > 0; row--) {
        *value++ = p += log_uniform(1e-5, 0.05);
        *value++ = k += one_in(3) ? 0 : card->k0 * log_uniform(0.001, 0.3);
    }
    for (int i = 0; !law->rows && parameters[i].name; i++) *value++ = random_value(&parameters[i], card->k0);
    term[0] = ddh_law_number(index);
    term[1] = item;
    term[2] = (double)(value - &term[3]);
    return (int)(value - properties);
}

/* Where the stress can fall faster than elasticity unloads, a step has no one solution. */
static inline bool may_jump(const DdhMaterial *material)
{
    DdhCondition conditions[DDH_MAX_CONDITIONS];
    for (int i = ddh_conditions(material, conditions) - 1; i >= 0; i--)
        if (!strcmp(conditions[i].key, "nonproportional.rate")) return conditions[i].value > 0.3;
    return false;
}

/* Where alpha can pass its proportional limit, the alpha-model's surface can grow without bound. */
static inline bool may_open(const DdhMaterial *material)
{
    const Material *form = composed_form(material);
    if (form->model_row != ROW_alpha_model) return false;
    const double excess = backstress_bound(form) / backstress_limit(form);
    return distortion_limit(form) * backstress_limit(form) * excess * excess > 0.98;
}

static DdhMaterial *drawn_card; /* the last from random_material(), until it is discarded */

static inline void discard(DdhMaterial *card)
{
    drawn_card = NULL;
    ddh_free(card);
}

static inline void print_refusals(const DdhMaterial *material)
{
    DdhCondition conditions[DDH_MAX_CONDITIONS];
    const int count = ddh_conditions(material, conditions);
    for (const DdhCondition *c = conditions; c < conditions + count; c++)
        if (!c->holds && c->severity == DDH_REFUSE)
            printf("\"%s\" does not hold (it is %g); %s\n", c->statement, c->value, c->advice);
}

/* Other refusals are a matter of the values drawn. This one is the model's, and must not be drawn round. */
static inline void stop_at_wrong_normal(const DdhMaterial *material)
{
    DdhCondition conditions[DDH_MAX_CONDITIONS];
    const int count = composed_form(material)->has_own_shape ? ddh_conditions(material, conditions) : 0;
    for (int i = 0; i < count; i++)
        if (!conditions[i].holds && strstr(conditions[i].advice, "normal is wrong")) {
            print_refusals(material);
            exit(1);
        }
}

static inline void give_up(const DdhModel *model)
{
    printf("%s: no card drawn round the typical values is admissible\n", ddh_model_name(model));
    exit(1);
}

/* A random card with terms of the law at this place in the table, or of NO_LAW or ANY_LAWS. End it with
 * discard(). */
static inline DdhMaterial *random_material(const DdhModel *model, int wanted)
{
    const int attempts = model->row >= FIRST_OWN_MODEL ? 300 : 3000; /* an own model's are dear */
    for (int attempt = 0;; attempt++) {
        if (attempt == attempts) give_up(model);
        const DdhMaterial card = random_card(model);
        if (wanted != NO_LAW && model->row == ROW_printed && card.distortion[1] < 0)
            continue; /* there even rounding grows without limit */
        double properties[DDH_MAX_PROPERTIES];
        int head = ddh_to_properties(&card, properties);
        if (is_further(ddh_law_at(ROW_first_distortion), model))
            head = add_term(properties, head, ROW_first_distortion, 0, &card);
        int count = head;
        bool recovers[DDH_MAX_BACKSTRESSES] = {false};
        for (int index = 0; ddh_law_at(index); index++) {
            const DdhLaw *law = ddh_law_at(index);
            if (index == ROW_first_distortion) continue;
            if (!is_further(law, model) || !(index == wanted || (wanted == ANY_LAWS && one_in(2)))) continue;
            const bool kinematic = ((const Law *)law)->recover;
            const int items = kinematic                 ? card.backstresses
                              : law->items && one_in(3) ? (int)uniform(1, law->items + 1)
                                                        : 1;
            for (int item = 0; item < items; item++) {
                if (kinematic && (recovers[item] || one_in(3))) continue;
                recovers[item] = recovers[item] || kinematic;
                count = add_term(properties, count, index, item, &card);
            }
        }
        DdhMaterial *material = ddh_with_properties(properties, count, NULL);
        if (!material) continue;
        if ((count > head || wanted == NO_LAW) && ddh_admissible(material) && !may_jump(material) &&
            !may_open(material)) {
            drawn_card = material;
            return material;
        }
        stop_at_wrong_normal(material);
        if (attempt > attempts - 10) print_refusals(material);
        ddh_free(material);
    }
}

static inline double yield_strain(const DdhMaterial *card)
{
    return card->k0 / card->E;
}

#endif
