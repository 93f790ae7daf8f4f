/* Runs a test on one material point. */
#ifndef SIMULATE_H
#define SIMULATE_H

#include "fit/tests.h"

/* The model's stress for each reading, or its yield point toward each. Returns a failure. */
const Finding *simulate(const Test *test, const DdhMaterial *material, Pair *stress);

#endif
