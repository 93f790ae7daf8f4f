#include "elements/layout.h"
#include "base/memory.h"
#include "base/ranks.h"
#include <stdlib.h>

Layout create_layout(const Mesh *part, Space space)
{
    Layout layout = {.mesh = part, .space = space, .width = space.width, .size = space.width * part->owned};
    const int ghost_count = part->node_count - part->owned;
    PetscInt *ghosts = allocate(ghost_count, sizeof *ghosts);
    for (int i = 0; i < ghost_count; i++) ghosts[i] = part->global[part->owned + i];
    VecCreateGhostBlock(world, layout.width, layout.size, PETSC_DECIDE, ghost_count, ghosts, &layout.in);
    VecDuplicate(layout.in, &layout.out);
    free(ghosts);
    return layout;
}

void destroy_layout(Layout *layout)
{
    VecDestroy(&layout->in);
    VecDestroy(&layout->out);
}

double *new_vector(const Layout *layout)
{
    return allocate(layout->size, sizeof(double));
}

double inner(const Layout *layout, const double *a, const double *b)
{
    double sum = 0;
    for (int i = 0; i < layout->size; i++) sum += a[i] * b[i];
    sum_over_ranks(&sum, 1);
    return sum;
}

/* The ghosts follow a rank's own entries in the same array. */
double *open_input(const Layout *layout, const double *vector)
{
    double *values = NULL;
    VecGetArray(layout->in, &values);
    PetscArraycpy(values, vector, layout->size);
    VecRestoreArray(layout->in, &values);
    VecGhostUpdateBegin(layout->in, INSERT_VALUES, SCATTER_FORWARD);
    VecGhostUpdateEnd(layout->in, INSERT_VALUES, SCATTER_FORWARD);
    VecGetArray(layout->in, &values);
    return values;
}

void close_input(const Layout *layout)
{
    VecRestoreArray(layout->in, NULL);
}

double *open_output(const Layout *layout)
{
    double *values = NULL;
    VecGetArray(layout->out, &values);
    PetscArrayzero(values, (size_t)layout->width * layout->mesh->node_count);
    return values;
}

void close_output(const Layout *layout, double *vector)
{
    const double *values = NULL;
    VecRestoreArray(layout->out, NULL);
    VecGhostUpdateBegin(layout->out, ADD_VALUES, SCATTER_REVERSE);
    VecGhostUpdateEnd(layout->out, ADD_VALUES, SCATTER_REVERSE);
    VecGetArrayRead(layout->out, &values);
    PetscArraycpy(vector, values, layout->size);
    VecRestoreArrayRead(layout->out, &values);
}
