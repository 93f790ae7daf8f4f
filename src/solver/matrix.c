/* The operator is P K P, where P projects on the directions that the supports leave free. A matrix holds
 *
 *     W^T (P K P + k (I - P)) W,
 *
 * where the prolongation W takes its rows to the nodes, and the stiffness k of the held directions keeps it
 * regular. A cell's K is the element routine applied to one unit displacement after another. */
#include "base/runtime.h"
#include "solver/linear.h"

void tangent_times(const Tangent *tangent, const double *x, bool projected, double *y)
{
    const Elements *elements = tangent->elements;
    PetscLogEventBegin(operator_event, 0, 0, 0, 0);
    global_to_local(elements->dofs, x, elements->local_displacement);
    if (projected) project_with_ghosts(tangent->supports, elements->local_displacement);
    zero_local_vector(elements->dofs, elements->local_forces);
    add_stiffness_times(elements, tangent->precision, elements->local_displacement, elements->local_forces);
    local_to_global(elements->dofs, elements->local_forces, y);
    if (projected) project(tangent->supports, y);
    PetscLogEventEnd(operator_event, 0, 0, 0, 0);
}

static PetscErrorCode multiply(Mat shell, Vec x, Vec y)
{
    const Tangent *tangent = NULL;
    const double *in = NULL;
    double *out = NULL;
    MatShellGetContext(shell, (void *)&tangent);
    VecGetArrayRead(x, &in);
    VecGetArrayWrite(y, &out);
    tangent_times(tangent, in, true, out);
    VecRestoreArrayRead(x, &in);
    return VecRestoreArrayWrite(y, &out);
}

Mat create_operator(const Tangent *tangent)
{
    const DofMap *dofs = tangent->elements->dofs;
    Mat shell;
    MatCreateShell(dofs->mesh->comm, dofs->size, dofs->size, PETSC_DETERMINE, PETSC_DETERMINE,
                   (void *)tangent, &shell);
    MatSetBlockSize(shell, dofs->per_node);
    MatShellSetOperation(shell, MATOP_MULT, (void (*)(void))multiply);
    return shell;
}

/* A level has the first nodes of each cell. */
static int nodes_in(Level level, const CellType *type)
{
    return level.corners_only ? type->shape->corners : type->nodes;
}

/* Gives block rows to the rank's own nodes, and tells the ghosts. */
static void number_rows(Matrix *matrix)
{
    const DofMap *dofs = matrix->tangent->elements->dofs;
    const Mesh *mesh = dofs->mesh;
    SCOPED Prolongation *coarsened = matrix->level.coarsen ? matrix->level.coarsen(mesh) : NULL;
    const size_t per_node = dofs->per_node;
    SCOPED PetscInt *row = allocate(mesh->node_count, sizeof *row);
    SCOPED bool *is_in_level = allocate(mesh->node_count, sizeof *is_in_level);
    PetscInt first = 0;
    /* A nodal vector carries each row and its weight to the ghosts. */
    SCOPED double *own = new_vector(dofs), *with_ghosts = new_local_vector(dofs);
    FOR_CELLS (cell, mesh)
        for (int a = 0; a < nodes_in(matrix->level, type_of(cell)); a++) is_in_level[cell->nodes[a]] = true;
    for (int n = 0; n < mesh->owned; n++) {
        const bool is_kept = is_in_level[n] && (!coarsened || coarsened[n].row[0] == n);
        row[n] = is_kept ? matrix->row_count++ : -1;
    }
    MPI_Scan(&(PetscInt){matrix->row_count}, &first, 1, MPIU_INT, MPI_SUM, mesh->comm);
    first -= matrix->row_count;
    for (int side = 0; side < 2; side++) {
        for (int n = 0; n < mesh->owned; n++) {
            const PetscInt local = row[coarsened ? coarsened[n].row[side] : n];
            own[n * per_node] = local < 0 ? -1 : (double)(first + local);
            own[n * per_node + 1] = coarsened ? coarsened[n].weight : 0;
        }
        global_to_local(dofs, own, with_ghosts);
        for (int n = 0; n < mesh->node_count; n++) {
            matrix->prolongations[n].row[side] = (PetscInt)with_ghosts[n * per_node];
            matrix->prolongations[n].weight = with_ghosts[n * per_node + 1];
        }
    }
}

