#include "commands/commands.h"
#include "import/import.h"
#include <hdf5.h>
#include <petscsys.h>
#include <signal.h>
#include <yaml.h>

static volatile sig_atomic_t signalled = 0;

static void note_signal(int number)
{
    signalled = number;
}

static void leave_at_once(int number)
{
    (void)number;
    static const char message[] = "ddh: stopped by a signal before the solve began\n";
    remove_private_files();
    _Exit(is_speaker() && write(STDERR_FILENO, message, sizeof message - 1) < 0 ? EXIT_SYSTEM : EXIT_STOPPED);
}

static void catch_signal(int number, void (*handler)(int), int flags)
{
    sigaction(number, &(struct sigaction){.sa_handler = handler, .sa_flags = SA_RESTART | flags}, NULL);
}

void catch_early_signals(void)
{
    catch_signal(SIGUSR1, note_signal, 0);
    catch_signal(SIGTERM, leave_at_once, 0);
    catch_signal(SIGINT, leave_at_once, 0);
}

void catch_stop_signals(void)
{
    catch_signal(SIGTERM, note_signal, 0);
    catch_signal(SIGINT, note_signal, (int)SA_RESETHAND); /* a second Ctrl-C does not wait */
}

bool must_stop(const Options *options)
{
    return on_any_rank(options->comm,
                       signalled || seconds_now() - options->started >= options->max_wall_time);
}

Text versions(void)
{
    unsigned hdf5[3] = {0};
    char mpi[MPI_MAX_LIBRARY_VERSION_STRING] = "";
    H5get_libversion(&hdf5[0], &hdf5[1], &hdf5[2]);
    MPI_Get_library_version(mpi, &(int){0});
    return text("ddh %s, PETSc %d.%d.%d, Gmsh %s, HDF5 %u.%u.%u, libyaml %s, %.*s", DDH_VERSION,
                PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, PETSC_VERSION_SUBMINOR, gmsh_version().s, hdf5[0],
                hdf5[1], hdf5[2], yaml_get_version_string(), (int)strcspn(mpi, ",\"\n\t"), mpi);
}
