/* ddh fit: calibration. */
#ifndef FIT_H
#define FIT_H

#include "commands/invocation.h"

int fit_command(const Options *options);
void check_fit_case(Entry *document);

#endif
