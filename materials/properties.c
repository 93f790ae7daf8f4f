/* A material as the UMAT's PROPS: the fields of DdhMaterial, and then a tail with each further term as its
 * law's number, its item, its count of values and those values. */
#include "model.h"
#include <string.h>

enum {
    MODEL,
    YOUNG,
    POISSON,
    K0,
    KAPPA1,
    KAPPA2,
    DISTORTION,
    R0 = DISTORTION + 2,
    TERM_COUNT = R0 + 6,
    TERMS
};
enum { LAW, ITEM, VALUE_COUNT, VALUES }; /* of a term in the tail */

int ddh_to_properties(const DdhMaterial *material, double properties[DDH_MAX_PROPERTIES])
{
    int index = 0, count = TERMS;
    while (ddh_model_at(index)->name != material->model->name) index++;
    const double head[] = {index,        material->E,      material->nu,
                           material->k0, material->kappa1, material->kappa2};
    memcpy(properties, head, sizeof head);
    memcpy(&properties[DISTORTION], material->distortion, sizeof material->distortion);
    memcpy(&properties[R0], material->r0, sizeof material->r0);
    properties[TERM_COUNT] = material->backstresses;
    for (int i = 0; i < material->backstresses; i++) {
        properties[count++] = material->a1[i];
        properties[count++] = material->a2[i];
    }
    const Composition *laws = laws_of(material);
    for (const Term *term = laws->terms; term < laws->terms + laws->count; term++) {
        if (term->in_struct) continue;
        properties[count + LAW] = ddh_law_index(term->given.law);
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
    if (count < TERMS || !ddh_model_at(whole_number(p[MODEL], DDH_MAX_TERMS))) return -1;
    const int terms = whole_number(p[TERM_COUNT], DDH_MAX_BACKSTRESSES);
    return terms >= 0 && TERMS + 2 * terms <= count ? TERMS + 2 * terms : -1;
}

bool ddh_from_properties(DdhMaterial *material, const double *properties, int count)
{
    const double *p = properties;
    if (count < TERMS || head_length(p, count) != count) return false;
    *material =
        (DdhMaterial){ddh_model_at((int)p[MODEL]),       p[YOUNG], p[POISSON], p[K0], p[KAPPA1], p[KAPPA2],
                      .backstresses = (int)p[TERM_COUNT]};
    memcpy(material->distortion, &p[DISTORTION], sizeof material->distortion);
    memcpy(material->r0, &p[R0], sizeof material->r0);
    for (int i = 0; i < material->backstresses; i++) {
        material->a1[i] = p[TERMS + 2 * i];
        material->a2[i] = p[TERMS + 2 * i + 1];
    }
    return true;
}

/* The number of terms, or -1. */
static int list_terms(const double *p, int count, DdhTerm terms[DDH_MAX_TERMS])
{
    int at = head_length(p, count), n = 0;
    if (at < 0) return -1;
    const DdhModel *model = ddh_model_at((int)p[MODEL]);
    const DdhTerm head[] = {{&ddh_elasticity.card, 0, 2, &p[YOUNG]},
                            {&ddh_initial_size.card, 0, 1, &p[K0]},
                            {&ddh_paper_voce.card, 0, 2, &p[KAPPA1]},
                            {&ddh_first_distortion.card, 0, 2, &p[DISTORTION]},
                            {&ddh_initial_distortion.card, 0, 6, &p[R0]}};
    for (size_t i = 0; i < sizeof head / sizeof *head; i++)
        if (ddh_parameter_count(head[i].law, model)) terms[n++] = head[i];
    for (int i = 0; i < p[TERM_COUNT]; i++)
        terms[n++] = (DdhTerm){&ddh_paper_chaboche.card, i, 2, &p[TERMS + 2 * i]};
    for (; at < count; at += VALUES + terms[n++].count) {
        if (n == DDH_MAX_TERMS || count - at < VALUES) return -1;
        terms[n] = (DdhTerm){ddh_law_at(whole_number(p[at + LAW], DDH_MAX_TERMS)),
                             whole_number(p[at + ITEM], DDH_MAX_TERMS),
                             whole_number(p[at + VALUE_COUNT], count - at - VALUES), &p[at + VALUES]};
        const Law *law = (const Law *)terms[n].law;
        if (!law || terms[n].count < 0 || (law->store && law != &ddh_linear_hardening)) return -1;
    }
    return n;
}

bool ddh_assemble_properties(Composed *composed, const double *properties, int count)
{
    DdhTerm terms[DDH_MAX_TERMS];
    const int n = list_terms(properties, count, terms);
    return n >= 0 && ddh_assemble(composed, ddh_model_at((int)properties[MODEL]), terms, n);
}

DdhMaterial *ddh_with_properties(const double *properties, int count, void *storage)
{
    DdhTerm terms[DDH_MAX_TERMS];
    const int n = list_terms(properties, count, terms);
    return n >= 0 ? ddh_compose(ddh_model_at((int)properties[MODEL]), terms, n, storage) : NULL;
}
