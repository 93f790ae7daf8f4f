/* A session of Gmsh, from the file to the whole mesh. Errors are read from its log, not from each call. */
#include <gmshc.h> /* first, for its version */

#include "import/import.h"
#include "mesh/topology.h"
#include <dlfcn.h>
#include <signal.h>

enum { MOST_UNTANGLINGS = 4, MOST_LOCAL_UNTANGLINGS = 6 };
static const double UNTANGLING_FACTOR = 0.75;

/* For the two handlers below, which take no argument. The second is empty outside a session. */
static Text crash_message, exit_message;

/* A damaged file can crash Gmsh's reader. The launcher ends the other ranks. */
static void on_crash(int signal_number)
{
    (void)signal_number;
    remove_private_files();
    _Exit(write(STDERR_FILENO, crash_message.s, strlen(crash_message.s)) < 0 ? EXIT_SYSTEM : EXIT_INPUT);
}

/* A script's Exit ends the whole program from inside Gmsh. */
static void on_exit_of_script(void)
{
    remove_private_files();
    if (*exit_message.s) fail(EXIT_INPUT, exit_message.s);
}

static void watch_for_crashes(void (*handler)(int))
{
    static const int signals[] = {SIGSEGV, SIGBUS, SIGABRT, SIGFPE};
    for (int i = 0; i < COUNT(signals); i++) signal(signals[i], handler);
}

void *gmsh_symbol(const char *name)
{
    void *library = NULL;
#ifdef DDH_GMSH_LIBRARY
    library = dlopen(DDH_GMSH_LIBRARY, RTLD_LAZY);
#endif
    if (!library)
        library =
            dlopen(phrase("libgmsh.so.%d.%d", GMSH_API_VERSION_MAJOR, GMSH_API_VERSION_MINOR), RTLD_LAZY);
    void *symbol = library ? dlsym(library, name) : NULL;
    if (symbol) return symbol;
    remove_private_files();
    fail(EXIT_SYSTEM,
         phrase("ddh: cannot load Gmsh %s: %s; install its library, or add its folder to LD_LIBRARY_PATH",
                GMSH_API_VERSION, dlerror()));
}

Text gmsh_version(void)
{
    return text("%s", GMSH_API_VERSION);
}

Entities gmsh_list(void (*function)(int **, size_t *, int, int *), int dimension)
{
    int *pairs = NULL;
    size_t count = 0;
    function(&pairs, &count, dimension, NULL);
    const Entities list = {keep(count, sizeof(int)), (int)count / 2};
    if (count) memcpy(list.items, pairs, count * sizeof(int));
    GMSH(Free, pairs);
    return list;
}

bool entity_is(const int entity[2], const char *type)
{
    char *name = NULL;
    GMSH(ModelGetType, entity[0], entity[1], &name, NULL);
    const bool found = name && strstr(name, type);
    GMSH(Free, name);
    return found;
}

double gmsh_option(const char *name)
{
    double value = 0;
    GMSH(OptionGetNumber, name, &value, NULL);
    return value;
}

const char *gmsh_log_line(const char *part)
{
    char **log = NULL, *found = NULL;
    size_t count = 0;
    GMSH(LoggerGet, &log, &count, NULL);
    for (size_t i = 0; i < count; i++) {
        if (!found && strstr(log[i], part)) found = keep_text(log[i]);
        GMSH(Free, log[i]);
    }
    GMSH(Free, log);
    return found;
}

/* The first error says most, but a script can turn the log off, and then only the last is known. */
static void refuse_on_error(const MeshRequest *request)
{
    char *last = NULL;
    GMSH(LoggerGetLastError, &last, NULL);
    const char *first = gmsh_log_line("Error: ");
    const Text error = text("%s", first && !strncmp(first, "Error: ", 7) ? first + 7 : last);
    GMSH(Free, last);
    if (!*error.s) return;
    remove_private_files();
    const char *line = strstr(error.s, "', line "), *cause = line ? strstr(line, ": ") : NULL;
    if (cause && strstr(error.s, file_name(request->file)))
        refuse((Location){request->file, (int)strtol(line + 8, NULL, 10)}, phrase("Gmsh says: %s", cause + 2),
               "mend the geometry");
    refuse(request->location, phrase("Gmsh cannot make a mesh of %s: %s", request->file, error.s),
           "open it in Gmsh to see why");
}

