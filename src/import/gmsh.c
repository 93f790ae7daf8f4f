#include "base/files.h"
#include "base/memory.h"
#include "base/parallel.h"
#include "import/import.h"
#include <gmshc.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Arguments that came with that release. */
#if GMSH_API_VERSION_MAJOR > 4 || GMSH_API_VERSION_MINOR >= 10
#define SINCE_4_10(...) __VA_ARGS__,
#else
#define SINCE_4_10(...)
#endif

static int status;
static const MeshRequest *reading;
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
    remove_private_files();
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
    remove_private_files();
    const char *line = strstr(error, "', line "), *cause = line ? strstr(line, ": ") : NULL;
    if (cause && strstr(error, file_name(request->file)))
        refuse((Location){request->file, (int)strtol(line + 8, NULL, 10)}, phrase("Gmsh says: %s", cause + 2),
               "mend the geometry");
    refuse(request->location, phrase("Gmsh cannot make a mesh of %s: %s", request->file, error),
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
    const Text path = private_path("parameters.geo");
    FILE *script = begin_file(path.s);
    for (int i = 0; i < request->parameter_count; i++)
        fprintf(script, "SetNumber(\"ddh/%d\", %s);\n", i, names[i]);
    finish_file(script, path.s);
    gmshMerge(path.s, &status);
    remove_private_files();
    for (int i = 0; i < request->parameter_count; i++) {
        double *value = NULL;
        size_t count = 0;
        gmshOnelabGetNumber(phrase("ddh/%d", i), &value, &count, &status);
        if (!status && count && *value != request->parameters[i].value)
            refuse(request->parameters[i].location,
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

static double option(const char *name)
{
    double value = 0;
    gmshOptionGetNumber(name, &value, &status);
    return value;
}

/* ---- Joining ---- */

typedef struct {
    int dimension, tag;
    char *name;
    int *entities;
    size_t count;
} SavedGroup;

static size_t index_of_entity(int **list, size_t *count, int dimension, int tag)
{
    size_t i = 0;
    while (i < *count && ((*list)[2 * i] != dimension || (*list)[2 * i + 1] != tag)) i++;
    if (i < *count) return i;
    *list = grow(*list, *count, 2 * sizeof(int));
    (*list)[2 * i] = dimension;
    (*list)[2 * i + 1] = tag;
    return (*count)++;
}

static void box_of(int dimension, int tag, double box[6])
{
    gmshModelGetBoundingBox(dimension, tag, &box[0], &box[1], &box[2], &box[3], &box[4], &box[5], &status);
}

/* Gmsh can renumber an entity that it leaves whole, and not say so. Returns 0 if none has that box. */
static int entity_with_box(int dimension, const double box[6])
{
    int *entities = NULL, found = 0;
    size_t count = 0;
    gmshModelGetEntities(&entities, &count, dimension, &status);
    for (size_t i = 0; i < count; i += 2) {
        double other[6];
        box_of(dimension, entities[i + 1], other);
        if (distance3(box, other) + distance3(box + 3, other + 3) <= 1e-6 * distance3(box, box + 3))
            found = entities[i + 1];
    }
    gmshFree(entities);
    return found;
}

static void restore_group(const SavedGroup *group, double (*boxes)[6], int **pieces,
                          const size_t *piece_counts)
{
    int *tags = NULL;
    size_t count = 0;
    for (const int *input = group->entities; input < group->entities + group->count; input++)
        for (size_t i = 0; i == 0 || i < piece_counts[*input]; i += 2) {
            tags = grow(tags, count, sizeof *tags);
            tags[count] = piece_counts[*input] ? pieces[*input][i + 1]
                                               : entity_with_box(group->dimension, boxes[*input]);
            if (!tags[count++])
                refuse(reading->location,
                       phrase("joining the parts loses some of the group %d \"%s\"", group->tag, group->name),
                       "join them in the script with BooleanFragments, before its groups");
        }
    gmshModelAddPhysicalGroup(group->dimension, tags, count, group->tag, SINCE_4_10("") & status);
    if (*group->name) gmshModelSetPhysicalName(group->dimension, group->tag, group->name, &status);
    free(tags);
    gmshFree(group->entities);
    gmshFree(group->name);
}

/* Cuts the solids by each other, so that they share their faces. The groups follow their pieces. */
static void join_solids(const int *solids, size_t solid_count)
{
    int *inputs = NULL, *pairs = NULL, *outputs = NULL, **pieces = NULL;
    size_t input_count = 0, count = 0, output_count = 0, *piece_counts = NULL, mapped = 0;
    for (size_t i = 0; i < solid_count; i++)
        index_of_entity(&inputs, &input_count, solids[2 * i], solids[2 * i + 1]);
    gmshModelGetPhysicalGroups(&pairs, &count, -1, &status);
    SavedGroup *groups = keep(count / 2, sizeof *groups);
    for (size_t i = 0; i < count / 2; i++) {
        SavedGroup *g = &groups[i];
        *g = (SavedGroup){.dimension = pairs[2 * i], .tag = pairs[2 * i + 1]};
        gmshModelGetPhysicalName(g->dimension, g->tag, &g->name, &status);
        gmshModelGetEntitiesForPhysicalGroup(g->dimension, g->tag, &g->entities, &g->count, &status);
        for (size_t e = 0; e < g->count; e++)
            g->entities[e] = (int)index_of_entity(&inputs, &input_count, g->dimension, abs(g->entities[e]));
    }
    double(*boxes)[6] = keep(input_count, sizeof *boxes);
    for (size_t i = 0; i < input_count; i++) box_of(inputs[2 * i], inputs[2 * i + 1], boxes[i]);
    gmshModelRemovePhysicalGroups(NULL, 0, &status);
    gmshModelOccFragment(inputs, 2, inputs + 2, 2 * input_count - 2, &outputs, &output_count, &pieces,
                         &piece_counts, &mapped, -1, 1, 1, &status);
    gmshModelOccSynchronize(&status);
    for (size_t i = 0; i < count / 2 && mapped == input_count; i++)
        restore_group(&groups[i], boxes, pieces, piece_counts);
    for (size_t i = 0; i < mapped; i++) gmshFree(pieces[i]);
    gmshFree(pieces);
    gmshFree(piece_counts);
    gmshFree(outputs);
    gmshFree(pairs);
    free(inputs);
}

static void join_geometry(int dimension)
{
    int *solids = NULL;
    size_t count = 0;
    gmshModelOccGetEntities(&solids, &count, dimension, &status);
    if (count > 2) {
        gmshModelMeshClear(NULL, 0, &status);
        join_solids(solids, count / 2);
    } else if (count == 0) {
        gmshModelGeoRemoveAllDuplicates(&status);
        gmshModelGeoSynchronize(&status);
    }
    gmshFree(solids);
}

/* ---- The size ---- */

/* The volume or the area. Only OpenCASCADE knows it; else a small share of the box round the model stands in.
 */
static double measure_model(int dimension)
{
    int *solids = NULL;
    size_t count = 0;
    double sum = 0, box[6];
    gmshModelOccGetEntities(&solids, &count, dimension, &status);
    for (size_t i = 0; i < count; i += 2) {
        double mass = 0;
        gmshModelOccGetMass(dimension, solids[i + 1], &mass, &status);
        sum += fabs(mass);
    }
    gmshFree(solids);
    if (count) return sum;
    box_of(-1, -1, box);
    return 0.05 * (box[3] - box[0]) * (box[4] - box[1]) * (dimension == 3 ? box[5] - box[2] : 1);
}

/* Meshes the curves alone, and clears them again. */
static double longest_line(void)
{
    const double order = option("Mesh.ElementOrder");
    gmshOptionSetNumber("Mesh.ElementOrder", 1, &status);
    gmshModelMeshGenerate(1, &status);
    size_t *tags = NULL, count = 0, coordinate_count = 0, unused_count = 0;
    double *x = NULL, *unused = NULL, longest = 0;
    gmshModelMeshGetNodesByElementType(1, &tags, &count, &x, &coordinate_count, &unused, &unused_count, -1, 0,
                                       &status);
    for (size_t i = 0; i + 1 < count; i += 2) longest = fmax(longest, distance3(&x[3 * i], &x[3 * i + 3]));
    gmshFree(tags);
    gmshFree(x);
    gmshFree(unused);
    gmshModelMeshClear(NULL, 0, &status);
    gmshOptionSetNumber("Mesh.ElementOrder", order, &status);
    return longest > 0 ? longest : INFINITY;
}

static void refuse_absurd_size(const MeshRequest *request, double measure, double size)
{
    const double cells = measure / pow(size, request->dimension) *
                         (request->dimension == 3 ? 4.6 : 2.3); /* as Gmsh makes them */
    if (cells > request->max_cells)
        refuse(request->location,
               phrase("%s would get about %.1e cells, and the limit is %.0f", request->file, cells,
                      request->max_cells),
               "check the size and its unit, or raise max_cells under mesh");
}

/* ---- Meshing ---- */

/* Most IGES files hold only the faces of a solid. */
static void sew_if_hollow(const char *path)
{
    int *solids = NULL;
    size_t count = 0;
    gmshModelGetEntities(&solids, &count, 3, &status);
    gmshFree(solids);
    if (count) return;
    gmshClear(&status);
    gmshOptionSetNumber("Geometry.OCCSewFaces", 1, &status);
    gmshOptionSetNumber("Geometry.OCCMakeSolids", 1, &status);
    gmshOpen(path, &status);
}

static void generate(const MeshRequest *request, FileKind kind, double scale, double size_factor)
{
    if (request->size > 0) gmshOptionSetNumber("Mesh.MeshSizeMax", request->size / scale, &status);
    if (request->order) gmshOptionSetNumber("Mesh.ElementOrder", request->order, &status);
    if (kind == CAD_FILE && request->order == 2) gmshOptionSetNumber("Mesh.HighOrderOptimize", 1, &status);
    gmshOptionSetNumber("Mesh.MeshSizeFactor", size_factor * option("Mesh.MeshSizeFactor"), &status);
    if (request->join == JOIN || (request->join == JOIN_BY_KIND && kind == CAD_FILE))
        join_geometry(request->dimension);
    if (order_of(request->dimension) && request->size == 0) return; /* the script has meshed it */
    const double measure = measure_model(request->dimension);
    refuse_absurd_size(request, measure, option("Mesh.MeshSizeMax") * option("Mesh.MeshSizeFactor"));
    if (!order_of(2)) refuse_absurd_size(request, measure, longest_line());
    gmshModelMeshGenerate(3, &status);
}

/* Returns the factor for the coordinates. */
static double open_and_mesh(const MeshRequest *request, double size_factor)
{
    const char **names = keep(request->parameter_count, sizeof *names);
    const Text path = checked_copy(request, &entities_are_groups);
    for (int i = 0; i < request->parameter_count; i++)
        names[i] = geo_spelling(request, &request->parameters[i]);
    const FileKind kind = kind_of_file(request);
    start_gmsh(request, names);
    gmshOptionSetNumber("Mesh.SwitchElementTags", entities_are_groups, &status);
    gmshOptionSetNumber("Mesh.PartitionConvertMsh2", 0, &status); /* we make our own partition */
    gmshOpen(path.s, &status);
    if (kind == CAD_FILE && request->dimension == 3) sew_if_hollow(path.s);
    refuse_on_error(request);
    check_parameters(request, names);
    remove_private_files();
    const double scale = (request->scale > 0 ? request->scale : 1) * option("Mesh.ScalingFactor");
    if (kind != MESH_FILE) generate(request, kind, scale, size_factor);
    if (request->join == JOIN) {
        gmshOptionSetNumber("Geometry.Tolerance", 1e-6, &status);
        gmshModelMeshRemoveDuplicateNodes(SINCE_4_10(NULL, 0) & status);
    }
    /* By way of order 1: Gmsh would keep the quadratic cells' own nodes, and leave cracks beside them. */
    for (int order = 1; order <= request->order && order_of(request->dimension) != request->order; order++)
        gmshModelMeshSetOrder(order, &status);
    refuse_on_error(request);
    if (request->dimension == 2 && order_of(3))
        refuse(request->location, phrase("%s is a 3D mesh", request->file), "use analysis: 3d");
    if (!order_of(request->dimension))
        refuse(request->location, phrase("%s has no %dD cells", request->file, request->dimension),
               order_of(2)
                   ? "use a 2D analysis, or put the volumes in a physical group; export CAD parts as solids"
                   : "check its geometry and physical groups");
    return scale;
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
        refuse(request->location,
               phrase("%s mixes cells of one shape and two orders in one part", request->file),
               "mesh it again in one order");
    if (!found)
        refuse(request->location,
               phrase("a cell of %s uses node %zu, which is not there", request->file, tag),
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
        refuse(request->location,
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
        } else if (entity[0] > 0 && groups) {
            mesh->facets = grow(mesh->facets, mesh->facet_count, sizeof facet);
            mesh->facets[mesh->facet_count++] = facet;
        }
    }
    gmshFree(tags);
    gmshFree(nodes);
}

static bool is_in_a_group(const int entity[2])
{
    int *tags = NULL;
    size_t count = 0;
    gmshModelGetPhysicalGroupsForEntity(entity[0], entity[1], &tags, &count, &status);
    gmshFree(tags);
    return entities_are_groups ? entity[1] != 0 : count > 0;
}

/* What a partitioned file adds between its parts: faces that inherit the cells' groups, and copies of cells.
 */
static bool is_partition_seam(const int entity[2])
{
    int dimension = -1, tag = -1;
    char *type = NULL;
    gmshModelGetParent(entity[0], entity[1], &dimension, &tag, &status);
    gmshModelGetType(entity[0], entity[1], &type, &status);
    const bool seam = dimension > entity[0] || (type && !strncmp(type, "Ghost", 5));
    gmshFree(type);
    return seam;
}

static void read_entities(const MeshRequest *request, const Physical *physicals, size_t physical_count,
                          const size_t *sorted, Mesh *mesh)
{
    int *entities = NULL;
    size_t count = 0, spare_cell = 0;
    bool has_grouped_cells = false;
    gmshModelGetEntities(&entities, &count, -1, &status);
    for (const int *entity = entities; entity < entities + count; entity += 2) {
        const GroupSet groups = groups_of_entity(entity[0], entity[1], physicals, physical_count);
        if ((!groups && entity[0] < request->dimension) || is_partition_seam(entity)) continue;
        int *types = NULL;
        size_t type_count = 0;
        const int earlier_cells = mesh->cell_count;
        gmshModelMeshGetElementTypes(&types, &type_count, entity[0], entity[1], &status);
        if (!type_count && entity[0] == request->dimension && kind_of_file(request) != MESH_FILE)
            refuse(request->location,
                   phrase("Gmsh left part %d of %s without cells", entity[1], request->file),
                   "open it in Gmsh to see why");
        for (size_t t = 0; t < type_count; t++) read_block(request, mesh, sorted, entity, types[t], groups);
        gmshFree(types);
        if (mesh->cell_count == earlier_cells) continue;
        if (is_in_a_group(entity))
            has_grouped_cells = true;
        else
            spare_cell = mesh->cells[earlier_cells].tag;
    }
    gmshFree(entities);
    if (has_grouped_cells && spare_cell)
        warn(SPARE_CELLS, request->location,
             phrase("%s has cells outside its own physical groups, as cell %zu, and they are used as part of "
                    "the body",
                    request->file, spare_cell),
             "delete that part, or put it in a group");
}

/* A script's Exit ends the whole program from inside Gmsh. */
static void on_exit_of_script(void)
{
    if (!reading) return;
    remove_private_files();
    refuse(reading->location, phrase("%s ends Gmsh before ddh can read its mesh", reading->file),
           "remove its Exit, or give the .msh that it saves");
}

void read_with_gmsh(MeshRequest *request, double size_factor, Mesh *mesh)
{
    static bool watching_exit = false;
    if (!watching_exit) atexit(on_exit_of_script);
    watching_exit = true;
    reading = request;
    crash_message = text("%s:%d: Gmsh crashes on %s, which is damaged or mixes two orders in one part; make "
                         "or save it again\n",
                         request->location.file, request->location.line, request->file);
    watch_for_crashes(on_crash);
    const double scale = open_and_mesh(request, size_factor);
    size_t physical_count = 0;
    const Physical *physicals = read_physicals(request, mesh, &physical_count);
    size_t *sorted = read_nodes(request, mesh);
    for (Node *node = mesh->nodes; node < mesh->nodes + mesh->node_count; node++)
        for (int i = 0; i < 3; i++) node->x[i] *= scale;
    read_entities(request, physicals, physical_count, sorted, mesh);
    if (mesh->cells)
        qsort(mesh->cells, mesh->cell_count, sizeof *mesh->cells, compare_tags); /* the tag comes first */
    free(sorted);
    gmshLoggerStop(&status);
    gmshClear(&status);
    gmshFinalize(&status);
    watch_for_crashes(SIG_DFL);
    reading = NULL;
}
