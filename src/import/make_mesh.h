/* Makes the whole mesh on rank 0, and tells every rank its summary. */
#ifndef MAKE_MESH_H
#define MAKE_MESH_H

#include "mesh/mesh.h"

/* On all ranks; the mesh is empty except on rank 0. Fills in the groups' spellings and hashes. */
Mesh make_mesh(MeshRequest *request);

#endif
