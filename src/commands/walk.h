/* What `point` and `run` share: the walk through a schedule, its tables, and its totals. */
#ifndef WALK_H
#define WALK_H

#include "output/folder.h"
#include "stepping/jump.h"

typedef struct {
    TimeStepper *stepper;
    const Schedule *schedule;
    Folder *folder;
    Journal history;
    Tally tally;
    Jumper jumper;
    const Step *step;          /* the last one worked on */
    const Diagnostic *failure; /* that ended the walk */
} Walk;

void start_walk(Walk *walk, TimeStepper *stepper, const Schedule *schedule, Folder *folder);
/* Keeps the rows up to the engine's place if `resuming`. */
void open_tables(Walk *walk, bool resuming);
void write_row(Walk *walk);
/* Does the next row, surface or probe. False if there is none, or the walk cannot go on. */
bool walk_on(Walk *walk);
void sync_tables(const Walk *walk);
/* Closes the tables, draws the figures that any body has, and prints the totals. Returns the exit code. */
int end_walk(Walk *walk);

#endif
