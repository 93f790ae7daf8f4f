/* What `point` and `run` share: the loop over a schedule, its tables, and its totals. */
#ifndef RUN_LOOP_H
#define RUN_LOOP_H

#include "analysis/jump.h"
#include "commands/commands.h"

typedef struct {
    const Options *options;
    Simulation *simulation;
    const Schedule *schedule;
    Folder *folder;
    Journal history, cycle_table;
    Jumper jumper;
    const Step *step;          /* the last one worked on */
    const Step *unstable_step; /* the last one that was warned of */
    bool wrote_row;            /* in the last round */
    const Diagnostic *failure; /* that ends the loop */
    bool stopped;              /* by a signal or the clock */
} RunLoop;

RunLoop start_run_loop(const Options *options, Simulation *simulation, const Schedule *schedule,
                       Folder *folder);
/* Keeps the rows so far of a checkpoint of this format version. With 0, for none, writes the first row. */
void open_tables(RunLoop *loop, int version);
/* Does the next row, surface or probe. False if there is none, or the last round ended the loop. */
bool advance_run_loop(RunLoop *loop);
void sync_tables(const RunLoop *loop);
void close_run_loop(RunLoop *loop);
/* Draws the figures, prints the totals and closes. Returns the exit code. */
int end_run_loop(RunLoop *loop);

/* sections.c: does the surface or the probe that the time stepper is at. Returns a failure. */
const Diagnostic *write_section(Simulation *simulation, const Schedule *schedule, Folder *folder);
Column section_column(const Simulation *simulation, const Step *step, int axis);
const char *section_file(const Schedule *schedule, int index, bool exact);

/* figures.c: all ranks call, when the tables have their last rows. */
void plot_results(Folder *folder, const Schedule *schedule, const Simulation *simulation);

#endif
