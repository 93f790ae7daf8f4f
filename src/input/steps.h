/* The list of steps that every kind of case shares. A channel is one thing that can be controlled. */
#ifndef STEPS_H
#define STEPS_H

#include "input/document.h"

typedef enum {
    OFF,
    BY_MOTION, /* strain, displacement, twist */
    BY_LOAD,   /* stress, force, torque, pressure */
    BY_GAUGE_STRAIN,
    BY_GAUGE_STRESS
} Mode;

typedef struct Setting {
    int channel;
    Mode mode;
    double target;
    Place place;
    struct Setting *next;
} Setting;

/* A channel as it is controlled now, and where its ramp ends. */
typedef struct {
    Mode mode;
    double value, target;
} Control;

/* One attempt to go on. */
typedef struct {
    double share; /* of the way that is left to the targets */
    double ratio; /* its length over that of the last move; 0 at the start of a ramp */
} Move;

typedef enum { RAMP, SURFACE, PROBE } StepKind;

typedef struct {
    StepKind kind;
    Place place;
    int increments; /* of a ramp */
    Setting *settings;
    const char *name; /* of a surface or a probe */
    int points, plane[2];
    double offset;
} Step;

/* With repeats written out. */
typedef struct {
    const Step **items;
    int count, ramps, increments;
} Schedule;

/* What differs between kinds of case: the keys of a ramp beside `increments`, and the other steps. */
typedef struct {
    const char *keys;
    void (*read_ramp)(void *context, Entry *entry, Step *step);
    void *context;
} StepGrammar;

Schedule read_steps(Entry *list, const StepGrammar *grammar);
void add_setting(Step *step, int channel, Mode mode, double target, Place place);
const char *checked_name(const char *name, Place place); /* fit for a column or a label */
/* The name for the files of item `index`: a name that comes again gets ~2, ~3 and so on. */
Text step_file_name(const Schedule *schedule, int index);

/* The steps of a material point, whose channels are the six components. */
Schedule read_point_steps(Entry *list);

#endif