/* Before the file is opened, and again after a script has had its say. */
static void set_our_options(void)
{
    GMSH(OptionSetNumber, "General.Terminal", 0, NULL);
    GMSH(OptionSetNumber, "General.Verbosity", 5, NULL);
    GMSH(OptionSetNumber, "General.AbortOnError", 0, NULL);
    GMSH(OptionSetNumber, "General.NumThreads", 1, NULL);        /* so that a restart finds the same mesh */
    GMSH(OptionSetNumber, "Mesh.PartitionConvertMsh2", 0, NULL); /* we make our own partition */
}

static void start_gmsh(const MeshRequest *request)
{
    const Text where = text("%s:%d", request->location.file, request->location.line);
    crash_message =
        text("%s: Gmsh crashes on %s, which is damaged, mixes two orders in one part, or has more "
             "cells than fit in memory; make or save it again\n",
             where.s, request->file);
    exit_message =
        text("%s: %s ends Gmsh before ddh can read its mesh; remove its Exit, or give the .msh that "
             "it saves",
             where.s, request->file);
    watch_for_crashes(on_crash);
    atexit(on_exit_of_script);
    GMSH(Initialize, 1, (char *[]){"ddh", NULL}, 0, SINCE_4_9(0) NULL);
    set_our_options();
    GMSH(LoggerStart, NULL);
}

static void stop_gmsh(void)
{
    GMSH(LoggerStop, NULL);
    GMSH(Clear, NULL);
    GMSH(Finalize, NULL);
    watch_for_crashes(SIG_DFL);
    exit_message = (Text){""};
}

/* Gmsh never forgets a -setnumber, so the parameters are set by a script of ours. A plain assignment in the
 * user's would overrule them without a word, so they are read back after it. */
static void run_with_parameters(const MeshRequest *request, const char *path)
{
    const char **names = keep(request->parameter_count, sizeof *names);
    for (int i = 0; i < request->parameter_count; i++)
        names[i] = geo_spelling(request, &request->parameters[i]);
    const Text before = private_path("before.geo"), after = private_path("after.geo"),
               options = text("%s.opt", path);
    FILE *sets = begin_file(before.s), *reads = begin_file(after.s);
    for (int i = 0; i < request->parameter_count; i++) {
        fprintf(sets, "%s = %.17g;\n", names[i], request->parameters[i].value);
        fprintf(reads, "SetNumber(\"ddh/%d\", %s);\n", i, names[i]);
    }
    finish_file(sets, before.s);
    finish_file(reads, after.s);
    GMSH(Open, before.s, NULL);
    GMSH(Merge, path, NULL);
    if (file_exists(options.s)) GMSH(Merge, options.s, NULL); /* as Gmsh does for a file that it opens */
    refuse_on_error(request);
    GMSH(Merge, after.s, NULL);
    remove_private_files();
    for (int i = 0; i < request->parameter_count; i++) {
        double *value = NULL;
        size_t count = 0;
        GMSH(OnelabGetNumber, phrase("ddh/%d", i), &value, &count, NULL);
        if (count && *value != request->parameters[i].value)
            refuse(request->parameters[i].location,
                   phrase("%s sets %s to %g itself", request->file, names[i], *value),
                   phrase("declare it there as DefineConstant[ %s = %g ];", names[i], *value));
        GMSH(Free, value);
    }
}

static void open_in_gmsh(const MeshRequest *request, const GmshInput *input)
{
    start_gmsh(request);
    GMSH(OptionSetNumber, "Mesh.SwitchElementTags", input->entities_are_groups, NULL);
    if (request->parameter_count)
        run_with_parameters(request, input->path.s);
    else
        GMSH(Open, input->path.s, NULL);
    if (input->kind == CAD_FILE && request->dimension == 3 && !GMSH_LIST(ModelGetEntities, 3).count) {
        GMSH(Clear, NULL); /* most IGES files hold only the faces of a solid */
        GMSH(OptionSetNumber, "Geometry.OCCSewFaces", 1, NULL);
        GMSH(OptionSetNumber, "Geometry.OCCMakeSolids", 1, NULL);
        GMSH(Open, input->path.s, NULL);
    }
    set_our_options();
    refuse_on_error(request);
    remove_private_files();
}

