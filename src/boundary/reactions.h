/* The forces of the supports. */
#ifndef REACTIONS_H
#define REACTIONS_H

#include "boundary/supports.h"

/* Each group's reaction: over its nodes on all ranks, in the directions that the group itself holds. */
void sum_reactions(const Supports *supports, const double *reaction, double sums[MAX_GROUPS][3]);
/* What is left, after a move, of the forces of the supports that are being let go. */
void lingering_forces(const Supports *supports, const Control *controls, const double *reaction_before,
                      double *forces);

#endif
