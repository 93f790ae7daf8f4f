/* Equilibrium at the end of one increment, by PETSc's SNES. The unknown is the displacement increment. */
#ifndef NEWTON_H
#define NEWTON_H

#include "fem/linear.h"

enum { MAX_DRIVEN = 2 * MAX_GRIPS };

typedef struct {
    Fem *fem;
    SNES snes;
    Linear linear;
    Vec increment, evaluated, residual, right_side, correction;
    double *external, *scratch;
    bool users_tolerance;

    /* The increment under way. */
    const Control *controls;
    Solution before, after;
    bool elastic, current,
        stalled;       /* it is the elastic prediction; `evaluated` is valid; a linear solve failed */
    const char *cause; /* of the material's failure */
    double error, errors[3], goal; /* of this iterate; of the last three; to reach */
    double accuracy;               /* of the linear solve */

    /* The driven grips. */
    int driven_count, driven[MAX_DRIVEN];
    double mismatch[MAX_DRIVEN];
    double *response[MAX_DRIVEN]; /* by channel: the body's motion for a unit move of the grip */
} Newton;

Newton *create_newton(Fem *fem);
void destroy_newton(Newton *newton);
/* Builds the linear solver, unless it stands for these supports already. */
void prepare_solver(Newton *newton, const Control *controls);
/* Returns the cause of a failure, on all ranks alike. */
const char *solve_increment(Newton *newton, const Control *controls, Move move, Solution before,
                            Solution after, int *iterations);

/* ---- grips.c ---- */

/* What a grip's channel reads in a mode. It is linear in the displacement and the reaction. */
double grip_reading(const Fem *fem, int channel, Mode mode, const double *displacement,
                    const double *reaction);
/* Sets the mismatches, and returns their sum of squares in the units of the residual. */
double driven_mismatch(Newton *newton);
/* Adds to a Newton step the motion of the driven grips that cancels their mismatch. */
void steer_driven_grips(Newton *newton, double *step);

#endif
