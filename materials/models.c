/* The table of models. */
#include "model.h"
#include <string.h>

/* A model's place here is its number in the UMAT's PROPS, so new rows go last. */
#define MODELS(ROW)                                                                                          \
    ROW(ddh_von_mises)                                                                                       \
    ROW(ddh_printed)                                                                                         \
    ROW(ddh_saturating)                                                                                      \
    ROW(ddh_r_model)                                                                                         \
    ROW(ddh_complete)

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
    return index == 0 || index == 1 ? model->parameters[index].name : NULL;
}

int ddh_model_distortion_size(const DdhModel *model)
{
    return model->family->size;
}
