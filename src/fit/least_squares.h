/* TAO's Gauss-Newton method on the sketches. Every rank runs the same small optimisation. */
#ifndef LEAST_SQUARES_H
#define LEAST_SQUARES_H

#include "fit/problem.h"

/* Ends when a few iterations have gained next to nothing. `error` receives the best card's. */
Values minimise(Fit *fit, Values start, const char *label, double *error);
/* For each parameter: its standard error, which is infinite if the data do not determine it. */
Values standard_errors(const Fit *fit, const Outcome *outcome);

#endif
