/* A meshed body for the time stepper, with its checks, its mesh's error and its checkpoint. */
#ifndef SPECIMEN_H
#define SPECIMEN_H

#include "analysis/case.h"
#include "analysis/simulation.h"
#include "elements/recovery.h"
#include "output/results.h"
#include "solver/newton.h"

/* What mesh_error.c keeps of a cell: the largest that each has been. Pairs are of stress and strain. */
typedef struct {
    double volume;
    double distance[2], peak[2];         /* at its corners: from the recovered field, and that field's norm */
    double squared_distance, squared[2]; /* integrals over it; the distance is the strain's */
    double p, von_mises, hot_corner;     /* at its hottest corner, and which that is */
} CellError;

enum { CELL_ERROR_WIDTH = sizeof(CellError) / sizeof(double) }; /* checkpoints store them as rows */

typedef struct {
    Simulation simulation;
    Control controls[MAX_CHANNELS];
    const Case *c;
    Mesh mesh; /* this rank's part */
    DofMap dofs;
    Elements elements;
    Boundary boundary;
    Newton *newton;
    double *guess;
    Recovery recovery;
    Watch watches[MAX_WATCHED];
    CellError *cell_errors;
} Specimen;

static inline Solution present_solution(const Specimen *specimen)
{
    return solution_in(&specimen->elements, specimen->simulation.body.now);
}

/* Distributes the mesh, and refuses a case that cannot be solved. */
Specimen *create_specimen(const Case *c, const Mesh *whole);
void destroy_specimen(Specimen *specimen);

/* Warns once if the present strains or rotations are beyond small. */
void check_deformation(const Specimen *specimen, const Step *step);

/* readings.c: the columns of the grips, the groups, the gauge and the watched points. */
void report_specimen(const Simulation *simulation, Row *row);

/* mesh_error.c. All of it is collective, and gives every rank the same. */
typedef struct {
    double node[3], x[3];           /* x is the place to watch: between materials, just inside the hot one */
    bool is_plastic, is_on_support; /* or under a point load, so that the field may be singular */
    double value;                   /* p, or else the largest von Mises stress so far; 0 with no load */
    double error;
} HotSpot;

typedef struct {
    double estimate;                   /* the largest of these, and with nothing watched the hot spot's */
    double body, watched[MAX_WATCHED]; /* shares */
    double worst[3];                   /* the place that decides the estimate */
    int worst_watched;                 /* -1 if that is no watched point */
    HotSpot hot_spot;
} MeshError;

void update_mesh_error(Specimen *specimen); /* with the present state */
MeshError mesh_error(const Specimen *specimen);
double *errors_of_cells(const Specimen *specimen); /* of this rank's, in a new array */
/* The cells that must shrink for the estimate to meet `target`, in a new array. Only rank 0 gets any. */
LocalSize *wanted_sizes(const Specimen *specimen, double target, int *count);

/* Goes through the steps, with the supports, the loads and the grips of each. */
void check_steps(Boundary *boundary, const Schedule *schedule);
/* Warns of a surface at a point between materials. */
void check_surfaces(const Case *c, const Watch *watches);
/* bending.c: warns of cells that lock, or that are too stiff for a load that bends them. */
void check_cell_types(const Case *c, const Mesh *whole);

/* Warns if `size` is beyond small, unless there is such a warning already. */
void check_small_strain(double size, const char *what, const Step *step, bool twisted);
/* The largest change of displacement over the distance, between two corners of a cell or round the axis. */
double largest_gradient(const DofMap *dofs, const double *displacement);

/* The checkpoint; docs/results.md has its format. Rows follow the whole mesh, so any partition reads it. */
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
