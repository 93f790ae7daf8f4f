/* Reads the list of steps. */
#ifndef STEPS_H
#define STEPS_H

#include "input/entries.h"
#include "stepping/schedule.h"

/* What differs between kinds of case: the keys of a ramp beside `increments`, and the other steps. */
typedef struct {
    const char *keys;
    void (*read_ramp)(void *context, Entry *entry, Step *step);
    void *context;
    bool has_places; /* a surface must say where */
} StepGrammar;

Schedule read_steps(Entry *list, const StepGrammar *grammar);
void add_setting(Step *step, int channel, Mode mode, Path path, Place place);

/* The steps of a material point, whose channels are the six components. */
Schedule read_point_steps(Entry *list);

double read_accuracy(const Entry *document); /* 0 for off */

#endif
