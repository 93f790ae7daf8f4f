/* What the command line asks for, and the signals that stop a command. */
#ifndef INVOCATION_H
#define INVOCATION_H

#include "input/entries.h"

typedef struct {
    const char *file, *folder;
    bool restart, overwrite, umat;
    double checkpoint_every, max_wall_time, started;
    Entry *document; /* with the --set assignments made */
    char **petsc;    /* the arguments that went to PETSc */
    int petsc_count;
} Options;

Text versions(void);
/* SIGUSR1 is noted from the start. SIGTERM and SIGINT end the program at once, until there is work to save.
 */
void catch_early_signals(void);
void catch_stop_signals(void);
bool must_stop(const Options *options); /* after a signal to any rank, or out of time */

#endif
