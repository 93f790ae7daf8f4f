/* A cell's matrix is the element routine applied to one unit displacement after another. Held directions
 * are projected out and get a stiffness of their own, which keeps the matrix regular. */
#include "solver/matrix.h"
#include "base/events.h"
#include "base/memory.h"
#include "base/ranks.h"
#include "solver/lines.h"
#include <stdlib.h>
#include <string.h>

static int nodes_in(const Matrix *matrix, const CellType *type)
{
    return matrix->extent == CORNERS ? type->shape->corners : type->nodes;
}

/* The matrix couples a cell's nodes if they have the same label. */
static void label_nodes(const Mesh *mesh, const Matrix *matrix, const Cell *cell, int labels[MAX_NODES])
{
    const int axis = matrix->extent == LINES ? thin_axis(mesh, cell, &(double){0}) : -1;
    for (int a = 0; a < type_of(cell)->nodes; a++) {
        double xi[3];
        node_position(type_of(cell), a, xi);
        labels[a] = matrix->extent != LINES ? 0
                    : axis < 0              ? a
                                            : (int)(2 * xi[(axis + 1) % 3] + 6 * xi[(axis + 2) % 3]);
    }
}

static void number_nodes(const Tangent *tangent, Matrix *matrix)
{
    const Mesh *mesh = tangent->mesh;
    double *numbers = new_vector(tangent->layout);
    PetscInt end = 0;
    matrix->number = allocate(mesh->node_count, sizeof *matrix->number);
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
        for (int a = 0; a < nodes_in(matrix, type_of(cell)); a++) matrix->number[cell->nodes[a]] = 1;
    for (int n = 0; n < mesh->owned; n++) matrix->rows += (int)matrix->number[n];
    MPI_Scan(&(PetscInt){matrix->rows}, &end, 1, MPIU_INT, MPI_SUM, world);
    for (int n = 0, row = 0; n < mesh->owned; n++)
        numbers[(size_t)n * tangent->layout->width] =
            matrix->number[n] ? (double)(end - matrix->rows + row++) : -1;
    const double *with_ghosts = open_input(tangent->layout, numbers);
    for (int n = 0; n < mesh->node_count; n++)
        matrix->number[n] = (PetscInt)with_ghosts[(size_t)n * tangent->layout->width];
    close_input(tangent->layout);
    free(numbers);
}

/* Each node's neighbours on its own rank and on others. Where ranks meet, the counts are upper bounds. */
static void count_neighbours(const Tangent *tangent, const Matrix *matrix, double *counts)
{
    const Mesh *mesh = tangent->mesh;
    int *latest = allocate(mesh->node_count, sizeof(int)), *seen_by = allocate(mesh->node_count, sizeof(int));
    int *earlier =
        allocate((size_t)mesh->cell_count * MAX_NODES + 1, sizeof(int)); /* chains a node's cells */
    int(*labels)[MAX_NODES] = allocate(mesh->cell_count, sizeof *labels);
    for (int c = 0; c < mesh->cell_count; c++) label_nodes(mesh, matrix, &mesh->cells[c], labels[c]);
    for (int c = 0; c < mesh->cell_count; c++)
        for (int a = 0; a < nodes_in(matrix, type_of(&mesh->cells[c])); a++) {
            const int n = mesh->cells[c].nodes[a], link = c * MAX_NODES + a + 1;
            earlier[link] = latest[n];
            latest[n] = link;
        }
    double *sum = open_output(tangent->layout);
    for (int n = 0; n < mesh->node_count; n++)
        for (int link = latest[n]; link; link = earlier[link]) {
            const Cell *cell = &mesh->cells[(link - 1) / MAX_NODES];
            const int *label = labels[cell - mesh->cells];
            for (int b = 0; b < nodes_in(matrix, type_of(cell)); b++) {
                const int m = cell->nodes[b];
                if (seen_by[m] == n + 1 || label[b] != label[(link - 1) % MAX_NODES]) continue;
                seen_by[m] = n + 1;
                sum[(size_t)n * tangent->layout->width] += (n < mesh->owned) == (m < mesh->owned);
                sum[(size_t)n * tangent->layout->width + 1] +=
                    m != n && (n >= mesh->owned || m >= mesh->owned);
            }
        }
    close_output(tangent->layout, counts);
    free(latest);
    free(seen_by);
    free(earlier);
    free(labels);
}

