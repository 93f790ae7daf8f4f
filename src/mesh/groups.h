/* Picks groups by position, checks that each group can do its job, and gives the cells their materials. */
#ifndef GROUPS_H
#define GROUPS_H

#include "mesh/census.h"

void complete_groups(MeshRequest *request, const Census *census, Mesh *mesh);

#endif
