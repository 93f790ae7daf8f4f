/* A card contains a smaller one if some values of its own make it act as that does: a distorting model with
 * no growth of its distortion is von Mises's, and a back-stress with C = 0 is none. */
#include "fit/problem.h"

static bool is_in_part(const CardPart *part, const DdhValue *value)
{
    if (*part->path.s == '*') return !strcmp(value->parameter->name, part->path.s + strlen("*."));
    return lies_in(value->path, part->path.s);
}

static bool is_switch(const CardPart *part, const DdhValue *value)
{
    return is_in_part(part, value) &&
           (!part->switches || word_index(part->switches, value->parameter->name) >= 0);
}

/* A switch is a value that turns a part off, as C = 0 does a back-stress. Each must be free or off already,
 * and at least one free. A fixed r0 that is not zero keeps the surface distorted. */
static bool can_switch_off(const Parameters *parameters, const CardPart *part)
{
    bool has_free_switch = false;
    for (int n = 0; n < parameters->count; n++) {
        const DdhValue value = ddh_value_at(&parameters->start, n);
        const bool is_r0 = is_in_part(part, &value) && lies_in(value.path, "distortion.r0");
        if (!is_r0 && !is_switch(part, &value)) continue;
        if (!parameters->is_free[n] && !parameters->is_derived[n] && value.value != part->off) return false;
        has_free_switch = has_free_switch || (parameters->is_free[n] && !is_r0);
    }
    return has_free_switch;
}

static int term_count(const Parameters *parameters, const char *section)
{
    int count = 0;
    for (int i = 0; ddh_term_at(&parameters->start, i); i++) {
        const DdhTerm *term = ddh_term_at(&parameters->start, i);
        if (!strcmp(term->law->section, section) && term->item >= count) count = term->item + 1;
    }
    return count;
}

static void add_part(const Parameters *parameters, CardPart part, CardPart *parts, int *count)
{
    if (can_switch_off(parameters, &part)) parts[(*count)++] = part;
}

/* The whole distortion is listed only once `cross` and its further terms are gone. The first back-stress and
 * Voce's first term are never listed. */
int list_parts(const Fit *fit, CardPart parts[MAX_PARTS])
{
    const Parameters *p = &fit->parameters;
    const char *growth = ddh_model_parameter(p->start.model, 0);
    const int backstresses = term_count(p, "kinematic"), further_voce = term_count(p, "isotropic.terms"),
              further_distortion = term_count(p, "distortion.terms");
    int count = 0;
    add_part(p, (CardPart){.path = {"distortion.cross"}}, parts, &count);
    if (further_distortion)
        add_part(p, (CardPart){.path = text("distortion.terms.%d", further_distortion - 1), growth}, parts,
                 &count);
    if (growth && !count) add_part(p, (CardPart){.path = {"distortion"}, growth}, parts, &count);
    add_part(p, (CardPart){.path = {"nonproportional"}, "isotropic kinematic"}, parts, &count);
    add_part(p, (CardPart){.path = {"anisotropy"}, .off = 1}, parts, &count);
    add_part(p, (CardPart){.path = {"*.delta"}, .off = 1}, parts, &count);
    if (further_voce)
        add_part(p, (CardPart){.path = text("isotropic.terms.%d", further_voce - 1), "Q"}, parts, &count);
    if (backstresses > 1)
        add_part(p, (CardPart){.path = text("kinematic.%d", backstresses - 1), "C a1"}, parts, &count);
    return count;
}

Fit fit_without(const Fit *fit, const CardPart *part)
{
    const Parameters *parameters = &fit->parameters;
    const bool is_von_mises = !strcmp(part->path.s, "distortion");
    Entry *card = parse_document(
        "", phrase("model: %s", is_von_mises ? "von-mises" : ddh_model_name(parameters->start.model)));
    Text free_paths = {""};
    for (int n = 0; n < parameters->count; n++) {
        const DdhValue value = ddh_value_at(&parameters->start, n);
        if (is_in_part(part, &value)) continue;
        set_value(card, value.path, fit->values.of[n]);
        if (parameters->is_free[n]) append(&free_paths, ", ", value.path);
    }
    Fit smaller = *fit;
    smaller.arena = NULL;
    smaller.tests = adopt(&smaller.arena, duplicate(fit->tests, fit->test_count, sizeof *fit->tests), free);
    estimate_paths(card, fit->estimated, fit->tests, fit->test_count);
    set_start(&smaller, card, parse_document("", phrase("[%s]", free_paths.s)));
    return smaller;
}

/* What is left of the part keeps its start value, unless the other values have moved its range away. */
Values embed_card(const Fit *fit, const CardPart *part, const Parameters *smaller, const Values *values)
{
    const Parameters *parameters = &fit->parameters;
    Values embedded = fit->values;
    for (int n = 0; n < parameters->count; n++) {
        const DdhValue value = ddh_value_at(&parameters->start, n);
        double range[2];
        ddh_value_range(&parameters->start, embedded.of, n, range);
        const int index = ddh_value_index(&smaller->start, value.path);
        if (is_switch(part, &value) || (is_in_part(part, &value) && lies_in(value.path, "distortion.r0")))
            embedded.of[n] = part->off;
        else if (index >= 0)
            embedded.of[n] = values->of[index];
        else if (parameters->is_free[n] && (embedded.of[n] < range[0] || embedded.of[n] > range[1]))
            embedded.of[n] = isfinite(range[1]) ? (range[0] + range[1]) / 2 : 2 * range[0];
    }
    return embedded;
}

Text describe_card(const Parameters *parameters)
{
    static const char *const lists[][2] = {{"kinematic", "back-stresses"},
                                           {"isotropic.terms", "further Voce terms"},
                                           {"distortion.terms", "further distortion terms"}};
    static const CardPart options[] = {{.path = {"distortion.cross"}},
                                       {.path = {"nonproportional"}},
                                       {.path = {"anisotropy"}, .off = 1},
                                       {.path = {"*.delta"}, .off = 1}};
    Text name = text("%s", ddh_model_name(parameters->start.model));
    for (int i = 0; i < COUNT(lists); i++)
        if (term_count(parameters, lists[i][0]))
            append(&name, ", ", phrase("%s: %d", lists[i][1], term_count(parameters, lists[i][0])));
    FOR_ALL (option, options, COUNT(options)) {
        bool is_free = false;
        FOR_ALL (n, parameters->free_index, parameters->free_count) {
            const DdhValue value = ddh_value_at(&parameters->start, *n);
            is_free = is_free || is_in_part(option, &value);
        }
        const char *dot = strrchr(option->path.s, '.');
        if (is_free) append(&name, ", ", dot ? dot + 1 : option->path.s);
    }
    return name;
}
