#include "base/ranks.h"
#include <time.h>

MPI_Comm world;
int world_rank = 0, world_size = 1;
static int job_rank = 0, job_size = 1;

void work_alone(bool alone)
{
    MPI_Comm_rank(MPI_COMM_WORLD, &job_rank);
    MPI_Comm_size(MPI_COMM_WORLD, &job_size);
    world = alone ? MPI_COMM_SELF : MPI_COMM_WORLD;
    world_rank = alone ? 0 : job_rank;
    world_size = alone ? 1 : job_size;
}

bool working_alone(void)
{
    return world_size < job_size;
}

bool is_speaker(void)
{
    return job_rank == 0;
}

void broadcast(void *data, size_t size)
{
    if (world_size > 1) MPI_Bcast(data, (int)size, MPI_BYTE, 0, world);
}

void sum_over_ranks(double *values, int count)
{
    if (world_size > 1) MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, world);
}

double most_over_ranks(double value)
{
    if (world_size > 1) MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, world);
    return value;
}

double share_from_highest(double bid, void *data, size_t size)
{
    if (world_size == 1) return bid;
    struct {
        double bid;
        int rank;
    } highest = {.bid = bid, .rank = world_rank};
    MPI_Allreduce(MPI_IN_PLACE, &highest, 1, MPI_DOUBLE_INT, MPI_MAXLOC, world);
    MPI_Bcast(data, (int)size, MPI_BYTE, highest.rank, world);
    return highest.bid;
}

bool on_any_rank(bool flag)
{
    double count = flag;
    sum_over_ranks(&count, 1);
    return count > 0;
}

double seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
