/* What the command line asks for, and the signals that stop a command. */
#ifndef INVOCATION_H
#define INVOCATION_H

#include "input/entries.h"

typedef struct {
    const char *file, *folder;
    bool restart, overwrite, umat;
    double checkpoint_every, max_wall_time, started;
    Entry *document; /* with the --set assignments made */
} Options;

Text versions(void);
void catch_stop_signals(void);
bool must_stop(const Options *options); /* after a signal to any rank, or out of time */

#endif
