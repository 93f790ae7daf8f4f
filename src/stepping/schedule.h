/* The list of steps that every kind of case shares. */
#ifndef SCHEDULE_H
#define SCHEDULE_H

#include "base/diagnostic.h"
#include "boundary/conditions.h"
#include "stepping/path.h"

#define DEFAULT_ACCURACY 1e-3

typedef struct Setting {
    int channel;
    Mode mode;
    Path path;
    Location location;
    struct Setting *next;
} Setting;

typedef enum { LOADING, SURFACE, PROBE } StepKind; /* checkpoints store these numbers */

typedef struct {
    StepKind kind;
    Location location;
    /* Of a loading: */
    int increments;
    Setting *settings; /* other channels keep their values */
    int cycles;        /* if it is a cycle of waves: how often it is done */
    bool jump;         /* whether cycles may be skipped */
    const char *file;  /* of a record */
    /* Of a surface or a probe: */
    const char *name;
    int points, plane[2];
    double offset;
    const char *at; /* the watched point of a specimen's surface */
} Step;

/* With repeats written out. */
typedef struct {
    const Step **items;
    int count;
    int loadings, increments; /* as the history counts them */
    int cycles, sections;
} Schedule;

/* The name for the files of item `index`: a name that comes again gets ~2, ~3 and so on. */
Text step_file_name(const Schedule *schedule, int index);

#endif
