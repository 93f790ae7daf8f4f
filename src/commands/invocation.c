#include "commands/invocation.h"
#include "base/ranks.h"
#include "import/gmsh.h"
#include <hdf5.h>
#include <petscsys.h>
#include <signal.h>
#include <string.h>
#include <yaml.h>

static volatile sig_atomic_t signalled = 0;

static void note_signal(int number)
{
    signalled = number;
}

void catch_stop_signals(void)
{
    const struct sigaction stop = {.sa_handler = note_signal, .sa_flags = SA_RESTART};
    sigaction(SIGTERM, &stop, NULL);
    sigaction(SIGUSR1, &stop, NULL);
}

bool must_stop(const Options *options)
{
    return on_any_rank(signalled || seconds_now() - options->started >= options->max_wall_time);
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
