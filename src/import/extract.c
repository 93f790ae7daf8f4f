/* Copies Gmsh's nodes, cells and groups into a Mesh. */
#include "import/import.h"

const CellType *type_numbered(int gmsh_type)
{
    for (int t = 0; t < CELL_TYPE_COUNT; t++)
        if (cell_types[t].gmsh == gmsh_type) return &cell_types[t];
    return NULL;
}

/* The order of all cells of this dimension: 0 if there are none, and 3 if they are mixed or unknown. */
int gmsh_order(int dimension)
{
    FROM_GMSH int *types = NULL;
    int highest = 0;
    size_t count = 0;
    GMSH(ModelMeshGetElementTypes, &types, &count, dimension, -1, NULL);
    for (size_t i = 0; i < count; i++) {
        const int order = type_numbered(types[i]) ? type_numbered(types[i])->order : 3;
        highest = !highest || highest == order ? order : 3;
    }

    return highest;
}

/* ---- Groups ---- */

/* One of the file's groups, and the case's groups that it makes up. */
typedef struct {
    int dimension, tag;
    const char *name;
    GroupSet groups;
} Physical;

typedef struct {
    MeshRequest *request;
    const GmshInput *input;
    Mesh *mesh;
    Physical *physicals;
    size_t physical_count;
    size_t *node_tags; /* in order */
} Extraction;

/* How well a group of the file matches a name of the case. The value is a score, and the highest wins. */
typedef enum { UNLIKE = 0, SAME_NUMBER = 1, OTHER_LETTER_CASE = 2, SAME_NAME = 3 } Likeness;

static Likeness likeness(const Physical *physical, const Group *group, int dimension)
{
    if (group->of_cells && physical->dimension != dimension) return UNLIKE;
    if (!strcmp(physical->name, group->name)) return SAME_NAME;
    if (!strcasecmp(physical->name, group->name)) return OTHER_LETTER_CASE;
    return strcmp(phrase("%d", physical->tag), group->name) ? UNLIKE : SAME_NUMBER;
}

/* Where one name or number stands in several dimensions, materials take the cells, and supports and loads
 * the boundary: every lower dimension of a name, the highest lower dimension of a number. */
static void match_group(const Extraction *e, int index)
{
    Group *group = &e->request->groups[index];
    const int dimension = e->request->dimension;

    Likeness best = UNLIKE;
    FOR_ALL (p, e->physicals, e->physical_count)
        if (likeness(p, group, dimension) > best) best = likeness(p, group, dimension);
    if (best == UNLIKE)
        refuse(group->location,
               phrase("no group \"%s\"%s in %s", group->name, group->of_cells ? " of cells" : "",
                      file_name(e->request->file)),
               *e->mesh->group_list.s ? phrase("its groups are %s", e->mesh->group_list.s)
                                      : "it has none, so pick them by position under mesh.groups");
    int lower = -1; /* the highest dimension that matches, below that of the cells */
    FOR_ALL (p, e->physicals, e->physical_count)
        if (likeness(p, group, dimension) == best && p->dimension < dimension) lower = p->dimension;
    group->of_points = lower == 0;
    FOR_ALL (p, e->physicals, e->physical_count) {
        if (likeness(p, group, dimension) != best) continue;
        if (lower >= 0 && (p->dimension > lower || (best == SAME_NUMBER && p->dimension < lower))) continue;
        p->groups |= group_bit(index);
        if (best == OTHER_LETTER_CASE) {
            snprintf(group->name, sizeof group->name, "%s", p->name);
            group->respelled = true;
            best = SAME_NAME;
        }
    }
    FOR_ALL (p, e->physicals, e->physical_count)
        if (group->respelled && likeness(p, group, dimension) == OTHER_LETTER_CASE)
            refuse(group->location,
                   phrase("the groups \"%s\" and \"%s\" differ only in letter case", group->name, p->name),
                   "rename one, or use their numbers");
}

