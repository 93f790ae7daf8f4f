/* A meshed body for the time stepper, with its checks, its mesh's error and its checkpoint. */
#ifndef SPECIMEN_H
#define SPECIMEN_H

#include "analysis/case.h"
#include "analysis/simulation.h"
#include "elements/recovery.h"
#include "output/results.h"
#include "solver/newton.h"

enum { OF_STRESS, OF_STRAIN, TENSORS };

/* What cell_error.c keeps of a cell: the largest that each has been. */
typedef struct {
    double volume;
    double distance[TENSORS]; /* d, of its own fit from the recovered field, at its corners */
    double peak[TENSORS];     /* the norm of the recovered field there */
    double squared_distance;  /* the integral over it of the strain's d^2 */
    double squared[TENSORS];  /* and of the square of its own fit */
    double p, von_mises;      /* at its hottest corner */
    double hot_corner;        /* the number of that corner */
} CellError;

enum { CELL_ERROR_WIDTH = sizeof(CellError) / sizeof(double) }; /* checkpoints store them as rows */

/* The largest that each has been in this job. */
typedef struct {
    Resultant on_grip[MAX_GRIPS];
    double body_stress;
} SideLoads;

typedef struct {
    Simulation simulation;
    Control controls[MAX_CHANNELS];
    const Case *c;
    Mesh mesh; /* this rank's part */
    DofMap dofs;
    Elements elements;
    Boundary boundary;
    Newton *newton;

    RecoveredField recovery;
    Watch watches[MAX_WATCHED];
    CellError *cell_errors;
    SideLoads side_loads;
} Specimen;

/* A specimen begins with its simulation, and that with its body, so all three have one address. */
_Static_assert(offsetof(Specimen, simulation.body) == 0, "a Body or a Simulation is cast to its Specimen");

static inline Solution present_solution(const Specimen *specimen)
{
    return solution_view(&specimen->elements, specimen->simulation.body.now);
}

/* Distributes the mesh, and refuses a case that cannot be solved. It lies in its simulation's arena. */
Specimen *create_specimen(const Case *c, const Mesh *whole);

/* readings.c: the columns of the grips, the groups, the gauge and the watched points. */
void report_specimen(const Simulation *simulation, Row *row);

/* ---- model_checks.c: they refuse what cannot work, and warn of likely mistakes ---- */

/* Goes through the steps, with the supports, the loads and the grips of each. */
void check_steps(Specimen *specimen);
/* bending.c: warns of cells that lock, or that are too stiff for a load that bends them. */
void check_cell_types(const Case *c, const Mesh *whole);

/* Warns if `size` is beyond small, unless there is such a warning already. */
void check_small_strain(double size, const char *what, const Step *step, bool twisted);
/* The same for the present strains and rotations. */
void check_deformation(const Specimen *specimen, const Step *step);

/* ---- side_loads.c: what holds the grips that do not bend ---- */

void follow_side_loads(Specimen *specimen);    /* with the present state */
void say_side_loads(const Specimen *specimen); /* in a note, where they have been large */

/* ---- checkpoint.c ---- */

/* Its format versions, each by one thing that it was the first to keep; docs/checkpoint.md has the others. */
enum {
    NO_CHECKPOINT = 0,
    FIRST_VERSION = 1,
    VERSION_WITH_CYCLES = 2,
    VERSION_WITH_PASSES = 3,
    VERSION_WITH_RAYS = 4,
    LATEST_VERSION = VERSION_WITH_RAYS
};

typedef enum {
    NOT_STOPPED,
    SINGULAR_POINT,
    TOO_MANY_PASSES,
    TOO_MANY_CELLS,
    STALLED_AT_MAX_CELLS,
    FLAT_FACETS
} StopReason; /* of the refinement */

/* Under mesh.accuracy a run solves on one mesh after another. This is how the present one is made. */
typedef struct {
    int number; /* from 1 */
    int splits; /* of every cell, beyond mesh.refine */
    int size_count;
    LocalSize *sizes;       /* in kept memory, on rank 0 alone */
    double last_estimate;   /* of the pass before, */
    int last_step;          /* which ended at this step */
    int stalls;             /* passes in a row that have gained little */
    StopReason stop_reason; /* in this job */
    double wanted_cells;    /* of the mesh that max_cells forbade */
} MeshPass;

/* Every name under which a point has been watched, so that no column ever stands for two places. */
typedef struct {
    double name, x[3]; /* the name as a hash */
} LoggedPoint;

typedef struct {
    int count;
    LoggedPoint *points;
} WatchLog;

/* Refuses a point whose name has stood for another place. */
void log_watched_point(WatchLog *log, const WatchedPoint *point);

void write_checkpoint(Specimen *specimen, MeshPass *pass, WatchLog *watched, const char *path);
MeshPass read_mesh_pass(MPI_Comm comm, const char *path);
/* Refuses a case whose mesh, materials, supports or past steps are not those of the checkpoint. Repeats the
 * warnings about its results, and returns its format version. */
int read_checkpoint(Specimen *specimen, WatchLog *watched, const char *path);

/* ---- stored_mesh.c: `source` is the fingerprint of what the mesh is made from, on rank 0 ---- */

void write_stored_mesh(const MeshRequest *request, const Mesh *whole, uint64_t source, const char *path);
/* As make_mesh(). False if the file is missing or damaged, has another source, or lacks a group. */
bool read_stored_mesh(MPI_Comm comm, MeshRequest *request, uint64_t source, const char *path, Mesh *whole);

/* fingerprint.c: what a checkpoint keeps of its case. These are hashes of values as read, so that comments,
 * layout and the order of keys may change. They are part of the checkpoint's format. */

uint64_t channel_key(const Case *c, int index);
/* The first `count`, of all that the results up to `at` depend on. */
uint64_t *fingerprints(const Case *c, const Mesh *mesh, const Position *at, int count);
/* Refuses a case whose `prints` are not those stored in the checkpoint at `path`. */
void compare_fingerprints(const Case *c, const Position *at, const uint64_t *prints, const uint64_t *stored,
                          int count, const char *path);

#endif
