/* Grips under force or gauge control. To the linear solver every grip is held, so the matrix keeps its
 * structure and stays regular at a limit load. A grip's motion is an unknown on the border of that system:
 * with z the body's response to a unit move, the step gains the multiple of z that meets the grip's target.
 */
#ifndef BORDERED_H
#define BORDERED_H

#include "boundary/boundary.h"
#include "elements/elements.h"
#include "solver/linear.h"

typedef struct {
    const Boundary *boundary;
    Linear *linear;
    const Control *controls;
    int count, channels[MAX_GRIP_CHANNELS];
    double mismatch[MAX_GRIP_CHANNELS];
    double *response[MAX_GRIP_CHANNELS]; /* z, by channel */
    double *scratch;
    Vec right_side, correction;
    bool stalled; /* one of its linear solves has failed */
} BorderedSystem;

BorderedSystem create_bordered_system(const Boundary *boundary, Linear *linear);
void destroy_bordered_system(BorderedSystem *bordered);
void forget_responses(BorderedSystem *bordered);
void choose_border(BorderedSystem *bordered, const Control *controls);
/* Sets the mismatches, and returns their sum of squares in the units of the residual. */
double border_residual(BorderedSystem *bordered, Solution solution);
/* Adds to a Newton step the motion that cancels the mismatches, leaving forces of about the norm `allowed`.
 */
void solve_border(BorderedSystem *bordered, double allowed, double *step);

#endif