static void add_spare_group(MeshRequest *request, const char *name)
{
    const int count = request->group_count + request->spare_count;
    for (int g = 0; g < count; g++)
        if (!strcmp(request->groups[g].name, name) ||
            (region_named(request, name) && !strcasecmp(request->groups[g].name, name)))
            return;
    if (count == MAX_GROUPS) return;
    request->groups[count] = (Group){.location = request->location};
    snprintf(request->groups[count].name, sizeof request->groups[count].name, "%s", name);
    request->spare_count++;
}

Entities groups_in_gmsh(const GmshInput *input)
{
    return input->entities_are_groups ? GMSH_LIST(ModelGetEntities, -1)
                                      : GMSH_LIST(ModelGetPhysicalGroups, -1);
}

const char *name_of_group(const GmshInput *input, const int group[2])
{
    const Text start = text("\n%d %d \"", group[0], group[1]);
    const char *line = strstr(input->lines_with_quotes.s, start.s);
    if (!line) return physical_name(group);
    const char *name = line + strlen(start.s);
    return keep_phrase("%.*s", (int)strcspn(name, "\n"), name);
}

static void match_groups(const Extraction *e, int first, int end)
{
    for (int g = first; g < end; g++)
        if (!region_named(e->request, e->request->groups[g].name)) match_group(e, g);
}

static Text label_of(const Physical *physical)
{
    return *physical->name ? text("%s", physical->name) : text("%d", physical->tag);
}

/* The case's groups take the file's spelling before the spare ones are added. */
static void read_physicals(Extraction *e)
{
    MeshRequest *request = e->request;
    const Entities list = groups_in_gmsh(e->input);
    e->physicals = keep(list.count, sizeof(Physical));
    e->physical_count = list.count;
    for (int i = 0; i < list.count; i++) {
        const int *pair = list.items[i];
        e->physicals[i] = (Physical){pair[0], pair[1], name_of_group(e->input, pair), 0};
        if (pair[1]) append(&e->mesh->group_list, ", ", label_of(&e->physicals[i]).s);
    }
    match_groups(e, 0, request->group_count);
    request->spare_count = 0;
    for (int i = 0; i < request->region_count; i++) add_spare_group(request, request->regions[i].name);
    FOR_ALL (p, e->physicals, e->physical_count)
        if (p->tag && strlen(p->name) < sizeof request->groups->name) add_spare_group(request, label_of(p).s);
    match_groups(e, request->group_count, request->group_count + request->spare_count);
}

/* The case's groups that have the entity. Returns whether any of the file's has it. */
static bool find_groups(const Extraction *e, const int entity[2], GroupSet *groups)
{
    FROM_GMSH int *tags = NULL;
    size_t count = entity[1] != 0;
    if (!e->input->entities_are_groups)
        GMSH(ModelGetPhysicalGroupsForEntity, entity[0], entity[1], &tags, &count, NULL);
    for (size_t i = 0; i < count; i++)
        FOR_ALL (p, e->physicals, e->physical_count)
            if (p->dimension == entity[0] && p->tag == (tags ? abs(tags[i]) : entity[1]))
                *groups |= p->groups;

    return count > 0;
}

/* ---- Nodes and cells ---- */

int compare_tags(const void *a, const void *b)
{
    return (*(const size_t *)a > *(const size_t *)b) - (*(const size_t *)a < *(const size_t *)b);
}

static int node_index(const Extraction *e, size_t tag)
{
    /* The tags are mostly 1, 2, 3 and so on. */
    if (tag - 1 < (size_t)e->mesh->node_count && e->node_tags[tag - 1] == tag) return (int)tag - 1;
    const size_t *found = bsearch(&tag, e->node_tags, e->mesh->node_count, sizeof tag, compare_tags);
    if (!tag)
        refuse(e->request->location,
               phrase("%s mixes cells of one shape and two orders in one part", e->request->file),
               "mesh it again in one order");
    if (!found)
        refuse(e->request->location,
               phrase("a cell of %s uses node %zu, which is not there", e->request->file, tag),
               "save the mesh again");
    return (int)(found - e->node_tags);
}

