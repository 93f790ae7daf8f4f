/* Reads a .geo script as text, for what Gmsh would pass over without a word. */
#ifndef SCRIPT_H
#define SCRIPT_H

#include "mesh/request.h"

/* The script's own spelling of a parameter. Gmsh would ignore a name that the file never uses. */
const char *geo_spelling(const MeshRequest *request, const GeoParameter *parameter);
/* Gmsh drops statements from a last line that has no end. Returns the path of a copy that has one, as have
 * the scripts that it includes; or `path` itself if none needs it. */
Text ended_script(const char *path, int depth);

#endif
