#include "import/make_mesh.h"
#include "base/failure.h"
#include "base/ranks.h"
#include "import/gmsh.h"
#include "mesh/connect.h"
#include "mesh/groups.h"

Mesh make_mesh(MeshRequest *request)
{
    Mesh mesh = {0};
    if (world_rank == 0) {
        read_with_gmsh(request, &mesh);
        connect_cells(request, &mesh);
        complete_groups(request, &mesh);
        summarise_mesh(&mesh);
    }
    agree();
    broadcast(&mesh.whole, sizeof mesh.whole);
    for (Group *group = request->groups; group < request->groups + request->group_count; group++) {
        broadcast(group->name, sizeof group->name);
        broadcast(&group->hash, sizeof group->hash);
    }
    return mesh;
}