static void read_nodes(Extraction *e, double scale)
{
    FROM_GMSH size_t *tags = NULL;
    FROM_GMSH double *x = NULL, *unused = NULL;
    size_t count = 0, unused_count = 0;
    GMSH(ModelMeshGetNodes, &tags, &count, &x, &unused_count, &unused, &unused_count, -1, -1, 0, 0, NULL);
    e->node_tags = duplicate(tags, count, sizeof *tags);
    qsort(e->node_tags, count, sizeof *tags, compare_tags);
    e->mesh->node_count = (int)count;
    e->mesh->nodes = allocate(count, sizeof(Node));
    for (size_t n = 0; n < count; n++)
        for (int i = 0; i < 3; i++) e->mesh->nodes[node_index(e, tags[n])].x[i] = scale * x[3 * n + i];
    for (size_t n = 0; n < count; n++) /* find a node that another of the same tag has overwritten */
        for (int i = 0; i < 3; i++)
            if (islessgreater(e->mesh->nodes[node_index(e, tags[n])].x[i], scale * x[3 * n + i]))
                refuse_reused_tag(e->request, "node", tags[n]);
}

static void read_elements(const Extraction *e, const int entity[2], int gmsh_type, GroupSet groups)
{
    Mesh *mesh = e->mesh;
    const CellType *type = type_numbered(gmsh_type);
    const bool are_cells = entity[0] == e->request->dimension;
    FROM_GMSH size_t *tags = NULL, *nodes = NULL;
    FROM_GMSH char *name = NULL;
    FROM_GMSH double *unused = NULL;
    size_t count = 0, unused_count = 0;
    int node_count = 0, corners = 0;
    GMSH(ModelMeshGetElementsByType, gmsh_type, &tags, &count, &nodes, &unused_count, entity[1], 0, 1, NULL);
    GMSH(ModelMeshGetElementProperties, gmsh_type, &name, &(int){0}, &(int){0}, &node_count, &unused,
         &unused_count, &corners, NULL);
    if (are_cells && !type && count)
        refuse(e->request->location,
               phrase("cell %zu of %s is a \"%s\", which is not supported", tags[0], e->request->file,
                      name ? name : "unknown"),
               "use triangles, quadrilaterals, tetrahedra, hexahedra or prisms of order 1 or 2");
    for (size_t i = 0; i < count; i++) {
        Cell cell = {.tag = tags[i], .type = type ? (int)(type - cell_types) : 0, .groups = groups};
        Facet facet = {.count = corners, .groups = groups};
        for (int n = 0; n < node_count; n++) {
            const int node = node_index(e, nodes[i * node_count + n]);
            mesh->nodes[node].groups |= groups;
            if (type) cell.nodes[type->shape->from_gmsh[n]] = node;
            if (n < 4) facet.corners[n] = node;
        }
        if (are_cells) APPEND(mesh->cells, mesh->cell_count, cell);
        if (!are_cells && entity[0] > 0) APPEND(mesh->facets, mesh->facet_count, facet);
    }
}

/* What a partitioned file adds between its parts: faces with the cells' groups, and copies of cells. */
static bool is_partition_seam(const int entity[2])
{
    int dimension = -1, tag = -1;
    GMSH(ModelGetParent, entity[0], entity[1], &dimension, &tag, NULL);
    return dimension > entity[0] || entity_is(entity, "Ghost");
}

/* Gmsh meshes a compound as a discrete part of its own, and then keeps the cells either there or in the
 * members. */
static bool is_of_compound(const int entity[2])
{
    return entity_is(entity, "Discrete") || gmsh_option("Mesh.CompoundClassify") != 0;
}

