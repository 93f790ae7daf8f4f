/* A cell's matrix is the element routine applied to one unit displacement after another. Held directions
 * are projected out and get a stiffness of their own, which keeps the matrix regular. */
#include "solver/matrix.h"
#include "base/memory.h"
#include "base/parallel.h"
#include "base/runtime.h"
#include <stdlib.h>
#include <string.h>

Matrix create_matrix(const Tangent *tangent, Level level, MatType type, bool symmetric)
{
    Matrix matrix = {.rows = number_rows(tangent->dofs, level), .symmetric = symmetric};
    const int per_node = tangent->dofs->per_node, count = matrix.rows.count;
    PetscInt *near = allocate(count, sizeof *near), *far = allocate(count, sizeof *far);
    count_couplings(&matrix.rows, near, far);
    MatCreate(tangent->mesh->comm, &matrix.mat);
    MatSetSizes(matrix.mat, count * per_node, count * per_node, PETSC_DETERMINE, PETSC_DETERMINE);
    MatSetType(matrix.mat, type);
    MatXAIJSetPreallocation(matrix.mat, per_node, near, far, near, far);
    if (!strcmp(type, MATSBAIJ)) MatSetOption(matrix.mat, MAT_IGNORE_LOWER_TRIANGULAR, PETSC_TRUE);
    if (symmetric) { /* so that it is factored without pivoting */
        MatSetOption(matrix.mat, MAT_SPD, PETSC_TRUE);
        MatSetOption(matrix.mat, MAT_SPD_ETERNAL, PETSC_TRUE);
    }
    free(near);
    free(far);
    return matrix;
}

void destroy_matrix(Matrix *matrix)
{
    MatDestroy(&matrix->mat);
    free(matrix->rows.prolongations);
    *matrix = (Matrix){0};
}

static void project_batch(const Tangent *tangent, const Batch *batch, Lanes u[][3])
{
    for (int lane = 0; lane < batch->count; lane++)
        for (int a = 0; a < batch->rule->type->nodes; a++) {
            const int support = tangent->supports->of_node[batch->cells[lane]->nodes[a]];
            const double old[3] = {u[a][0].lane[lane], u[a][1].lane[lane], u[a][2].lane[lane]};
            for (int i = 0; i < 3 && support >= 0; i++)
                u[a][i].lane[lane] = dot3(tangent->supports->items[support].free[i], old);
        }
}

static bool has_supports(const Tangent *tangent, const Batch *batch)
{
    for (int lane = 0; lane < batch->count; lane++)
        for (int a = 0; a < batch->rule->type->nodes; a++)
            if (tangent->supports->of_node[batch->cells[lane]->nodes[a]] >= 0) return true;
    return false;
}

/* columns[j * size + i] becomes entry (i, j) of the cells' matrices. */
static void batch_matrices(const Tangent *tangent, const Matrix *matrix, const Batch *batch, Lanes *columns)
{
    const Rule *rule = batch->rule;
    const int per_node = tangent->dofs->per_node, nodes = nodes_in(&matrix->rows, rule->type),
              size = nodes * per_node;
    const bool supported = has_supports(tangent, batch);
    for (int j = 0; j < size; j++) {
        Lanes u[MAX_NODES][3], f[MAX_NODES][3], *column = &columns[(size_t)j * size];
        memset(u, 0, rule->type->nodes * sizeof *u);
        for (int a = 0; a < rule->type->nodes; a++)
            for (int lane = 0; lane < LANES; lane++)
                u[a][j % per_node].lane[lane] =
                    a < nodes ? a == j / per_node : rule->from_corners[a][j / per_node];
        if (supported) project_batch(tangent, batch, u);
        tangent->elements->kernels->stiffness_times(batch, u, f);
        if (supported) project_batch(tangent, batch, f);
        for (int b = 0; b < nodes; b++) {
            for (int a = nodes; a < rule->type->nodes; a++)
                for (int i = 0; i < per_node && rule->from_corners[a][b] != 0; i++)
                    for (int p = 0; p < PARTS; p++)
                        f[b][i].part[p] += rule->from_corners[a][b] * f[a][i].part[p];
            for (int i = 0; i < per_node; i++) column[b * per_node + i] = f[b][i];
        }
    }
}

/* Adds W^T K W, where K is one lane of `columns`, of `size` rows, and W has the clique's weights. */
static void add_clique(const Matrix *matrix, const Clique *clique, int per_node, const Lanes *columns,
                       int size, int lane)
{
    struct {
        int from, to;
        double weight;
    } W[2 * 3 * MAX_NODES];
    int count = 0;
    for (int a = 0; a < clique->node_count; a++)
        for (int side = 0; side < 2; side++)
            for (int i = 0; i < per_node && clique->weight[a][side] != 0; i++, count++) {
                W[count].from = clique->node[a] * per_node + i;
                W[count].to = clique->at[a][side] * per_node + i;
                W[count].weight = clique->weight[a][side];
            }
    const int n = clique->row_count * per_node;
    const double own = matrix->symmetric ? 0.5 : 1;
    double values[9 * MAX_NODES * MAX_NODES];
    memset(values, 0, sizeof(double) * n * n);
    for (int i = 0; i < count; i++)
        for (int j = 0; j < count; j++) {
            const double entry = own * columns[W[j].from * size + W[i].from].lane[lane] +
                                 (1 - own) * columns[W[i].from * size + W[j].from].lane[lane];
            values[W[i].to * n + W[j].to] += W[i].weight * entry * W[j].weight;
        }
    MatSetValuesBlocked(matrix->mat, clique->row_count, clique->row, clique->row_count, clique->row, values,
                        ADD_VALUES);
}

