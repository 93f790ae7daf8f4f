/* A fit: its tests and parameters, the error of a card, and the search for the best.
 *
 * A *card* is a material with all its values. The fit changes the *free* values, by way of *unknowns* that
 * have no bounds. A *test* is one measurement (test.h), and its *surrogate* a short version in fixed steps,
 * on which the search runs. The residuals are the weighted differences between a card's response and the
 * tests, and their norm is the fit's *error*.
 *
 * commands/fit.c calls prepare_fit(), search(), find_uncertainty() and the reports, in that order. */
#ifndef PROBLEM_H
#define PROBLEM_H

#include "fit/test.h"

enum { MAX_FREE = 64 };

/* All values of a card, free or not, in the order of ddh_value_at(). */
typedef struct {
    double of[DDH_MAX_VALUES];
} Values;

typedef struct {
    Entry *card;
    DdhMaterial start;
    int count, free_count, free_index[MAX_FREE];
    bool is_free[DDH_MAX_VALUES];
    bool is_derived[DDH_MAX_VALUES]; /* the earlier values fix it, as r0.xx and r0.yy fix r0.zz */
} Parameters;

/* ---- parameters.c ---- */

bool lies_in(const char *path, const char *section); /* true also if the path is the section itself */
bool is_free(const Entry *free_list, const char *path, const DdhParameter *parameter);
Parameters list_parameters(Entry *card, const Entry *free_list, Values *values);
DdhMaterial *material_with(const Parameters *parameters, const Values *values); /* free() it */
bool has_further_laws(const DdhMaterial *material); /* beyond Voce, Chaboche and one distortion term */
bool is_admissible(const Parameters *parameters, const Values *values);
/* These two convert between the free values and the unknowns. Any unknowns give an admissible card. A value
 * at an end of its range would need an infinite unknown, so to_unknowns() moves it inward by the share `edge`
 * of the range. A start uses START_EDGE. */
static const double START_EDGE = 0.02;
void to_unknowns(const Parameters *parameters, const Values *values, double edge, double *x);
Values from_unknowns(const Parameters *parameters, Values fixed, const double *x);
/* What counts as a large change of a parameter. */
double parameter_scale(const Parameters *parameters, const Values *values, int index);
void set_value(Entry *card, const char *path, double value);
void write_card(FILE *file, const Parameters *parameters, const Values *values);

/* ---- estimate.c: start values from the data. They need only be of the right size. ---- */

/* Adds to the card what it leaves out. Returns the paths of those values, with blanks between. */
Text complete_card(Entry *card, const Entry *free_list, const Test *tests, int count);
/* Gives a complete card's values at these paths their estimates. */
void estimate_paths(Entry *card, const char *paths, const Test *tests, int count);
/* Returns `values` with every free value replaced by its estimate. */
Values estimate_all(const Parameters *parameters, Values values, const Test *tests, int count);

/* ---- The fit ---- */

typedef struct {
    MPI_Comm comm;
    Parameters parameters;
    Values values;
    const char *estimated; /* the paths of the start values that the case did not give */
    double accuracy;
    int test_count;
    Test *tests;
    Arena arena; /* of the surrogates */

    double deadline; /* as seconds_now() counts */
    bool stopped;
    bool is_costly;   /* some fitted test runs on a specimen */
    double highest_E; /* that the search may try */
} Fit;

/* In estimate.c: gives the fit its parameters and start values, from a complete card. */
void set_start(Fit *fit, Entry *card, const Entry *free_list);

/* How a card does on one test. */
typedef struct {
    double error;  /* of that test alone; infinite if the model cannot follow it */
    bool is_rough; /* it could follow only the surrogate, and not the test under error control */
    int repeats;   /* of a stabilised loop */
    char failure[FAILURE_LENGTH];
} Outcome;

/* How a card does on the tests themselves, under error control. If a stop has cut that short, only the values
 * are set, and the error is that on the surrogates. */
typedef struct {
    Values values;
    double error;  /* that of the manual, as a fraction; infinite if the model cannot follow a fitted test */
    bool is_rough; /* on some fitted test */
    Outcome *outcomes;
    double **models; /* for each test, the card's response; see cell_of() */
    Arena arena;
} Evaluation;

/* ---- surrogate.c ---- */

/* Chooses the rows of test->surrogate. If `accuracy` is 0 it takes all of the test's, and adds more between
 * those that are far apart. A plain material needs none added on one axis, where a step of any length is
 * exact: that is isotropic von Mises without Ohno and Wang's recovery. */
void make_surrogate(Arena *arena, Test *test, bool is_plain, double accuracy);
/* `model` is a card's response on the test, and `rough` its response on the surrogate. Sets the surrogate's
 * defects so that both give the same residuals. */
void correct_surrogate(const Test *test, const double *model, const double *rough);
/* Interpolates from the surrogate's rows to the test's. */
void prolong_model(const Test *test, const double *rough, double *model);
/* For each row of the surrogate, the weighted mean of the values of the test's rows that it stands for. */
void mean_over_surrogate_rows(const Test *test, const double *values, double *means);

