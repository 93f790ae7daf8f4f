/* Finds the case's groups among those of the mesh file. */
#ifndef PHYSICALS_H
#define PHYSICALS_H

#include "mesh/mesh.h"

/* One of the file's groups, and the case's groups that it makes up. */
typedef struct {
    int dimension, tag;
    char *name;
    GroupSet groups;
} Physical;

void match_group(MeshRequest *request, int index, Physical *physicals, size_t count, const Mesh *mesh);

#endif
