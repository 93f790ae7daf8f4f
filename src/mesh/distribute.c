/* Partitions the cells of the whole mesh, and gives each rank its own, with their nodes. */
#include "mesh/topology.h"
#include <dlfcn.h>
#include <petscmat.h>
#include <petscsf.h>

/* Recursive coordinate bisection: equal runs of the cells in a k-d tree. */
static void partition_by_position(const Mesh *mesh, int *rank)
{
    Ball *cells = allocate(mesh->cell_count, sizeof *cells);
    for (int c = 0; c < mesh->cell_count; c++) {
        const int corners = type_of(&mesh->cells[c])->shape->corners;
        cells[c].index = c;
        for (int a = 0; a < corners; a++)
            for (int i = 0; i < 3; i++) cells[c].x[i] += mesh->nodes[mesh->cells[c].nodes[a]].x[i] / corners;
    }
    build_kd_tree(cells, mesh->cell_count);
    for (long i = 0; i < mesh->cell_count; i++)
        rank[cells[i].index] = (int)(i * size_of(mesh->comm) / mesh->cell_count);
    free(cells);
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
    Mat graph = cell_graph(mesh);
    MatPartitioning partitioning;
    MatPartitioningType type;
    MatPartitioningCreate(PETSC_COMM_SELF, &partitioning);
    MatPartitioningSetAdjacency(partitioning, graph);
    MatPartitioningSetNParts(partitioning, size_of(mesh->comm));
    MatPartitioningSetFromOptions(partitioning);
    MatPartitioningGetType(partitioning, &type);
    const char *lack = NULL;
    if (!strcmp(type, MATPARTITIONINGCURRENT)) lack = "PETSc has no partitioner";
    if (!strcmp(type, MATPARTITIONINGPTSCOTCH) && !scotch_fits())
        lack = "PETSc and its PT-Scotch have integers of different widths";
    if (!lack) {
        IS parts;
        const PetscInt *part = NULL;
        MatPartitioningApply(partitioning, &parts);
        ISGetIndices(parts, &part);
        for (int c = 0; c < mesh->cell_count; c++) rank[c] = (int)part[c];
        ISRestoreIndices(parts, &part);
        ISDestroy(&parts);
    }
    MatPartitioningDestroy(&partitioning);
    MatDestroy(&graph);
    return lack;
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

/* Items sorted by rank. */
typedef struct {
    int *count, *start;
    void *items;
} SendBuffer;

static SendBuffer make_buffer(MPI_Comm comm, const int *rank, int count, size_t size)
{
    SendBuffer buffer = {allocate(size_of(comm), sizeof(int)), allocate(size_of(comm), sizeof(int)),
                         allocate(count, size)};
    for (int i = 0; i < count; i++) buffer.count[rank[i]]++;
    for (int r = 1; r < size_of(comm); r++) buffer.start[r] = buffer.start[r - 1] + buffer.count[r - 1];
    memset(buffer.count, 0, size_of(comm) * sizeof(int));
    return buffer;
}

static int next_slot(SendBuffer *buffer, int rank)
{
    return buffer->start[rank] + buffer->count[rank]++;
}

/* All nodes between two ranks go to one of them, which keeps lines of nodes whole for the smoother; the
 * parity evens out the shares. A rank's nodes are numbered as its cells meet them, so that they lie close. */
static void sort_by_rank(const Mesh *whole, SendBuffer *cells, SendBuffer *nodes)
{
    int *rank = partition(whole), *owner = allocate(whole->node_count, sizeof *owner);
    int *number = allocate(whole->node_count, sizeof *number);
    for (int c = 0; c < whole->cell_count; c++)
        for (int i = 0; i < type_of(&whole->cells[c])->nodes; i++) {
            const int n = whole->cells[c].nodes[i];
            if (!number[n]++ || (rank[c] < owner[n]) == (rank[c] + owner[n]) % 2) owner[n] = rank[c];
        }
    *cells = make_buffer(whole->comm, rank, whole->cell_count, sizeof(Cell));
    *nodes = make_buffer(whole->comm, owner, whole->node_count, sizeof(Node));
    for (int n = 0; n < whole->node_count; n++) number[n] = -1;
    for (int c = 0; c < whole->cell_count; c++) {
        Cell cell = whole->cells[c];
        for (int i = 0; i < type_of(&cell)->nodes; i++) {
            const int n = cell.nodes[i];
            if (number[n] < 0)
                ((Node *)nodes->items)[number[n] = next_slot(nodes, owner[n])] = whole->nodes[n];
            cell.nodes[i] = number[n];
        }
        ((Cell *)cells->items)[next_slot(cells, rank[c])] = cell;
    }
    free(rank);
    free(owner);
    free(number);
}

static void *scatter(MPI_Comm comm, SendBuffer *buffer, size_t size, int *count)
{
    MPI_Datatype type = contiguous_type(size, MPI_BYTE);
    MPI_Scatter(buffer->count, 1, MPI_INT, count, 1, MPI_INT, 0, comm);
    void *mine = allocate(*count, size);
    MPI_Scatterv(buffer->items, buffer->count, buffer->start, type, mine, *count, type, 0, comm);
    MPI_Type_free(&type);
    free(buffer->count);
    free(buffer->start);
    free(buffer->items);
    return mine;
}

/* Fetches the nodes of other ranks that this rank's cells use, and numbers all nodes locally. */
static void add_ghosts(Mesh *part)
{
    PetscLayout layout;
    PetscInt first = 0, end = 0, count = 0, *ghosts = NULL;
    PetscLayoutCreateFromSizes(part->comm, part->owned, PETSC_DECIDE, 1, &layout);
    PetscLayoutGetRange(layout, &first, &end);
    for (const Cell *cell = part->cells; cell < part->cells + part->cell_count; cell++)
        for (const int *n = cell->nodes; n < cell->nodes + type_of(cell)->nodes; n++)
            if (*n < first || *n >= end) {
                ghosts = grow(ghosts, count, sizeof *ghosts);
                ghosts[count++] = *n;
            }
    PetscSortRemoveDupsInt(&count, ghosts);
    part->node_count = part->owned + (int)count;
    Node *nodes = memcpy(allocate(part->node_count, sizeof *nodes), part->nodes, part->owned * sizeof *nodes);

    PetscSF forest;
    MPI_Datatype type = contiguous_type(sizeof(Node), MPI_BYTE);
    PetscSFCreate(part->comm, &forest);
    PetscSFSetGraphLayout(forest, layout, count, NULL, PETSC_COPY_VALUES, ghosts);
    PetscSFBcastBegin(forest, type, part->nodes, nodes + part->owned, MPI_REPLACE);
    PetscSFBcastEnd(forest, type, part->nodes, nodes + part->owned, MPI_REPLACE);
    PetscSFDestroy(&forest);
    PetscLayoutDestroy(&layout);
    MPI_Type_free(&type);
    free(part->nodes);
    part->nodes = nodes;

    part->global = allocate(part->node_count, sizeof *part->global);
    for (int n = 0; n < part->owned; n++) part->global[n] = (int)first + n;
    for (int n = 0; ghosts && n < count; n++) part->global[part->owned + n] = (int)ghosts[n];
    for (Cell *cell = part->cells; cell < part->cells + part->cell_count; cell++)
        for (int *n = cell->nodes; n < cell->nodes + type_of(cell)->nodes; n++) {
            PetscInt ghost = -1;
            if (*n < first || *n >= end) PetscFindInt(*n, count, ghosts, &ghost);
            *n = (int)(ghost < 0 ? *n - first : part->owned + ghost);
        }
    free(ghosts);
}

static void share_nodal_data(const Mesh *whole, Mesh *part)
{
    part->datum_count = whole->datum_count;
    broadcast(part->comm, &part->datum_count, sizeof part->datum_count);
    part->nodal_data = allocate(part->datum_count + 1, sizeof *part->nodal_data);
    for (int i = 0; i < whole->datum_count; i++) part->nodal_data[i] = whole->nodal_data[i];
    broadcast(part->comm, part->nodal_data, part->datum_count * sizeof *part->nodal_data);
    part->nodal_data[part->datum_count].point = -1;
}

Mesh distribute_mesh(const Mesh *whole)
{
    SendBuffer cells = {0}, nodes = {0};
    if (is_root(whole->comm)) sort_by_rank(whole, &cells, &nodes);
    Mesh part = {.comm = whole->comm, .whole = whole->whole};
    part.cells = scatter(part.comm, &cells, sizeof(Cell), &part.cell_count);
    part.nodes = scatter(part.comm, &nodes, sizeof(Node), &part.owned);
    add_ghosts(&part);
    share_nodal_data(whole, &part);
    return part;
}
