/* The linear solver: GMRES on the true tangent, applied cell by cell, with a preconditioner that suits the
 * problem. A preconditioner is kept while it works, and replaced by a stronger kind when it stalls. */
#ifndef LINEAR_H
#define LINEAR_H

#include "solver/matrix.h"
#include <petscksp.h>

typedef enum { DIRECT, REUSED_FACTOR, TWO_LEVEL, MULTILEVEL, ALGEBRAIC, REUSED_LU, USERS_OWN } Method;

typedef struct {
    const Tangent *tangent;
    KSP ksp;
    Tangent rounded; /* in single precision, which is enough for smoothing */
    Mat shell, rounded_shell;
    Matrix matrix; /* what is factored or coarsened */
    Method method;
    bool users_tolerance;
    bool stale;              /* the set-up must be renewed */
    bool fresh;              /* it is of the present tangents */
    bool elastic;            /* it is of elastic ones */
    double best_pace, waste; /* iterations a decade since the set-up; iterations spent above that pace */
    long solves, iterations, setups;
} Linear;

void start_linear(Linear *linear, const Tangent *tangent, KSP ksp);
void stop_linear(Linear *linear);
const char *method_name(Method method);
/* Builds the preconditioner anew, for new supports or a new method. It overwrites the tangents. */
void build_preconditioner(Linear *linear);
/* Call when the tangents have changed. Renews the set-up if that pays. */
void update_preconditioner(Linear *linear);
void set_accuracy(Linear *linear, double reduction);
/* After a stall: renews the set-up or picks a stronger method. False if there is nothing left to try. */
bool strengthen(Linear *linear);

#endif
