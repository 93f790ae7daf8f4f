/* A search runs on a sketch of each test: few rows, in fixed steps, which is quick and smooth in the
 * parameters. Its values are moved by the difference between the sketch's model and the test's, run under
 * error control. */
#ifndef SKETCH_H
#define SKETCH_H

#include "fit/test.h"

typedef struct {
    Test test;
    double *places; /* of its rows among the test's, from -1 for the virgin state */
} Sketch;

/* With no `accuracy`, the sketch has all of the test's rows, and divides the long ones. */
Sketch sketch_of(const Test *test, const DdhModel *model, double accuracy);
/* Sets the sketch's values so that `rough` misses them as `model` misses the test's. */
void correct_sketch(Sketch *sketch, const Test *test, const double *model, const double *rough);
/* The rows of `rough` that are the test's own, for a sketch that has them all. */
void pick_rows(const Sketch *sketch, const double *rough, double *model);

/* Adds a value for each of the test's rows to the sums of the sketch's two that it lies between. */
void spread(const Sketch *sketch, const Test *test, const double *values, double *sums);

#endif
