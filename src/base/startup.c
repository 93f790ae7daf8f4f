#include "base/startup.h"
#include "base/events.h"
#include "base/failure.h"
#include "base/launcher.h"
#include "base/options.h"
#include "base/ranks.h"
#include <dlfcn.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

static PetscErrorCode on_petsc_error(MPI_Comm comm, int line, const char *function, const char *file,
                                     PetscErrorCode code, PetscErrorType type, const char *message,
                                     void *context)
{
    (void)comm;
    (void)line;
    (void)file;
    (void)type;
    (void)context;
    const char *kind = "";
    PetscErrorMessage(code, &kind, NULL);
    if (code == PETSC_ERR_ARG_UNKNOWN_TYPE || code == PETSC_ERR_USER || strstr(function, "Options"))
        fail_abruptly(EXIT_INPUT, phrase("command line: %s; check the PETSc options", message));
    fail_abruptly(EXIT_SYSTEM,
                  phrase("ddh: PETSc failed in %s: %s. %s", function, kind ? kind : "", message));
}

/* The ranks fill the cores already. */
static void use_one_blas_thread(void)
{
    void (*set_threads)(int) = NULL;
    *(void **)&set_threads = dlsym(dlopen(NULL, RTLD_LAZY), "openblas_set_num_threads");
    if (set_threads && !getenv("OPENBLAS_NUM_THREADS")) set_threads(1);
}

void start_libraries(int argc, char **argv)
{
    tune_for_one_machine();
    setenv("HDF5_USE_FILE_LOCKING", "FALSE", 0); /* no file is shared while it is written */
    setenv("SCOTCH_PTHREAD_NUMBER", "1", 0);     /* with threads, each run gets another partition */
    use_one_blas_thread();
    MPI_Init(NULL, NULL);
    open_verdicts();
    work_alone(false);
    PetscPushErrorHandler(on_petsc_error, NULL);
    PetscOptionsSetValue(NULL, "-no_signal_handler", NULL);
    PetscInitialize(&argc, &argv, NULL, NULL);
    register_events();
    signal(SIGXFSZ, SIG_IGN); /* a quota is then a failed write like any other */
}

void stop_libraries(void)
{
    withdraw_defaults();
    PetscFinalize();
    close_verdicts();
    MPI_Finalize();
}
