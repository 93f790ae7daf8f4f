/* Looks at a mesh file before Gmsh does. Gmsh runs as a script any file that lacks a mesh header, and any
 * NAME.opt beside the file, so data files are checked here and read from a private folder. */
#ifndef MESH_FILE_H
#define MESH_FILE_H

#include "mesh/request.h"

typedef enum { SCRIPT_FILE, CAD_FILE, MESH_FILE } FileKind;

FileKind kind_of_file(const MeshRequest *request); /* refuses an unknown one */
/* The name under which Gmsh may open the file. `by_entity`: its groups are what Gmsh calls entities. */
Text checked_copy(const MeshRequest *request, bool *by_entity);

#endif
