/* The card's numbers, as the material library describes them: which are free, and where they start. */
#ifndef PARAMETERS_H
#define PARAMETERS_H

#include "fit/test.h"

enum { MAX_FREE = 64 };

typedef struct {
    double of[DDH_MAX_VALUES];
} Values;

typedef struct {
    Entry *card;
    DdhMaterial start;
    int count, free_count, free_index[MAX_FREE];
    bool is_free[DDH_MAX_VALUES];
    bool is_derived[DDH_MAX_VALUES]; /* from the earlier ones, as r0.zz is */
} Parameters;

/* ---- parameters.c ---- */

bool lies_in(const char *path, const char *section); /* or is the same */
bool is_free(const Entry *free_list, const char *path, const DdhParameter *parameter);
Parameters list_parameters(Entry *card, const Entry *free_list, Values *values);
DdhMaterial *material_with(const Parameters *parameters, const Values *values); /* for ddh_free() */
bool has_further_laws(const DdhMaterial *material); /* beyond Voce, Chaboche and one distortion term */
bool is_admissible(const Parameters *parameters, const Values *values);
/* Between the free values and unknowns whose every value gives an admissible card. */
void to_unknowns(const Parameters *parameters, const Values *values, double *x);
Values from_unknowns(const Parameters *parameters, Values fixed, const double *x);
/* What counts as a large change of a parameter. */
double parameter_scale(const Parameters *parameters, const Values *values, int index);
void set_value(Entry *card, const char *path, double value);
void write_card(FILE *file, const Parameters *parameters, const Values *values);

/* ---- estimate.c: start values from the data. They need only be of the right size. ---- */

/* Adds to the card what it leaves out. */
void complete_card(Entry *card, const Entry *free_list, const Test *tests, int count);
/* A start that owes nothing to the card's free values. */
Values estimate_all(const Parameters *parameters, Values values, const Test *tests, int count);

#endif
