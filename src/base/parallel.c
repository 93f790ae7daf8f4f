/* Collective operations that also work where MPI has not started, and the clock. */
#include "base/base.h"
#include <time.h>

/* A command that needs only one rank may leave MPI unstarted. */
static bool mpi_runs(void)
{
    int started = 0;
    MPI_Initialized(&started);
    return started;
}

int rank_in(MPI_Comm comm)
{
    int rank = 0;
    if (mpi_runs()) MPI_Comm_rank(comm, &rank);
    return rank;
}

int size_of(MPI_Comm comm)
{
    int size = 1;
    if (mpi_runs()) MPI_Comm_size(comm, &size);
    return size;
}

bool is_root(MPI_Comm comm)
{
    return rank_in(comm) == 0;
}

void broadcast(MPI_Comm comm, void *data, size_t size)
{
    if (size_of(comm) > 1) MPI_Bcast(data, (int)size, MPI_BYTE, 0, comm);
}

void sum_over_ranks(MPI_Comm comm, double *values, int count)
{
    if (size_of(comm) > 1) MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, comm);
}

double most_over_ranks(MPI_Comm comm, double value)
{
    if (size_of(comm) > 1) MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, comm);
    return value;
}

double total_over_ranks(MPI_Comm comm, double value)
{
    sum_over_ranks(comm, &value, 1);
    return value;
}

void broadcast_from_max(MPI_Comm comm, double bid, void *data, size_t size)
{
    if (size_of(comm) == 1) return;
    const double highest = most_over_ranks(comm, bid);
    const int rank = (int)least_over_ranks(comm, bid < highest ? size_of(comm) : rank_in(comm));
    MPI_Bcast(data, (int)size, MPI_BYTE, rank, comm);
}

bool on_any_rank(MPI_Comm comm, bool flag)
{
    return total_over_ranks(comm, flag) > 0;
}

double seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
