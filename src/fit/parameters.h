/* The card's numbers, in its own spelling. */
#ifndef PARAMETERS_H
#define PARAMETERS_H

#include "input/document.h"
#include <stdio.h>

enum { MAX_PARAMETERS = 13 + 2 * DDH_MAX_BACKSTRESSES };

/* What a parameter means. In a card, each comes after those that its range depends on. */
enum {
    YOUNG,
    POISSON,
    K0,
    KAPPA1,
    KAPPA2,
    VOCE_Q,
    VOCE_B,
    A1,
    A2,
    CHABOCHE_C,
    CHABOCHE_GAMMA,
    MODULUS,
    SATURATION,
    R0
};

typedef struct {
    char name[32]; /* as for --set */
    int role, index;
    bool free;
} Parameter;

typedef struct {
    double of[MAX_PARAMETERS];
} Values;

typedef struct {
    DdhMaterial start;
    int count, free_count, free_index[MAX_PARAMETERS];
    Parameter items[MAX_PARAMETERS];
} Parameters;

bool is_free(const Entry *free_list, const char *name);
Parameters list_parameters(Entry *card, Entry *free_list, Values *values);
DdhMaterial material_with(const Parameters *parameters, const Values *values);
/* The interval in which the second parameter of the distortion is admissible; its top may be infinite. */
void saturation_range(DdhMaterial material, double range[2]);
/* Between the free values and unknowns whose every value gives an admissible card. */
void to_unknowns(const Parameters *parameters, const Values *values, double *x);
Values from_unknowns(const Parameters *parameters, Values fixed, const double *x);
/* What counts as a large change of a parameter. */
double parameter_scale(const Parameters *parameters, const Values *values, int index);
void write_card(FILE *file, const Parameters *parameters, const Values *values);

#endif