/* The entries of W for some nodes of a cell, which are all coupled with each other. */
typedef struct {
    int count, row_count;
    PetscInt rows[MAX_NODES]; /* each one once */
    struct {
        int node, row; /* in the cell; in `rows` */
        double weight;
    } W[2 * MAX_NODES];
} Block;

static void add_node(Block *block, int node, Prolongation prolongation)
{
    for (int side = 0; side < (prolongation.weight > 0 ? 2 : 1); side++) {
        int at = 0;
        while (at < block->row_count && block->rows[at] != prolongation.row[side]) at++;
        if (at == block->row_count) block->rows[block->row_count++] = prolongation.row[side];
        block->W[block->count].node = node;
        block->W[block->count].row = at;
        block->W[block->count++].weight = side ? prolongation.weight : 1 - prolongation.weight;
    }
}

/* A cell is one block, or one for each line. Returns how many there are, some of which may be empty. */
static int find_blocks(const Matrix *matrix, const Cell *cell, Block blocks[MAX_NODES])
{
    const Level level = matrix->level;
    const int count = level.line_of ? MAX_NODES : 1;
    for (int b = 0; b < count; b++) blocks[b].count = blocks[b].row_count = 0;
    for (int a = 0; a < nodes_in(level, type_of(cell)); a++)
        add_node(&blocks[level.line_of ? level.line_of(matrix->tangent->elements->mesh, cell, a) : 0], a,
                 matrix->prolongations[cell->nodes[a]]);
    return count;
}

static Mat empty_matrix(const DofMap *dofs, int row_count, MatType type)
{
    const int size = row_count * dofs->per_node;
    Mat mat;
    MatCreate(dofs->mesh->comm, &mat);
    MatSetSizes(mat, size, size, PETSC_DETERMINE, PETSC_DETERMINE);
    MatSetBlockSize(mat, dofs->per_node);
    MatSetType(mat, type);
    return mat;
}

/* The first entry of a block stands for all of it. */
static void preallocate(const Matrix *matrix, const DofMap *dofs)
{
    SCOPED_OBJECT Mat pattern = empty_matrix(dofs, matrix->row_count, MATPREALLOCATOR);
    MatSetUp(pattern);
    FOR_CELLS (cell, dofs->mesh) {
        Block blocks[MAX_NODES];
        for (Block *b = blocks, *end = b + find_blocks(matrix, cell, blocks); b < end; b++) {
            for (int i = 0; i < b->row_count; i++) b->rows[i] *= dofs->per_node;
            MatSetValues(pattern, b->row_count, b->rows, b->row_count, b->rows, NULL, ADD_VALUES);
        }
    }
    MatAssemblyBegin(pattern, MAT_FINAL_ASSEMBLY);
    MatAssemblyEnd(pattern, MAT_FINAL_ASSEMBLY);
    MatPreallocatorPreallocate(pattern, PETSC_FALSE, matrix->mat);
}

Matrix create_matrix(const Tangent *tangent, Level level, MatType type)
{
    const DofMap *dofs = tangent->elements->dofs;
    Matrix matrix = {.tangent = tangent, .level = level};
    matrix.prolongations = allocate(dofs->mesh->node_count, sizeof *matrix.prolongations);
    number_rows(&matrix);
    matrix.mat = empty_matrix(dofs, matrix.row_count, type);
    preallocate(&matrix, dofs);
    if (!strcmp(type, MATSBAIJ)) MatSetOption(matrix.mat, MAT_IGNORE_LOWER_TRIANGULAR, PETSC_TRUE);
    if (level.symmetric && strcmp(type, MATBAIJ) != 0) { /* so that it is factored without pivoting */
        MatSetOption(matrix.mat, MAT_SPD, PETSC_TRUE);
        MatSetOption(matrix.mat, MAT_SPD_ETERNAL, PETSC_TRUE);
    }
    return matrix;
}

void destroy_matrix(void *item)
{
    Matrix *matrix = item;
    MatDestroy(&matrix->mat);
    free(matrix->prolongations);
    *matrix = (Matrix){0};
}

/* The nodes of a batch's cells that have a support. */
typedef struct {
    int lane, node;
    const Support *support;
} HeldNode;

