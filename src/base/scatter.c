/* Moves rows between a table that the ranks hold in blocks and each rank's list of the rows that it uses. */
#include "base/runtime.h"

Scatter create_scatter(Arena *arena, MPI_Comm comm, int total, int block, int length, const int *list)
{
    PetscLayout layout;
    PetscSF sf;
    SCOPED PetscInt *rows = allocate(length, sizeof *rows);
    for (int i = 0; i < length; i++) rows[i] = list[i];
    PetscLayoutCreateFromSizes(comm, block, total, 1, &layout);
    PetscSFCreate(comm, &sf);
    adopt_object(arena, sf);
    PetscSFSetGraphLayout(sf, layout, length, NULL, PETSC_COPY_VALUES, rows);
    const Scatter scatter = {sf, total, (int)layout->rstart, (int)layout->n};
    PetscLayoutDestroy(&layout);
    return scatter;
}

static MPI_Datatype contiguous_type(size_t count, MPI_Datatype item)
{
    MPI_Datatype type;
    MPI_Type_contiguous((int)count, item, &type);
    MPI_Type_commit(&type);
    return type;
}

void scatter_rows(const Scatter *scatter, size_t size, const void *rows, void *listed)
{
    MPI_Datatype row = contiguous_type(size, MPI_BYTE);
    PetscSFBcastBegin(scatter->sf, row, rows, listed, MPI_REPLACE);
    PetscSFBcastEnd(scatter->sf, row, rows, listed, MPI_REPLACE);
    MPI_Type_free(&row);
}

double *gather_rows(const Scatter *scatter, int width, const double *listed, MPI_Op operation)
{
    double *rows = allocate(scatter->count, width * sizeof *rows);
    MPI_Datatype row = contiguous_type(width, MPIU_REAL);
    PetscSFReduceBegin(scatter->sf, row, listed, rows, operation);
    PetscSFReduceEnd(scatter->sf, row, listed, rows, operation);
    MPI_Type_free(&row);
    return rows;
}
