/* The released views of a material. The fields of DdhMaterial are the head of the UMAT's PROPS. Their tail
 * has each further term as its law's number, its item, its count of values and those values. */
#include "card/card.h"

enum { MODEL_NUMBER, YOUNG, POISSON, K0, KAPPA1, KAPPA2, DISTORTION, R0 = 8, TERM_COUNT = 14, TERMS };
enum { LAW_NUMBER, ITEM, VALUE_COUNT, VALUES }; /* of a term in the tail */

void ddh_set_voce(DdhMaterial *material, double Q, double b)
{
    material->kappa2 = 1 / (material->k0 + Q);
    material->kappa1 = isinf(Q) ? 2 * b : 2 * b * (material->k0 + Q);
}

void ddh_get_voce(const DdhMaterial *material, double *Q, double *b)
{
    *Q = material->kappa2 > 0 ? 1 / material->kappa2 - material->k0 : material->kappa1 > 0 ? INFINITY : 0;
    *b = isinf(*Q) ? material->kappa1 / 2 : material->kappa1 * material->kappa2 / 2;
}

void ddh_set_chaboche(DdhMaterial *material, int term, double C, double gamma)
{
    material->a1[term] = C / 1.5;
    material->a2[term] = C != 0 ? gamma * sqrt(1.5) / C : 0;
}

void ddh_get_chaboche(const DdhMaterial *material, int term, double *C, double *gamma)
{
    *C = 1.5 * material->a1[term];
    *gamma = sqrt(1.5) * material->a1[term] * material->a2[term];
}

/* What comes from DDH_MODELS is numbered by its name, so that PROPS mean the same in every build. */
static int own_number(const char *name)
{
    uint32_t hash = 2166136261U; /* FNV-1a */
    for (; *name; name++) hash = (hash ^ (unsigned char)*name) * 16777619U;
    return 100000 + (int)(hash % 900000);
}

static int model_number(int row)
{
    return row < FIRST_OWN_MODEL ? row : own_number(ddh_models_1[row]->name);
}

int ddh_law_number(int row)
{
    return row < FIRST_OWN_LAW ? row : own_number(ddh_laws_1[row]->card.name);
}

static const DdhModel *model_numbered(double number)
{
    int row = 0;
    while (ddh_models_1[row] && model_number(row) != number) row++;
    return ddh_model_at(row);
}

static const DdhLaw *law_numbered(double number)
{
    int row = 0;
    while (ddh_laws_1[row] && ddh_law_number(row) != number) row++;
    return ddh_law_at(row);
}

/* Returns its length. */
static int write_head(const DdhMaterial *material, double head[MAX_HEAD])
{
    const double first[] = {model_number(material->model->row),
                            material->E,
                            material->nu,
                            material->k0,
                            material->kappa1,
                            material->kappa2};
    memcpy(head, first, sizeof first);
    memcpy(&head[DISTORTION], material->distortion, sizeof material->distortion);
    memcpy(&head[R0], material->r0, sizeof material->r0);
    head[TERM_COUNT] = material->backstresses;
    for (int i = 0; i < material->backstresses; i++) {
        head[TERMS + 2 * i] = material->a1[i];
        head[TERMS + 2 * i + 1] = material->a2[i];
    }
    return TERMS + 2 * material->backstresses;
}

/* Returns their number. */
static int list_head_terms(const Model *model, const double *head, DdhTerm *terms)
{
    const Law *distortion = ddh_laws_1[ROW_first_distortion];
    const int parameters = ddh_parameter_count(&distortion->card, model);
    int n = 0;
    terms[n++] = (DdhTerm){&ddh_laws_1[ROW_elasticity]->card, 0, 2, &head[YOUNG]};
    terms[n++] = (DdhTerm){&ddh_laws_1[ROW_initial_size]->card, 0, 1, &head[K0]};
    terms[n++] = (DdhTerm){&ddh_laws_1[ROW_paper_voce]->card, 0, 2, &head[KAPPA1]};
    if (parameters && ddh_has_fields(distortion, model))
        terms[n++] = (DdhTerm){&distortion->card, 0, parameters, &head[DISTORTION]};
    if (has_r(model)) terms[n++] = (DdhTerm){&ddh_laws_1[ROW_initial_distortion]->card, 0, 6, &head[R0]};
    for (int i = 0; i < head[TERM_COUNT]; i++)
        terms[n++] = (DdhTerm){&ddh_laws_1[ROW_paper_chaboche]->card, i, 2, &head[TERMS + 2 * i]};
    return n;
}

