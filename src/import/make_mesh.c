/* From a file to the whole mesh: has Gmsh read or make the cells, connects them, and untangles them. */
#include "import/import.h"

enum { MOST_UNTANGLINGS = 4, MOST_LOCAL_UNTANGLINGS = 6 };
static const double UNTANGLING_FACTOR = 0.75;

/* Gmsh puts the new nodes on the geometry. */
static void refine_and_set_order(const MeshRequest *request, int splits)
{
    const bool keeps_order = splits && !request->order; /* which splitting would lose */
    const int order = keeps_order ? gmsh_order(request->dimension) : request->order;
    GMSH(OptionSetNumber, "Mesh.SubdivisionAlgorithm", 0, NULL);
    if (splits) GMSH(ModelMeshSetOrder, 1, NULL); /* Gmsh loses quadratic cells that it splits */
    for (int i = 0; i < splits; i++) GMSH(ModelMeshRefine, NULL);
    if (request->join == JOIN) {
        GMSH(OptionSetNumber, "Geometry.Tolerance", 1e-6, NULL);
        GMSH(ModelMeshRemoveDuplicateNodes, SINCE_4_10(NULL, 0) NULL);
    }
    /* By way of order 1: Gmsh would keep the quadratic cells' own nodes, and leave cracks beside them. */
    for (int next = 1; next <= order && gmsh_order(request->dimension) != order; next++)
        GMSH(ModelMeshSetOrder, next, NULL);
    refuse_on_error(request);
}

static double count_gmsh_cells(const MeshRequest *request)
{
    if (request->dimension == 2 && gmsh_order(3))
        refuse(request->location, phrase("%s is a 3D mesh", request->file), "use analysis: 3d");
    if (!gmsh_order(request->dimension))
        refuse(request->location, phrase("%s has no %dD cells", request->file, request->dimension),
               gmsh_order(2)
                   ? "use a 2D analysis, or put the volumes in a physical group; export CAD parts as solids"
                   : "check its geometry and physical groups");
    return request->dimension == 2 ? gmsh_option("Mesh.NbTriangles") + gmsh_option("Mesh.NbQuadrangles")
                                   : gmsh_option("Mesh.NbTetrahedra") + gmsh_option("Mesh.NbPrisms") +
                                         gmsh_option("Mesh.NbHexahedra");
}

/* The cells as Gmsh has them: none if they would pass max_cells. */
static Mesh read_cells(MeshRequest *request, const LocalSize *sizes, int count, double size_factor)
{
    Mesh mesh = {.whole.size_factor = size_factor};
    MeshSummary *whole = &mesh.whole;
    const GmshInput input = prepare_input(request);
    open_in_gmsh(request, &input);
    const double scale = (request->scale > 0 ? request->scale : 1) * gmsh_option("Mesh.ScalingFactor");
    /* A script may have merged a mesh. */
    const Entities parts = GMSH_LIST(ModelGetEntities, request->dimension);
    whole->has_geometry = input.kind != MESH_FILE && !(parts.count && entity_is(parts.items[0], "Discrete"));
    if (input.kind != MESH_FILE) generate_cells(request, input.kind, scale, sizes, count, whole);
    refuse_on_error(request);
    const double cells = whole->excess_cells ? 0 : count_gmsh_cells(request);
    if (!whole->excess_cells && !(whole->has_geometry && passes_max_cells(request, cells, whole))) {
        refine_and_set_order(request, whole->has_geometry ? request->refine : 0);
        extract_mesh(request, &input, scale, !request->remeshing && size_factor == 1 && !count, &mesh);
    }
    stop_gmsh();
    return mesh;
}

