/* Whether a body can be solved under some controls. */
#ifndef SOUNDNESS_H
#define SOUNDNESS_H

#include "boundary/supports.h"

/* Refuses supports that contradict each other, and leaves the supports set. */
void check_conflicts(Supports *supports, const Control *controls);
/* Refuses at `place` a rigid motion that the present supports allow. */
void check_rigid_motions(const Supports *supports, const Control *controls, Place place);

#endif
