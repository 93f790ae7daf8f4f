/* Every call to Gmsh, whose signatures change between releases. Runs on rank 0. */
#ifndef GMSH_H
#define GMSH_H

#include "mesh/mesh.h"

Text gmsh_version(void);
void read_with_gmsh(MeshRequest *request, double size_factor, Mesh *mesh);

#endif