static void read_entities(const Extraction *e, bool warns)
{
    const MeshRequest *request = e->request;
    const Entities entities = GMSH_LIST(ModelGetEntities, -1);
    size_t spare_cell = 0;
    bool has_grouped_cells = false;
    for (int i = 0; i < entities.count; i++) {
        const int *entity = entities.items[i];
        GroupSet groups = 0;
        const bool is_grouped = find_groups(e, entity, &groups);
        if ((!groups && entity[0] < request->dimension) || is_partition_seam(entity)) continue;
        FROM_GMSH int *types = NULL;
        size_t type_count = 0;
        const int earlier_cells = e->mesh->cell_count;
        GMSH(ModelMeshGetElementTypes, &types, &type_count, entity[0], entity[1], NULL);
        if (!type_count && entity[0] == request->dimension && e->input->kind != MESH_FILE &&
            !is_of_compound(entity))
            refuse(request->location,
                   phrase("Gmsh left part %d of %s without cells", entity[1], request->file),
                   "open it in Gmsh to see why");
        for (size_t t = 0; t < type_count; t++) read_elements(e, entity, types[t], groups);

        if (e->mesh->cell_count == earlier_cells) continue;
        has_grouped_cells = has_grouped_cells || is_grouped;
        if (!is_grouped) spare_cell = e->mesh->cells[earlier_cells].tag;
    }
    if (has_grouped_cells && spare_cell && warns &&
        !has_extension(request->file, ".unv")) /* whose groups need not cover the mesh */
        warn(SPARE_CELLS, request->location,
             phrase("%s has cells outside its own physical groups, as cell %zu, and they are used as part of "
                    "the body",
                    request->file, spare_cell),
             "delete that part, or put it in a group");
}

static bool uses_node(const Mesh *mesh, int node)
{
    FOR_CELLS (cell, mesh)
        FOR_ALL (own, cell->nodes, type_of(cell)->nodes)
            if (*own == node) return true;
    return false;
}

/* The case's groups that have some of the entities around this one, but not all. */
static GroupSet groups_ending_at(const Extraction *e, const int entity[2])
{
    FROM_GMSH int *around = NULL, *unused = NULL;
    size_t count = 0;
    GMSH(ModelGetAdjacencies, entity[0], entity[1], &around, &count, &unused, &(size_t){0}, NULL);
    GroupSet some = 0, all = ~(GroupSet)0, ending = 0;
    FOR_ALL (tag, around, count) {
        GroupSet groups = 0;
        find_groups(e, (int[2]){entity[0] + 1, *tag}, &groups);
        some |= groups;
        all &= groups;
    }
    for (int g = 0; g < e->request->group_count; g++) ending |= some & ~all & group_bit(g);
    return ending;
}

/* The cells of a compound run across the borders between its members, whose own nodes stay unused. */
static void check_compounds(const Extraction *e)
{
    const Entities entities = GMSH_LIST(ModelGetEntities, -1);
    FOR_ALL (entity, entities.items, entities.count) {
        const GroupSet ending = (*entity)[0] == 1 ? groups_ending_at(e, *entity) : 0;
        if (!ending) continue;
        FROM_GMSH size_t *tags = NULL;
        FROM_GMSH double *x = NULL, *unused = NULL;
        size_t count = 0;
        GMSH(ModelMeshGetNodes, &tags, &count, &x, &(size_t){0}, &unused, &(size_t){0}, 1, (*entity)[1], 0, 0,
             NULL);
        if (count && !uses_node(e->mesh, node_index(e, tags[0])))
            refuse(e->request->location,
                   phrase("a Compound of %s has cells across curve %d, where the group \"%s\" ends",
                          e->request->file, (*entity)[1], e->request->groups[first_group(ending)].name),
                   "compound only surfaces that have the same material and the same loads");
    }
}

void extract_mesh(MeshRequest *request, const GmshInput *input, double scale, bool warns, Mesh *mesh)
{
    Extraction e = {.request = request, .input = input, .mesh = mesh};
    read_physicals(&e);
    read_nodes(&e, scale);
    read_entities(&e, warns);
    if (mesh->whole.has_geometry && has_discrete_part()) check_compounds(&e);
    if (mesh->cells) qsort(mesh->cells, mesh->cell_count, sizeof(Cell), compare_tags);
    free(e.node_tags);
}
