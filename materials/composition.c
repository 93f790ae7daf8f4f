/* The table of laws, and materials that are composed of their terms. */
#include "model.h"
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define ADDRESS(law) &(law),
#define PLACE(law) law##_place,
static const Law *const laws[] = {LAWS(ADDRESS)};
enum { LAWS(PLACE) LAW_COUNT };

const DdhLaw *ddh_law_at(int index)
{
    return index >= 0 && index < LAW_COUNT ? &laws[index]->card : NULL;
}

int ddh_law_index(const DdhLaw *law)
{
    for (int i = 0; i < LAW_COUNT; i++)
        if (&laws[i]->card == law) return i;
    return -1;
}

int ddh_parameter_count(const DdhLaw *card, const DdhModel *model)
{
    const Law *law = (const Law *)card;
    if (law->applies && !law->applies(model)) return 0;
    int count = 0;
    while (parameters_of(card, model)[count].name) count++;
    return count;
}

const DdhParameter *ddh_law_parameter(const DdhLaw *law, const DdhModel *model, int index)
{
    return index >= 0 && index < ddh_parameter_count(law, model) ? &parameters_of(law, model)[index] : NULL;
}

bool ddh_within_range(const DdhParameter *parameter, double value)
{
    return isfinite(value) && value >= parameter->low && value <= parameter->high;
}

/* ---- From terms to a material ---- */

#define BACKSTRESS(i)                                                                                        \
    {                                                                                                        \
        {&ddh_paper_chaboche.card, i}, true, DDH_BACKSTRESSES + 6 * (i)                                      \
    }

const Composition ddh_plain_laws = {
    .isotropic_count = 1,
    .isotropic = {{{&ddh_paper_voce.card}, true, DDH_K}},
    .kinematic = {BACKSTRESS(0), BACKSTRESS(1), BACKSTRESS(2), BACKSTRESS(3), BACKSTRESS(4), BACKSTRESS(5),
                  BACKSTRESS(6), BACKSTRESS(7)},
};

static bool is_well_formed(const DdhModel *model, const DdhTerm *terms, int index)
{
    const DdhTerm *term = &terms[index];
    const DdhLaw *law = term->law;
    if (!law || term->item < 0 || term->item >= (law->items ? law->items : 1)) return false;
    for (int i = 0; i < index; i++)
        if (terms[i].law == law && terms[i].item == term->item) return false;
    const int width = ddh_parameter_count(law, model);
    return width && term->count > 0 && term->count % width == 0 &&
           term->count / width <= (law->rows ? law->rows : 1);
}

/* Gives a term that DdhMaterial has no fields for its place among its kind, and in the state. */
static bool add_further_term(Composed *composed, Term *term)
{
    Composition *list = &composed->laws;
    const Law *law = law_of(term);
    const int item = term->given.item;
    if (!composed->model.has_further_laws) { /* DDH_K is now the whole size, so the first part moves */
        composed->model.has_further_laws = true;
        list->isotropic[0].state = ddh_state_size(&composed->material);
        list->further_states++;
    }
    term->state = ddh_state_size(&composed->material);
    if (law->kinematic) {
        if (item >= composed->material.backstresses || !list->kinematic[item].in_struct) return false;
        term->state = list->kinematic[item].state;
        list->kinematic[item] = *term;
    } else if (law->isotropic) {
        if (list->isotropic_count == sizeof list->isotropic / sizeof(Term)) return false;
        if (!law->isotropic->has_state) term->state = 0;
        list->further_states += law->isotropic->has_state;
        list->isotropic[list->isotropic_count++] = *term;
    } else if (law->scaling) {
        if (list->scaling.state) return false;
        list->further_states++;
        list->scaling = *term;
    } else {
        if (item != list->distortion_count) return false;
        list->further_states += composed->model.family->size;
        list->distortion[list->distortion_count++] = *term;
    }
    return true;
}

bool ddh_assemble(Composed *composed, const DdhModel *model, const DdhTerm *terms, int count)
{
    if (count < 0 || count > DDH_MAX_TERMS) return false;
    DdhMaterial *material = &composed->material;
    Composition *list = &composed->laws;
    *material = (DdhMaterial){.model = &composed->model};
    memcpy(list, &ddh_plain_laws, offsetof(Composition, terms)); /* a UMAT may come here in every call */
    composed->model = *model;
    composed->model.laws = list;
    list->count = count;
    bool has_voce = false;
    for (int i = 0; i < count; i++) {
        if (!is_well_formed(model, terms, i)) return false;
        const Law *law = (const Law *)terms[i].law;
        list->terms[i] = (Term){.given = terms[i], .in_struct = law->store && !(law->isotropic && has_voce)};
        if (!list->terms[i].in_struct) continue;
        if (law->kinematic && terms[i].item != material->backstresses++) return false;
        has_voce = has_voce || law->isotropic;
        law->store(material, &terms[i]);
    }
    for (Term *term = list->terms; term < list->terms + count; term++)
        if (!term->in_struct && !add_further_term(composed, term)) return false;
    return true;
}

typedef struct {
    Composed composed;
    double values[DDH_MAX_VALUES];
} Storage;

size_t ddh_storage_size(void)
{
    return sizeof(Storage);
}

/* The order of a card: by section, then by item, then by law. */
static int compare_terms(const void *one, const void *other)
{
    const DdhTerm *terms[2] = {one, other};
    int section[2] = {0, 0};
    for (int i = 0; i < 2; i++)
        while (strcmp(laws[section[i]]->card.section, terms[i]->law->section) != 0) section[i]++;
    if (section[0] != section[1]) return section[0] - section[1];
    if (terms[0]->item != terms[1]->item) return terms[0]->item - terms[1]->item;
    return ddh_law_index(terms[0]->law) - ddh_law_index(terms[1]->law);
}

