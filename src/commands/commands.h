/* The four commands, and what they share. */
#ifndef COMMANDS_H
#define COMMANDS_H

#include "analysis/specimen.h"
#include "input/document.h"

/* This run's line in runs.yaml. It is the last, and is written anew when there is more to say. */
typedef struct {
    Journal file;
    long start;
    Text facts;
    int warnings;
} RunRecord;

typedef struct {
    MPI_Comm comm;
    const char *file, *folder;
    bool restart, overwrite, umat, all, no_plots;
    double checkpoint_every, started, deadline; /* seconds, by the clock */
    Entry *document;                            /* with the --set assignments made */
    char **petsc;                               /* the arguments that went to PETSc */
    int petsc_count;
    RunRecord *record;
} Options;

/* Each returns the exit code. */
int run_command(const Options *options);   /* the finite-element analysis */
int point_command(const Options *options); /* one material point */
int fit_command(const Options *options);   /* calibration */
int check_command(const Options *options); /* says what a card or a case means, and solves nothing */

typedef struct {
    DdhMaterial material;
    bool explicit;
    double accuracy;
    Schedule schedule;
} PointCase;

PointCase read_point_case(Entry *document);
void check_fit_case(Entry *document);

/* ---- results.c ---- */

Text versions(void);

/* For commands that start afresh each time. They replace their own results, but not those of `run`. A fit's
 * card stays until the next replaces it. */
Folder claim_folder(const Options *options); /* locks the folder, and changes nothing in it */
void clear_results(const Options *options, Folder *folder);
/* Writes the case as it was understood, and adds this run to the folder's record. The solve begins here. */
void record_case(const Options *options, Folder *folder);
void record_fact(const Options *options, const char *entry); /* key: value */
/* Brings the run's record up to date with the warnings. */
void record_warnings(const Options *options);
/* Repeats the warnings. Returns the exit code, which is `code` unless --strict says otherwise. */
int conclude(const Options *options, int code);

/* ---- run_loop.c: what `point` and `run` share: the loop over a schedule, its tables, its totals ---- */

typedef struct {
    const Options *options;
    Simulation *simulation;
    const Schedule *schedule;
    Folder *folder;
    Journal history, cycle_table;
    CycleJump jump;
    const Step *step;          /* the last one worked on */
    const Step *unstable_step; /* the last one that was warned of */
    bool wrote_row;            /* in the last round */
    const Diagnostic *failure; /* that ends the loop */
    bool stopped;              /* by a signal or the clock */
} RunLoop;

/* Keeps the rows so far of a checkpoint of this format version. With NO_CHECKPOINT, writes the first row. */
void open_tables(RunLoop *loop, int version);
/* Does the next row, surface or ray. False if there is none, or the last round ended the loop. */
bool advance_run_loop(RunLoop *loop);
void sync_tables(const RunLoop *loop);
void close_tables(RunLoop *loop);
/* Draws the figures, prints the totals and closes. Returns the exit code. */
int end_run_loop(RunLoop *loop);

/* sections.c: does the surface, or the next ray of the probe, that the time stepper is at. Returns a failure.
 */
const Diagnostic *advance_section(Simulation *simulation, const Schedule *schedule, Folder *folder);
Column section_column(const Simulation *simulation, const Step *step, int axis);
const char *section_file(const Schedule *schedule, int index, bool exact);

/* figures.c: all ranks call, when the tables have their last rows. */
void plot_results(Folder *folder, const Schedule *schedule, const Simulation *simulation);

#endif
