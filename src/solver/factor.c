/* A factor of our own, as one of PETSc's preconditioners. */
#include "solver/linear.h"

void order_unknowns(Factor *factor, Mat matrix, MatOrderingType ordering)
{
    PetscInt per_node = 0, rows = 0;
    MatGetLocalSize(matrix, &rows, NULL);
    factor->size = (int)rows;
    factor->order = allocate_in(&factor->arena, rows, sizeof *factor->order);
    factor->place = allocate_in(&factor->arena, rows, sizeof *factor->place);
    if (rows == 0) return;
    SCOPED_OBJECT IS nodes, same;
    const PetscInt *node = NULL;
    MatGetBlockSize(matrix, &per_node);
    MatGetOrdering(matrix, ordering, &nodes, &same);
    ISGetIndices(nodes, &node);
    for (int i = 0; i < rows; i++) factor->order[i] = node[i / per_node] * per_node + i % per_node;
    for (int i = 0; i < rows; i++) factor->place[factor->order[i]] = i;
    ISRestoreIndices(nodes, &node);
}

static PetscErrorCode apply(PC pc, Vec right_side, Vec solution)
{
    const Factor *factor = NULL;
    const double *in = NULL;
    double *out = NULL;
    PCShellGetContext(pc, (void *)&factor);
    VecGetArrayRead(right_side, &in);
    for (int i = 0; i < factor->size; i++) factor->x[factor->place[i]] = (float)in[i];
    VecRestoreArrayRead(right_side, &in);
    factor->substitute(factor);
    VecGetArrayWrite(solution, &out);
    for (int i = 0; i < factor->size; i++) out[i] = factor->x[factor->place[i]];
    return VecRestoreArrayWrite(solution, &out);
}

static PetscErrorCode destroy(PC pc)
{
    SCOPED Factor *factor = NULL;
    PCShellGetContext(pc, (void *)&factor);
    release(&factor->arena);
    return 0;
}

void use_own_factor(PC pc, const char *name, Factor *factor)
{
    PCSetType(pc, PCSHELL);
    PCShellSetName(pc, name);
    PCShellSetContext(pc, factor);
    PCShellSetApply(pc, apply);
    PCShellSetDestroy(pc, destroy);
}
