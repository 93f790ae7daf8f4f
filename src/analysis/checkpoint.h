/* The checkpoint; docs/results.md has its format. Rows follow the whole mesh, so any partition can read it.
 */
#ifndef CHECKPOINT_H
#define CHECKPOINT_H

#include "analysis/case.h"
#include "analysis/specimen.h"
#include "mesh/mesh.h"
#include "stepping/stepper.h"

void write_checkpoint(const Specimen *specimen, const char *path);
/* Refuses a case whose mesh, materials, supports or past steps are not those of the checkpoint. */
void read_checkpoint(Specimen *specimen, const char *path);

/* What a checkpoint keeps of its case: hashes of values as read, so that comments, layout and the order of
 * keys may change. They are part of the checkpoint's format. */
enum { OF_MESH, OF_ANALYSIS, OF_MATERIAL, OF_SUPPORTS, OF_FIRST_STEP };

uint64_t channel_key(const Case *c, int index);
int fingerprint_count(const Position *at);
/* Of all that the results up to `at` depend on. The step under way counts as past. */
uint64_t *fingerprints(const Case *c, const Mesh *mesh, const Position *at);
/* Refuses a case that differs from that of the checkpoint at `path`. */
void compare_fingerprints(const Case *c, const Mesh *mesh, const Position *at, const uint64_t *stored,
                          const char *path);

#endif
