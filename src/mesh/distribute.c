/* Partitions the cells of the whole mesh, and gives each rank its own, with their nodes. */
#include "mesh/topology.h"
#include <dlfcn.h>
#include <petscmat.h>

/* Recursive coordinate bisection: equal runs of the cells in a k-d tree. */
static void partition_by_position(const Mesh *mesh, int *rank)
{
    SCOPED Ball *cells = allocate(mesh->cell_count, sizeof *cells);
    for (int c = 0; c < mesh->cell_count; c++)
        cells[c] = (Ball){extent_of(mesh, &mesh->cells[c]).x, .index = c};
    build_kd_tree(cells, mesh->cell_count);
    for (long i = 0; i < mesh->cell_count; i++)
        rank[cells[i].index] = (int)(i * size_of(mesh->comm) / mesh->cell_count);
}

/* The graph of cells that share a side. */
static Mat cell_graph(const Mesh *mesh)
{
    const int count = mesh->cell_count;
    PetscInt *start = NULL, *adjacent = NULL, used = 0;
    PetscMalloc1(count + 1, &start);
    PetscMalloc1((size_t)count * MAX_SIDES, &adjacent);
    for (int c = 0; c < count; c++) {
        start[c] = used;
        for (int side = 0; side < type_of(&mesh->cells[c])->shape->sides; side++)
            if (mesh->neighbours[c][side] >= 0) adjacent[used++] = mesh->neighbours[c][side];
        PetscInt distinct = used - start[c];
        PetscSortRemoveDupsInt(&distinct, &adjacent[start[c]]);
        used = start[c] + distinct;
    }
    start[count] = used;
    Mat graph;
    MatCreateMPIAdj(PETSC_COMM_SELF, count, count, start, adjacent, NULL, &graph);
    return graph;
}

/* PETSc hands Scotch its own arrays. Debian's 64-bit PETSc loads the 32-bit Scotch, which then crashes. */
static bool scotch_fits(void)
{
    int (*integer_size)(void) = NULL;
    *(void **)&integer_size = dlsym(dlopen(NULL, RTLD_LAZY), "SCOTCH_numSizeof");
    return !integer_size || integer_size() == sizeof(PetscInt);
}

/* Returns why PETSc cannot do it, or NULL. */
static const char *partition_by_graph(const Mesh *mesh, int *rank)
{
    SCOPED_OBJECT Mat graph = cell_graph(mesh);
    SCOPED_OBJECT MatPartitioning partitioning;
    MatPartitioningType type;
    MatPartitioningCreate(PETSC_COMM_SELF, &partitioning);
    MatPartitioningSetAdjacency(partitioning, graph);
    MatPartitioningSetNParts(partitioning, size_of(mesh->comm));
    MatPartitioningSetFromOptions(partitioning);
    MatPartitioningGetType(partitioning, &type);
    if (!strcmp(type, MATPARTITIONINGCURRENT)) return "PETSc has no partitioner";
    if (!strcmp(type, MATPARTITIONINGPTSCOTCH) && !scotch_fits())
        return "PETSc and its PT-Scotch have integers of different widths";
    SCOPED_OBJECT IS parts;
    const PetscInt *part = NULL;
    MatPartitioningApply(partitioning, &parts);
    ISGetIndices(parts, &part);
    for (int c = 0; c < mesh->cell_count; c++) rank[c] = (int)part[c];
    ISRestoreIndices(parts, &part);
    return NULL;
}

/* The rank of each cell. */
static int *partition(const Mesh *mesh)
{
    int *rank = allocate(mesh->cell_count, sizeof *rank);
    if (size_of(mesh->comm) == 1) return rank;
    const bool tiny = mesh->cell_count < 4 * size_of(mesh->comm);
    const char *lack = tiny ? NULL : partition_by_graph(mesh, rank);
    if (lack) say("note: %s, so the cells are shared out by their position", lack);
    if (tiny || lack) partition_by_position(mesh, rank);
    return rank;
}

/* Fills in where each rank's items start in a list by rank, and returns a copy of that. */
static int *find_starts(int ranks, const int *rank, int count, int *start)
{
    for (int i = 0; i < count; i++) start[rank[i] + 1]++;
    for (int r = 0; r < ranks; r++) start[r + 1] += start[r];
    return duplicate(start, ranks, sizeof *start);
}

/* All nodes between two ranks go to one of them, which keeps lines of nodes whole for the smoother. Taking
 * the lower for half of the pairs evens out the shares. */
static int owner_between(int one, int other)
{
    const int lower = one < other ? one : other, higher = one < other ? other : one;
    return (one + other) % 2 ? lower : higher;
}

/* The rank that owns each node, given that of each cell. */
static int *find_owners(const Mesh *whole, const int *rank)
{
    int *owner = allocate(whole->node_count, sizeof *owner);
    for (int n = 0; n < whole->node_count; n++) owner[n] = -1;
    for (int c = 0; c < whole->cell_count; c++)
        FOR_ALL (n, whole->cells[c].nodes, type_of(&whole->cells[c])->nodes)
            owner[*n] = owner[*n] < 0 ? rank[c] : owner_between(owner[*n], rank[c]);
    return owner;
}

