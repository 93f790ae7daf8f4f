#include "base/diagnostic.h"
#include "base/memory.h"
#include "base/parallel.h"
#include "mesh/topology.h"
#include <dlfcn.h>
#include <petscmat.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    int cell;
    double x[3], key;
} Item;

static int compare_items(const void *a, const void *b)
{
    const Item *one = a, *other = b;
    return one->key != other->key ? (one->key > other->key) - (one->key < other->key)
                                  : one->cell - other->cell;
}

/* Cuts the cells across their longest extent, again and again. */
static void bisect(Item *items, int count, int first_rank, int ranks, int *rank)
{
    if (ranks == 1 || count <= 1) {
        for (int i = 0; i < count; i++) rank[items[i].cell] = first_rank;
        return;
    }
    double longest = -1;
    for (int axis = 0; axis < 3; axis++) {
        double low = INFINITY, high = -INFINITY;
        for (int i = 0; i < count; i++) {
            low = fmin(low, items[i].x[axis]);
            high = fmax(high, items[i].x[axis]);
        }
        for (int i = 0; i < count && high - low > longest; i++) items[i].key = items[i].x[axis];
        longest = fmax(longest, high - low);
    }
    qsort(items, count, sizeof *items, compare_items);
    const int lower_ranks = ranks / 2, lower = (int)((long)count * lower_ranks / ranks);
    bisect(items, lower, first_rank, lower_ranks, rank);
    bisect(items + lower, count - lower, first_rank + lower_ranks, ranks - lower_ranks, rank);
}

static void partition_by_position(const Mesh *mesh, int *rank)
{
    Item *items = allocate(mesh->cell_count, sizeof *items);
    for (int c = 0; c < mesh->cell_count; c++) {
        const int corners = type_of(&mesh->cells[c])->shape->corners;
        items[c].cell = c;
        for (int a = 0; a < corners; a++)
            for (int i = 0; i < 3; i++) items[c].x[i] += mesh->nodes[mesh->cells[c].nodes[a]].x[i] / corners;
    }
    bisect(items, mesh->cell_count, 0, size_of(mesh->comm), rank);
    free(items);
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

int *partition(const Mesh *mesh)
{
    int *rank = allocate(mesh->cell_count, sizeof *rank);
    if (size_of(mesh->comm) == 1) return rank;
    const bool tiny = mesh->cell_count < 4 * size_of(mesh->comm);
    const char *lack = tiny ? NULL : partition_by_graph(mesh, rank);
    if (lack) say("note: %s, so the cells are shared out by their position", lack);
    if (tiny || lack) partition_by_position(mesh, rank);
    return rank;
}
