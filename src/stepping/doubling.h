/* One move under error control, by step doubling: a whole backward step is compared with two halves, and
 * 2 halves - whole, which is of second order, is taken. */
#ifndef DOUBLING_H
#define DOUBLING_H

#include "stepping/engine.h"

typedef struct {
    const Diagnostic *failure;
    bool rejected;
    double growth; /* of the move's length, for the next one */
} Verdict;

/* Tries to go to the place `to`, and accepts all, half or none of the way. If `to` is two rows ahead, the
 * first half is a row of its own. A move that is `forced` is not rejected for its error. */
Verdict try_doubled(TimeStepper *stepper, const Step *step, double to, bool forced);

#endif
