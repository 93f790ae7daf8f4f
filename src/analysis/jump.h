/* Cycle jumping. The body's array y at the ends of cycles obeys dy/dn = f(y), where f is the change over one
 * cycle. That is stiff: residual stresses settle in a few cycles, while a ratchet takes hundreds. A jump is
 * one step of the second-order Runge-Kutta-Chebyshev method, stable over 2 s^2 / 3 cycles in s stages. */
#ifndef JUMP_H
#define JUMP_H

#include "analysis/simulation.h"

typedef struct {
    double *ends[3];    /* of the last cycles, oldest first */
    int known;          /* how many of them follow one another */
    int step;           /* the last of them */
    double next_length; /* that the last jump advises */
    int not_before;     /* the cycle to wait for after a jump that was rejected */
    int trials;         /* cycles computed only as stages of jumps */
} Jumper;

/* Call between two cycles. Skips some if that is safe, but never the last. */
void consider_jump(Jumper *jumper, Simulation *simulation, const Step *step);
void destroy_jumper(Jumper *jumper);

#endif
