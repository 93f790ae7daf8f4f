#include "base/failure.h"
#include "base/console.h"
#include "base/ranks.h"
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static MPI_Comm verdicts; /* its own channel, so that a failure matches nothing else */
static int rank = 0, size = 0;

void open_verdicts(void)
{
    MPI_Comm_dup(MPI_COMM_WORLD, &verdicts);
    MPI_Comm_rank(verdicts, &rank);
    MPI_Comm_size(verdicts, &size);
}

void close_verdicts(void)
{
    MPI_Comm_free(&verdicts);
    size = 0;
}

/* The lowest failing rank speaks for all. */
static void settle(int code, const char *message, double patience)
{
    int verdict = code ? 8 * rank + code : INT_MAX;
    int settled = size <= 1;
    if (!settled) {
        MPI_Request request;
        MPI_Iallreduce(MPI_IN_PLACE, &verdict, 1, MPI_INT, MPI_MIN, verdicts, &request);
        for (const double end = seconds_now() + patience; !settled && seconds_now() < end;)
            MPI_Test(&request, &settled, MPI_STATUS_IGNORE);
    }
    if (settled && verdict == INT_MAX) return;
    end_progress();
    if (!settled || verdict / 8 == rank) fprintf(stderr, "%s\n", message);
    fflush(NULL);
    if (!settled) MPI_Abort(MPI_COMM_WORLD, code);
    if (size) MPI_Finalize();
    _Exit(verdict % 8);
}

void agree(void)
{
    if (!working_alone()) settle(0, "", INFINITY);
}

void fail(int code, const char *message)
{
    settle(code, message, working_alone() ? 60 : INFINITY);
    abort();
}

void fail_abruptly(int code, const char *message)
{
    settle(code, message, 5);
    abort();
}