static int find_held_nodes(const Supports *supports, const Batch *batch, HeldNode *held)
{
    int count = 0;
    for (int lane = 0; lane < batch->count; lane++)
        for (int a = 0; a < batch->rule->type->nodes; a++) {
            const int support = supports->of_node[batch->cells[lane]->nodes[a]];
            if (support >= 0) held[count++] = (HeldNode){lane, a, &supports->items[support]};
        }
    return count;
}

static void project_batch(const HeldNode *held, int count, Lanes u[][SLOTS])
{
    FOR_ALL (h, held, count) {
        Lanes *v = u[h->node];
        const Vector part =
            free_part(h->support, (Vector){v[0].lane[h->lane], v[1].lane[h->lane], v[2].lane[h->lane]});
        for (int i = 0; i < 3; i++) v[i].lane[h->lane] = part[i];
    }
}

/* columns[j * size + i] becomes entry (i, j) of the cells' matrices. */
static void batch_matrices(const Matrix *matrix, const Batch *batch, Lanes *columns)
{
    const Rule *rule = batch->rule;
    const int per_node = batch->per_node, nodes = nodes_in(matrix->level, rule->type),
              size = nodes * per_node;
    HeldNode held[LANES * MAX_NODES];
    const int held_count = find_held_nodes(matrix->tangent->supports, batch, held);
    for (int j = 0; j < size; j++) {
        Lanes u[MAX_NODES][SLOTS], f[MAX_NODES][SLOTS], *column = &columns[(size_t)j * size];
        memset(u, 0, rule->type->nodes * sizeof *u);
        for (int a = 0; a < rule->type->nodes; a++)
            for (int lane = 0; lane < LANES; lane++)
                u[a][j % per_node].lane[lane] =
                    a < nodes ? a == j / per_node : rule->from_corners[a][j / per_node];
        project_batch(held, held_count, u);
        matrix->tangent->elements->kernels->stiffness_times(batch, u, f);
        project_batch(held, held_count, f);
        for (int b = 0; b < nodes; b++) {
            for (int a = nodes; a < rule->type->nodes; a++)
                if (rule->from_corners[a][b] != 0)
                    for (int i = 0; i < per_node; i++)
                        for (int p = 0; p < PARTS; p++)
                            f[b][i].part[p] += rule->from_corners[a][b] * f[a][i].part[p];
            for (int i = 0; i < per_node; i++) column[b * per_node + i] = f[b][i];
        }
    }
}

/* Adds W^T K W, where K is one lane of `columns`, of `size` rows. */
static void add_block(const Matrix *matrix, const Block *block, const Lanes *columns, int size, int lane)
{
    const int per_node = matrix->tangent->elements->dofs->per_node, n = block->row_count * per_node;
    double values[9 * MAX_NODES * MAX_NODES];
    memset(values, 0, sizeof(double) * n * n);
    for (int b = 0; b < block->count; b++)
        for (int j = 0; j < per_node; j++)
            for (int a = 0; a < block->count; a++) {
                const int from = (block->W[b].node * per_node + j) * size + block->W[a].node * per_node,
                          to = (block->W[a].row * n + block->W[b].row) * per_node + j;
                const double weight = block->W[a].weight * block->W[b].weight;
                for (int i = 0; i < per_node; i++)
                    values[to + i * n] += weight * columns[from + i].lane[lane];
            }
    if (matrix->level.symmetric)
        for (int i = 0; i < n; i++)
            for (int j = 0; j < i; j++)
                values[i * n + j] = values[j * n + i] = (values[i * n + j] + values[j * n + i]) / 2;
    MatSetValuesBlocked(matrix->mat, block->row_count, block->rows, block->row_count, block->rows, values,
                        ADD_VALUES);
}

