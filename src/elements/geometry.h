/* What a batch keeps of its cells' geometry. */
#ifndef GEOMETRY_H
#define GEOMETRY_H

#include "elements/element.h"

/* Fills in all but the tangents; `points` must have its room. Returns a cell that is tangled, or NULL. */
const Cell *prepare_batch(Batch *batch, const Mesh *mesh, const Space *space);

#endif
