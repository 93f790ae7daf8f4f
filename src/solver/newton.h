/* Equilibrium at the end of one increment, by PETSc's SNES. The unknown is the displacement increment. */
#ifndef NEWTON_H
#define NEWTON_H

#include "solver/linear.h"
#include <petscsnes.h>

/* bordered.c: the grips under force or gauge control. */
typedef struct {
    const Boundary *boundary;
    LinearSolver *linear;
    const Control *controls;
    int count, channels[MAX_GRIP_CHANNELS];
    double mismatch[MAX_GRIP_CHANNELS];  /* g */
    double motions[MAX_GRIP_CHANNELS];   /* s, of the last step */
    double *response[MAX_GRIP_CHANNELS]; /* z, by channel */
    unsigned known;                      /* a bit for each of those that is of the present supports */
    double *scratch;
    Vec right_side, correction;
    bool stalled; /* one of its linear solves has failed */
} BorderedSystem;

BorderedSystem create_bordered_system(const Boundary *boundary, LinearSolver *linear);

void choose_border(BorderedSystem *bordered, const Control *controls);
/* Sets the mismatches, and returns their sum of squares in the units of the residual. */
double border_residual(BorderedSystem *bordered, Solution solution);
double excess_load(const BorderedSystem *bordered, int index); /* a mismatch, as a force or a torque */
double border_work(const BorderedSystem *bordered);            /* of the excess loads along the last step */
/* Adds Z s to a Newton step, leaving unbalanced forces of about the norm `allowed`. */
void solve_border(BorderedSystem *bordered, double allowed, double *step);

/* Of the residual, as a share of the largest force so far. */
typedef struct {
    double elastic, yielding;
} Tolerance;

/* Each node's share of the cross-section of its cells. */
typedef struct {
    double *of_unknowns, norm; /* a nodal vector, and its norm */
    double smallest_cell;      /* its thickness */
} NodalAreas;

typedef struct {
    Elements *elements;
    Boundary *boundary;
    const DofMap *dofs;
    LinearSolver linear;
    BorderedSystem bordered;
    SNES snes;
    Vec unknown, residual;
    double *external, *released, *scratch;
    Tolerance tolerance;
    bool users_tolerance;
    NodalAreas areas;
    bool overloaded; /* the step leads past the limit load, so all that is left is to find where it ends */

    /* The increment under way. */
    Solution before, after;
    bool elastic;              /* this is the elastic prediction */
    bool damped;               /* every step is searched along */
    bool gives_up_early;       /* if the norm is slow to fall */
    bool linear_solve_failed;  /* that is what ended the last run of SNES */
    bool is_evaluated;         /* `after` and the residual belong to after.last_increment */
    const Diagnostic *failure; /* of the material */
    double norm;               /* of the residual at this iterate */
    double norms[3];           /* at the last three iterates */
    double goal;               /* the norm to reach */
    double first_norm;         /* of this attempt */
    double forcing_term;       /* the linear solve's reduction */
} Newton;

Newton *create_newton(Elements *elements, Boundary *boundary, Tolerance tolerance); /* in the mesh's arena */
/* Builds the linear solver, unless it stands for these supports already. */
void prepare_solver(Newton *newton, const Control *controls);
/* Returns a failure, on all ranks alike. */
const Diagnostic *solve_increment(Newton *newton, const Substep *substep, int *iterations);

/* overload.c: whether the body collapses along this motion a little further on in the step. It overwrites
 * `after` and the tangents. */
bool is_mechanism(const Newton *newton, const Substep *substep, const double *motion);

/* local_residual.c: the residual as a stress. Both are collective. */
NodalAreas measure_nodal_areas(const Elements *elements);
/* By what factor the present residual exceeds this share of the stress in the body. */
double local_excess(const Newton *newton, double tolerance);

#endif
