/* A fit: its tests and parameters, the error of a card, and the search for the best. */
#ifndef PROBLEM_H
#define PROBLEM_H

#include "fit/test.h"
#include "output/results.h"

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
DdhMaterial *material_with(const Parameters *parameters, const Values *values); /* in one new block */
bool has_further_laws(const DdhMaterial *material); /* beyond Voce, Chaboche and one distortion term */
bool is_admissible(const Parameters *parameters, const Values *values);
/* Between the free values and unknowns whose every value gives an admissible card. */
/* A value is moved to keep the share `edge` of its range from each end, which for a start is START_EDGE. */
static const double START_EDGE = 0.02;
void to_unknowns(const Parameters *parameters, const Values *values, double edge, double *x);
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

typedef struct {
    MPI_Comm comm;
    Parameters parameters;
    Values values;
    double accuracy;
    int test_count;
    Test *tests;

    double deadline; /* by the clock */
    bool stopped;
    bool is_costly; /* some fitted test runs on a specimen */
} Fit;

/* A card on the tests themselves. */
typedef struct {
    Values values;
    double error;   /* that of the manual, as a fraction; infinite if the model cannot follow a fitted test */
    double *errors; /* of each test alone */
    double **models; /* each test's, as simulate() gives it */
    Arena arena;
} Evaluation;

/* ---- surrogate.c ---- */

/* With no `accuracy`, it has all of the test's rows, and divides the long ones. A plain material, von Mises
 * without Ohno and Wang's recovery, is exact in a step of any length along one axis. */
void make_surrogate(Test *test, bool is_plain, double accuracy);
/* Sets the surrogate's values so that `rough` misses them as `model` misses the test's. */
void correct_surrogate(const Test *test, const double *model, const double *rough);
/* The rows of `rough` that are the test's own, for a surrogate that has them all. */
void pick_rows(const Test *surrogate, const double *rough, double *model);
/* Adds a value for each of the test's rows to the sums of the surrogate's two that it lies between. */
void restrict_to_surrogate(const Test *test, const double *values, double *sums);

/* ---- problem.c. The simulations are shared out among the ranks. ---- */

/* Weighs the columns, and makes the surrogates. */
void prepare_fit(Fit *fit);
int residual_count(const Fit *fit);
/* On the surrogates: a column of residuals for each card, whose norm is near that card's error. */
void residuals_of(const Fit *fit, const Values *cards, int count, double *columns);
Evaluation evaluate_card(const Fit *fit, const Values *values);

/* Makes the surrogates agree with the tests at this card. */
void correct_surrogates(const Fit *fit, const Evaluation *evaluation);
/* The scatter that each residual carries, for standard errors. Returns the number of measured values. */
double restrict_residuals(const Fit *fit, const Evaluation *evaluation, double *residuals);
double residual_at(const Test *test, const double *model, int row, int column); /* 0 for an empty cell */

/* ---- search.c ---- */

/* Leaves the best card in fit->values. If the fit was stopped, the evaluation has only a rough error. */
Evaluation search(Fit *fit);
/* For each parameter: its standard error, which is infinite if the data do not determine it. */
Values standard_errors(const Fit *fit, const Evaluation *evaluation);

/* ---- comparison.c ---- */

void write_comparisons(const Fit *fit, const Evaluation *evaluation, Folder *folder);

#endif
