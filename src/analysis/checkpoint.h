/* The checkpoint; docs/results.md has its format. Rows follow the whole mesh, so any partition can read it.
 */
#ifndef CHECKPOINT_H
#define CHECKPOINT_H

#include "analysis/specimen.h"

void write_checkpoint(const Specimen *specimen, const char *path);
/* Refuses a case whose mesh, materials, supports or past steps are not those of the checkpoint. */
void read_checkpoint(Specimen *specimen, const char *path);

#endif
