/* A fit: its tests and parameters, the error of a card, and the search for the best. */
#ifndef PROBLEM_H
#define PROBLEM_H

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

/* Adds to the card what it leaves out. Returns the paths of those values, with blanks between. */
Text complete_card(Entry *card, const Entry *free_list, const Test *tests, int count);
/* Gives a complete card's values at these paths their estimates. */
void estimate_paths(Entry *card, const char *paths, const Test *tests, int count);
/* A start that owes nothing to the card's free values. */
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

    double deadline; /* by the clock */
    bool stopped;
    bool is_costly;   /* some fitted test runs on a specimen */
    double highest_E; /* that the search may try */
} Fit;

/* In estimate.c: gives the fit its parameters and start values, from a complete card. */
void set_start(Fit *fit, Entry *card, const Entry *free_list);

/* A card on one test. */
typedef struct {
    double error;  /* of that test alone; infinite if the model cannot follow it */
    bool is_rough; /* it could follow only the surrogate, and not the test under error control */
    int repeats;   /* of a stabilised loop */
    char failure[FAILURE_LENGTH];
} Outcome;

/* A card on the tests themselves. One that a stop has cut short has only its values and a rough error. */
typedef struct {
    Values values;
    double error;  /* that of the manual, as a fraction; infinite if the model cannot follow a fitted test */
    bool is_rough; /* on some fitted test */
    Outcome *outcomes;
    double **models; /* each test's */
    Arena arena;
} Evaluation;

/* ---- surrogate.c ---- */

/* With no `accuracy`, it has all of the test's rows, and divides the long ones. A plain material, isotropic
 * von Mises without Ohno and Wang's recovery, is exact in a step of any length along one axis. */
void make_surrogate(Arena *arena, Test *test, bool is_plain, double accuracy);
/* Sets the surrogate's defects so that `rough` misses it as `model` misses the test. */
void correct_surrogate(const Test *test, const double *model, const double *rough);
void prolong_model(const Test *test, const double *rough, double *model); /* from the surrogate's rows */
/* For each row of the surrogate, the weighted mean of the values of the test's rows that it stands for. */
void mean_over_surrogate_rows(const Test *test, const double *values, double *means);

/* The two rows of a surrogate that one of its test lies between. */
typedef struct {
    int lower, upper;
    double share; /* of the way */
} Bracket;

Bracket bracket_of(const Test *test, int row, int from); /* `from` is a row that is not past `upper` */

/* ---- problem.c. The simulations are shared out among the ranks. ---- */

/* Weighs the columns, and makes the surrogates. */
void prepare_fit(Fit *fit);
int residual_count(const Fit *fit);
int residuals_in(const Test *surrogate); /* they are all rows of each column that has a weight */
/* On the surrogates: a column of residuals for each card, whose norm is near that card's error. */
void residuals_of(const Fit *fit, const Values *cards, int count, double *columns);
Evaluation evaluate_card(const Fit *fit, const Values *values); /* on the fitted tests */
void predict_held_out(const Fit *fit, Evaluation *evaluation);  /* adds the others */
/* Makes the surrogates agree with the tests at this card. */
void correct_surrogates(const Fit *fit, const Evaluation *evaluation);
/* Whether the fit has been stopped, as it is now if any rank has abandoned a simulation. Sets fit->stopped.
 */
bool was_interrupted(Fit *fit);

/* ---- descent.c: Gauss-Newton on the surrogates, from one start ---- */

/* It ends when `patience` iterations have lowered the error by less than share error + amount, or at
 * `enough`. */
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
    double off;           /* their value then */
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
/* From the differences: as independent noise, as correlated along each test, and as each test's own. */
typedef enum { BY_ROW, BY_BLOCK, BY_TEST } Grouping;
void add_scatter(const Fit *fit, const Evaluation *evaluation, const LinearFit *linear, Grouping grouping,
                 Covariance *sum);
void add_drive_noise(const Fit *fit, const Evaluation *evaluation, const LinearFit *linear, Covariance *sum);
/* The standard error of free value j, which is at least the linear one, from its profile. */
double profile_error(Fit *fit, const LinearFit *linear, int j, double linear_error);

static const double UNDETERMINED = 0.5; /* a standard error, over the value's scale */

/* ---- report.c ---- */

/* Says each test's error, and warns of misses. Returns whether the card misses its data by far. */
bool report_tests(const Fit *fit, const Evaluation *evaluation, Folder *folder);
/* Says and writes the values, their errors and their correlation. Returns those that are not determined. */
Text report_parameters(const Fit *fit, const Uncertainty *uncertainty, Folder *folder);

#endif
