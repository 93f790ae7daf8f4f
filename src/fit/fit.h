/* Calibration: tests, the parameters that are free, and least squares between them. */
#ifndef FIT_H
#define FIT_H

#include "analysis/surface.h"

/* ---- tests.c: the measurements. A pair is the axial and the shear (tensor) component. ---- */

typedef struct {
    Pair strain, stress;
    double weight; /* a test's add up to 1 */
} Reading;

typedef struct {
    const char *file;
    Place place;
    bool has_strain[2], has_stress[2];
    Schedule prestrain;
    double offset; /* of yield points; 0: they lie on f = 0 */
    int count;
    Reading *readings;
    double path_length, peak, modulus; /* the modulus is the initial one, as Young's; 0 if it is unknown */
} Test;

static inline bool is_curve(const Test *test)
{
    return test->has_strain[0] || test->has_strain[1];
}

/* Says what it found, and warns of odd units. `card_modulus` is 0 if the card has none. */
Test read_test(Entry *entry, double card_modulus);

/* ---- simulate.c ---- */

/* The model's stress for each reading, or its yield point toward each. Returns the cause of a failure. */
const char *simulate(const Test *test, const DdhMaterial *material, Pair *stress);

/* ---- parameters.c: the card's numbers, in its own spelling ---- */

enum { MAX_PARAMETERS = 13 + 2 * DDH_MAX_BACKSTRESSES };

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

Parameters list_parameters(Entry *card, Entry *free_list, Values *values);
DdhMaterial material_with(const Parameters *parameters, const Values *values);
/* Between the free values and unknowns whose every value gives an admissible card. */
void to_unknowns(const Parameters *parameters, const Values *values, double *x);
Values from_unknowns(const Parameters *parameters, Values fixed, const double *x);
/* What counts as a large change of a parameter. */
double parameter_scale(const Parameters *parameters, const Values *values, int index);
void write_card(FILE *file, const Parameters *parameters, const Values *values);

/* ---- estimate.c ---- */

/* Adds to the card what it leaves out. */
void complete_card(Entry *card, const Entry *free_list, const Test *tests, int count);
/* A start that owes nothing to the card's free values. */
Values estimate_all(const Parameters *parameters, Values values, const Test *tests, int count);
bool is_free(const Entry *free_list, const char *name);

/* ---- least_squares.c ---- */

typedef struct {
    Parameters parameters;
    Values values;
    int test_count;
    Test *tests;
} Fit;

/* The error of the manual, as a fraction; infinite if the model cannot follow a test. */
double fit_error(const Fit *fit, const Values *values);
Values minimise(const Fit *fit, Values start, const char *label);
/* For each parameter: its standard error, which is infinite if the data do not determine it. */
Values standard_errors(const Fit *fit);

#endif
