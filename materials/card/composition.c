/* From a list of terms to the form of a material: which terms act, and where their variables lie. */
#include "card/card.h"
#include <stdlib.h>

bool ddh_has_fields(const Law *law, const Model *model)
{
    return law->has_fields && (law->parameters || !model->parameters[2].name);
}

bool ddh_well_formed(const Model *model, const DdhTerm *terms, int count)
{
    if (count < 0 || count > DDH_MAX_TERMS) return false;
    for (const DdhTerm *term = terms; term < terms + count; term++) {
        const DdhLaw *law = term->law;
        if (!law || term->item < 0 || term->item >= (law->items ? law->items : 1)) return false;
        for (const DdhTerm *other = terms; other < term; other++)
            if (other->law == law && other->item == term->item) return false;
        const int width = ddh_parameter_count(law, model), rows = law->rows ? law->rows : 1;
        if (!width || term->count < width || term->count % width || term->count > width * rows) return false;
    }
    return true;
}

/* Returns the place of a new variable. */
static int add_variable(Material *material, int size)
{
    material->state_size += size;
    return material->state_size - size;
}

static bool add_term_with_fields(Material *material, Term *term)
{
    const Law *law = law_of(term);
    if (law->grow) {
        term->start = material->k0;
        material->isotropic[0] = term;
    } else if (law->recover) {
        if (term->given.item != material->backstresses) return false;
        term->state = add_variable(material, TENSOR);
        material->kinematic[material->backstresses++] = term;
    }
    return true;
}

static bool add_further_term(Material *material, Term *term)
{
    const Law *law = law_of(term);
    const int item = term->given.item;
    if (law->recover) {
        if (item >= material->backstresses || material->kinematic[item]->is_further) return false;
        term->state = material->kinematic[item]->state;
        term->a1 = material->kinematic[item]->a1;
        term->a2 = material->kinematic[item]->a2;
        material->kinematic[item] = term;
    } else if (law->grow) {
        if (material->isotropic_count == MAX_ISOTROPIC_TERMS) return false;
        if (law->variable) term->state = add_variable(material, SCALAR);
        material->isotropic[material->isotropic_count++] = term;
    } else if (law->follow) {
        if (material->scaling) return false;
        term->state = add_variable(material, SCALAR);
        material->scaling = term;
    } else if (law->reshape) {
        if (material->shaping) return false;
        material->shaping = term;
    } else if (term->row == ROW_hill) {
        term->state = add_variable(material, 6);
    } else if (term->row == ROW_further_distortion) {
        if (item + 1 != material->distortion_count) return false;
        term->state = add_variable(material, material->distortion_size);
        material->distortion[material->distortion_count++] = term;
    }
    if (law->recover || law->grow || law->follow) material->is_approximate |= !law->is_exact;
    if (law->has_cone) material->has_cone |= law->has_cone(term);
    return true;
}

/* The model's variables follow the back-stresses. With further terms DDH_K is the whole size, so the first
 * part of k comes next. */
static bool place_first_terms(Material *material)
{
    const Model *model = material->model;
    Term *first_size = (Term *)material->isotropic[0], *first_distortion = (Term *)material->distortion[0];
    for (const Variable *variable = model->variables; variable->name; variable++)
        material->distortion_size += variable->size;
    material->distortion_count = material->distortion_size > 0;
    material->distortion_at = first_distortion->state = add_variable(material, material->distortion_size);
    first_size->start = material->k0;
    first_size->state = material->has_further_terms ? add_variable(material, SCALAR) : DDH_K;
    material->is_approximate = model->law && !model->is_linear;
    return material->distortion_size <= DDH_MAX_DISTORTION;
}

/* The UMAT assembles at every call, and clearing a whole Term takes several times as long as this. */
static void start_term(Term *term, DdhTerm given, int row, double k0)
{
    term->given = given;
    term->row = row;
    term->state = 0;
    term->is_further = false;
    term->k0 = k0;
    term->start = term->kappa1 = term->kappa2 = term->rate = 0;
    term->a1 = term->a2 = 0;
}

