/* Nodal vectors. A global one has the rank's own nodes. A local one also has the ghosts, which are the nodes
 * of this rank's cells that other ranks own. */
#include "elements/elements.h"

static void free_type(void *type)
{
    MPI_Type_free(type);
}

DofMap create_dof_map(const Mesh *part, Space space)
{
    DofMap dofs = {part, space, space.dofs_per_node, .size = space.dofs_per_node * part->owned};
    const int ghost_count = part->node_count - part->owned;
    dofs.ghosts = create_scatter(part->arena, part->comm, part->whole.nodes, part->owned, ghost_count,
                                 &part->global[part->owned]);
    dofs.node_type = allocate_in(part->arena, 1, sizeof(MPI_Datatype));
    MPI_Type_contiguous(dofs.per_node, MPIU_REAL, dofs.node_type);
    MPI_Type_commit(dofs.node_type);
    adopt(part->arena, dofs.node_type, free_type);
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

static size_t local_size(const DofMap *dofs)
{
    return (size_t)dofs->per_node * dofs->mesh->node_count;
}

/* The kernels move SLOTS numbers for each node, so they need some spare ones after the last. */
double *new_local_vector(const DofMap *dofs)
{
    return allocate(local_size(dofs) + SLOTS, sizeof(double));
}

void zero_local_vector(const DofMap *dofs, double *local)
{
    memset(local, 0, local_size(dofs) * sizeof *local);
}

void global_to_local(const DofMap *dofs, const double *global, double *local)
{
    PetscArraycpy(local, global, dofs->size);
    if (size_of(dofs->mesh->comm) == 1) return;
    PetscSFBcastBegin(dofs->ghosts.sf, *dofs->node_type, local, local + dofs->size, MPI_REPLACE);
    PetscSFBcastEnd(dofs->ghosts.sf, *dofs->node_type, local, local + dofs->size, MPI_REPLACE);
}

void local_to_global(const DofMap *dofs, const double *local, double *global)
{
    PetscArraycpy(global, local, dofs->size);
    if (size_of(dofs->mesh->comm) == 1) return;
    PetscSFReduceBegin(dofs->ghosts.sf, *dofs->node_type, local + dofs->size, global, MPIU_SUM);
    PetscSFReduceEnd(dofs->ghosts.sf, *dofs->node_type, local + dofs->size, global, MPIU_SUM);
}
