/* Chooses the moves that take a body along a step. */
#ifndef ADVANCE_H
#define ADVANCE_H

#include "stepping/engine.h"

/* Does the next row, or two. A failure leaves the body as far as it got, and is returned. */
const Diagnostic *advance(TimeStepper *stepper, const Step *step);
/* Does a step from its start to its end. */
const Diagnostic *run_step(TimeStepper *stepper, const Step *step);

#endif
