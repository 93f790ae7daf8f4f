/* MPI, PETSc and the launcher. PETSc's errors end the program, so its calls need no checks. */
#ifndef RUNTIME_H
#define RUNTIME_H

#include "base/base.h"
#include <petscsf.h>

void start_mpi(void);
void start_petsc(int argc, char **argv);
void stop_libraries(void);

static const Location COMMAND_LINE = {.file = "command line"};

/* PETSc's options. */
bool has_option(const char *name);
bool has_options_under(const char *prefix);
void default_option(const char *prefix, const char *name, const char *value); /* unless the user gave one */

/* The phases that -log_view times. */
extern PetscLogEvent material_event, assembly_event, operator_event, solve_event, output_event;

/* SCOPED and adopt() for PETSc's objects. */
#define SCOPED_OBJECT __attribute__((cleanup(destroy_scoped)))
void destroy_scoped(void *address);
void adopt_object(Arena *arena, void *object);

/* ---- scatter.c: between a table that the ranks hold in blocks, and each rank's list of its rows ---- */

typedef struct {
    PetscSF sf;
    int total, first, count; /* of all rows; and this rank's block */
} Scatter;

/* `block` is this rank's number of rows, or PETSC_DECIDE. */
Scatter create_scatter(Arena *arena, MPI_Comm comm, int total, int block, int length, const int *list);
void scatter_rows(const Scatter *scatter, size_t size, const void *rows, void *listed);
/* The rank's block in a new array, of `width` numbers a row. Those of one row combine by `operation`,
 * which PETSc cannot take as a sum if the width is 1. */
double *gather_rows(const Scatter *scatter, int width, const double *listed, MPI_Op operation);

/* ---- free_memory.c ---- */

double free_memory(MPI_Comm comm); /* in bytes, if each rank takes as much as the tightest can */

/* ---- signals.c ---- */

/* SIGUSR1 is noted from the start. SIGTERM and SIGINT end the program at once, until work can be lost. */
void catch_early_signals(void);
void catch_stop_signals(void);
bool must_stop(MPI_Comm comm, double deadline); /* after a signal to any rank, or out of time */

/* ---- launcher.c ---- */

bool is_launched(void);          /* by mpiexec or srun */
void leave_the_job(void);        /* before MPI starts, which then sees no launcher */
void tune_for_one_machine(void); /* before MPI starts */
/* Refuses to be one of several separate programs that srun has started in place of one job. */
void check_launch(void);
/* Each refuses ranks that were meant to do different things. Only rank 0 reads input and names results. */
void check_same_command(char **arguments);
void check_same_case(const char *file, const char *folder);

#endif
