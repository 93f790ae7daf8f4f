#include "base/diagnostic.h"
#include "base/parallel.h"
#include "import/import.h"
#include "mesh/topology.h"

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
    BoundaryFaces faces = find_boundary_faces(mesh);
    complete_groups(request, &faces, mesh);
    summarise_mesh(mesh);
    check_joints(request, mesh, &faces);
    find_nodal_data(request, &faces, mesh);
    free_boundary_faces(&faces);
}

Mesh make_mesh(MPI_Comm comm, MeshRequest *request)
{
    Mesh mesh = {0};
    if (is_root(comm)) {
        mesh = read_untangled(request);
        complete_mesh(request, &mesh);
    }
    agree(comm);
    mesh.comm = comm;
    broadcast(comm, &mesh.whole, sizeof mesh.whole);
    for (Group *group = request->groups; group < request->groups + request->group_count; group++) {
        broadcast(comm, group->name, sizeof group->name);
        broadcast(comm, &group->hash, sizeof group->hash);
    }
    return mesh;
}
