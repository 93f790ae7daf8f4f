/* Collective operations, and the clock. */
#ifndef PARALLEL_H
#define PARALLEL_H

#include <mpi.h>
#include <stdbool.h>
#include <stddef.h>

int rank_in(MPI_Comm comm);
int size_of(MPI_Comm comm);
bool is_root(MPI_Comm comm);

void broadcast(MPI_Comm comm, void *data, size_t size); /* from the root */
void sum_over_ranks(MPI_Comm comm, double *values, int count);
double most_over_ranks(MPI_Comm comm, double value);
/* Every rank gets the `data` of the one with the highest bid. Returns that bid. */
double share_from_highest(MPI_Comm comm, double bid, void *data, size_t size);
bool on_any_rank(MPI_Comm comm, bool flag);
MPI_Datatype contiguous_type(size_t count, MPI_Datatype item); /* for MPI_Type_free() */

double seconds_now(void);

#endif
