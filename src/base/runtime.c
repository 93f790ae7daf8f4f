/* Starts and stops MPI and PETSc, and looks at PETSc's options. */
#include "base/runtime.h"
#include <dlfcn.h>
#include <petscmat.h>

static Text defaults; /* the options that we have set, with spaces between */

bool has_option(const char *name)
{
    PetscBool given = PETSC_FALSE;
    PetscOptionsHasName(NULL, NULL, name, &given);
    return given;
}

bool has_options_under(const char *prefix)
{
    char *all = NULL;
    PetscOptionsGetAll(NULL, &all);
    const bool found = strstr(all, prefix);
    PetscFree(all);
    return found;
}

void default_option(const char *prefix, const char *name, const char *value)
{
    const Text option = text("-%s%s", prefix ? prefix : "", name);
    if (word_index(defaults.s, option.s) >= 0 || has_option(option.s)) return;
    PetscOptionsSetValue(NULL, option.s, value);
    append(&defaults, " ", option.s);
}

void destroy_scoped(void *address)
{
    PetscObjectDestroy(address);
}

static void destroy_object(void *object)
{
    PetscObjectDereference(object);
}

void adopt_object(Arena *arena, void *object)
{
    adopt(arena, object, destroy_object);
}

PetscLogEvent material_event, assembly_event, operator_event, solve_event, output_event;

static void register_events(void)
{
    /* -log_view needs the same events in the same order on all ranks, and only rank 0 partitions. */
    ISInitializePackage();
    PetscSFInitializePackage();
    VecInitializePackage();
    MatInitializePackage();
    PetscClassId id;
    PetscClassIdRegister("ddh", &id);
    PetscLogEventRegister("ddhMaterial", id, &material_event);
    PetscLogEventRegister("ddhAssembly", id, &assembly_event);
    PetscLogEventRegister("ddhOperator", id, &operator_event);
    PetscLogEventRegister("ddhSolve", id, &solve_event);
    PetscLogEventRegister("ddhOutput", id, &output_event);
}

static PetscErrorCode on_petsc_error(UNUSED MPI_Comm comm, UNUSED int line, const char *function,
                                     UNUSED const char *file, PetscErrorCode code, UNUSED PetscErrorType type,
                                     const char *message, UNUSED void *context)
{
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

void start_mpi(void)
{
    tune_for_one_machine();
    setenv("HDF5_USE_FILE_LOCKING", "FALSE", 0); /* no file is shared while it is written */
    setenv("SCOTCH_PTHREAD_NUMBER", "1", 0);     /* with threads, each run gets another partition */
    use_one_blas_thread();
    MPI_Init(NULL, NULL);
    open_failure_channel();
}

void start_petsc(int argc, char **argv)
{
    PetscPushErrorHandler(on_petsc_error, NULL);
    PetscOptionsSetValue(NULL, "-no_signal_handler", NULL);
    PetscInitialize(&argc, &argv, NULL, NULL);
    register_events();
}

void stop_libraries(void)
{
    /* The user's options can make ours needless, and -options_left should not list those. */
    for (int i = 0; *word_at(defaults.s, i).s; i++) PetscOptionsClearValue(NULL, word_at(defaults.s, i).s);
    PetscFinalize();
    close_failure_channel();
    MPI_Finalize();
}
