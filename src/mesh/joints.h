/* Finds outer sides that lie on each other: parts that touch, doubled lines or faces, and hanging nodes. */
#ifndef JOINTS_H
#define JOINTS_H

#include "mesh/census.h"

void check_joints(const MeshRequest *request, const Mesh *mesh, const Census *census);

#endif
