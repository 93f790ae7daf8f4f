/* The normals of the groups that are held along them, and the nodes' shares of forces on curves and points.
 */
#ifndef NODE_FACTS_H
#define NODE_FACTS_H

#include "mesh/census.h"

void find_node_facts(const MeshRequest *request, const Census *census, Mesh *mesh);

#endif
