/* A composed material as it was spelled: its terms and values, their ranges, and others like it. */
#include "card/card.h"
#include <stdio.h>

bool ddh_within_range(const DdhParameter *parameter, double value)
{
    return isfinite(value) && value >= parameter->low && value <= parameter->high;
}

const DdhTerm *ddh_term_at(const DdhMaterial *material, int index)
{
    const Material *form = composed_form(material);
    return form && index >= 0 && index < form->count ? &form->terms[index].given : NULL;
}

int ddh_value_count(const DdhMaterial *material)
{
    int count = 0;
    for (int i = 0; ddh_term_at(material, i); i++) count += ddh_term_at(material, i)->count;
    return count;
}

/* The term that has a value. `index` becomes the value's place in it. */
static const Term *term_of_value(const Material *material, int *index)
{
    const Term *term = material->terms;
    for (; *index >= term->given.count; term++) *index -= term->given.count;
    return term;
}

DdhValue ddh_value_at(const DdhMaterial *material, int index)
{
    if (!composed_form(material) || index < 0 || index >= ddh_value_count(material))
        return (DdhValue){.value = NAN};
    const Model *model = material->model->equations;
    const DdhTerm *term = &term_of_value(composed_form(material), &index)->given;
    const DdhLaw *law = term->law;
    const int width = ddh_parameter_count(law, model), row = width ? index / width : 0;
    const int column = index - row * width;
    DdhValue value = {"", term->values[index], &parameters_of(law, model)[column], term};
    if (law->rows)
        snprintf(value.path, sizeof value.path, "%s.%d.%d", law->section, row, column);
    else if (law->items)
        snprintf(value.path, sizeof value.path, "%s.%d.%s", law->section, term->item, value.parameter->name);
    else
        snprintf(value.path, sizeof value.path, "%s.%s", law->section, value.parameter->name);
    return value;
}

int ddh_value_index(const DdhMaterial *material, const char *path)
{
    for (int i = 0, count = ddh_value_count(material); i < count; i++) {
        const DdhValue value = ddh_value_at(material, i);
        if (!strcmp(value.path, path)) return i;
    }
    return -1;
}

static int terms_with(const DdhMaterial *material, const double *values, DdhTerm terms[DDH_MAX_TERMS])
{
    int count = 0;
    for (; ddh_term_at(material, count); count++) {
        terms[count] = *ddh_term_at(material, count);
        terms[count].values = values;
        values += terms[count].count;
    }
    return count;
}

DdhMaterial *ddh_with_values(const DdhMaterial *material, const double *values, void *storage)
{
    DdhTerm terms[DDH_MAX_TERMS];
    const int count = terms_with(material, values, terms);
    return count ? ddh_compose(material->model, terms, count, storage) : NULL;
}

void ddh_value_range(const DdhMaterial *material, const double *values, int index, double range[2])
{
    DdhTerm terms[DDH_MAX_TERMS];
    Material now;
    const DdhParameter *parameter = ddh_value_at(material, index).parameter;
    range[0] = parameter ? parameter->low : NAN;
    range[1] = parameter ? parameter->high : NAN;
    if (!parameter || !ddh_assemble(&now, material->model->row, terms, terms_with(material, values, terms)))
        return;
    const Term *term = term_of_value(&now, &index);
    const int width = ddh_parameter_count(term->given.law, now.model);
    if (width && index >= width && index % width == 0)
        range[0] = term->given.values[index - width]; /* a table is in order */
    if (law_of(term)->narrow) law_of(term)->narrow(&now, term, index, range);
}

DdhMaterial *ddh_stabilised(const DdhMaterial *material, void *storage)
{
    Material room;
    const Material *form = ddh_form_of_fields(material, &room);
    DdhTerm terms[DDH_MAX_TERMS];
    double k0 = form->k0;
    int count = 0;
    for (const Term *term = form->terms; term < form->terms + form->count; term++) {
        const Law *law = law_of(term);
        const PartRange extremes = law->extremes ? law->extremes(term) : (PartRange){.last = INFINITY};
        if (isfinite(extremes.last)) {
            k0 += extremes.last - extremes.start;
            continue;
        }
        terms[count] = term->given;
        if (term->row == ROW_initial_size) terms[count].values = &k0;
        count++;
    }
    return ddh_compose(material->model, terms, count, storage);
}

bool ddh_describe(const DdhMaterial *material, const DdhTerm *term, char *text, size_t size)
{
    const Law *law = (const Law *)term->law;
    if (law->describe) law->describe(composed_form(material), (const Term *)term, text, size);
    return law->describe != NULL;
}