void declare_definite(Mat mat)
{
    MatSetOption(mat, MAT_SPD, PETSC_TRUE);
    MatSetOption(mat, MAT_SPD_ETERNAL, PETSC_TRUE);
}

Matrix create_matrix(const Tangent *tangent, Extent extent, MatType type, bool symmetric)
{
    Matrix matrix = {.extent = extent, .symmetric = symmetric};
    number_nodes(tangent, &matrix);
    double *counts = new_vector(tangent->layout), total = matrix.rows;
    count_neighbours(tangent, &matrix, counts);
    sum_over_ranks(&total, 1);
    PetscInt *near = allocate(matrix.rows, sizeof *near), *far = allocate(matrix.rows, sizeof *far);
    for (int n = 0, row = 0; n < tangent->mesh->owned; n++) {
        if (matrix.number[n] < 0) continue;
        near[row] = (PetscInt)fmin(counts[(size_t)n * tangent->layout->width], matrix.rows);
        far[row++] = (PetscInt)fmin(counts[(size_t)n * tangent->layout->width + 1], total - matrix.rows);
    }
    MatCreate(world, &matrix.mat);
    MatSetSizes(matrix.mat, matrix.rows * tangent->layout->width, matrix.rows * tangent->layout->width,
                PETSC_DETERMINE, PETSC_DETERMINE);
    MatSetType(matrix.mat, type);
    MatXAIJSetPreallocation(matrix.mat, tangent->layout->width, near, far, near, far);
    if (!strcmp(type, MATSBAIJ)) MatSetOption(matrix.mat, MAT_IGNORE_LOWER_TRIANGULAR, PETSC_TRUE);
    if (symmetric) declare_definite(matrix.mat);
    free(counts);
    free(near);
    free(far);
    return matrix;
}

void destroy_matrix(Matrix *matrix)
{
    MatDestroy(&matrix->mat);
    free(matrix->number);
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
    const int width = tangent->layout->width, nodes = nodes_in(matrix, rule->type), size = nodes * width;
    const bool supported = has_supports(tangent, batch);
    for (int j = 0; j < size; j++) {
        Lanes u[MAX_NODES][3], f[MAX_NODES][3], *column = &columns[(size_t)j * size];
        memset(u, 0, rule->type->nodes * sizeof *u);
        for (int a = 0; a < rule->type->nodes; a++)
            for (int lane = 0; lane < LANES; lane++)
                u[a][j % width].lane[lane] = a < nodes ? a == j / width : rule->from_corners[a][j / width];
        if (supported) project_batch(tangent, batch, u);
        tangent->elements->kernels->stiffness_times(batch, u, f);
        if (supported) project_batch(tangent, batch, f);
        for (int b = 0; b < nodes; b++) {
            for (int a = nodes; a < rule->type->nodes; a++)
                for (int i = 0; i < width && rule->from_corners[a][b] != 0; i++)
                    for (int p = 0; p < PARTS; p++)
                        f[b][i].part[p] += rule->from_corners[a][b] * f[a][i].part[p];
            for (int i = 0; i < width; i++) column[b * width + i] = f[b][i];
        }
    }
}

/* Adds the couplings among some nodes of one cell. */
static void add_block(const Tangent *tangent, const Matrix *matrix, const Batch *batch, int lane,
                      const Lanes *columns, const int *nodes, int count)
{
    const int width = tangent->layout->width, size = nodes_in(matrix, batch->rule->type) * width,
              n = count * width;
    const double own = matrix->symmetric ? 0.5 : 1;
    double values[9 * MAX_NODES * MAX_NODES];
    int at[3 * MAX_NODES];
    PetscInt rows[MAX_NODES];
    for (int a = 0; a < count; a++) rows[a] = matrix->number[batch->cells[lane]->nodes[nodes[a]]];
    for (int i = 0; i < n; i++) at[i] = nodes[i / width] * width + i % width;
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            values[i * n + j] = own * columns[at[j] * size + at[i]].lane[lane] +
                                (1 - own) * columns[at[i] * size + at[j]].lane[lane];
    MatSetValuesBlocked(matrix->mat, count, rows, count, rows, values, ADD_VALUES);
}

