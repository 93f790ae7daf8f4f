/* The table of models, and their parameters in each spelling. */
#include "model.h"
#include <string.h>

/* A model's place here is its number in the UMAT's PROPS, so new rows go last. */
#define MODELS(ROW)                                                                                          \
    ROW(von_mises_model)                                                                                     \
    ROW(printed_ddh_model)                                                                                   \
    ROW(saturating_ddh_model)                                                                                \
    ROW(r_model)                                                                                             \
    ROW(complete_model)

#define DECLARE(model) extern const DdhModel model;
#define ADDRESS(model) &(model),
MODELS(DECLARE)
static const DdhModel *const models[] = {MODELS(ADDRESS) NULL};
#define PLACE(model) model##_place,
enum { MODELS(PLACE) MODEL_COUNT };

const DdhModel *ddh_model_at(int index)
{
    return index >= 0 && index < MODEL_COUNT ? models[index] : NULL;
}

const DdhModel *ddh_model_named(const char *name)
{
    for (int i = 0; models[i]; i++)
        if (!strcmp(models[i]->name, name)) return models[i];
    return NULL;
}

const char *ddh_model_name(const DdhModel *model)
{
    return model->name;
}

const char *ddh_model_summary(const DdhModel *model)
{
    return model->summary;
}

const char *ddh_model_parameter(const DdhModel *model, int index)
{
    return index == 0 || index == 1 ? model->parameters[index] : NULL;
}

int ddh_model_distortion_size(const DdhModel *model)
{
    return model->family->size;
}

void ddh_set_voce(DdhMaterial *material, double Q, double b)
{
    material->kappa2 = 1 / (material->k0 + Q);
    material->kappa1 = 2 * b * (material->k0 + Q);
}

void ddh_get_voce(const DdhMaterial *material, double *Q, double *b)
{
    *Q = material->kappa2 > 0 ? 1 / material->kappa2 - material->k0 : material->kappa1 > 0 ? INFINITY : 0;
    *b = material->kappa1 * material->kappa2 / 2;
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

int ddh_to_properties(const DdhMaterial *material, double properties[DDH_MAX_PROPERTIES])
{
    int index = 0;
    while (models[index] != material->model) index++;
    const double head[] = {index,        material->E,      material->nu,
                           material->k0, material->kappa1, material->kappa2};
    memcpy(properties, head, sizeof head);
    memcpy(&properties[DISTORTION], material->distortion, sizeof material->distortion);
    memcpy(&properties[R0], material->r0, sizeof material->r0);
    properties[TERM_COUNT] = material->backstresses;
    for (int i = 0; i < material->backstresses; i++)
        properties[TERMS + 2 * i] = material->a1[i], properties[TERMS + 2 * i + 1] = material->a2[i];
    return TERMS + 2 * material->backstresses;
}

bool ddh_from_properties(DdhMaterial *material, const double *properties, int count)
{
    const double *p = properties;
    if (count < TERMS || count > DDH_MAX_PROPERTIES || count != TERMS + 2 * p[TERM_COUNT]) return false;
    if (!(p[MODEL] >= 0 && p[MODEL] < MODEL_COUNT) || p[MODEL] != floor(p[MODEL])) return false;
    *material = (DdhMaterial){models[(int)p[MODEL]],
                              p[YOUNG],
                              p[POISSON],
                              p[K0],
                              p[KAPPA1],
                              p[KAPPA2],
                              .backstresses = (count - TERMS) / 2};
    memcpy(material->distortion, &p[DISTORTION], sizeof material->distortion);
    memcpy(material->r0, &p[R0], sizeof material->r0);
    for (int i = 0; i < material->backstresses; i++)
        material->a1[i] = p[TERMS + 2 * i], material->a2[i] = p[TERMS + 2 * i + 1];
    return true;
}
