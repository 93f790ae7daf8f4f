/* Looks at a mesh file before Gmsh does. Gmsh runs as a script any file that lacks a mesh header, and any
 * NAME.opt beside the file, so data files are checked here and read from a private folder. */
#ifndef MESH_FILE_H
#define MESH_FILE_H

#include "mesh/request.h"

Text checked_copy(const MeshRequest *request, int *msh_version);
void remove_copy(void);
const char *geo_spelling(const MeshRequest *request, const GeoParameter *parameter);

#endif
