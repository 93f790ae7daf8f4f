/* TAO's Gauss-Newton method on weighted stress differences. Every rank runs the same small optimisation;
 * the simulations behind each residual and Jacobian are shared out among them. */
#ifndef LEAST_SQUARES_H
#define LEAST_SQUARES_H

#include "fit/parameters.h"
#include "fit/tests.h"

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
