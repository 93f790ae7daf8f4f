/* Picks groups by position, checks that each group can do its job, and gives the cells their materials. */
#ifndef GROUPS_H
#define GROUPS_H

#include "mesh/mesh.h"

void complete_groups(MeshRequest *request, Mesh *mesh);

#endif
