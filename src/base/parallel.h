/* Collective operations, and failures that end all ranks together with one message. */
#ifndef PARALLEL_H
#define PARALLEL_H

#include <mpi.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdnoreturn.h>

int rank_in(MPI_Comm comm);
int size_of(MPI_Comm comm);
bool is_root(MPI_Comm comm);
bool is_speaker(void); /* the one rank of the job that prints */

void broadcast(MPI_Comm comm, void *data, size_t size); /* from the root */
void sum_over_ranks(MPI_Comm comm, double *values, int count);
double most_over_ranks(MPI_Comm comm, double value);
/* Every rank gets the `data` of the one with the highest bid. Returns that bid. */
double share_from_highest(MPI_Comm comm, double bid, void *data, size_t size);
bool on_any_rank(MPI_Comm comm, bool flag);

double seconds_now(void);

/* Ending all ranks together, with one message. */
enum { EXIT_SYSTEM = 1, EXIT_INPUT = 2, EXIT_SOLUTION = 3, EXIT_STOPPED = 4 };

void open_failure_channel(void);
void close_failure_channel(void);

/* Work that can fail on some ranks only must be followed by agree(), before any other communication: that is
 * where the others learn of it. */
noreturn void fail(int code, const char *message);
void agree(MPI_Comm comm); /* which is the whole job, or one rank that works alone */
/* The same for a failure that can strike anywhere. Ranks that do not follow soon are aborted. */
noreturn void fail_abruptly(int code, const char *message);

#endif
