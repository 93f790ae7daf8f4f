/* A fit's tests and parameters, and the error of a card. The simulations are shared out among the ranks. */
#ifndef PROBLEM_H
#define PROBLEM_H

#include "fit/parameters.h"
#include "fit/sketch.h"

typedef struct {
    MPI_Comm comm;
    Parameters parameters;
    Values values;
    double accuracy;
    int test_count;
    Test *tests;
    Sketch *sketches;
    bool (*must_stop)(const void *context); /* all ranks ask together */
    const void *context;
    bool stopped;
    bool is_costly; /* some fitted test runs on a specimen */
} Fit;

/* Weighs the columns, and sketches the tests. */
void prepare_fit(Fit *fit);

int residual_count(const Fit *fit);
/* On the sketches: a column of residuals for each card, whose norm is near that card's error. */
void residuals_of(const Fit *fit, const Values *cards, int count, double *columns);

/* A card on the tests themselves. */
typedef struct {
    double error;   /* that of the manual, as a fraction; infinite if the model cannot follow a fitted test */
    double *errors; /* of each test alone */
    double **models; /* each test's, as simulate() gives it */
} Outcome;

Outcome judge(const Fit *fit, const Values *values);
void free_outcome(const Fit *fit, Outcome *outcome);
/* Makes the sketches agree with the tests at this card. */
void correct_sketches(Fit *fit, const Values *values, const Outcome *outcome);

/* The scatter that each residual carries, for standard errors. Returns the number of measured values. */
double spread_residuals(const Fit *fit, const Outcome *outcome, double *residuals);

#endif
