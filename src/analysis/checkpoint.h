/* The checkpoint; docs/results.md has its format. Rows follow the whole mesh, so any partition reads it. */
#ifndef CHECKPOINT_H
#define CHECKPOINT_H

#include "analysis/specimen.h"

typedef enum { NO_OBSTACLE, SINGULAR_POINT, TOO_MANY_PASSES, TOO_MANY_CELLS } Obstacle; /* to a finer mesh */

/* Under mesh.accuracy a run solves on one mesh after another. This is how the present one is made. */
typedef struct {
    int number; /* from 1 */
    int splits; /* of every cell, beyond mesh.refine */
    int size_count;
    LocalSize *sizes;     /* on rank 0 */
    double last_estimate; /* of the pass before, */
    int last_step;        /* which ended at this step */
    int stalls;           /* passes in a row that have gained little */
    Obstacle obstacle;    /* in this job */
} MeshPass;

/* Every name under which a point has been watched, so that no column ever stands for two places. */
typedef struct {
    int count;
    double (*points)[4]; /* a hash of the name, and x, y, z */
} WatchLog;

/* Refuses a point whose name has stood for another place. */
void log_watched_point(WatchLog *log, const WatchedPoint *point);

void write_checkpoint(const Specimen *specimen, const MeshPass *pass, const WatchLog *watched,
                      const char *path);
MeshPass read_mesh_pass(MPI_Comm comm, const char *path);
/* Refuses a case whose mesh, materials, supports or past steps are not those of the checkpoint. Repeats the
 * warnings about its results, and returns its format version. */
int read_checkpoint(Specimen *specimen, WatchLog *watched, const char *path);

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
