/* Starting, stopping and failing on all ranks together. */
#include "base/base.h"
#include <dlfcn.h>
#include <petscsys.h>
#include <signal.h>
#include <time.h>

int world_rank = 0, world_size = 1;
static MPI_Comm verdicts = MPI_COMM_NULL; /* its own channel, so that a failure matches nothing else */

double seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* The lowest failing rank speaks for all. A patience of zero waits for ever. */
static void settle(int code, const char *message, double patience)
{
    int verdict = code ? 8 * world_rank + code : INT_MAX, settled = world_size == 1;
    if (!settled) {
        MPI_Request request;
        MPI_Iallreduce(MPI_IN_PLACE, &verdict, 1, MPI_INT, MPI_MIN, verdicts, &request);
        for (const double end = seconds_now() + patience; !settled && (patience == 0 || seconds_now() < end);)
            MPI_Test(&request, &settled, MPI_STATUS_IGNORE);
    }
    if (settled && verdict == INT_MAX) return;
    end_progress();
    if (!settled || verdict / 8 == world_rank) fprintf(stderr, "%s\n", message);
    fflush(NULL);
    if (!settled) MPI_Abort(MPI_COMM_WORLD, code);
    if (verdicts != MPI_COMM_NULL) MPI_Finalize();
    _Exit(verdict % 8);
}

void agree(void)
{
    settle(0, "", 0);
}

void fail(int code, const char *format, ...)
{
    Text message;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message.s, sizeof message.s, format, arguments);
    va_end(arguments);
    settle(code, message.s, 0);
    abort();
}

void fail_abruptly(int code, const char *message)
{
    settle(code, message, 5);
    abort();
}

static PetscErrorCode on_petsc_error(MPI_Comm comm, int line, const char *function, const char *file,
                                     PetscErrorCode code, PetscErrorType type, const char *message,
                                     void *context)
{
    (void)comm, (void)line, (void)file, (void)type, (void)context;
    const char *kind = "";
    PetscErrorMessage(code, &kind, NULL);
    if (code == PETSC_ERR_ARG_UNKNOWN_TYPE || code == PETSC_ERR_USER || strstr(function, "Options"))
        fail_abruptly(EXIT_INPUT, text("command line: %s; check the PETSc options", message).s);
    fail_abruptly(EXIT_SYSTEM,
                  text("ddh: PETSc failed in %s: %s. %s", function, kind ? kind : "", message).s);
}

/* The ranks fill the cores already. */
static void use_one_blas_thread(void)
{
    void (*set_threads)(int) = NULL;
    *(void **)&set_threads = dlsym(dlopen(NULL, RTLD_LAZY), "openblas_set_num_threads");
    if (set_threads && !getenv("OPENBLAS_NUM_THREADS")) set_threads(1);
}

/* Open MPI spends much of a short run looking for networks. A job on one machine needs none. There, too, a
 * message above the eager limit costs a handshake and a system call, and the default of 4 KB is less than
 * the shared nodes of two ranks take. The segment must have room for the larger buffers. */
static void tune_for_one_machine(void)
{
    const char *all = getenv("OMPI_COMM_WORLD_SIZE"), *here = getenv("OMPI_COMM_WORLD_LOCAL_SIZE");
    const bool launched = all || getenv("PMIX_RANK") || getenv("PMI_RANK") || getenv("SLURM_PROCID");
    if (launched && !(all && here && !strcmp(all, here))) return;
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "^openib,ofi,uct,usnic", 0);
    setenv("OMPI_MCA_btl_vader_eager_limit", "32768", 0);
    setenv("OMPI_MCA_btl_vader_segment_size", "8388608", 0);
}

/* PETSc's allocator, which its options choose, still does the work. */
static PetscErrorCode (*petsc_malloc)(size_t, PetscBool, int, const char *, const char *, void **);

static PetscErrorCode malloc_on_huge_pages(size_t bytes, PetscBool clear, int line, const char *function,
                                           const char *file, void **memory)
{
    const PetscErrorCode code = petsc_malloc(bytes, PETSC_FALSE, line, function, file, memory);
    if (code || !bytes) return code;
    on_huge_pages(*memory, bytes);
    return clear ? PetscMemzero(*memory, bytes) : code;
}

void world_start(int argc, char **argv)
{
    tune_for_one_machine();
    setenv("HDF5_USE_FILE_LOCKING", "FALSE", 0); /* no file is shared while it is written */
    setenv("SCOTCH_PTHREAD_NUMBER", "1", 0);     /* with threads, each run gets another partition */
    use_one_blas_thread();
    MPI_Init(NULL, NULL);
    MPI_Comm_dup(MPI_COMM_WORLD, &verdicts);
    MPI_Comm_rank(verdicts, &world_rank);
    MPI_Comm_size(verdicts, &world_size);
    PetscPushErrorHandler(on_petsc_error, NULL);
    PetscOptionsSetValue(NULL, "-no_signal_handler", NULL);
    PetscInitialize(&argc, &argv, NULL, NULL);
    petsc_malloc = PetscTrMalloc, PetscTrMalloc = malloc_on_huge_pages;
    signal(SIGXFSZ, SIG_IGN); /* a quota is then a failed write like any other */
}

void world_finish(void)
{
    PetscFinalize();
    MPI_Comm_free(&verdicts);
    MPI_Finalize();
}

void broadcast(void *data, size_t size)
{
    if (world_size > 1) MPI_Bcast(data, (int)size, MPI_BYTE, 0, MPI_COMM_WORLD);
}

void sum_over_ranks(double *values, int count)
{
    if (world_size > 1) MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
}

bool on_any_rank(bool flag)
{
    double count = flag;
    sum_over_ranks(&count, 1);
    return count > 0;
}

bool has_option(const char *name)
{
    PetscBool given = PETSC_FALSE;
    PetscOptionsHasName(NULL, NULL, name, &given);
    return given;
}

void default_option(const char *prefix, const char *name, const char *value)
{
    const Text option = text("-%s%s", prefix, name);
    if (!has_option(option.s)) PetscOptionsSetValue(NULL, option.s, value);
}
