/* The tables of models and of laws. */
#include "card/card.h"

/* The build lists what the files of DDH_MODELS define. */
#ifdef DDH_OWN_FILES
#include "own_files.h"
#else
#define OWN_MODELS(ROW)
#define OWN_LAWS(ROW)
#endif

#define DECLARE_MODEL(name) extern const Model MODEL(name);
#define DECLARE_LAW(name) extern const Law LAW(name);
MODELS(DECLARE_MODEL)
OWN_MODELS(DECLARE_MODEL)
LAWS(DECLARE_LAW)
OWN_LAWS(DECLARE_LAW)

#define MODEL_ADDRESS(name) &MODEL(name),
#define LAW_ADDRESS(name) &LAW(name),
const Model *const WIDE(ddh_models)[] = {MODELS(MODEL_ADDRESS) OWN_MODELS(MODEL_ADDRESS) NULL};
const Law *const WIDE(ddh_laws)[] = {LAWS(LAW_ADDRESS) OWN_LAWS(LAW_ADDRESS) NULL};

#ifndef DDH_WIDTH

enum { BEFORE_OWN_MODELS = FIRST_OWN_MODEL - 1, OWN_MODELS(ROW_OF) MODEL_COUNT };
enum { LAW_COUNT = sizeof ddh_laws_1 / sizeof(const Law *) - 1 };

#define HANDLE(name) {&MODEL(name), ROW_##name},
static const DdhModel handles[] = {MODELS(HANDLE) OWN_MODELS(HANDLE)};

const DdhModel *ddh_model_at(int index)
{
    return index >= 0 && index < MODEL_COUNT ? &handles[index] : NULL;
}

const DdhModel *ddh_model_named(const char *name)
{
    for (int i = 0; i < MODEL_COUNT; i++)
        if (!strcmp(handles[i].equations->name, name)) return &handles[i];
    return NULL;
}

const char *ddh_model_name(const DdhModel *model)
{
    return model->equations->name;
}

const char *ddh_model_summary(const DdhModel *model)
{
    return model->equations->summary ? model->equations->summary : "a model of one's own";
}

const char *ddh_model_parameter(const DdhModel *model, int index)
{
    return index >= 0 && index < MAX_MODEL_PARAMETERS ? model->equations->parameters[index].name : NULL;
}

int ddh_model_distortion_size(const DdhModel *model)
{
    int size = 0;
    for (const Variable *variable = model->equations->variables; variable->name; variable++)
        size += variable->size;
    return size;
}

bool ddh_model_saturates(const DdhModel *model)
{
    return model->equations->limit != NULL;
}

bool ddh_model_shows_r(const DdhModel *model)
{
    return has_r(model->equations) || (model->equations->shown && model->row != ROW_complete);
}

const DdhLaw *ddh_law_at(int index)
{
    return index >= 0 && index < LAW_COUNT ? &ddh_laws_1[index]->card : NULL;
}

int ddh_law_row(const DdhLaw *law)
{
    for (int i = 0; i < LAW_COUNT; i++)
        if (&ddh_laws_1[i]->card == law) return i;
    return -1;
}

int ddh_parameter_count(const DdhLaw *card, const Model *model)
{
    const Law *law = (const Law *)card;
    if (law->applies && !law->applies(model)) return 0;
    int count = 0;
    while (parameters_of(card, model)[count].name) count++;
    return count;
}

const DdhParameter *ddh_law_parameter(const DdhLaw *law, const DdhModel *model, int index)
{
    const bool exists = index >= 0 && index < ddh_parameter_count(law, model->equations);
    return exists ? &parameters_of(law, model->equations)[index] : NULL;
}

#endif
