#include "import/make_mesh.h"
#include "base/console.h"
#include "base/failure.h"
#include "base/ranks.h"
#include "import/gmsh.h"
#include "import/mesh_file.h"
#include "mesh/census.h"
#include "mesh/connect.h"
#include "mesh/groups.h"
#include "mesh/joints.h"
#include "mesh/node_facts.h"

enum { MOST_REFINEMENTS = 4 };

/* Curved cells tangle where a wall is thin beside them, so a mesh of our own making is made finer. */
static Mesh read_untangled(MeshRequest *request)
{
    const bool can_refine = kind_of_file(request) != MESH_FILE;
    for (int refinements = 0;; refinements++) {
        Mesh mesh = {0};
        const double factor = pow(0.75, refinements);
        read_with_gmsh(request, factor, &mesh);
        const Cell *tangled = can_refine && refinements < MOST_REFINEMENTS ? orient_cells(&mesh) : NULL;
        if (!tangled && refinements)
            say("Curved cells were tangled, so the mesh was made again with %.2g times the size", factor);
        if (!tangled || type_of(tangled)->order == 1) return mesh;
        free_mesh(&mesh);
    }
}

static void complete_mesh(MeshRequest *request, Mesh *mesh)
{
    connect_cells(request, mesh);
    Census census = take_census(mesh);
    complete_groups(request, &census, mesh);
    summarise_mesh(mesh);
    check_joints(request, mesh, &census);
    find_node_facts(request, &census, mesh);
    free_census(&census);
}

Mesh make_mesh(MeshRequest *request)
{
    Mesh mesh = {0};
    if (world_rank == 0) {
        mesh = read_untangled(request);
        complete_mesh(request, &mesh);
    }
    agree();
    broadcast(&mesh.whole, sizeof mesh.whole);
    for (Group *group = request->groups; group < request->groups + request->group_count; group++) {
        broadcast(group->name, sizeof group->name);
        broadcast(&group->hash, sizeof group->hash);
    }
    return mesh;
}