/* The two rows of the surrogate between which a row of the test lies. */
typedef struct {
    int lower, upper;
    double share; /* of the way from the lower to the upper */
} Bracket;

Bracket bracket_of(const Test *test, int row, int from); /* searches the surrogate's rows from `from` on */

/* ---- problem.c. The simulations are shared out among the ranks. ---- */

/* Weighs the columns, and makes the surrogates. */
void prepare_fit(Fit *fit);
int residual_count(const Fit *fit);
int residuals_in(const Test *surrogate); /* one for each row of each column that has a weight */
/* On the surrogates: a column of residuals for each card, whose norm is near that card's error. */
void residuals_of(const Fit *fit, const Values *cards, int count, double *columns);
Evaluation evaluate_card(const Fit *fit, const Values *values); /* on the fitted tests */
void predict_held_out(const Fit *fit, Evaluation *evaluation);  /* adds the others */
/* Makes the surrogates agree with the tests at this card. */
void correct_surrogates(const Fit *fit, const Evaluation *evaluation);
/* Sets fit->stopped on all ranks if any has abandoned a simulation, and returns it. */
bool was_interrupted(Fit *fit);

/* ---- descent.c: Gauss-Newton on the surrogates, from one start ---- */

/* A descent ends when its last `patience` iterations have lowered the error by less than share * error +
 * amount, or when the error is below `enough`. */
typedef struct {
    int patience;
    double share, amount, enough;
} DescentLimits;

typedef struct Descent Descent;

/* The values that are not free come from `start` too. Free the result with free(). */
Descent *begin_descent(Fit *fit, const Values *start, double edge);
/* Goes on from the best card so far, and sets `best` to the next. Returns its error on the surrogates. With
 * no label it prints nothing. */
double descend(Descent *descent, const char *label, DescentLimits limits, Values *best);
/* Forward differences between the residuals of one card for each free value and `base`. Returns false if the
 * model cannot follow some card, whose column is then zero. */
bool difference_columns(const Fit *fit, const Values *cards, const double *steps, const double *base,
                        double *columns);
double dot_product(const double *a, const double *b, size_t count);

/* ---- smaller_cards.c: the cards that a card contains, each without one of its parts ---- */

enum { MAX_PARTS = 8 };

typedef struct {
    Text path;            /* of a section, a term or a value; "*.delta" is that of every back-stress */
    const char *switches; /* the keys in it that switch it off; NULL for all */
    double off;           /* the value at which they do */
} CardPart;

int list_parts(const Fit *fit, CardPart parts[MAX_PARTS]); /* those that the fit is free to switch off */
/* The fit that a case without this part would set up. Its tests are copies, in its arena. */
Fit fit_without(const Fit *fit, const CardPart *part);
/* The values that make the fit's card act as a smaller one does. */
Values embed_card(const Fit *fit, const CardPart *part, const Parameters *smaller, const Values *values);
Text describe_card(const Parameters *parameters); /* by its model and its parts */

/* ---- search.c ---- */
Evaluation search(Fit *fit); /* on all tests; leaves the best card in fit->values */

/* ---- uncertainty.c, with the parts of it in scatter.c, drive_noise.c and profile.c ---- */

/* All of these count each free value in units of its parameter_scale(). */
typedef struct {
    double of[MAX_FREE][MAX_FREE];
} Covariance;

/* The fit near its best card, where the free values change by -influence^T (change of the residuals). */
typedef struct {
    int rows, count;    /* of the residuals, and of the free values */
    double *residuals;  /* on the corrected surrogates */
    Covariance inverse; /* of J^T J */
    bool is_complete;   /* no derivative has failed */
    double *influence;  /* J (J^T J)^-1, by rows */
} LinearFit;

typedef struct {
    double errors[MAX_FREE]; /* in the values' own units; infinite where the data do not determine one */
    Covariance correlation;
} Uncertainty;

Uncertainty find_uncertainty(Fit *fit, const Evaluation *evaluation);
/* Which differences from the model are taken as independent: each row's, those of each block of rows, or each
 * test's. */
typedef enum { BY_ROW, BY_BLOCK, BY_TEST } Grouping;
void add_scatter(const Fit *fit, const Evaluation *evaluation, const LinearFit *linear, Grouping grouping,
                 Covariance *sum);
void add_drive_noise(const Fit *fit, const Evaluation *evaluation, const LinearFit *linear, Covariance *sum);
/* The standard error of free value j, which is at least the linear one, from its profile. */
double profile_error(Fit *fit, const LinearFit *linear, int j, double linear_error);

/* A value whose standard error is this share of its scale is not determined. */
static const double UNDETERMINED = 0.5;

/* ---- report.c ---- */

/* Says each test's error, and warns of misses. Returns whether the card misses its data by far. */
bool report_tests(const Fit *fit, const Evaluation *evaluation, Folder *folder);
/* Says and writes the values, their errors and their correlation. Returns those that are not determined. */
Text report_parameters(const Fit *fit, const Uncertainty *uncertainty, Folder *folder);

#endif
