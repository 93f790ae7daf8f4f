/* A session of Gmsh, from the file to the whole mesh. Gmsh reports errors in its log, so its calls take no
 * status.
 */
#include <gmshc.h> /* first, for its version */

#include "base/files.h"
#include "base/memory.h"
#include "import/import.h"
#include "mesh/topology.h"
#include <dlfcn.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MOST_UNTANGLINGS = 4 };
static const double UNTANGLING_FACTOR = 0.75;

/* For the two handlers below, which take no argument. It is empty outside a session. */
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

static void start_gmsh(const MeshRequest *request, const char **names)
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
    char **arguments = keep(3 * (size_t)request->parameter_count + 4, sizeof *arguments);
    int count = 0;
    arguments[count++] = "ddh";
    for (int i = 0; i < request->parameter_count; i++) {
        arguments[count++] = "-setnumber";
        arguments[count++] = keep_text(names[i]);
        arguments[count++] = keep_text(phrase("%.17g", request->parameters[i].value));
    }
    GMSH(Initialize, count, arguments, 0, SINCE_4_9(0) NULL);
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

/* A plain assignment in the .geo would overrule the case without a word, so read the values back. */
static void check_parameters(const MeshRequest *request, const char **names)
{
    if (!request->parameter_count) return;
    const Text path = private_path("parameters.geo");
    FILE *script = begin_file(path.s);
    for (int i = 0; i < request->parameter_count; i++)
        fprintf(script, "SetNumber(\"ddh/%d\", %s);\n", i, names[i]);
    finish_file(script, path.s);
    GMSH(Merge, path.s, NULL);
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

/* Most IGES files hold only the faces of a solid. */
static void sew_if_hollow(const char *path)
{
    int *solids = NULL;
    size_t count = 0;
    GMSH(ModelGetEntities, &solids, &count, 3, NULL);
    GMSH(Free, solids);
    if (count) return;
    GMSH(Clear, NULL);
    GMSH(OptionSetNumber, "Geometry.OCCSewFaces", 1, NULL);
    GMSH(OptionSetNumber, "Geometry.OCCMakeSolids", 1, NULL);
    GMSH(Open, path, NULL);
}

static void open_in_gmsh(const MeshRequest *request, const GmshInput *input)
{
    const char **names = keep(request->parameter_count, sizeof *names);
    for (int i = 0; i < request->parameter_count; i++)
        names[i] = geo_spelling(request, &request->parameters[i]);
    start_gmsh(request, names);
    GMSH(OptionSetNumber, "Mesh.SwitchElementTags", input->entities_are_groups, NULL);
    GMSH(Open, input->path.s, NULL);
    if (input->kind == CAD_FILE && request->dimension == 3) sew_if_hollow(input->path.s);
    set_our_options();
    refuse_on_error(request);
    check_parameters(request, names);
    remove_private_files();
}

/* A script may hold no more than a mesh that it has merged. */
static bool has_geometry(int dimension)
{
    int *entities = NULL;
    size_t count = 0;
    char *type = NULL;
    GMSH(ModelGetEntities, &entities, &count, dimension, NULL);
    if (count) GMSH(ModelGetType, dimension, entities[1], &type, NULL);
    const bool found = !type || strncmp(type, "Discrete", 8) != 0;
    GMSH(Free, type);
    GMSH(Free, entities);
    return found;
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
    whole->has_geometry = input.kind != MESH_FILE && has_geometry(request->dimension);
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

/* Curved cells tangle where a wall is thin beside them, so a mesh of our own making is made finer. */
static Mesh connected_mesh(MeshRequest *request)
{
    for (int attempt = 0;; attempt++) {
        Mesh mesh = read_cells(request, pow(UNTANGLING_FACTOR, attempt));
        const Diagnostic *tangle = mesh.whole.excess_cells ? NULL : connect_cells(request, &mesh);
        if (!tangle && mesh.cells && !mesh.whole.has_geometry)
            tangle = refine_without_geometry(request, &mesh);
        if (!tangle && attempt)
            say("Curved cells were tangled, so the mesh was made again with %.2g times the size",
                mesh.whole.size_factor);
        if (!tangle) return mesh;
        if (!mesh.whole.has_geometry || attempt == MOST_UNTANGLINGS)
            refuse(request->location, tangle->cause.s, tangle->remedy.s);
        free_mesh(&mesh);
    }
}

static void complete_mesh(MeshRequest *request, Mesh *mesh)
{
    BoundaryFaces faces = find_boundary_faces(mesh);
    complete_groups(request, &faces, mesh);
    summarise_mesh(mesh);
    if (!request->remeshing) check_joints(request, mesh, &faces);
    find_nodal_data(request, &faces, mesh);
    free_boundary_faces(&faces);
}

Mesh make_mesh(MPI_Comm comm, MeshRequest *request)
{
    Mesh mesh = {0};
    if (is_root(comm)) {
        mesh = connected_mesh(request);
        if (!mesh.whole.excess_cells) complete_mesh(request, &mesh);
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
