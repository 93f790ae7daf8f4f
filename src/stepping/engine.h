/* The step engine: a body, its controls, and its place in the schedule. */
#ifndef ENGINE_H
#define ENGINE_H

#include "stepping/schedule.h"
#include "stepping/tally.h"

typedef struct {
    int item;            /* of the schedule */
    int cycle;           /* of that item, from 1 */
    int step, increment; /* as in the history; the increment is the last one done */
    int rows;            /* of the history after its first */
    double stride;       /* the length of the move to try next, in rows */
    double last_move;    /* the length of the last one; 0 after a corner */
    double last_flow;    /* its plastic strain, in yield strains */
} Position;

typedef struct {
    int iterations;
    long substeps;   /* the accepted moves */
    double estimate; /* the largest of their errors */
} Effort;

typedef struct TimeStepper TimeStepper;
struct TimeStepper {
    Body *body;
    Control *controls;
    Position at;
    double pseudo_time; /* in the step, in rows */
    double time;
    Effort row, total;
    bool gives_up; /* at the first failure, where it would cut the move */

    double accuracy;  /* 0: one backward step a row */
    double tolerated; /* an error above it that could not be avoided in this step */
    double missed;    /* the first such error, and its place in the body */
    const char *missed_at;

    Tally *tally;                                              /* of the cycles; may be NULL */
    void (*after_row)(TimeStepper *stepper, const Step *step); /* may be NULL */
    void *context;
};

/* The item to work on; NULL at the end. The caller passes a surface or a probe by raising at.item. */
const Step *current_step(TimeStepper *stepper, const Schedule *schedule);
bool is_at_end(const TimeStepper *stepper, const Schedule *schedule);
void start_step(TimeStepper *stepper, const Step *step);
double step_corner(const Step *step, double t); /* the first of any path after `place` */

Move plain_move(const TimeStepper *stepper, double to, double *after); /* guessed from the last one */
/* Tries the move between two places of the step. Fills in its controls and its share. */
const Diagnostic *attempt_move(TimeStepper *stepper, const Step *step, double from, double to, Move move);
/* Swaps the array `*reached` with the body's present one. */
void accept_move(TimeStepper *stepper, const Step *step, double to, double **reached);
void end_row(TimeStepper *stepper, const Step *step);

void report(const TimeStepper *stepper, Row *row);
Diagnostic explain_failure(const TimeStepper *stepper, const Step *step, const Diagnostic *cause);

#endif
