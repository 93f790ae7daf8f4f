/* All that an increment changes, laid out in one array. */
#ifndef SOLUTION_H
#define SOLUTION_H

#include "elements/elements.h"

typedef struct {
    double *force_scale; /* the largest force norm so far */
    double *last_increment, *displacement, *reaction, *states;
} Solution;

size_t solution_size(const Elements *elements);
size_t hint_count(const Elements *elements); /* the scale and the last increment, which stand first */
Solution solution_in(const Elements *elements, const double *memory);

#endif
