/* The whole mesh beside the checkpoint, so that a restart needs no Gmsh; docs/checkpoint.md has its format.
 * It keeps the file's groups. Those by position are picked anew, since the case may have changed them. */
#include "analysis/specimen.h"
#include "import/import.h"
#include "output/fields.h"

typedef struct {
    char name[sizeof((Group *)NULL)->name]; /* empty for a group that is not kept */
    char of_cells, of_points;
} StoredGroup;

typedef struct {
    uint64_t tag, groups, side_groups[MAX_SIDES];
} CellLabels;

typedef struct {
    double size, size_factor, has_geometry, takes_local_sizes;
} StoredSummary;

/* The mesh as the file has it. */
typedef struct {
    uint64_t source;
    StoredSummary summary;
    StoredGroup groups[MAX_GROUPS];
    Text group_list;
    int node_count, cell_count;
    double (*x)[3];
    uint64_t *node_groups;
    int (*cells)[1 + MAX_NODES]; /* Gmsh's number for the type, and the nodes in our order */
    CellLabels *labels;
    double *facet_angles;
    Arena arena;
} StoredMesh;

static void allocate_rows(StoredMesh *stored)
{
    stored->x = allocate_in(&stored->arena, stored->node_count, sizeof *stored->x);
    stored->node_groups = allocate_in(&stored->arena, stored->node_count, sizeof *stored->node_groups);
    stored->cells = allocate_in(&stored->arena, stored->cell_count, sizeof *stored->cells);
    stored->labels = allocate_in(&stored->arena, stored->cell_count, sizeof *stored->labels);
    stored->facet_angles = allocate_in(&stored->arena, stored->cell_count, sizeof(double));
}

/* Returns whether the checksum holds. */
static bool transfer(Hdf *file, StoredMesh *stored)
{
    stored->node_count = rows_in(file, "nodes", stored->node_count);
    stored->cell_count = rows_in(file, "cells", stored->cell_count);
    if (!file->writing) allocate_rows(stored);
    const struct {
        const char *name;
        hid_t type;
        int rows;
        size_t row_size;
        void *data;
    } sets[] = {
        {"source", H5T_NATIVE_UINT64, 1, sizeof stored->source, &stored->source},
        {"summary", H5T_NATIVE_DOUBLE, 1, sizeof stored->summary, &stored->summary},
        {"groups", H5T_NATIVE_CHAR, MAX_GROUPS, sizeof *stored->groups, stored->groups},
        {"group_list", H5T_NATIVE_CHAR, 1, sizeof stored->group_list, &stored->group_list},
        {"nodes", H5T_NATIVE_DOUBLE, stored->node_count, sizeof *stored->x, stored->x},
        {"node_groups", H5T_NATIVE_UINT64, stored->node_count, sizeof(uint64_t), stored->node_groups},
        {"cells", H5T_NATIVE_INT, stored->cell_count, sizeof *stored->cells, stored->cells},
        {"cell_labels", H5T_NATIVE_UINT64, stored->cell_count, sizeof(CellLabels), stored->labels},
        {"facet_angles", H5T_NATIVE_DOUBLE, stored->cell_count, sizeof(double), stored->facet_angles}};
    uint64_t sum = 0;
    FOR_ALL (set, sets, COUNT(sets)) {
        transfer_whole(file, set->name, set->type, set->rows, (int)(set->row_size / H5Tget_size(set->type)),
                       set->data);
        sum = hash_bytes(sum, set->data, set->rows * set->row_size);
    }
    uint64_t checksum = sum;
    transfer_whole(file, "checksum", H5T_NATIVE_UINT64, 1, 1, &checksum);
    return checksum == sum;
}

/* A group that reaches outside the body is not kept, because its checks need the part that is outside. */
static void pack(const MeshRequest *request, const Mesh *mesh, StoredMesh *stored)
{
    const MeshSummary *whole = &mesh->whole;
    stored->summary =
        (StoredSummary){whole->size, whole->size_factor, whole->has_geometry, whole->takes_local_sizes};
    stored->group_list = mesh->group_list;
    for (int g = 0; g < request->group_count + request->spare_count; g++) {
        const Group *group = &request->groups[g];
        if (region_named(request, group->name) || has_group(whole->stray_groups, g)) continue;
        stored->groups[g] = (StoredGroup){.of_cells = (char)group->of_cells, (char)group->of_points};
        memcpy(stored->groups[g].name, group->name, strlen(group->name));
    }
    for (int n = 0; n < mesh->node_count; n++) {
        memcpy(stored->x[n], &mesh->nodes[n].x, sizeof *stored->x);
        stored->node_groups[n] = mesh->nodes[n].groups;
    }
    for (int c = 0; c < mesh->cell_count; c++) {
        const Cell *cell = &mesh->cells[c];
        stored->cells[c][0] = type_of(cell)->gmsh;
        memcpy(&stored->cells[c][1], cell->nodes, type_of(cell)->nodes * sizeof *cell->nodes);
        stored->labels[c] = (CellLabels){.tag = cell->tag, .groups = cell->groups};
        stored->facet_angles[c] = cell->facet_angle;
        memcpy(stored->labels[c].side_groups, cell->side_groups, sizeof cell->side_groups);
    }
}