/* k is about the stiffness of a cell. */
static void add_held_directions(const Matrix *matrix)
{
    const Supports *supports = matrix->tangent->supports;
    const DofMap *dofs = supports->dofs;
    const MeshSummary *whole = &dofs->mesh->whole;
    const double length = dofs->space.analysis == SOLID ? whole->size / cbrt(whole->cells)
                                                        : thickness_at(&dofs->space, whole->box.high);
    const double k = matrix->tangent->elements->largest_modulus * length;
    FOR_ALL (s, supports->items, supports->owned) {
        if (matrix->prolongations[s->node].row[0] < 0) continue;
        Lanes columns[9];
        Block alone = {0};
        add_node(&alone, 0, matrix->prolongations[s->node]);
        for (int i = 0; i < dofs->per_node; i++)
            for (int j = 0; j < dofs->per_node; j++)
                columns[j * dofs->per_node + i].lane[0] = k * ((i == j) - s->free[i][j]);
        add_block(matrix, &alone, columns, dofs->per_node, 0);
    }
}

void assemble(const Matrix *matrix)
{
    const Elements *elements = matrix->tangent->elements;
    PetscLogEventBegin(assembly_event, 0, 0, 0, 0);
    MatZeroEntries(matrix->mat);
    FOR_ALL (batch, elements->batches, elements->batch_count) {
        const int size = nodes_in(matrix->level, batch->rule->type) * batch->per_node;
        Lanes columns[size * size];
        batch_matrices(matrix, batch, columns);
        for (int lane = 0; lane < batch->count; lane++) {
            Block blocks[MAX_NODES];
            for (int b = 0, count = find_blocks(matrix, batch->cells[lane], blocks); b < count; b++)
                add_block(matrix, &blocks[b], columns, size, lane);
        }
    }
    add_held_directions(matrix);
    MatAssemblyBegin(matrix->mat, MAT_FINAL_ASSEMBLY);
    MatAssemblyEnd(matrix->mat, MAT_FINAL_ASSEMBLY);
    PetscLogEventEnd(assembly_event, 0, 0, 0, 0);
}

/* A node is linear between its cell's corners, and each corner between its two rows. */
static void prolong_node(const Matrix *coarse, const Cell *cell, int node, Mat prolongation)
{
    const Rule *rule = rule_of(cell);
    const PetscInt row = coarse->tangent->elements->mesh->global[cell->nodes[node]];
    Block corners = {0};
    double weights[MAX_NODES] = {0};
    for (int b = 0; b < rule->type->shape->corners; b++)
        if (rule->from_corners[node][b] != 0) add_node(&corners, b, coarse->prolongations[cell->nodes[b]]);
    for (int i = 0; i < corners.count; i++)
        weights[corners.W[i].row] += rule->from_corners[node][corners.W[i].node] * corners.W[i].weight;
    MatSetValues(prolongation, 1, &row, corners.row_count, corners.rows, weights, INSERT_VALUES);
}

Mat create_prolongation(const Matrix *coarse)
{
    const DofMap *dofs = coarse->tangent->elements->dofs;
    const Mesh *mesh = dofs->mesh;
    SCOPED_OBJECT Mat scalar;
    Mat prolongation;
    MatCreateAIJ(mesh->comm, mesh->owned, coarse->row_count, PETSC_DETERMINE, PETSC_DETERMINE,
                 2 * MAX_CORNERS, NULL, 2 * MAX_CORNERS, NULL, &scalar);
    FOR_CELLS (cell, mesh)
        for (int a = 0; a < type_of(cell)->nodes; a++)
            if (cell->nodes[a] < mesh->owned) prolong_node(coarse, cell, a, scalar);
    MatAssemblyBegin(scalar, MAT_FINAL_ASSEMBLY);
    MatAssemblyEnd(scalar, MAT_FINAL_ASSEMBLY);
    MatCreateMAIJ(scalar, dofs->per_node, &prolongation);

    return prolongation;
}

void attach_rigid_motions(const Matrix *matrix)
{
    const DofMap *dofs = matrix->tangent->elements->dofs;
    SCOPED_OBJECT Vec coordinates;
    SCOPED_OBJECT MatNullSpace motions;
    double *x = NULL;
    MatCreateVecs(matrix->mat, &coordinates, NULL);
    VecGetArray(coordinates, &x);
    for (int n = 0, used = 0; n < dofs->mesh->owned; n++)
        if (matrix->prolongations[n].row[0] >= 0)
            for (int i = 0; i < dofs->per_node; i++) x[used++] = dofs->mesh->nodes[n].x[i];
    VecRestoreArray(coordinates, &x);
    MatNullSpaceCreateRigidBody(coordinates, &motions);
    MatSetNearNullSpace(matrix->mat, motions);
}
