#include "fit/parameters.h"
#include "input/card.h"
#include <math.h>
#include <string.h>
#include <strings.h>

static bool names(const char *entry, const char *name)
{
    const size_t length = strlen(entry);
    return !strncasecmp(entry, name, length) && (name[length] == 0 || name[length] == '.');
}

/* A whole section leaves nu and r0 out; they must be named themselves. */
bool is_free(const Entry *free_list, const char *name)
{
    const bool shy = names("elastic.nu", name) || names("distortion.r0", name);
    FOR_EACH (item, free_list) {
        if (names(expect(item, SCALAR)->value, name) && (!shy || strchr(item->value, '.'))) return true;
    }
    return !free_list && !shy;
}

static void add(Parameters *list, Values *values, const char *name, int role, int index, double value)
{
    Parameter *parameter = &list->items[list->count];
    *parameter = (Parameter){.role = role, .index = index};
    snprintf(parameter->name, sizeof parameter->name, "%.31s", name);
    values->of[list->count++] = value;
}

static void list_hardening(Entry *card, Parameters *list, Values *values)
{
    const DdhMaterial *m = &list->start;
    const Entry *isotropic = child(card, "isotropic");
    add(list, values, "isotropic.k0", K0, 0, m->k0);
    if (child(isotropic, "Q")) {
        add(list, values, "isotropic.Q", VOCE_Q, 0, number(child(isotropic, "Q")));
        add(list, values, "isotropic.b", VOCE_B, 0, number(child(isotropic, "b")));
    } else if (isotropic->count > 1) {
        add(list, values, "isotropic.kappa1", KAPPA1, 0, m->kappa1);
        add(list, values, "isotropic.kappa2", KAPPA2, 0, m->kappa2);
    }
    int index = 0;
    FOR_EACH (term, child(card, "kinematic")) {
        static const char *const keys[] = {"a1", "a2", "C", "gamma"};
        for (int i = child(term, "C") ? 2 : 0, end = i + 2; i < end; i++)
            add(list, values, phrase("kinematic.%d.%s", index, keys[i]), A1 + i, index,
                number(child(term, keys[i])));
        index++;
    }
}

Parameters list_parameters(Entry *card, Entry *free_list, Values *values)
{
    Parameters list = {.start = parse_card(card)};
    const DdhMaterial *m = &list.start;
    const int size = ddh_model_distortion_size(m->model);
    add(&list, values, "elastic.E", YOUNG, 0, m->E);
    add(&list, values, "elastic.nu", POISSON, 0, m->nu);
    list_hardening(card, &list, values);
    for (int i = 0; i < 2 && size; i++)
        add(&list, values, phrase("distortion.%s", ddh_model_parameter(m->model, i)), MODULUS + i, 0,
            m->distortion[i]);
    for (int i = 0; i < 6 && size == 6; i++) /* zz follows from the trace */
        if (i != 2) add(&list, values, phrase("distortion.r0.%s", component_names[i]), R0, i, m->r0[i]);
    Text known = {""};
    for (int i = 0; i < list.count; i++) {
        list.items[i].free = is_free(free_list, list.items[i].name);
        if (list.items[i].free) list.free_index[list.free_count++] = i;
        append(&known, ", ", list.items[i].name);
    }
    FOR_EACH (item, free_list) {
        bool found = word_index("kinematic distortion", item->value) >= 0;
        for (int i = 0; i < list.count; i++) found = found || names(item->value, list.items[i].name);
        if (!found)
            refuse(item->location, phrase("the card has no \"%s\"", item->value),
                   phrase("name a section, or one of %s", known.s));
    }
    return list;
}

DdhMaterial material_with(const Parameters *parameters, const Values *values)
{
    DdhMaterial m = parameters->start;
    for (int n = 0; n < parameters->count; n++) {
        const int role = parameters->items[n].role, i = parameters->items[n].index;
        const double *v = &values->of[n];
        double *const direct[] = {[YOUNG] = &m.E,
                                  [POISSON] = &m.nu,
                                  [K0] = &m.k0,
                                  [KAPPA1] = &m.kappa1,
                                  [KAPPA2] = &m.kappa2,
                                  [A1] = &m.a1[i],
                                  [A2] = &m.a2[i],
                                  [MODULUS] = &m.distortion[0],
                                  [SATURATION] = &m.distortion[1],
                                  [R0] = &m.r0[role == R0 ? i : 0]};
        if (direct[role]) *direct[role] = *v;
        if (role == VOCE_B) ddh_set_voce(&m, v[-1], *v);
        if (role == CHABOCHE_GAMMA) ddh_set_chaboche(&m, i, v[-1], *v);
    }
    m.r0[2] = -m.r0[0] - m.r0[1];
    return m;
}

