/* PETSc's options. */
#ifndef OPTIONS_H
#define OPTIONS_H

#include "base/finding.h"

static const Place COMMAND_LINE = {.file = "command line"};

bool has_option(const char *name);
bool has_options_under(const char *prefix);
void default_option(const char *prefix, const char *name, const char *value); /* unless the user gave one */

/* The user's options can make ours needless, and -options_left should not list those. */
void withdraw_defaults(void);

#endif
