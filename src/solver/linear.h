/* The linear solver: GMRES on the true tangent, a preconditioner, and a policy for reusing it. */
#ifndef LINEAR_H
#define LINEAR_H

#include "solver/matrix.h"
#include <petscksp.h>

typedef enum { DIRECT, REUSED_FACTOR, TWO_LEVEL, MULTILEVEL, ALGEBRAIC, REUSED_LU, USERS_OWN } Method;

typedef struct {
    KSP ksp;
    Method method;
    Tangent tangent, rounded; /* the second in single precision, which is enough for smoothing */
    Mat shell;
    Matrix matrix;           /* what is factored or coarsened */
    int smoothing_steps;     /* of p-multigrid */
    bool users_tolerance;    /* -ksp_rtol is given */
    bool fresh, elastic;     /* the set-up is of the present tangents; of elastic ones */
    double best_pace, waste; /* iterations a decade since the set-up; iterations spent above that pace */
    long solves, iterations, setups;
} Linear;

void start_linear(Linear *linear, Elements *elements, const Supports *supports, KSP ksp);
void stop_linear(Linear *linear);
const char *method_name(Method method);
bool is_reused(const Linear *linear); /* else each tangent gets a set-up of its own */
/* Builds the preconditioner anew, for new supports or a new method. It overwrites the tangents. */
void build_preconditioner(Linear *linear);
/* Call when the tangents have changed. Renews the set-up if that pays. */
void update_preconditioner(Linear *linear);
void set_accuracy(Linear *linear, double reduction);
/* After a stall: renews the set-up, smooths more or picks a stronger method. False if nothing is left. */
bool strengthen(Linear *linear);

/* multigrid.c: makes `pc` p-multigrid with `coarse` as its coarse level, and returns that level's solver. */
PC use_p_multigrid(PC pc, const Tangent *rounded, const Matrix *coarse, int smoothing_steps);
Prolongation *thin_lines(const Mesh *mesh); /* for Level */
bool is_thin_walled(const Mesh *mesh);      /* most cells are flat, or on the boundary */
/* bands.c: makes `pc` the inverse of this rank's diagonal block of `lines`, a BAIJ matrix of which it keeps
 * nothing. False, on all ranks, if a block is not definite. */
bool use_band_factor(PC pc, Mat lines);
PetscInt *order_unknowns(Mat matrix, MatOrderingType ordering, int *size); /* of a rank's BAIJ matrix */
/* cholesky.c: every rank factors the whole of a symmetric BAIJ matrix. */
void use_multifrontal_factor(PC pc);

#endif