/* Asks the library, so that a new model needs nothing here. */
void saturation_range(DdhMaterial material, double range[2])
{
    double *value = &material.distortion[1];
    memset(material.r0, 0, sizeof material.r0);
    for (*value = 0.25; !ddh_admissible(&material) && *value < 1e100;) *value *= 2;
    const double seed = *value;
    for (int side = 0; side < 2; side++) {
        double good = seed, bad = side ? 1e6 * seed : -1e6 * seed;
        *value = bad;
        const bool open = ddh_admissible(&material);
        for (int i = 0; i < 80 && !open; i++) {
            *value = (good + bad) / 2;
            *(ddh_admissible(&material) ? &good : &bad) = *value;
        }
        range[side] = open                 ? bad * INFINITY
                      : fabs(good) < 1e-12 ? 0
                                           : good + 1e-9 * (side ? -fabs(good) : fabs(good));
    }
}

static void range_of(const Parameters *parameters, const Values *values, int n, double range[2])
{
    const int role = parameters->items[n].role;
    range[0] = role == POISSON ? -0.99 : role == R0 ? -1 : role == VOCE_Q ? -values->of[n - 1] : 0;
    range[1] = role == POISSON ? 0.499 : role == R0 ? 1 : INFINITY;
    if (role == SATURATION) saturation_range(material_with(parameters, values), range);
}

/* A bounded value is logistic in its unknown; one that is bounded below only, exponential. */
static double unit_of(const double range[2], int role)
{
    return role == SATURATION && range[0] > 0 ? range[0] : 1;
}

void to_unknowns(const Parameters *parameters, const Values *values, double *x)
{
    for (int i = 0; i < parameters->free_count; i++) {
        const int n = parameters->free_index[i];
        double range[2];
        range_of(parameters, values, n, range);
        const double above = values->of[n] - range[0],
                     share = fmin(fmax(above / (range[1] - range[0]), 0.02), 0.98);
        const double unit = unit_of(range, parameters->items[n].role);
        x[i] = isfinite(range[1]) ? log(share / (1 - share)) : log(above > 0 ? above / unit : 0.02);
    }
}

Values from_unknowns(const Parameters *parameters, Values fixed, const double *x)
{
    for (int i = 0; i < parameters->free_count; i++) {
        const int n = parameters->free_index[i];
        double range[2];
        range_of(parameters, &fixed, n, range);
        fixed.of[n] = range[0] + (isfinite(range[1]) ? (range[1] - range[0]) / (1 + exp(-x[i]))
                                                     : unit_of(range, parameters->items[n].role) * exp(x[i]));
    }
    return fixed;
}

double parameter_scale(const Parameters *parameters, const Values *values, int index)
{
    const int role = parameters->items[index].role;
    return fmax(fabs(values->of[index]), role == POISSON || role == R0 ? 0.1
                                         : role == VOCE_Q              ? 0.01 * values->of[index - 1]
                                                                       : 1e-300);
}

void write_card(FILE *file, const Parameters *parameters, const Values *values)
{
    const DdhMaterial material = material_with(parameters, values);
    fprintf(file, "model: %s\n", ddh_model_name(material.model));
    for (int n = 0; n < parameters->count && parameters->items[n].role != R0; n++) {
        const Parameter *p = &parameters->items[n];
        const bool term = p->role == A1 || p->role == CHABOCHE_C;
        if (p->role == YOUNG || p->role == K0 || p->role == MODULUS || (term && p->index == 0))
            fprintf(file, "%.*s:\n", (int)strcspn(p->name, "."), p->name);
        const char *indent = term ? "  - " : p->role == A2 || p->role == CHABOCHE_GAMMA ? "    " : "  ";
        const Text number = text("%.12g", values->of[n]);
        const int mantissa = (int)strcspn(number.s, "e"); /* YAML 1.1 needs a point before an exponent */
        fprintf(file, "%s%s: %.*s%s%s\n", indent, strrchr(p->name, '.') + 1, mantissa, number.s,
                number.s[mantissa] && !strchr(number.s, '.') ? ".0" : "", number.s + mantissa);
    }
    Text r0 = {""};
    for (int i = 0; i < 6; i++)
        if (material.r0[i] != 0) append(&r0, ", ", phrase("%s: %.12f", component_names[i], material.r0[i]));
    if (*r0.s) fprintf(file, "  r0: {%s}\n", r0.s);
}
