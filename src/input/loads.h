/* The `load` of a step, as settings of channels. The context is the Case. */
#ifndef LOADS_H
#define LOADS_H

#include "analysis/schedule.h"
#include "input/entries.h"

void read_loads(void *context, Entry *entry, Step *step);

#endif
