/* Ends all ranks together, with one message. */
#include "base/base.h"
#include <limits.h>
#include <signal.h>

static MPI_Comm failures; /* its own channel, so that a failure matches nothing else */
static int job_rank = 0, job_size = 0;
bool line_is_open = false;

bool is_world_root(void)
{
    return job_rank == 0;
}

void end_progress(void)
{
    if (!line_is_open) return;
    fputs("\r\033[K", stdout);
    fflush(stdout);
    line_is_open = false;
}

void open_failure_channel(void)
{
    MPI_Comm_dup(MPI_COMM_WORLD, &failures);
    MPI_Comm_rank(failures, &job_rank);
    MPI_Comm_size(failures, &job_size);
}

void close_failure_channel(void)
{
    MPI_Comm_free(&failures);
    job_size = 0;
}

/* The lowest failing rank speaks for all. One that waits `patience` seconds in vain aborts the job. */
static void settle(int code, const char *message, double patience)
{
    int first_failure = code ? 8 * job_rank + code : INT_MAX;
    int settled = job_size <= 1;
    if (!settled) {
        MPI_Request request;
        MPI_Iallreduce(MPI_IN_PLACE, &first_failure, 1, MPI_INT, MPI_MIN, failures, &request);
        for (const double end = seconds_now() + patience; !settled && seconds_now() < end;)
            MPI_Test(&request, &settled, MPI_STATUS_IGNORE);
    }
    if (settled && first_failure == INT_MAX) return;
    signal(SIGTERM, SIG_IGN); /* which the launcher sends to all ranks once one has ended */
    end_progress();
    if (!settled || first_failure / 8 == job_rank) fprintf(stderr, "%s\n", message);
    fflush(NULL);
    if (!settled) MPI_Abort(MPI_COMM_WORLD, code);
    if (job_size) MPI_Finalize();
    quick_exit(first_failure % 8);
}

void agree(MPI_Comm comm)
{
    if (size_of(comm) > 1) settle(0, "", INFINITY);
}

void fail(int code, const char *message)
{
    settle(code, message, 60);
    abort();
}

void fail_abruptly(int code, const char *message)
{
    settle(code, message, 5);
    abort();
}
