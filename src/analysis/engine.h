/* The step engine: ramps the controls of any body, cutting an increment where it fails. */
#ifndef ENGINE_H
#define ENGINE_H

#include "ddh_material.h"
#include "input/steps.h"
#include "output/table.h"

/* A material point of the gauge section, with its unit axial and shear stress. */
typedef struct {
    const DdhMaterial *material;
    const double *state;
    double weight, axes[2][6];
} Sample;

typedef struct Body Body;
struct Body {
    int channels;
    size_t size;
    double *now, *next; /* all that an increment changes: as accepted, and as attempted */
    bool distributed;
    /* Goes from `now` to `next`. Returns the cause of a failure. */
    const char *(*attempt)(Body *body, const Control *controls, Move move, int *iterations);
    double (*read)(const Body *body, const double *memory, int channel, Mode mode);
    void (*report)(const Body *body, Row *row);

    /* For probes: the channels of the axial and the shear stress, and the section's points. */
    int probe_channels[2];
    Mode probe_mode;
    const char *probe_columns[2];
    Sample *(*samples)(const Body *body, int *count);
    double (*plastic_strain)(const double *memory); /* NULL: the gauge must tell */
};

typedef struct {
    int item;            /* of the schedule */
    int step, increment; /* as in the history; the increment is the last one done */
    int rows;            /* of the history after its first */
    double stride;       /* the share of an increment to try next */
    double last_move;    /* in increments; 0 at the start of a ramp */
} Position;

typedef struct {
    Body *body;
    Control *controls;
    Position at;
    double time;
    int iterations; /* of the last increment */
} Engine;

void start_ramp(Engine *engine, const Setting *settings);
/* Does one of the ramp's `increments`. A failure leaves the body as far as it got, and returns its cause. */
const char *advance(Engine *engine, int increments);
void accept_attempt(Body *body);

/* The next item to work on, with its ramp started; NULL at the end. The caller passes a surface or a probe
 * by raising at.item. */
const Step *current_step(Engine *engine, const Schedule *schedule);
void report(const Engine *engine, Row *row);
Text failure_message(const Engine *engine, const Step *step, const char *cause);

#endif
