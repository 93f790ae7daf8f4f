#include "import/gmsh.h"
#include "base/failure.h"
#include "base/files.h"
#include "base/memory.h"
#include "import/mesh_file.h"
#include "import/physicals.h"
#include <gmshc.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int status;
static Text crash_message;
/* Gmsh files groups by entity, while MSH 2 names them cell by cell, and converters put all cells in one
 * entity. So such a file is read with the two numbers swapped, and an entity then is a group. */
static bool entities_are_groups;

Text gmsh_version(void)
{
    return text("%s", GMSH_API_VERSION);
}

/* A damaged file can crash Gmsh's reader. The launcher ends the other ranks. */
static void on_crash(int signal_number)
{
    (void)signal_number;
    remove_copy();
    _Exit(write(STDERR_FILENO, crash_message.s, strlen(crash_message.s)) < 0 ? EXIT_SYSTEM : EXIT_INPUT);
}

static void watch_for_crashes(void (*handler)(int))
{
    static const int signals[] = {SIGSEGV, SIGBUS, SIGABRT, SIGFPE};
    for (int i = 0; i < COUNT(signals); i++) signal(signals[i], handler);
}

/* Gmsh reports most errors only in its log. */
static void refuse_on_error(const MeshRequest *request)
{
    const bool failed = status;
    char **log = NULL;
    size_t count = 0;
    gmshLoggerGet(&log, &count, &status);
    const char *error = failed ? "unknown error" : NULL;
    for (size_t i = count; i-- > 0;) {
        if (!strncmp(log[i], "Error: ", 7)) error = keep_text(log[i] + 7);
        gmshFree(log[i]);
    }
    gmshFree(log);
    if (!error) return;
    remove_copy();
    const char *line = strstr(error, "', line "), *cause = line ? strstr(line, ": ") : NULL;
    if (cause && strstr(error, file_name(request->file)))
        refuse((Place){request->file, (int)strtol(line + 8, NULL, 10)}, phrase("Gmsh says: %s", cause + 2),
               "mend the geometry");
    refuse(request->place, phrase("Gmsh cannot make a mesh of %s: %s", request->file, error),
           "open it in Gmsh to see why");
}

static void start_gmsh(const MeshRequest *request, const char **names)
{
    char **arguments = keep(3 * (size_t)request->parameter_count + 4, sizeof *arguments);
    int count = 0;
    arguments[count++] = "ddh";
    for (int i = 0; i < request->parameter_count; i++) {
        arguments[count++] = "-setnumber";
        arguments[count++] = keep_text(names[i]);
        arguments[count++] = keep_text(phrase("%.17g", request->parameters[i].value));
    }
#if GMSH_API_VERSION_MAJOR == 4 && GMSH_API_VERSION_MINOR < 9
    gmshInitialize(count, arguments, 0, &status);
#else
    gmshInitialize(count, arguments, 0, 0, &status);
#endif
    gmshOptionSetNumber("General.Terminal", 0, &status);
    gmshOptionSetNumber("General.AbortOnError", 0, &status);
    gmshOptionSetNumber("General.NumThreads", 1, &status); /* so that a restart finds the same mesh */
    gmshLoggerStart(&status);
}

