/* What the user reads on the standard output. Only one rank prints. */
#ifndef CONSOLE_H
#define CONSOLE_H

#include "base/common.h"
#include <stdbool.h>

extern bool quiet;

void say(const char *format, ...) PRINTF_LIKE(1);
/* Replaces the last line on a terminal, and adds a line to a log. */
void progress(const char *line);
void end_progress(void);

#endif
