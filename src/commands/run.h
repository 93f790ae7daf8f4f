/* ddh run: the finite-element analysis. */
#ifndef RUN_H
#define RUN_H

#include "commands/invocation.h"

int run_command(const Options *options);

#endif