/* A plain assignment in the .geo would overrule the case without a word, so read the values back. */
static void check_parameters(const MeshRequest *request, const char **names)
{
    if (!request->parameter_count) return;
    Text path = text("%s/ddh-XXXXXX.geo", getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");
    const int descriptor = mkstemps(path.s, 4);
    if (descriptor < 0) return;
    for (int i = 0; i < request->parameter_count; i++)
        dprintf(descriptor, "SetNumber(\"ddh/%d\", %s);\n", i, names[i]);
    close(descriptor);
    gmshMerge(path.s, &status);
    unlink(path.s);
    for (int i = 0; i < request->parameter_count; i++) {
        double *value = NULL;
        size_t count = 0;
        gmshOnelabGetNumber(phrase("ddh/%d", i), &value, &count, &status);
        if (!status && count && *value != request->parameters[i].value)
            refuse(request->parameters[i].place,
                   phrase("%s sets %s to %g itself", request->file, names[i], *value),
                   phrase("declare it there as DefineConstant[ %s = %g ];", names[i], *value));
        gmshFree(value);
    }
}

/* The highest order of the cells of a dimension; 0 if there are none. */
static int order_of(int dimension)
{
    int *types = NULL, highest = 0;
    size_t count = 0;
    gmshModelMeshGetElementTypes(&types, &count, dimension, -1, &status);
    for (size_t i = 0; i < count; i++) {
        int order = 3;
        for (int t = 0; t < CELL_TYPE_COUNT; t++)
            order = cell_types[t].gmsh == types[i] ? cell_types[t].order : order;
        highest = !highest || highest == order ? order : 3; /* 3 stands for anything that needs setting */
    }
    gmshFree(types);
    return highest;
}

static void open_and_mesh(const MeshRequest *request)
{
    int msh_version = 0;
    const Text path = checked_copy(request, &msh_version);
    const char **names = keep(request->parameter_count, sizeof *names);
    for (int i = 0; i < request->parameter_count; i++)
        names[i] = geo_spelling(request, &request->parameters[i]);
    const bool geo = has_extension(path.s, ".geo"), msh = has_extension(path.s, ".msh");
    start_gmsh(request, names);
    entities_are_groups = msh_version == 2;
    gmshOptionSetNumber("Mesh.SwitchElementTags", entities_are_groups, &status);
    gmshOpen(path.s, &status);
    refuse_on_error(request);
    remove_copy();
    check_parameters(request, names);
    if (!msh && request->size > 0) gmshOptionSetNumber("Mesh.MeshSizeMax", request->size, &status);
    if (!msh && request->order) gmshOptionSetNumber("Mesh.ElementOrder", request->order, &status);
    if (!msh && !geo && request->order == 2) gmshOptionSetNumber("Mesh.HighOrderOptimize", 1, &status);
    if (!msh && (!order_of(request->dimension) || request->size > 0)) gmshModelMeshGenerate(3, &status);
    /* By way of order 1: Gmsh would keep the quadratic cells' own nodes, and leave cracks beside them. */
    for (int order = 1; order <= request->order && order_of(request->dimension) != request->order; order++)
        gmshModelMeshSetOrder(order, &status);
    refuse_on_error(request);
    if (request->dimension == 2 && order_of(3))
        refuse(request->place, phrase("%s is a 3D mesh", request->file), "use analysis: 3d");
    if (!order_of(request->dimension))
        refuse(request->place, phrase("%s has no %dD cells", request->file, request->dimension),
               order_of(2) ? "use a 2D analysis, or put the volumes in a physical group"
                           : "check its geometry and physical groups");
}

/* ---- Groups ---- */

static Physical *read_physicals(MeshRequest *request, Mesh *mesh, size_t *count)
{
    int *pairs = NULL;
    (entities_are_groups ? gmshModelGetEntities : gmshModelGetPhysicalGroups)(&pairs, count, -1, &status);
    *count /= 2;
    Physical *physicals = keep(*count, sizeof *physicals);
    for (size_t i = 0; i < *count; i++) {
        char *name = NULL;
        gmshModelGetPhysicalName(pairs[2 * i], pairs[2 * i + 1], &name, &status);
        physicals[i] =
            (Physical){.dimension = pairs[2 * i], .tag = pairs[2 * i + 1], .name = keep_text(name)};
        if (physicals[i].tag) append(&mesh->group_list, ", ", *name ? name : phrase("%d", pairs[2 * i + 1]));
        gmshFree(name);
    }
    gmshFree(pairs);
    for (int i = 0; i < request->group_count; i++)
        if (!region_named(request, request->groups[i].name)) match_group(request, i, physicals, *count, mesh);
    return physicals;
}

static GroupSet groups_of_entity(int dimension, int tag, const Physical *physicals, size_t count)
{
    int *tags = NULL;
    size_t tag_count = 0;
    GroupSet groups = 0;
    gmshModelGetPhysicalGroupsForEntity(dimension, tag, &tags, &tag_count, &status);
    for (size_t i = 0; i < (entities_are_groups ? 1 : tag_count); i++)
        for (const Physical *p = physicals; p < physicals + count; p++)
            if (p->dimension == dimension && p->tag == (entities_are_groups ? tag : abs(tags[i])))
                groups |= p->groups;
    gmshFree(tags);
    return groups;
}

/* ---- Nodes and cells ---- */

static int compare_tags(const void *a, const void *b)
{
    return (*(const size_t *)a > *(const size_t *)b) - (*(const size_t *)a < *(const size_t *)b);
}

static int node_index(const MeshRequest *request, const Mesh *mesh, const size_t *sorted, size_t tag)
{
    if (tag - 1 < (size_t)mesh->node_count && sorted[tag - 1] == tag) return (int)tag - 1;
    const size_t *found = bsearch(&tag, sorted, mesh->node_count, sizeof tag, compare_tags);
    if (!tag)
        refuse(request->place,
               phrase("%s mixes cells of one shape and two orders in one part", request->file),
               "mesh it again in one order");
    if (!found)
        refuse(request->place, phrase("a cell of %s uses node %zu, which is not there", request->file, tag),
               "save the mesh again");
    return (int)(found - sorted);
}

/* Returns the nodes' tags, in order. */
static size_t *read_nodes(const MeshRequest *request, Mesh *mesh)
{
    size_t *tags = NULL, count = 0, coordinate_count = 0, unused_count = 0;
    double *coordinates = NULL, *unused = NULL;
    gmshModelMeshGetNodes(&tags, &count, &coordinates, &coordinate_count, &unused, &unused_count, -1, -1, 0,
                          0, &status);
    size_t *sorted = memcpy(allocate(count, sizeof *sorted), tags, count * sizeof *tags);
    qsort(sorted, count, sizeof *sorted, compare_tags);
    mesh->node_count = (int)count;
    mesh->nodes = allocate(count, sizeof *mesh->nodes);
    for (size_t i = 0; i < count; i++)
        memcpy(mesh->nodes[node_index(request, mesh, sorted, tags[i])].x, &coordinates[3 * i],
               3 * sizeof(double));
    gmshFree(tags);
    gmshFree(coordinates);
    gmshFree(unused);
    return sorted;
}

typedef struct {
    int type, nodes, corners; /* type is -1 for what is no cell of ours */
    int slot[MAX_NODES];      /* our place for each of Gmsh's nodes */
    Text name;
} NodeOrder;

/* Gmsh's and VTK's orders of nodes are matched by position. Gmsh's intervals start at -1. */
static NodeOrder node_order_of(int gmsh_type)
{
    NodeOrder ordering = {.type = -1};
    char *name = NULL;
    double *positions = NULL;
    size_t count = 0;
    int dimension = 0, order = 0;
    gmshModelMeshGetElementProperties(gmsh_type, &name, &dimension, &order, &ordering.nodes, &positions,
                                      &count, &ordering.corners, &status);
    ordering.name = text("%s", name ? name : "unknown");
    for (int t = 0; t < CELL_TYPE_COUNT; t++)
        ordering.type = cell_types[t].gmsh == gmsh_type ? t : ordering.type;
    for (int node = 0; ordering.type >= 0 && node < ordering.nodes; node++) {
        double xi[3] = {0};
        for (int i = 0; i < dimension; i++) {
            const double position = positions[node * dimension + i];
            xi[i] = i < cell_types[ordering.type].shape->simplex ? position : (position + 1) / 2;
        }
        ordering.slot[node] = node_at(&cell_types[ordering.type], xi);
    }
    gmshFree(name);
    gmshFree(positions);
    return ordering;
}

static void read_block(const MeshRequest *request, Mesh *mesh, const size_t *sorted, const int entity[2],
                       int gmsh_type, GroupSet groups)
{
    size_t *tags = NULL, *nodes = NULL, count = 0, node_count = 0;
    gmshModelMeshGetElementsByType(gmsh_type, &tags, &count, &nodes, &node_count, entity[1], 0, 1, &status);
    const NodeOrder ordering = node_order_of(gmsh_type);
    if (entity[0] == request->dimension && ordering.type < 0 && count)
        refuse(request->place,
               phrase("cell %zu of %s is a \"%s\", which is not supported", tags[0], request->file,
                      ordering.name.s),
               "use triangles, quadrilaterals, tetrahedra, hexahedra or prisms of order 1 or 2");
    for (size_t e = 0; e < count; e++) {
        Cell cell = {.tag = tags[e], .type = ordering.type, .groups = groups};
        Facet facet = {.count = ordering.corners, .groups = groups};
        for (int n = 0; n < ordering.nodes; n++) {
            const int node = node_index(request, mesh, sorted, nodes[e * ordering.nodes + n]);
            mesh->nodes[node].groups |= groups;
            if (ordering.type >= 0) cell.nodes[ordering.slot[n]] = node;
            if (n < 4) facet.corners[n] = node;
        }
        if (entity[0] == request->dimension) {
            mesh->cells = grow(mesh->cells, mesh->cell_count, sizeof cell);
            mesh->cells[mesh->cell_count++] = cell;
        } else if (entity[0] == request->dimension - 1 && groups) {
            mesh->facets = grow(mesh->facets, mesh->facet_count, sizeof facet);
            mesh->facets[mesh->facet_count++] = facet;
        }
    }
    gmshFree(tags);
    gmshFree(nodes);
}

void read_with_gmsh(MeshRequest *request, Mesh *mesh)
{
    crash_message = text("%s:%d: Gmsh crashes on %s, which is damaged or mixes two orders in one part; make "
                         "or save it again\n",
                         request->place.file, request->place.line, request->file);
    watch_for_crashes(on_crash);
    open_and_mesh(request);
    size_t physical_count = 0, entity_count = 0;
    const Physical *physicals = read_physicals(request, mesh, &physical_count);
    size_t *sorted = read_nodes(request, mesh);
    int *entities = NULL;
    gmshModelGetEntities(&entities, &entity_count, -1, &status);
    for (const int *entity = entities; entity < entities + entity_count; entity += 2) {
        const GroupSet groups = groups_of_entity(entity[0], entity[1], physicals, physical_count);
        if (!groups && entity[0] < request->dimension) continue;
        int *types = NULL;
        size_t type_count = 0;
        gmshModelMeshGetElementTypes(&types, &type_count, entity[0], entity[1], &status);
        if (!type_count && entity[0] == request->dimension && !has_extension(request->file, ".msh"))
            refuse(request->place, phrase("Gmsh left part %d of %s without cells", entity[1], request->file),
                   "open it in Gmsh to see why");
        for (size_t t = 0; t < type_count; t++) read_block(request, mesh, sorted, entity, types[t], groups);
        gmshFree(types);
    }
    if (mesh->cells)
        qsort(mesh->cells, mesh->cell_count, sizeof *mesh->cells, compare_tags); /* the tag comes first */
    gmshFree(entities);
    free(sorted);
    gmshLoggerStop(&status);
    gmshClear(&status);
    gmshFinalize(&status);
    watch_for_crashes(SIG_DFL);
}