/* A rank's nodes are numbered as its cells meet them, so that they lie close. */
static void sort_by_rank(const Mesh *whole, Cell *cells, int *cell_start, Node *nodes, int *node_start)
{
    SCOPED int *rank = partition(whole), *owner = find_owners(whole, rank);
    SCOPED int *number = allocate(whole->node_count, sizeof *number);
    SCOPED int *next_cell = find_starts(size_of(whole->comm), rank, whole->cell_count, cell_start);
    SCOPED int *next_node = find_starts(size_of(whole->comm), owner, whole->node_count, node_start);
    for (int n = 0; n < whole->node_count; n++) number[n] = -1;
    for (int c = 0; c < whole->cell_count; c++) {
        Cell *cell = &cells[next_cell[rank[c]]++];
        *cell = whole->cells[c];
        FOR_ALL (n, cell->nodes, type_of(cell)->nodes) {
            if (number[*n] < 0) {
                number[*n] = next_node[owner[*n]]++;
                nodes[number[*n]] = whole->nodes[*n];
            }
            *n = number[*n];
        }
    }
}

/* Adds to the rank's own nodes, from `first`, the others that its cells use, and numbers all locally. */
static void number_nodes(Mesh *part, int first)
{
    SCOPED PetscInt *ghosts = NULL;
    PetscInt count = 0;
    FOR_CELLS (cell, part)
        FOR_ALL (n, cell->nodes, type_of(cell)->nodes)
            if (*n < first || *n >= first + part->owned) APPEND(ghosts, count, *n);
    PetscSortRemoveDupsInt(&count, ghosts);
    part->node_count = part->owned + (int)count;
    part->global = allocate_in(part->arena, part->node_count, sizeof *part->global);
    for (int n = 0; n < part->owned; n++) part->global[n] = first + n;
    if (ghosts)
        for (int n = 0; n < count; n++) part->global[part->owned + n] = (int)ghosts[n];
    FOR_CELLS (cell, part)
        FOR_ALL (n, cell->nodes, type_of(cell)->nodes) {
            PetscInt ghost = -1;
            if (*n < first || *n >= first + part->owned) PetscFindInt(*n, count, ghosts, &ghost);
            *n = (int)(ghost < 0 ? *n - first : part->owned + ghost);
        }
}

/* The listed ones of the root's `total` items, with room for one more. */
static void *fetch(const Mesh *part, const void *items, int total, size_t size, int count, const int *list)
{
    Arena arena = NULL;
    void *listed = allocate_in(part->arena, count + 1, size);
    const Scatter scatter =
        create_scatter(&arena, part->comm, total, is_root(part->comm) ? total : 0, count, list);
    scatter_rows(&scatter, size, items, listed);
    release(&arena);
    return listed;
}

/* The normals and shares of the part's nodes. `sorted` has the whole mesh's nodes in the order of the ranks.
 */
static void fetch_nodal_data(Mesh *part, const Mesh *whole, const Node *sorted)
{
    SCOPED int *counts = allocate(whole->node_count, sizeof *counts), *list = NULL;
    for (int n = 0; n < whole->node_count; n++)
        for (int i = sorted[n].first_datum;
             i < whole->datum_count && whole->nodal_data[i].result_node == sorted[n].first_result_node; i++)
            counts[n]++;
    const int *own_counts =
        fetch(part, counts, part->whole.nodes, sizeof *counts, part->node_count, part->global);
    for (int n = 0; n < part->node_count; n++) {
        const int first = part->nodes[n].first_datum;
        part->nodes[n].first_datum = part->datum_count;
        for (int i = 0; i < own_counts[n]; i++) APPEND(list, part->datum_count, first + i);
    }
    const int total = (int)most_over_ranks(part->comm, whole->datum_count);
    part->nodal_data = fetch(part, whole->nodal_data, total, sizeof(NodalDatum), part->datum_count, list);
    part->nodal_data[part->datum_count].result_node = -1;
}

Mesh distribute_mesh(const Mesh *whole, Arena *arena)
{
    const int rank = rank_in(whole->comm), ranks = size_of(whole->comm);
    SCOPED int *cell_start = allocate(ranks + 1, sizeof(int)), *node_start = allocate(ranks + 1, sizeof(int));
    SCOPED Cell *cells = allocate(whole->cell_count, sizeof *cells);
    SCOPED Node *nodes = allocate(whole->node_count, sizeof *nodes);
    if (is_root(whole->comm)) sort_by_rank(whole, cells, cell_start, nodes, node_start);
    broadcast(whole->comm, cell_start, (ranks + 1) * sizeof(int));
    broadcast(whole->comm, node_start, (ranks + 1) * sizeof(int));

    Mesh part = {.comm = whole->comm, .whole = whole->whole, .arena = arena};
    part.cell_count = cell_start[rank + 1] - cell_start[rank];
    part.owned = node_start[rank + 1] - node_start[rank];
    SCOPED int *list = allocate(part.cell_count, sizeof *list);
    for (int c = 0; c < part.cell_count; c++) list[c] = cell_start[rank] + c;
    part.cells = fetch(&part, cells, part.whole.cells, sizeof(Cell), part.cell_count, list);
    number_nodes(&part, node_start[rank]);
    part.nodes = fetch(&part, nodes, part.whole.nodes, sizeof(Node), part.node_count, part.global);
    for (int c = 0; c < part.cell_count; c++) list[c] = part.cells[c].index;
    part.natural_order =
        create_scatter(arena, part.comm, part.whole.cells, PETSC_DECIDE, part.cell_count, list);

    fetch_nodal_data(&part, whole, nodes);
    return part;
}
