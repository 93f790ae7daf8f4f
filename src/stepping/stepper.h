/* The time stepper: it takes a body along a step in substeps, and controls their error. */
#ifndef STEPPER_H
#define STEPPER_H

#include "stepping/body.h"
#include "stepping/schedule.h"

typedef struct {
    int item;            /* of the schedule */
    int cycle;           /* of that item, from 1 */
    int step, increment; /* as in the history; the increment is the last row that was reached */
    int ray;             /* how many a probe under way has cast */
    double substep_size; /* of the substep to try next, in rows */
    double last_length;  /* of the last one, along the path; 0 after a corner */
    double last_dp;      /* its mean plastic strain, in yield strains */
    double strictness;   /* the factor by which the drift of these cycles has tightened the accuracy */
    bool is_interrupted; /* between two rows, by a request to stop */
} Position;

typedef struct {
    const Diagnostic *failure; /* no substep could be taken */
    bool after_corner, ends_row;
    double length; /* along the path */
    int iterations;
    double estimate; /* of its error; 0 if none was made */
    /* Where yielding begins the normal can turn unseen, and only the limit on dp keeps that error small. */
    double onset_error;
    double plastic_work;
    double largest_dp; /* of any point, in yield strains; only in cycles */
    /* If even the shortest substep misses the accuracy: this rank's largest error, and its point. */
    bool missed;
    double largest_error;
    int worst_point;
} StepResult;

typedef struct {
    Body *body;
    Control *controls;
    double accuracy;        /* 0: one backward step a row */
    double margin;          /* the estimates of the error are raised by this share */
    bool no_cutback;        /* a failed attempt is final, and is not tried again shorter */
    bool sums_work;         /* it sums the plastic work outside cycles too */
    bool heeds_stop;        /* a signal or the deadline interrupts it after a failed attempt */
    double deadline;        /* by the clock */
    double end_of_patience; /* from this time on, they also interrupt it before any substep */

    Position at;
    double pseudo_time; /* in the step, in rows */
    double time;
    double plastic_work;    /* so far, as far as it is summed */
    double tolerated;       /* an error above the accuracy that could not be avoided in this step */
    bool activates_support; /* a record begins to move a support in this step */
} TimeStepper;

extern const Diagnostic INTERRUPTION; /* the failure of a substep that heeds a request to stop */

/* At the end the position stays in the last item, so that a restart can add cycles to it. */
bool is_at_end(const TimeStepper *stepper, const Schedule *schedule);
/* Before the end: moves on from a step or a cycle that is finished, and returns the item to work on. The
 * caller passes a surface or a probe by raising at.item. */
const Step *move_to_unfinished_step(TimeStepper *stepper, const Schedule *schedule);

/* Whether the path turns or begins here, so that the last substep says nothing of the next. */
bool is_at_corner(const Position *at);
/* Whether the next substep is the first of its step. */
bool is_between_steps(const Position *at);
void start_step(TimeStepper *stepper, const Step *step);
/* Takes the next accepted substep of a step that has been started. */
StepResult take_substep(TimeStepper *stepper, const Step *step);
/* Undoes that substep, to try one of this size. `before` is a copy of the stepper from before it. */
void roll_back(TimeStepper *stepper, const TimeStepper *before, const Step *step, double size);
/* Does a step from its start to its end. Returns a failure. */
const Diagnostic *run_step(TimeStepper *stepper, const Step *step);

/* Solves up to a pseudo-time, and accepts nothing. Of `substep` the caller gives the arrays, the guess and
 * is_last_try. */
const Diagnostic *solve_substep(TimeStepper *stepper, const Step *step, double to, Substep substep,
                                int *iterations);

#endif
