/* The search for the best card. */
#ifndef SEARCH_H
#define SEARCH_H

#include "fit/problem.h"

/* Leaves it in fit->values. Unless the fit was stopped, the outcome is complete; else it has only a rough
 * error. */
Outcome search(Fit *fit);

#endif
