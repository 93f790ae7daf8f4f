/* First-order cells resist bending with a shear that is not there. */
#ifndef BENDING_H
#define BENDING_H

#include "analysis/case.h"
#include "mesh/mesh.h"

/* Warns where few or long ones span a slender body, and a load acts across it. The mesh is the whole one. */
void check_bending(const Case *c, const Mesh *whole);

#endif
