/* The discrete body on one rank. A vector has `size` entries: the components of the rank's own nodes. */
#ifndef FEM_H
#define FEM_H

#include "fem/element.h"
#include <petscsnes.h>

/* A node that cannot move freely, with the projector on the directions that it can move in. */
typedef struct {
    int node;
    double free[3][3];
} Support;

/* The extensometer: strain[i] . displacement is its axial and its shear strain. */
typedef struct {
    double *strain[2];
    double per_load[2]; /* stress over force, and shear stress over torque */
} Extensometer;

typedef struct {
    const Case *c;
    Mesh mesh;
    int width, size;
    int batch_count;
    Batch *batches;
    GaussPoint *points; /* of all batches */
    const Kernels *kernels;
    size_t *first_state; /* of each cell, and the end of the last */
    Vec in, out;         /* with ghosts */
    bool yielding;       /* somewhere, in the present tangents */

    /* For each channel: a grip's rigid motion or a load's nodal forces, at unit value; else NULL. */
    double *pattern[MAX_CHANNELS];
    double pattern_squared[2 * MAX_GRIPS];
    Extensometer gauge;

    /* These follow the modes of the channels. */
    int support_count, *support_of; /* -1 for a free node */
    Support *supports;
    double *motion[2 * MAX_GRIPS]; /* what a unit move of a grip does to the supported nodes */
    unsigned held[MAX_GROUPS];     /* the directions that each group prescribes */
} Fem;

/* All that an increment changes, laid out in one array. */
typedef struct {
    double *force_scale; /* the largest force norm so far */
    double *displacement, *last_increment, *reaction, *states;
} Solution;

/* ---- fem.c ---- */

Fem *create_fem(const Case *c, Mesh part);
void destroy_fem(Fem *fem);
size_t solution_size(const Fem *fem);
Solution solution_in(const Fem *fem, const double *memory);
void start_solution(const Fem *fem, Solution solution);
double *new_vector(const Fem *fem);
double inner(const Fem *fem, const double *a, const double *b); /* over all ranks */
/* A sum over cells reads from open_input(), adds into open_output(), and ends with close_output(). */
const double *open_input(const Fem *fem, const double *vector, bool projected);
void close_input(const Fem *fem);
double *open_output(const Fem *fem);
void close_output(const Fem *fem, double *vector);

extern PetscLogEvent material_event, assembly_event, operator_event, solve_event, output_event;
void register_events(void);

/* ---- forces.c ---- */

/* The states and internal forces after `increment`, and the tangents. Returns the cause of a failure. */
const char *internal_forces(Fem *fem, const double *states, const double *increment, bool elastic,
                            double *new_states, double *forces);
void load_elastic_tangents(Fem *fem);
/* y = K x; if `projected`, with the supported directions taken out of both. */
void stiffness_times(const Fem *fem, const double *x, bool projected, double *y);

/* ---- patterns.c, gauge.c ---- */

void make_patterns(Fem *fem);
void grip_pattern_at(const Grip *grip, ChannelKind kind, const double x[3], double pattern[3]);
void mount_gauge(Fem *fem);

/* ---- constraints.c, soundness.c ---- */

/* A grip that is not moved directly: the solver must find its motion. */
static inline bool is_driven(const Fem *fem, const Control *controls, int channel)
{
    return channel < 2 * fem->c->grip_count && controls[channel].mode != BY_MOTION;
}

/* Sets the supports for these modes. Returns whether other directions are held than before. */
bool set_supports(Fem *fem, const Control *controls);
/* The supported directions' displacement for these values of the channels. Refuses a conflict if `strict`. */
void prescribe(const Fem *fem, const Control *controls, const double *values, bool strict,
               double *displacement);
void project(const Fem *fem, double *vector);
void rigid_motion(const Fem *fem, int mode, const double x[3], double u[3]);
bool has_rigid_mode(const Fem *fem, int mode);
/* Refuses conflicting constraints and free rigid motions in any step. */
void check_soundness(Fem *fem);

/* ---- nodal_values.c: results at the points of the output ---- */

enum { NODAL_WIDTH = 3 + 5 * 6 + 3 + 1 }; /* the fields of output/fields.c, then the number of cells */

typedef struct {
    int count, *index; /* this rank's points, and their numbers in the whole mesh */
    int *first;        /* of each node */
} Points;

Points find_points(const Mesh *part);
void sum_at_points(const Fem *fem, Solution solution, const Points *points, double (*sums)[NODAL_WIDTH]);

#endif