const Material *ddh_form_of_fields(const DdhMaterial *card, Material *room)
{
    const Material *composed = composed_form(card);
    DdhTerm terms[DDH_MAX_TERMS];
    write_head(card, room->head);
    int count = list_head_terms(card->model->equations, room->head, terms);
    for (int i = 0; composed && i < composed->count && count < DDH_MAX_TERMS; i++)
        if (composed->terms[i].is_further) terms[count++] = composed->terms[i].given;
    ddh_assemble(room, card->model->row, terms, count);
    return room;
}

int ddh_to_properties(const DdhMaterial *material, double properties[DDH_MAX_PROPERTIES])
{
    const Material *form = composed_form(material);
    int count = write_head(material, properties);
    for (int i = 0; form && i < form->count; i++) {
        const Term *term = &form->terms[i];
        if (!term->is_further) continue;
        properties[count + LAW_NUMBER] = ddh_law_number(term->row);
        properties[count + ITEM] = term->given.item;
        properties[count + VALUE_COUNT] = term->given.count;
        memcpy(&properties[count + VALUES], term->given.values, term->given.count * sizeof *properties);
        count += VALUES + term->given.count;
    }
    return count;
}

/* -1 unless it is a whole number from 0 to `most`. */
static int whole_number(double value, int most)
{
    return value >= 0 && value <= most && value == (int)value ? (int)value : -1;
}

/* Where the tail starts, or -1. */
static int head_length(const double *p, int count)
{
    if (count < TERMS || !model_numbered(p[MODEL_NUMBER])) return -1;
    const int terms = whole_number(p[TERM_COUNT], DDH_MAX_BACKSTRESSES);
    return terms >= 0 && TERMS + 2 * terms <= count ? TERMS + 2 * terms : -1;
}

bool ddh_from_properties(DdhMaterial *material, const double *properties, int count)
{
    const double *p = properties;
    if (count < TERMS || head_length(p, count) != count) return false;
    *material =
        (DdhMaterial){model_numbered(p[MODEL_NUMBER]),   p[YOUNG], p[POISSON], p[K0], p[KAPPA1], p[KAPPA2],
                      .backstresses = (int)p[TERM_COUNT]};
    memcpy(material->distortion, &p[DISTORTION], sizeof material->distortion);
    memcpy(material->r0, &p[R0], sizeof material->r0);
    for (int i = 0; i < material->backstresses; i++) {
        material->a1[i] = p[TERMS + 2 * i];
        material->a2[i] = p[TERMS + 2 * i + 1];
    }
    return true;
}

/* The number of terms, or -1. Of the laws that have fields, only H can stand beside the head's. */
static int list_terms(const double *p, int count, DdhTerm terms[DDH_MAX_TERMS])
{
    int at = head_length(p, count);
    if (at < 0) return -1;
    const Model *model = model_numbered(p[MODEL_NUMBER])->equations;
    int n = list_head_terms(model, p, terms);
    if (at == count) return n;
    for (; at < count; at += VALUES + terms[n++].count) {
        if (n == DDH_MAX_TERMS || count - at < VALUES) return -1;
        const DdhLaw *law = law_numbered(p[at + LAW_NUMBER]);
        terms[n] = (DdhTerm){law, whole_number(p[at + ITEM], DDH_MAX_TERMS),
                             whole_number(p[at + VALUE_COUNT], count - at - VALUES), &p[at + VALUES]};
        if (!law || terms[n].count < 0) return -1;
        if (ddh_has_fields((const Law *)law, model) && p[at + LAW_NUMBER] != ROW_linear_hardening) return -1;
    }
    return ddh_well_formed(model, terms, n) ? n : -1;
}

bool ddh_assemble_properties(Composed *composed, const double *properties, int count)
{
    DdhTerm terms[DDH_MAX_TERMS];
    const int n = list_terms(properties, count, terms);
    return n >= 0 &&
           ddh_assemble_with_fields(composed, model_numbered(properties[MODEL_NUMBER])->row, terms, n);
}

DdhMaterial *ddh_with_properties(const double *properties, int count, void *storage)
{
    DdhTerm terms[DDH_MAX_TERMS];
    const int n = list_terms(properties, count, terms);
    return n >= 0 ? ddh_compose(model_numbered(properties[MODEL_NUMBER]), terms, n, storage) : NULL;
}
