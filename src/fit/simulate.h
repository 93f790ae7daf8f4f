/* Runs a test on a material point, or on its specimen. Each rank does so alone. */
#ifndef SIMULATE_H
#define SIMULATE_H

#include "fit/test.h"

/* `model` gets the body's value of each compared column, row by row. For yield points it gets the model's
 * toward each. Under error control a loop is repeated until it settles, and else as often as then. */
const Diagnostic *simulate(Test *test, const DdhMaterial *material, double accuracy, double *model);
/* Checks a specimen's columns, and finds what start values need from an elastic run. */
void examine_specimen(Test *test);

#endif
