/* Starts and stops MPI and PETSc. PETSc's errors end the program, so its calls need no checks. */
#ifndef RUNTIME_H
#define RUNTIME_H

#include "base/base.h"
#include <petscsys.h>

void start_libraries(int argc, char **argv);
void stop_libraries(void);

static const Location COMMAND_LINE = {.file = "command line"};

/* PETSc's options. */
bool has_option(const char *name);
bool has_options_under(const char *prefix);
void default_option(const char *prefix, const char *name, const char *value); /* unless the user gave one */

/* The phases that -log_view times. */
extern PetscLogEvent material_event, assembly_event, operator_event, solve_event, output_event;

/* launcher.c */
bool is_launched(void);          /* by mpiexec or srun */
void tune_for_one_machine(void); /* before MPI starts */
/* Refuses to be one of several separate programs that srun has started in place of one job. */
void check_launch(void);

#endif
