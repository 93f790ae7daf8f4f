/* The groups and grips of a case, by name. */
#ifndef NAMES_H
#define NAMES_H

#include "analysis/case.h"

/* Adds the group to the mesh's request if it is new. */
int group_named(Case *c, const char *name, Place place, bool of_cells);
int grip_named(const Case *c, const char *name); /* -1 if there is none */

#endif
