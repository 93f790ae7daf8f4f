#include "elements/elements.h"

DofMap create_dof_map(const Mesh *part, Space space)
{
    DofMap dofs = {part, space, space.dofs_per_node, .size = space.dofs_per_node * part->owned};
    const int ghost_count = part->node_count - part->owned;
    const size_t room = (size_t)dofs.per_node * part->node_count + SLOTS; /* which the kernels move */
    SCOPED PetscInt *ghosts = allocate(ghost_count, sizeof *ghosts);
    for (int i = 0; i < ghost_count; i++) ghosts[i] = part->global[part->owned + i];
    dofs.input = allocate_in(part->arena, 2 * room, sizeof(double));
    dofs.output = dofs.input + room;
    VecCreateGhostBlockWithArray(part->comm, dofs.per_node, dofs.size, PETSC_DECIDE, ghost_count, ghosts,
                                 dofs.input, &dofs.in);
    VecCreateGhostBlockWithArray(part->comm, dofs.per_node, dofs.size, PETSC_DECIDE, ghost_count, ghosts,
                                 dofs.output, &dofs.out);
    adopt_object(part->arena, dofs.in);
    adopt_object(part->arena, dofs.out);
    return dofs;
}

double *arena_vector(const DofMap *dofs)
{
    return allocate_in(dofs->mesh->arena, dofs->size, sizeof(double));
}

double *new_vector(const DofMap *dofs)
{
    return allocate(dofs->size, sizeof(double));
}

double global_dot(const DofMap *dofs, const double *a, const double *b)
{
    double sum = 0;
    for (int i = 0; i < dofs->size; i++) sum += a[i] * b[i];
    return total_over_ranks(dofs->mesh->comm, sum);
}

static void exchange_ghosts(const DofMap *dofs, Vec vector, InsertMode mode, ScatterMode direction)
{
    if (size_of(dofs->mesh->comm) == 1) return;
    VecGhostUpdateBegin(vector, mode, direction);
    VecGhostUpdateEnd(vector, mode, direction);
}

/* The ghosts follow a rank's own entries in the same array. */
double *global_to_local(const DofMap *dofs, const double *vector)
{
    PetscArraycpy(dofs->input, vector, dofs->size);
    exchange_ghosts(dofs, dofs->in, INSERT_VALUES, SCATTER_FORWARD);
    return dofs->input;
}

double *zeroed_local(const DofMap *dofs)
{
    PetscArrayzero(dofs->output, (size_t)dofs->per_node * dofs->mesh->node_count);
    return dofs->output;
}

void local_to_global(const DofMap *dofs, double *vector)
{
    exchange_ghosts(dofs, dofs->out, ADD_VALUES, SCATTER_REVERSE);
    PetscArraycpy(vector, dofs->output, dofs->size);
}
