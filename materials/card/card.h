/* The tables of models and laws, and the ways between the form of a material and its released views. */
#ifndef DDH_CARD_H
#define DDH_CARD_H

#include "form/model.h"

/* ---- tables.c, once for each width. A row here is a number in the UMAT's PROPS, so new rows go last. ----
 */

#define MODELS(ROW) ROW(von_mises) ROW(printed) ROW(saturating) ROW(r_model) ROW(complete) ROW(alpha_model)

#define LAWS(ROW)                                                                                            \
    ROW(elasticity)                                                                                          \
    ROW(initial_size)                                                                                        \
    ROW(paper_voce)                                                                                          \
    ROW(voce)                                                                                                \
    ROW(linear_hardening)                                                                                    \
    ROW(further_voce)                                                                                        \
    ROW(curve)                                                                                               \
    ROW(paper_chaboche)                                                                                      \
    ROW(chaboche)                                                                                            \
    ROW(ohno_wang)                                                                                           \
    ROW(radial_recovery)                                                                                     \
    ROW(first_distortion)                                                                                    \
    ROW(initial_distortion)                                                                                  \
    ROW(further_distortion)                                                                                  \
    ROW(nonproportional)                                                                                     \
    ROW(cross)                                                                                               \
    ROW(hill)

#define ROW_OF(name) ROW_##name,
enum { MODELS(ROW_OF) FIRST_OWN_MODEL };
enum { LAWS(ROW_OF) FIRST_OWN_LAW };

/* Those of DDH_MODELS follow the rows above, and NULL ends each. */
extern const Model *const WIDE(ddh_models)[];
extern const Law *const WIDE(ddh_laws)[];

typedef struct Composed Composed;

/* A composed material has a copy of its own, which is how a DdhMaterial that cannot grow finds its form. */
struct DdhModel {
    const Model *equations;
    int row;
    const Composed *composed; /* or NULL */
};

int ddh_law_row(const DdhLaw *law);
int ddh_parameter_count(const DdhLaw *law, const Model *model);

/* ---- composition.c ---- */

struct Composed {
    DdhMaterial fields;    /* the caller's, who may change them */
    DdhMaterial as_formed; /* what they were */
    DdhModel model;
    Material form;
};

/* Whether DdhMaterial has fields for the values of this law. */
bool ddh_has_fields(const Law *law, const Model *model);
bool ddh_well_formed(const Model *model, const DdhTerm *terms, int count);
/* These refer to the terms' values where they are. False if the terms do not fit together. */
bool ddh_assemble(Material *material, int model_row, const DdhTerm *terms, int count);
bool ddh_assemble_with_fields(Composed *composed, int model_row, const DdhTerm *terms, int count);

/* ---- properties.c ---- */

int ddh_law_number(int row); /* in PROPS */
/* Builds the form that has these fields, as the paper spells them, and the card's further terms. */
const Material *ddh_form_of_fields(const DdhMaterial *card, Material *room);
bool ddh_assemble_properties(Composed *composed, const double *properties, int count);

/* The form as it was composed, or NULL. Only its values can be out of date. */
static inline const Material *composed_form(const DdhMaterial *card)
{
    return card->model->composed ? &card->model->composed->form : NULL;
}

/* `room` takes the form if the caller has filled in or changed the fields. */
static inline const Material *form_of(const DdhMaterial *card, Material *room)
{
    const Composed *composed = card->model->composed;
    if (composed && !memcmp((const char *)card, (const char *)&composed->as_formed, sizeof *card))
        return &composed->form;
    return ddh_form_of_fields(card, room);
}

#endif
