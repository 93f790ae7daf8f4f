/* Makes the whole mesh on rank 0, and tells every rank its summary. */
#ifndef IMPORT_H
#define IMPORT_H

#include "base/text.h"
#include "mesh/mesh.h"
#include "mesh/request.h"

/* On all ranks; the mesh is empty except on rank 0. Fills in the groups' spellings and hashes. */
Mesh make_mesh(MPI_Comm comm, MeshRequest *request);

/* A temporary folder for the files that Gmsh is given. */
Text private_path(const char *name); /* a new one at each call */
void remove_private_files(void);     /* safe in a signal handler */

/* Every call to Gmsh, whose signatures change between releases. Runs on rank 0. */
Text gmsh_version(void);
void read_with_gmsh(MeshRequest *request, double size_factor, Mesh *mesh);

/* Looks at a mesh file before Gmsh does. Gmsh runs as a script any file that lacks a mesh header, and any
 * NAME.opt beside the file, so data files are checked here and read from a private folder. */
typedef enum { SCRIPT_FILE, CAD_FILE, MESH_FILE } FileKind;

FileKind kind_of_file(const MeshRequest *request); /* refuses an unknown one */
/* The name under which Gmsh may open the file. `by_entity`: its groups are what Gmsh calls entities. */
Text checked_copy(const MeshRequest *request, bool *by_entity);

/* One of the file's groups, and the case's groups that it makes up. */
typedef struct {
    int dimension, tag;
    char *name;
    GroupSet groups;
} Physical;

void match_group(MeshRequest *request, int index, Physical *physicals, size_t count, const Mesh *mesh);

/* The script's own spelling of a parameter. Gmsh would ignore a name that the file never uses. */
const char *geo_spelling(const MeshRequest *request, const GeoParameter *parameter);
/* Gmsh drops statements from a last line that has no end. Returns the path of a copy that has one, as have
 * the scripts that it includes; or `path` itself if none needs it. */
Text ended_script(const char *path, int depth);

#endif
