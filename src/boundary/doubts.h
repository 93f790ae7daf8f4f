/* Loads and grips that are legal, but probably a mistake. */
#ifndef DOUBTS_H
#define DOUBTS_H

#include "boundary/boundary.h"

/* Warns at `place` if the present supports take the channel's load before the body feels it. */
void check_load_acts(const Boundary *boundary, const Control *controls, int channel, Place place);
/* Warns if the grip's axis misses the centre of its section. */
void check_grip_axis(const Boundary *boundary, int grip);

#endif