void write_stored_mesh(const MeshRequest *request, const Mesh *whole, uint64_t source, const char *path)
{
    if (is_root(whole->comm)) {
        StoredMesh stored = {
            .source = source, .node_count = whole->node_count, .cell_count = whole->cell_count};
        allocate_rows(&stored);
        pack(request, whole, &stored);
        const size_t bytes =
            sizeof stored + stored.node_count * (sizeof *stored.x + sizeof(uint64_t)) +
            stored.cell_count * (sizeof *stored.cells + sizeof *stored.labels + sizeof(double));
        Hdf file = create_hdf(MPI_COMM_SELF, path, (double)bytes);
        transfer(&file, &stored);
        finish_hdf(&file, true);
        release(&stored.arena);
    }
    agree(whole->comm);
}

/* The group's place among the stored ones, or -1. As when the mesh's own file is read, another letter case
 * serves unless that file has a group of the very spelling. */
static int find_group(const StoredMesh *stored, const Group *group)
{
    if (group->respelled) return -1; /* the file may have both spellings */
    const bool is_listed = strstr(phrase(", %s, ", stored->group_list.s), phrase(", %s, ", group->name));
    for (int g = 0; g < MAX_GROUPS; g++) {
        const StoredGroup *kept = &stored->groups[g];
        const int difference =
            is_listed ? strcmp(kept->name, group->name) : strcasecmp(kept->name, group->name);
        if (*kept->name && difference == 0 && kept->of_cells == group->of_cells) return g;
    }
    return -1;
}

/* Fills in each group's place among the stored ones, or -1 for one by position. False if one is missing. */
static bool match_groups(const StoredMesh *stored, MeshRequest *request, int *places)
{
    for (int g = 0; g < request->group_count; g++) {
        const bool by_position = region_named(request, request->groups[g].name);
        places[g] = by_position ? -1 : find_group(stored, &request->groups[g]);
        if (!by_position && places[g] < 0) return false;
    }
    for (int g = 0; g < request->group_count; g++) {
        if (places[g] < 0) continue;
        const StoredGroup *kept = &stored->groups[places[g]];
        Group *group = &request->groups[g];
        group->of_points = kept->of_points;
        memcpy(group->name, kept->name, sizeof group->name);
    }
    return true;
}

static GroupSet renumbered(GroupSet stored, const int *places, int count)
{
    GroupSet groups = 0;
    for (int g = 0; g < count; g++)
        if (places[g] >= 0 && has_group(stored, places[g])) groups |= group_bit(g);
    return groups;
}

static Mesh unpack(const StoredMesh *stored, const int *places, int group_count)
{
    Mesh mesh = {.whole = {.size = stored->summary.size,
                           .size_factor = stored->summary.size_factor,
                           .has_geometry = stored->summary.has_geometry != 0,
                           .takes_local_sizes = stored->summary.takes_local_sizes != 0},
                 .node_count = stored->node_count,
                 .cell_count = stored->cell_count,
                 .nodes = allocate(stored->node_count, sizeof(Node)),
                 .cells = allocate(stored->cell_count, sizeof(Cell)),
                 .group_list = stored->group_list};
    for (int n = 0; n < mesh.node_count; n++) {
        memcpy(&mesh.nodes[n].x, stored->x[n], sizeof *stored->x);
        mesh.nodes[n].groups = renumbered(stored->node_groups[n], places, group_count);
    }
    for (int c = 0; c < mesh.cell_count; c++) {
        const CellLabels *labels = &stored->labels[c];
        Cell *cell = &mesh.cells[c];
        *cell = (Cell){.tag = labels->tag,
                       .type = (int)(type_numbered(stored->cells[c][0]) - cell_types),
                       .facet_angle = stored->facet_angles[c],
                       .groups = renumbered(labels->groups, places, group_count)};
        memcpy(cell->nodes, &stored->cells[c][1], sizeof cell->nodes);
        for (int side = 0; side < MAX_SIDES; side++)
            cell->side_groups[side] = renumbered(labels->side_groups[side], places, group_count);
    }
    return mesh;
}

static Mesh read_on_root(MeshRequest *request, uint64_t source, const char *path)
{
    H5Eset_auto(H5E_DEFAULT, NULL, NULL);
    Hdf file = {MPI_COMM_SELF, path, .id = H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT)};
    if (file.id < 0) return (Mesh){0};
    StoredMesh stored = {0};
    int places[MAX_GROUPS];
    const bool serves = transfer(&file, &stored) && stored.source == source && source != UNKNOWN_SOURCE &&
                        stored.cell_count <= request->max_cells && match_groups(&stored, request, places);
    H5Fclose(file.id);
    Mesh mesh = serves ? unpack(&stored, places, request->group_count) : (Mesh){0};
    release(&stored.arena);
    const bool is_faulty = serves && connect_cells(request, &mesh).cause;
    if (is_faulty) free_mesh(&mesh); /* which leaves it with no cells */
    return mesh;
}

bool read_stored_mesh(MPI_Comm comm, MeshRequest *request, uint64_t source, const char *path, Mesh *whole)
{
    *whole = is_root(comm) ? read_on_root(request, source, path) : (Mesh){0};
    complete_mesh(comm, request, whole);
    return whole->whole.cells > 0;
}
