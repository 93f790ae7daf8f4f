#include "elements/dof_map.h"
#include "base/memory.h"
#include "base/parallel.h"
#include <stdlib.h>

DofMap create_dof_map(const Mesh *part, Space space)
{
    DofMap dofs = {.mesh = part,
                   .space = space,
                   .per_node = space.dofs_per_node,
                   .size = space.dofs_per_node * part->owned};
    const int ghost_count = part->node_count - part->owned;
    PetscInt *ghosts = allocate(ghost_count, sizeof *ghosts);
    for (int i = 0; i < ghost_count; i++) ghosts[i] = part->global[part->owned + i];
    VecCreateGhostBlock(part->comm, dofs.per_node, dofs.size, PETSC_DECIDE, ghost_count, ghosts, &dofs.in);
    VecDuplicate(dofs.in, &dofs.out);
    free(ghosts);
    return dofs;
}

void destroy_dof_map(DofMap *dofs)
{
    VecDestroy(&dofs->in);
    VecDestroy(&dofs->out);
}

double *new_vector(const DofMap *dofs)
{
    return allocate(dofs->size, sizeof(double));
}

double inner(const DofMap *dofs, const double *a, const double *b)
{
    double sum = 0;
    for (int i = 0; i < dofs->size; i++) sum += a[i] * b[i];
    sum_over_ranks(dofs->mesh->comm, &sum, 1);
    return sum;
}

/* The ghosts follow a rank's own entries in the same array. */
double *open_input(const DofMap *dofs, const double *vector)
{
    double *values = NULL;
    VecGetArray(dofs->in, &values);
    PetscArraycpy(values, vector, dofs->size);
    VecRestoreArray(dofs->in, &values);
    VecGhostUpdateBegin(dofs->in, INSERT_VALUES, SCATTER_FORWARD);
    VecGhostUpdateEnd(dofs->in, INSERT_VALUES, SCATTER_FORWARD);
    VecGetArray(dofs->in, &values);
    return values;
}

void close_input(const DofMap *dofs)
{
    VecRestoreArray(dofs->in, NULL);
}

double *open_output(const DofMap *dofs)
{
    double *values = NULL;
    VecGetArray(dofs->out, &values);
    PetscArrayzero(values, (size_t)dofs->per_node * dofs->mesh->node_count);
    return values;
}

void close_output(const DofMap *dofs, double *vector)
{
    const double *values = NULL;
    VecRestoreArray(dofs->out, NULL);
    VecGhostUpdateBegin(dofs->out, ADD_VALUES, SCATTER_REVERSE);
    VecGhostUpdateEnd(dofs->out, ADD_VALUES, SCATTER_REVERSE);
    VecGetArrayRead(dofs->out, &values);
    PetscArraycpy(vector, values, dofs->size);
    VecRestoreArrayRead(dofs->out, &values);
}
