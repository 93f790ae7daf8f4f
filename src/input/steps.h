/* Reads the list of steps. */
#ifndef STEPS_H
#define STEPS_H

#include "input/document.h"
#include "stepping/schedule.h"

/* What differs between kinds of case: the keys of a ramp beside `increments`, and the other steps. */
typedef struct {
    const char *keys;
    void (*read_ramp)(void *context, Entry *entry, Step *step);
    void *context;
    bool has_watch; /* a surface must name a watched point */
} StepGrammar;

Schedule read_steps(Entry *list, const StepGrammar *grammar);
void add_setting(Step *step, int channel, Mode mode, Path path, Location location);

/* The steps of a material point, whose channels are the six components. */
Schedule read_point_steps(Entry *list);

double read_accuracy(const Entry *document); /* 0 for off */

/* Reads what a step gives for a channel: a number, a wave or a column. */
Path read_path(Entry *entry, const Step *step);
/* The same for an entry of a strain, as the tensor's component. The gammas are engineering shears. */
#define STRAIN_KEYS COMPONENTS " gamma_xy gamma_yz gamma_xz"
Path read_strain_path(Entry *entry, const Step *step, int *component);

#endif
