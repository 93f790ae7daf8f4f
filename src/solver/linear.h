/* The tangent stiffness of the supported body, and its solver: GMRES, a preconditioner, and its reuse. */
#ifndef LINEAR_H
#define LINEAR_H

#include "boundary/boundary.h"
#include <petscksp.h>

/* ---- matrix.c: the tangent, applied cell by cell, or assembled for a preconditioner ---- */

typedef struct {
    Elements *elements;
    const Supports *supports;
    Precision precision; /* of its products */
} Tangent;

/* y = P K P x if `projected`, else K x. */
void tangent_times(const Tangent *tangent, const double *x, bool projected, double *y);
Mat create_operator(const Tangent *tangent); /* P K P as a shell */

/* A node moves by (1 - weight) of one block row and `weight` of another. Both are -1 for a node left out. */
typedef struct {
    PetscInt row[2];
    double weight;
} Prolongation;

/* The part of the tangent that a matrix holds. All zero means all of it. */
typedef struct {
    bool symmetric;                             /* the symmetric part */
    bool corners_only;                          /* for displacements that are linear between the corners */
    Prolongation *(*coarsen)(const Mesh *mesh); /* and between fewer: for each own node, own nodes as rows */
    int (*line_of)(const Mesh *mesh, const Cell *cell, int node); /* couples a cell's nodes only on a line */
} Level;

typedef struct {
    Mat mat;
    const Tangent *tangent;
    Level level;
    int row_count;               /* of block rows on this rank */
    Prolongation *prolongations; /* of each local node */
} Matrix;

Matrix create_matrix(const Tangent *tangent, Level level, MatType type);
void assemble(const Matrix *matrix); /* from the present tangents */
void destroy_matrix(void *matrix);
Mat create_prolongation(const Matrix *coarse);   /* W, from its rows to all nodes */
void attach_rigid_motions(const Matrix *matrix); /* for algebraic multigrid; not to a semicoarsened level */

/* ---- linear.c: GMRES on the true tangent, a preconditioner, and a policy for reusing it ---- */

typedef enum { DIRECT, REUSED_FACTOR, TWO_LEVEL, MULTILEVEL, ALGEBRAIC, REUSED_LU, USERS_OWN } Method;

typedef struct {
    KSP ksp;
    Method method;
    Tangent tangent, rounded; /* the second in single precision, which is enough for smoothing */
    Mat shell;
    Matrix matrix;                       /* what is factored or coarsened */
    int smoothing_steps;                 /* of p-multigrid */
    bool users_tolerance;                /* -ksp_rtol is given */
    bool lacks_memory;                   /* for the stronger method */
    bool fresh, elastic;                 /* the set-up is of the present tangents; of elastic ones */
    double best_rate, excess_iterations; /* iterations a decade since the set-up; those above that */
    long solves, iterations, setups;
} LinearSolver;

void start_linear(LinearSolver *linear, Elements *elements, const Supports *supports, KSP ksp);

const char *method_name(Method method);
bool is_reused(const LinearSolver *linear); /* else each tangent gets a set-up of its own */
/* Builds the preconditioner anew, for new supports or a new method. It overwrites the tangents. */
void build_preconditioner(LinearSolver *linear);
/* Call when the tangents have changed. Renews the set-up if that pays. */
void update_preconditioner(LinearSolver *linear);
void discard_setup(LinearSolver *linear); /* so that the next tangents renew it */
void set_relative_tolerance(LinearSolver *linear, double reduction);
/* For tangents that are known to become singular, where a shorter substep is cheaper than a long solve. */
void halve_patience(LinearSolver *linear);
/* After a stall: renews the set-up, smooths more or picks a stronger method. False if nothing is left. */
bool escalate_solver(LinearSolver *linear);

/* multigrid.c: makes `pc` p-multigrid with `coarse` as its coarse level, and returns that level's solver. */
PC use_p_multigrid(PC pc, const Tangent *rounded, const Matrix *coarse, int smoothing_steps);
Prolongation *semicoarsen(const Mesh *mesh); /* for Level */
bool is_thin_walled(const Mesh *mesh);       /* most cells are flat, or on the boundary */

/* bands.c: makes `pc` the inverse of this rank's diagonal block of `lines`, a BAIJ matrix of which it keeps
 * nothing. False, on all ranks, if a block is not definite. */
bool use_band_factor(PC pc, Mat lines);

/* cholesky.c: every rank factors the whole of a symmetric BAIJ matrix. */
void use_multifrontal_factor(PC pc);

/* factor.c, which those two share: a factor in single precision, in an order of its own. */
typedef struct Factor {
    int size;
    PetscInt *order; /* of elimination: the unknown at each place */
    int *place;      /* of each unknown, in x */
    float *x;
    void (*substitute)(const struct Factor *factor); /* x = L^-T L^-1 x */
    Arena arena;
} Factor;

void order_unknowns(Factor *factor, Mat matrix, MatOrderingType ordering);
void use_own_factor(PC pc, const char *name, Factor *factor); /* which `pc` then owns */

#endif
