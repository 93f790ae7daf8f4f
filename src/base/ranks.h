/* The ranks that work together, and the clock. */
#ifndef RANKS_H
#define RANKS_H

#include <mpi.h>
#include <stdbool.h>
#include <stddef.h>

extern MPI_Comm world;
extern int world_rank, world_size;

/* Makes the world all of the job's ranks, or this rank alone. */
void work_alone(bool alone);
bool working_alone(void); /* while the job has other ranks */
bool is_speaker(void);    /* the one rank of the job that prints */

void broadcast(void *data, size_t size); /* from rank 0 */
void sum_over_ranks(double *values, int count);
double most_over_ranks(double value);
/* Every rank gets the `data` of the one with the highest bid. Returns that bid. */
double share_from_highest(double bid, void *data, size_t size);
bool on_any_rank(bool flag);
double seconds_now(void);

#endif
