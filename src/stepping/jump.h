/* Cycle jumping, by Heun's method on the body's arrays at the ends of cycles: go on along the last cycle's
 * change, compute two cycles there, and go again from the start with the mean of both changes. */
#ifndef JUMP_H
#define JUMP_H

#include "stepping/engine.h"

typedef struct {
    double *ends[3]; /* of the last cycles, oldest first */
    int known;       /* how many cycles in a row have been computed */
    int step;        /* the last of them */
    double reach;    /* the jump that was possible one cycle ago */
    int length;      /* of the last one tried */
    double trust;    /* falls with each jump that was too long */
    int trials;      /* cycles computed only to check jumps */
} Jumper;

/* Call between two cycles. Skips some if that is safe, but never the last. */
void consider_jump(Jumper *jumper, Engine *engine, const Step *step);
void destroy_jumper(Jumper *jumper);

#endif