static void add_cell(const Tangent *tangent, const Matrix *matrix, const Batch *batch, int lane,
                     const Lanes *columns)
{
    const int count = nodes_in(matrix, batch->rule->type);
    int labels[MAX_NODES] = {0}, nodes[MAX_NODES];
    label_nodes(tangent->mesh, matrix, batch->cells[lane], labels);
    for (int label = 0, done = 0; done < count; label++) {
        int together = 0;
        for (int a = 0; a < count; a++)
            if (labels[a] == label) nodes[together++] = a;
        if (together) add_block(tangent, matrix, batch, lane, columns, nodes, together);
        done += together;
    }
}

static void add_held_directions(const Tangent *tangent, const Matrix *matrix)
{
    const MeshSummary *whole = &tangent->mesh->whole;
    const double cell_size =
        whole->size / pow(whole->cells, tangent->layout->space.analysis == SOLID ? 1.0 / 3 : 0.5);
    const double stiffness =
        tangent->elements->materials[0].E * (tangent->layout->space.analysis == SOLID
                                                 ? cell_size
                                                 : depth_at(&tangent->layout->space, whole->high));
    for (const Support *s = tangent->supports->items; s < tangent->supports->items + tangent->supports->owned;
         s++) {
        double block[9];
        for (int i = 0; i < tangent->layout->width; i++)
            for (int j = 0; j < tangent->layout->width; j++)
                block[i * tangent->layout->width + j] = stiffness * ((i == j) - s->free[i][j]);
        MatSetValuesBlocked(matrix->mat, 1, &matrix->number[s->node], 1, &matrix->number[s->node], block,
                            ADD_VALUES);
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
        for (int lane = 0; lane < batch->count; lane++) add_cell(tangent, matrix, batch, lane, columns);
    }
    add_held_directions(tangent, matrix);
    MatAssemblyBegin(matrix->mat, MAT_FINAL_ASSEMBLY);
    MatAssemblyEnd(matrix->mat, MAT_FINAL_ASSEMBLY);
    free(columns);
    PetscLogEventEnd(assembly_event, 0, 0, 0, 0);
}

Mat corner_interpolation(const Tangent *tangent, const Matrix *corners)
{
    const Mesh *mesh = tangent->mesh;
    Mat scalar;
    MatCreateAIJ(world, mesh->owned, corners->rows, PETSC_DETERMINE, PETSC_DETERMINE, MAX_CORNERS, NULL,
                 MAX_CORNERS, NULL, &scalar);
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
        const Rule *rule = rule_at(rule_index(cell));
        for (int a = 0; a < rule->type->nodes; a++)
            for (int b = 0; b < rule->type->shape->corners; b++)
                if (cell->nodes[a] < mesh->owned && rule->from_corners[a][b] != 0)
                    MatSetValue(scalar, mesh->global[cell->nodes[a]], corners->number[cell->nodes[b]],
                                rule->from_corners[a][b], INSERT_VALUES);
    }
    MatAssemblyBegin(scalar, MAT_FINAL_ASSEMBLY);
    MatAssemblyEnd(scalar, MAT_FINAL_ASSEMBLY);
    return scalar;
}

void attach_rigid_motions(const Tangent *tangent, const Matrix *matrix)
{
    Vec coordinates;
    MatNullSpace motions;
    double *x = NULL;
    MatCreateVecs(matrix->mat, &coordinates, NULL);
    VecGetArray(coordinates, &x);
    for (int n = 0, used = 0; n < tangent->mesh->owned; n++)
        for (int i = 0; i < tangent->layout->width && matrix->number[n] >= 0; i++)
            x[used++] = tangent->mesh->nodes[n].x[i];
    VecRestoreArray(coordinates, &x);
    MatNullSpaceCreateRigidBody(coordinates, &motions);
    MatSetNearNullSpace(matrix->mat, motions);
    MatNullSpaceDestroy(&motions);
    VecDestroy(&coordinates);
}
