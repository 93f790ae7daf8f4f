/* The `load` of a step, as settings of channels. The context is the Case. */
#ifndef LOADS_H
#define LOADS_H

#include "input/entries.h"
#include "stepping/schedule.h"

void read_loads(void *context, Entry *entry, Step *step);

#endif