/* A mesh with no geometry is counted only once it is connected, since MSH 2 repeats cells. */
static Diagnostic connect_and_split(const MeshRequest *request, Mesh *mesh)
{
    const Diagnostic tangle = connect_cells(request, mesh);
    if (tangle.cause || mesh->whole.has_geometry) return tangle;
    if (passes_max_cells(request, mesh->cell_count, &mesh->whole)) {
        free_mesh(mesh);
        return tangle;
    }
    find_facets(mesh);
    if (!request->remeshing && (request->refine || request->accuracy > 0 || type_of(mesh->cells)->order == 2))
        warn_of_coarse_facets(request, mesh);
    for (int i = 0; i < request->refine; i++) split_cells(mesh);
    return request->refine ? connect_cells(request, mesh) : tangle;
}

/* Half the size that the cell had before it was refined: the mean distance from one corner to the next. */
static LocalSize halved(const MeshRequest *request, const Mesh *mesh, const Cell *cell)
{
    const int corners = type_of(cell)->shape->corners;
    double h = 0;
    for (int a = 0; a < corners; a++)
        h += norm3(node_of(mesh, cell, a)->x - node_of(mesh, cell, (a + 1) % corners)->x) / corners *
             pow(2, request->refine);
    return (LocalSize){mean_position(mesh, cell->nodes, corners), h, h / 2};
}

/* Curved cells tangle where a wall is thin beside them, so a mesh of our own making is made finer. An
 * adaptive run does so only there, since its passes would compound a factor. */
static Mesh connected_mesh(MeshRequest *request)
{
    SCOPED LocalSize *sizes = NULL;
    int count = 0;
    FOR_ALL (size, request->local_sizes, request->local_size_count) APPEND(sizes, count, *size);
    for (int local = 0, global = 0;;) {
        Mesh mesh = read_cells(request, sizes, count, pow(UNTANGLING_FACTOR, global));
        const Diagnostic tangle = mesh.cells ? connect_and_split(request, &mesh) : (Diagnostic){0};
        if (!tangle.cause && global)
            say("Curved cells were tangled, so the mesh was made again with %.2g times the size",
                mesh.whole.size_factor);
        if (!tangle.cause) return mesh;
        if (request->accuracy > 0 && mesh.whole.takes_local_sizes && local++ < MOST_LOCAL_UNTANGLINGS) {
            FOR_CELLS (cell, &mesh)
                if (cell->is_tangled) APPEND(sizes, count, halved(request, &mesh, cell));
        } else if (!mesh.whole.has_geometry || global++ == MOST_UNTANGLINGS) {
            refuse(request->location, tangle.cause, tangle.remedy);
        }
        free_mesh(&mesh);
    }
}

void complete_mesh(MPI_Comm comm, MeshRequest *request, Mesh *mesh)
{
    if (mesh->cells) {
        complete_groups(request, mesh);
        summarise_mesh(mesh);
        if (!request->remeshing) check_joints(request, mesh);
        find_nodal_data(request, mesh);
    }
    agree(comm);
    mesh->comm = comm;
    broadcast(comm, &mesh->whole, sizeof mesh->whole);
    FOR_ALL (group, request->groups, request->group_count) {
        broadcast(comm, group->name, sizeof group->name);
        broadcast(comm, &group->hash, sizeof group->hash);
    }
}

Mesh make_mesh(MPI_Comm comm, MeshRequest *request)
{
    Mesh mesh = is_root(comm) ? connected_mesh(request) : (Mesh){0};
    complete_mesh(comm, request, &mesh);
    return mesh;
}

const char *list_groups(const MeshRequest *request)
{
    Text names = {"\n"};
    if (is_root(MPI_COMM_WORLD)) {
        const GmshInput input = prepare_input(request);
        open_in_gmsh(request, &input);
        const Entities groups = groups_in_gmsh(&input);
        FOR_ALL (group, groups.items, groups.count)
            append(&names, "", phrase("%s\n", name_of_group(&input, *group)));
        stop_gmsh();
    }
    agree(MPI_COMM_WORLD);
    broadcast(MPI_COMM_WORLD, &names, sizeof names);
    return keep_text(names.s);
}
