#include "solver/rows.h"
#include "base/memory.h"
#include "base/parallel.h"
#include "solver/lines.h"
#include <petscmat.h>
#include <stdlib.h>

int nodes_in(const Rows *rows, const CellType *type)
{
    return rows->level == CORNERS || rows->level == THINNED ? type->shape->corners : type->nodes;
}

/* The block row of each of the rank's own nodes, or -1. */
static PetscInt *number_own_nodes(Rows *rows, const Between *between)
{
    const Mesh *mesh = rows->mesh;
    PetscInt *number = allocate(mesh->node_count, sizeof *number), next = 0;
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
        for (int a = 0; a < nodes_in(rows, type_of(cell)); a++) number[cell->nodes[a]] = 1;
    for (int n = 0; n < mesh->owned; n++)
        number[n] = number[n] && between[n].kept[0] == n ? rows->count++ : -1;
    MPI_Scan(&(PetscInt){rows->count}, &next, 1, MPIU_INT, MPI_SUM, mesh->comm);
    for (int n = 0; n < mesh->owned; n++)
        if (number[n] >= 0) number[n] += next - rows->count;
    return number;
}

Rows number_rows(const DofMap *dofs, Level level)
{
    const Mesh *mesh = dofs->mesh;
    const size_t per_node = dofs->per_node;
    Rows rows = {
        .mesh = mesh, .level = level, .prolongations = allocate(mesh->node_count, sizeof(Prolongation))};
    Between *between = level == THINNED ? thin_lines(mesh) : keep_all_nodes(mesh);
    PetscInt *number = number_own_nodes(&rows, between);
    double *own = new_vector(dofs);
    for (int side = 0; side < 2; side++) {
        for (int n = 0; n < mesh->owned; n++) {
            own[n * per_node] = (double)number[between[n].kept[side]];
            own[n * per_node + 1] = between[n].share;
        }
        const double *with_ghosts = open_input(dofs, own);
        for (int n = 0; n < mesh->node_count; n++) {
            rows.prolongations[n].row[side] = (PetscInt)with_ghosts[n * per_node];
            rows.prolongations[n].share = with_ghosts[n * per_node + 1];
        }
        close_input(dofs);
    }
    free(between);
    free(number);
    free(own);
    return rows;
}

void join_clique(Clique *clique, int node, Prolongation prolongation)
{
    const int member = clique->node_count++;
    clique->node[member] = node;
    for (int side = 0; side < 2; side++) {
        int at = 0;
        while (at < clique->row_count && clique->row[at] != prolongation.row[side]) at++;
        if (at == clique->row_count) clique->row[clique->row_count++] = prolongation.row[side];
        clique->at[member][side] = at;
        clique->weight[member][side] = side ? prolongation.share : 1 - prolongation.share;
    }
}

/* The same for the nodes that differ only in their position along `axis`. */
static int line_label(const CellType *type, int node, int axis)
{
    double xi[3];
    if (axis < 0) return node;
    node_position(type, node, xi);
    return (int)(2 * xi[(axis + 1) % 3] + 6 * xi[(axis + 2) % 3]);
}

int find_cliques(const Rows *rows, const Cell *cell, Clique cliques[MAX_NODES])
{
    const int axis = rows->level == LINES ? thin_axis(rows->mesh, cell, &(double){0}) : -1;
    Clique *labelled[MAX_NODES] = {NULL};
    int count = 0;
    for (int a = 0; a < nodes_in(rows, type_of(cell)); a++) {
        Clique **clique = &labelled[rows->level == LINES ? line_label(type_of(cell), a, axis) : 0];
        if (!*clique) {
            *clique = &cliques[count++];
            (*clique)->node_count = (*clique)->row_count = 0;
        }
        join_clique(*clique, a, rows->prolongations[cell->nodes[a]]);
    }
    return count;
}

/* G has a row for each clique, with an entry for each of its rows. */
static Mat clique_incidence(const Rows *rows)
{
    const Mesh *mesh = rows->mesh;
    const size_t most = (size_t)mesh->cell_count * MAX_NODES;
    PetscInt *start = allocate(most + 1, sizeof *start), *columns = allocate(most, sizeof *columns),
             count = 0;
    double *values = allocate(most, sizeof *values);
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
        Clique cliques[MAX_NODES];
        for (int g = 0, end = find_cliques(rows, cell, cliques); g < end; g++, count++) {
            PetscArraycpy(&columns[start[count]], cliques[g].row, cliques[g].row_count);
            PetscSortInt(cliques[g].row_count, &columns[start[count]]);
            start[count + 1] = start[count] + cliques[g].row_count;
        }
    }
    Mat incidence;
    MatCreateMPIAIJWithArrays(mesh->comm, count, rows->count, PETSC_DETERMINE, PETSC_DETERMINE, start,
                              columns, values, &incidence);
    free(start);
    free(columns);
    free(values);
    return incidence;
}

/* The couplings are the entries of G^T G. */
void count_couplings(const Rows *rows, PetscInt *near, PetscInt *far)
{
    Mat incidence = clique_incidence(rows), couplings;
    PetscInt first = 0, end = 0;
    MatTransposeMatMult(incidence, incidence, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &couplings);
    MatGetOwnershipRange(couplings, &first, &end);
    for (PetscInt row = first; row < end; row++) {
        PetscInt count = 0, own = 0;
        const PetscInt *columns = NULL;
        MatGetRow(couplings, row, &count, &columns, NULL);
        for (int k = 0; k < count; k++) own += columns[k] >= first && columns[k] < end;
        near[row - first] = own;
        far[row - first] = count - own;
        MatRestoreRow(couplings, row, &count, &columns, NULL);
    }
    MatDestroy(&incidence);
    MatDestroy(&couplings);
}
