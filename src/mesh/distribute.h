/* Gives each rank its own cells and their nodes. */
#ifndef DISTRIBUTE_H
#define DISTRIBUTE_H

#include "mesh/mesh.h"

Mesh distribute_mesh(const Mesh *whole);

#endif
