/* From a list of cells to a sound mesh: no doubles, no loose nodes, one orientation, known neighbours. */
#ifndef CONNECT_H
#define CONNECT_H

#include "mesh/mesh.h"

void connect_cells(const MeshRequest *request, Mesh *mesh);

const Cell *orient_cells(Mesh *mesh); /* one of its stages; returns a tangled cell, or NULL */

#endif