static void add_cell(const Matrix *matrix, const Batch *batch, int lane, const Lanes *columns)
{
    const int size = nodes_in(&matrix->rows, batch->rule->type) * batch->per_node;
    Clique cliques[MAX_NODES];
    const int count = find_cliques(&matrix->rows, batch->cells[lane], cliques);
    for (int g = 0; g < count; g++) add_clique(matrix, &cliques[g], batch->per_node, columns, size, lane);
}

static void add_held_directions(const Tangent *tangent, const Matrix *matrix)
{
    const int per_node = tangent->dofs->per_node;
    const MeshSummary *whole = &tangent->mesh->whole;
    const double cell_size =
        whole->size / pow(whole->cells, tangent->dofs->space.analysis == SOLID ? 1.0 / 3 : 0.5);
    const double stiffness =
        tangent->elements->materials[0].E *
        (tangent->dofs->space.analysis == SOLID ? cell_size : depth_at(&tangent->dofs->space, whole->high));
    for (const Support *s = tangent->supports->items; s < tangent->supports->items + tangent->supports->owned;
         s++) {
        if (matrix->rows.prolongations[s->node].row[0] < 0) continue;
        Lanes columns[9];
        Clique alone = {0};
        join_clique(&alone, 0, matrix->rows.prolongations[s->node]);
        for (int i = 0; i < per_node; i++)
            for (int j = 0; j < per_node; j++)
                columns[j * per_node + i].lane[0] = stiffness * ((i == j) - s->free[i][j]);
        add_clique(matrix, &alone, per_node, columns, per_node, 0);
    }
}

void assemble(const Tangent *tangent, const Matrix *matrix)
{
    PetscLogEventBegin(assembly_event, 0, 0, 0, 0);
    Lanes *columns = allocate_aligned((size_t)9 * MAX_NODES * MAX_NODES, sizeof(Lanes), _Alignof(Lanes));
    MatZeroEntries(matrix->mat);
    for (const Batch *batch = tangent->elements->batches;
         batch < tangent->elements->batches + tangent->elements->batch_count; batch++) {
        batch_matrices(tangent, matrix, batch, columns);
        for (int lane = 0; lane < batch->count; lane++) add_cell(matrix, batch, lane, columns);
    }
    add_held_directions(tangent, matrix);
    MatAssemblyBegin(matrix->mat, MAT_FINAL_ASSEMBLY);
    MatAssemblyEnd(matrix->mat, MAT_FINAL_ASSEMBLY);
    free(columns);
    PetscLogEventEnd(assembly_event, 0, 0, 0, 0);
}

/* A node is linear between its cell's corners, and each corner between its two rows. */
static void interpolate_node(const Matrix *coarse, const Cell *cell, int node, Mat interpolation)
{
    const Rule *rule = rule_at(rule_index(cell));
    const PetscInt row = coarse->rows.mesh->global[cell->nodes[node]];
    Clique corners = {0};
    double weights[MAX_NODES] = {0};
    for (int b = 0; b < rule->type->shape->corners; b++)
        if (rule->from_corners[node][b] != 0)
            join_clique(&corners, b, coarse->rows.prolongations[cell->nodes[b]]);
    for (int b = 0; b < corners.node_count; b++)
        for (int side = 0; side < 2; side++)
            weights[corners.at[b][side]] +=
                rule->from_corners[node][corners.node[b]] * corners.weight[b][side];
    MatSetValues(interpolation, 1, &row, corners.row_count, corners.row, weights, INSERT_VALUES);
}

Mat coarse_interpolation(const Tangent *tangent, const Matrix *coarse)
{
    const Mesh *mesh = tangent->mesh;
    Mat scalar, interpolation;
    MatCreateAIJ(tangent->mesh->comm, mesh->owned, coarse->rows.count, PETSC_DETERMINE, PETSC_DETERMINE,
                 2 * MAX_CORNERS, NULL, 2 * MAX_CORNERS, NULL, &scalar);
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
        for (int a = 0; a < type_of(cell)->nodes; a++)
            if (cell->nodes[a] < mesh->owned) interpolate_node(coarse, cell, a, scalar);
    MatAssemblyBegin(scalar, MAT_FINAL_ASSEMBLY);
    MatAssemblyEnd(scalar, MAT_FINAL_ASSEMBLY);
    MatCreateMAIJ(scalar, tangent->dofs->per_node, &interpolation);
    MatDestroy(&scalar);
    return interpolation;
}

void attach_rigid_motions(const Tangent *tangent, const Matrix *matrix)
{
    Vec coordinates;
    MatNullSpace motions;
    double *x = NULL;
    MatCreateVecs(matrix->mat, &coordinates, NULL);
    VecGetArray(coordinates, &x);
    for (int n = 0, used = 0; n < tangent->mesh->owned; n++)
        for (int i = 0; i < tangent->dofs->per_node && matrix->rows.prolongations[n].row[0] >= 0; i++)
            x[used++] = tangent->mesh->nodes[n].x[i];
    VecRestoreArray(coordinates, &x);
    MatNullSpaceCreateRigidBody(coordinates, &motions);
    MatSetNearNullSpace(matrix->mat, motions);
    MatNullSpaceDestroy(&motions);
    VecDestroy(&coordinates);
}
