#include "base/memory.h"
#include "base/parallel.h"
#include "mesh/mesh.h"
#include "mesh/topology.h"
#include <petscsf.h>
#include <petscvec.h>
#include <stdlib.h>
#include <string.h>

/* Items sorted by rank. */
typedef struct {
    int *count, *start;
    void *items;
} Parcels;

static Parcels make_parcels(MPI_Comm comm, const int *rank, int count, size_t size)
{
    Parcels parcels = {allocate(size_of(comm), sizeof(int)), allocate(size_of(comm), sizeof(int)),
                       allocate(count, size)};
    for (int i = 0; i < count; i++) parcels.count[rank[i]]++;
    for (int r = 1; r < size_of(comm); r++) parcels.start[r] = parcels.start[r - 1] + parcels.count[r - 1];
    memset(parcels.count, 0, size_of(comm) * sizeof(int));
    return parcels;
}

static int next_slot(Parcels *parcels, int rank)
{
    return parcels->start[rank] + parcels->count[rank]++;
}

/* All nodes between two ranks go to one of them, which keeps lines of nodes whole for the smoother; the
 * parity evens out the shares. A rank's nodes are numbered as its cells meet them, so that they lie close. */
static void sort_by_rank(const Mesh *whole, Parcels *cells, Parcels *nodes)
{
    int *rank = partition(whole), *owner = allocate(whole->node_count, sizeof *owner);
    int *number = allocate(whole->node_count, sizeof *number);
    for (int c = 0; c < whole->cell_count; c++)
        for (int i = 0; i < type_of(&whole->cells[c])->nodes; i++) {
            const int n = whole->cells[c].nodes[i];
            if (!number[n]++ || (rank[c] < owner[n]) == (rank[c] + owner[n]) % 2) owner[n] = rank[c];
        }
    *cells = make_parcels(whole->comm, rank, whole->cell_count, sizeof(Cell));
    *nodes = make_parcels(whole->comm, owner, whole->node_count, sizeof(Node));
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

static MPI_Datatype bytes_type(size_t size)
{
    MPI_Datatype type;
    MPI_Type_contiguous((int)size, MPI_BYTE, &type);
    MPI_Type_commit(&type);
    return type;
}

static void *deliver(MPI_Comm comm, Parcels *parcels, size_t size, int *count)
{
    MPI_Datatype type = bytes_type(size);
    MPI_Scatter(parcels->count, 1, MPI_INT, count, 1, MPI_INT, 0, comm);
    void *mine = allocate(*count, size);
    MPI_Scatterv(parcels->items, parcels->count, parcels->start, type, mine, *count, type, 0, comm);
    MPI_Type_free(&type);
    free(parcels->count);
    free(parcels->start);
    free(parcels->items);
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
    MPI_Datatype type = bytes_type(sizeof(Node));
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
    for (int n = 0; n < part->node_count; n++)
        part->global[n] = (int)(n < part->owned ? first + n : ghosts[n - part->owned]);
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
    Parcels cells = {0}, nodes = {0};
    if (is_root(whole->comm)) sort_by_rank(whole, &cells, &nodes);
    Mesh part = {.comm = whole->comm, .whole = whole->whole};
    part.cells = deliver(part.comm, &cells, sizeof(Cell), &part.cell_count);
    part.nodes = deliver(part.comm, &nodes, sizeof(Node), &part.owned);
    add_ghosts(&part);
    share_nodal_data(whole, &part);
    return part;
}