/* Gmsh puts the new nodes on the geometry. */
static void refine_and_set_order(const MeshRequest *request, int splits)
{
    const int order = request->order || !splits ? request->order : gmsh_order(request->dimension);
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
static Mesh read_cells(MeshRequest *request, double size_factor)
{
    Mesh mesh = {.whole.size_factor = size_factor};
    MeshSummary *whole = &mesh.whole;
    const GmshInput input = prepare_input(request);
    open_in_gmsh(request, &input);
    const double scale = (request->scale > 0 ? request->scale : 1) * gmsh_option("Mesh.ScalingFactor");
    const Entities parts =
        GMSH_LIST(ModelGetEntities, request->dimension); /* a script may have merged a mesh */
    whole->has_geometry = input.kind != MESH_FILE && !(parts.count && entity_is(parts.items[0], "Discrete"));
    if (input.kind != MESH_FILE) generate_cells(request, input.kind, scale, whole);
    refuse_on_error(request);
    if (!whole->excess_cells) {
        const double cells = count_gmsh_cells(request);
        if (!whole->has_geometry || !passes_max_cells(request, cells, whole)) {
            refine_and_set_order(request, whole->has_geometry ? request->refine : 0);
            extract_mesh(request, &input, scale, &mesh);
        }
    }
    stop_gmsh();
    return mesh;
}

/* A mesh with no geometry is counted only now, since MSH 2 repeats cells. */
static Diagnostic *refine_without_geometry(const MeshRequest *request, Mesh *mesh)
{
    if (passes_max_cells(request, mesh->cell_count, &mesh->whole)) {
        free_mesh(mesh);
        return NULL;
    }
    if (!request->remeshing && (request->refine || request->accuracy > 0 || type_of(mesh->cells)->order == 2))
        check_facets(request, mesh);
    for (int i = 0; i < request->refine; i++) split_cells(mesh);
    return request->refine ? connect_cells(request, mesh) : NULL;
}

/* Adds a local size for each tangled cell, to a kept copy of the request's. */
static void shrink_tangled_cells(MeshRequest *request, const Mesh *mesh)
{
    int count = request->local_size_count;
    for (int c = 0; c < mesh->cell_count; c++) count += mesh->cells[c].is_tangled;
    LocalSize *sizes = keep(count, sizeof *sizes);
    for (int i = 0; i < request->local_size_count; i++) sizes[i] = request->local_sizes[i];
    request->local_sizes = sizes;
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
        if (!cell->is_tangled) continue;
        const int corners = type_of(cell)->shape->corners;
        LocalSize *s = &sizes[request->local_size_count++];
        for (int a = 0; a < corners; a++) {
            const double *x = mesh->nodes[cell->nodes[a]].x;
            for (int i = 0; i < 3; i++) s->x[i] += x[i] / corners;
            s->h += distance3(x, mesh->nodes[cell->nodes[(a + 1) % corners]].x) / corners *
                    pow(2, request->refine);
        }
        s->size = s->h / 2;
    }
}

/* Curved cells tangle where a wall is thin beside them, so a mesh of our own making is made finer. An
 * adaptive run does so only there, since its passes would compound a factor. */
static Mesh connected_mesh(MeshRequest *request)
{
    const LocalSize *own_sizes = request->local_sizes;
    const int own_count = request->local_size_count;
    for (int local = 0, global = 0;;) {
        Mesh mesh = read_cells(request, pow(UNTANGLING_FACTOR, global));
        const Diagnostic *tangle = mesh.whole.excess_cells ? NULL : connect_cells(request, &mesh);
        if (!tangle && mesh.cells && !mesh.whole.has_geometry)
            tangle = refine_without_geometry(request, &mesh);
        if (!tangle && global)
            say("Curved cells were tangled, so the mesh was made again with %.2g times the size",
                mesh.whole.size_factor);
        if (!tangle) {
            request->local_sizes = own_sizes;
            request->local_size_count = own_count;
            return mesh;
        }
        if (request->accuracy > 0 && mesh.whole.takes_local_sizes && local++ < MOST_LOCAL_UNTANGLINGS)
            shrink_tangled_cells(request, &mesh);
        else if (!mesh.whole.has_geometry || global++ == MOST_UNTANGLINGS)
            refuse(request->location, tangle->cause.s, tangle->remedy.s);
        free_mesh(&mesh);
    }
}

Mesh make_mesh(MPI_Comm comm, MeshRequest *request)
{
    Mesh mesh = is_root(comm) ? connected_mesh(request) : (Mesh){0};
    if (mesh.cells) {
        BoundaryFaces faces = find_boundary_faces(&mesh);
        complete_groups(request, &faces, &mesh);
        summarise_mesh(&mesh);
        if (!request->remeshing) check_joints(request, &mesh, &faces);
        find_nodal_data(request, &faces, &mesh);
        free_boundary_faces(&faces);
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
