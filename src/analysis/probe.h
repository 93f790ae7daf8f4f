/* Probing: unload to the centre, then load along each direction until the plastic strain meets the offset. */
#ifndef PROBE_H
#define PROBE_H

#include "analysis/surface.h"
#include "stepping/engine.h"

/* Directions are (sigma, tau) steps. `centre` and `distances` receive where each meets the offset.
 * Leaves the body as it was, and returns a failure. */
const Finding *probe(const Engine *engine, double offset, int count, Pair *directions, Pair centre,
                     double *distances);
void probe_centre(const Body *body, Pair centre);

#endif