bool ddh_assemble(Material *material, int model_row, const DdhTerm *terms, int count)
{
    static const double zeros[MAX_MODEL_PARAMETERS] = {0};
    memset(material, 0, offsetof(Material, terms));
    material->model = ddh_models_1[model_row];
    material->model_row = model_row;
    material->state_size = DDH_BACKSTRESSES;
    start_term(&material->no_hardening, (DdhTerm){ddh_law_at(ROW_paper_voce), .values = zeros},
               ROW_paper_voce, 0);
    start_term(&material->no_distortion, (DdhTerm){ddh_law_at(ROW_first_distortion), .values = zeros},
               ROW_first_distortion, 0);
    material->isotropic[material->isotropic_count++] = &material->no_hardening;
    material->distortion[0] = &material->no_distortion;
    material->count = count;
    bool fits = true;
    for (int i = 0; i < count; i++) {
        const Law *law = (const Law *)terms[i].law;
        const bool is_taken = law->grow && material->isotropic[0] != &material->no_hardening;
        Term *term = &material->terms[i];
        start_term(term, terms[i], ddh_law_row(terms[i].law), material->k0);
        term->is_further = is_taken || !ddh_has_fields(law, material->model);
        material->has_further_terms |= term->is_further;
        if (!term->is_further) fits &= add_term_with_fields(material, term);
        if (law->prepare) law->prepare(material, term);
    }
    fits &= place_first_terms(material);
    material->is_plain = material->model->planar;
    for (Term *term = material->terms; term < material->terms + count; term++) {
        if (!term->is_further) continue;
        fits &= add_further_term(material, term);
        material->is_plain &= law_of(term)->grow != NULL;
    }
    material->has_own_shape =
        model_row >= FIRST_OWN_MODEL || (material->shaping && material->shaping->row >= FIRST_OWN_LAW);
    return fits && material->state_size <= DDH_MAX_STATE;
}

bool ddh_assemble_with_fields(Composed *composed, int model_row, const DdhTerm *terms, int count)
{
    const Material *form = &composed->form;
    if (!ddh_assemble(&composed->form, model_row, terms, count)) return false;
    composed->model = (DdhModel){form->model, model_row, composed};
    DdhMaterial *fields = memset(&composed->fields, 0, sizeof *fields);
    fields->model = &composed->model;
    fields->E = form->E;
    fields->nu = form->nu;
    fields->k0 = form->k0;
    fields->kappa1 = form->isotropic[0]->kappa1;
    fields->kappa2 = form->isotropic[0]->kappa2;
    fields->backstresses = form->backstresses;
    for (int i = 0; i < form->backstresses; i++) {
        fields->a1[i] = form->kinematic[i]->a1;
        fields->a2[i] = form->kinematic[i]->a2;
    }
    const Term *distortion = form->distortion[0];
    if (!distortion->is_further)
        memcpy(fields->distortion, distortion->given.values, distortion->given.count * sizeof(double));
    if (form->r0) memcpy(fields->r0, form->r0, sizeof fields->r0);
    memcpy(&composed->as_formed, fields, sizeof *fields);
    return true;
}

/* ---- Materials that keep their own values ---- */

typedef struct {
    Composed composed;
    double values[DDH_MAX_VALUES];
} Storage;

size_t ddh_storage_size(void)
{
    return sizeof(Storage);
}

/* The first row that has the same section. A term that reshapes h keeps its own row, behind all the terms of
 * the distortion, because its range depends on their values. */
static int place_of_section(const DdhLaw *law)
{
    if (((const Law *)law)->reshape) return ddh_law_row(law);
    int row = 0;
    while (strcmp(ddh_law_at(row)->section, law->section) != 0) row++;
    return row;
}

/* The order of a card: by section, then by item, then by law. */
static int compare_terms(const void *one, const void *other)
{
    const DdhTerm *terms[2] = {one, other};
    const int section[2] = {place_of_section(terms[0]->law), place_of_section(terms[1]->law)};
    if (section[0] != section[1]) return section[0] - section[1];
    if (terms[0]->item != terms[1]->item) return terms[0]->item - terms[1]->item;
    return ddh_law_row(terms[0]->law) - ddh_law_row(terms[1]->law);
}

/* The model and the terms may lie in `storage` themselves. */
DdhMaterial *ddh_compose(const DdhModel *model, const DdhTerm *terms, int count, void *storage)
{
    if (!model || !ddh_well_formed(model->equations, terms, count)) return NULL;
    DdhTerm sorted[DDH_MAX_TERMS];
    double values[DDH_MAX_VALUES];
    int used = 0;
    for (int i = 0; i < count; i++) sorted[i] = terms[i];
    qsort(sorted, count, sizeof *sorted, compare_terms);
    for (int i = 0; i < count; used += sorted[i++].count) {
        if (used + sorted[i].count > DDH_MAX_VALUES) return NULL;
        memcpy(&values[used], sorted[i].values, sorted[i].count * sizeof *values);
    }
    Storage *block = storage ? storage : malloc(sizeof *block);
    if (!block) return NULL;
    memcpy(block->values, values, used * sizeof *values);
    for (int i = 0, at = 0; i < count; at += sorted[i++].count) sorted[i].values = &block->values[at];
    if (ddh_assemble_with_fields(&block->composed, model->row, sorted, count)) return &block->composed.fields;
    if (!storage) free(block);
    return NULL;
}

void ddh_free(DdhMaterial *material)
{
    free(material);
}
