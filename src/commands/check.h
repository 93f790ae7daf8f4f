/* ddh check: says what a card or a case means, and solves nothing. */
#ifndef CHECK_H
#define CHECK_H

#include "commands/invocation.h"

int check_command(const Options *options);

#endif
