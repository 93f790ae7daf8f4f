/* Walks through the steps before any is solved, and refuses or warns of what cannot work. */
#ifndef REHEARSAL_H
#define REHEARSAL_H

#include "boundary/boundary.h"
#include "stepping/schedule.h"

void rehearse(Boundary *boundary, const Schedule *schedule);

#endif