/* The terms, and so the model, may lie in `storage` themselves. */
static DdhMaterial *keep_terms(const DdhModel *model, DdhTerm *terms, int count, void *storage)
{
    double values[DDH_MAX_VALUES];
    int used = 0;
    for (int i = 0; i < count; used += terms[i++].count) {
        if (used + terms[i].count > DDH_MAX_VALUES) return NULL;
        memcpy(&values[used], terms[i].values, terms[i].count * sizeof *values);
    }
    Storage *block = storage ? storage : malloc(sizeof *block);
    if (!block) return NULL;
    memcpy(block->values, values, used * sizeof *values);
    for (int i = 0, at = 0; i < count; at += terms[i++].count) terms[i].values = &block->values[at];
    if (ddh_assemble(&block->composed, ddh_model_named(model->name), terms, count))
        return &block->composed.material;
    if (!storage) free(block);
    return NULL;
}

DdhMaterial *ddh_compose(const DdhModel *model, const DdhTerm *terms, int count, void *storage)
{
    DdhTerm sorted[DDH_MAX_TERMS];
    if (!model || count < 0 || count > DDH_MAX_TERMS) return NULL;
    for (int i = 0; i < count; i++) {
        if (!is_well_formed(model, terms, i)) return NULL;
        sorted[i] = terms[i];
    }
    qsort(sorted, count, sizeof *sorted, compare_terms);
    return keep_terms(model, sorted, count, storage);
}

static int terms_with(const DdhMaterial *material, const double *values, DdhTerm terms[DDH_MAX_TERMS])
{
    const Composition *list = laws_of(material);
    for (int i = 0; i < list->count; values += terms[i++].count) {
        terms[i] = list->terms[i].given;
        terms[i].values = values;
    }
    return list->count;
}

DdhMaterial *ddh_with_values(const DdhMaterial *material, const double *values, void *storage)
{
    DdhTerm terms[DDH_MAX_TERMS];
    const int count = terms_with(material, values, terms);
    return count ? keep_terms(material->model, terms, count, storage) : NULL;
}

DdhMaterial *ddh_stabilised(const DdhMaterial *material, void *storage)
{
    double properties[DDH_MAX_PROPERTIES], k0 = material->k0;
    Composed whole;
    if (!ddh_assemble_properties(&whole, properties, ddh_to_properties(material, properties))) return NULL;
    DdhTerm terms[DDH_MAX_TERMS];
    int count = 0;
    for (const Term *term = whole.laws.terms; term < whole.laws.terms + whole.laws.count; term++) {
        const IsotropicLaw *law = law_of(term)->isotropic;
        const Extremes extremes = law ? law->extremes(material, term) : (Extremes){.last = INFINITY};
        if (isfinite(extremes.last)) {
            k0 += extremes.last - extremes.start;
            continue;
        }
        terms[count] = term->given;
        if (law_of(term) == &ddh_initial_size) terms[count].values = &k0;
        count++;
    }
    return keep_terms(material->model, terms, count, storage);
}

void ddh_free(DdhMaterial *material)
{
    free(material);
}

/* ---- A material as it was spelled ---- */

const DdhTerm *ddh_term_at(const DdhMaterial *material, int index)
{
    const Composition *list = laws_of(material);
    return index >= 0 && index < list->count ? &list->terms[index].given : NULL;
}

bool ddh_spelled_with(const DdhMaterial *material, const Law *law)
{
    for (int i = 0; ddh_term_at(material, i); i++)
        if (ddh_term_at(material, i)->law == &law->card) return true;
    return false;
}

int ddh_value_count(const DdhMaterial *material)
{
    int count = 0;
    for (int i = 0; ddh_term_at(material, i); i++) count += ddh_term_at(material, i)->count;
    return count;
}

/* The term that has a value. `index` becomes the value's place in it. */
static const Term *term_of_value(const DdhMaterial *material, int *index)
{
    const Term *term = laws_of(material)->terms;
    while (*index >= term->given.count) *index -= term++->given.count;
    return term;
}

DdhValue ddh_value_at(const DdhMaterial *material, int index)
{
    if (index < 0 || index >= ddh_value_count(material)) return (DdhValue){.value = NAN};
    const DdhTerm *term = &term_of_value(material, &index)->given;
    const DdhLaw *law = term->law;
    const int width = ddh_parameter_count(law, material->model), row = width ? index / width : 0;
    const int column = index - row * width;
    DdhValue value = {"", term->values[index], &parameters_of(law, material->model)[column], term};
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

void ddh_value_range(const DdhMaterial *material, const double *values, int index, double range[2])
{
    DdhTerm terms[DDH_MAX_TERMS];
    Composed now;
    const DdhParameter *parameter = ddh_value_at(material, index).parameter;
    range[0] = parameter ? parameter->low : NAN;
    range[1] = parameter ? parameter->high : NAN;
    if (!parameter || !ddh_assemble(&now, ddh_model_named(material->model->name), terms,
                                    terms_with(material, values, terms)))
        return;
    const Term *term = term_of_value(&now.material, &index);
    const int width = ddh_parameter_count(term->given.law, &now.model);
    if (width && index >= width && index % width == 0)
        range[0] = term->given.values[index - width]; /* a table is in order */
    if (law_of(term)->narrow) law_of(term)->narrow(&now.material, term, index, range);
}

bool ddh_describe(const DdhMaterial *material, const DdhTerm *given, char *text, size_t size)
{
    const Term *term = (const Term *)given;
    if (law_of(term)->describe) law_of(term)->describe(material, term, text, size);
    return law_of(term)->describe != NULL;
}
