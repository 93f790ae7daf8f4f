/* The command line. */
#include "commands/commands.h"
#include "fem/fem.h"
#include <hdf5.h>
#include <signal.h>
#include <yaml.h>

static const char USAGE[] =
    "usage: [mpiexec -n N] ddh run CASE.yaml [--restart | --overwrite] [PETSc options]\n"
    "       ddh point CASE.yaml\n"
    "       [mpiexec -n N] ddh fit FIT.yaml\n"
    "       ddh check [--umat] FILE.yaml\n\n"
    "  run      finite-element analysis\n"
    "  point    one material point\n"
    "  fit      calibrate a card to measured curves and yield points\n"
    "  check    validate a card or a case, and solve nothing\n\n"
    "  -o DIR                      the result folder (default: CASE.out)\n"
    "  --set key.path=value        change an entry, as in steps.0.increments=50; repeatable\n"
    "  --restart                   continue the folder's results, or start if there are none\n"
    "  --overwrite                 replace the files that ddh wrote there\n"
    "  --checkpoint-every SECONDS  default 300; 0: after every increment\n"
    "  --max-wall-time SECONDS     then stop with a checkpoint and exit code 4\n"
    "  --umat                      print the card's lines for an Abaqus input file\n"
    "  --quiet, --help, --version\n\n"
    "exit codes: 0 finished, 1 system failure, 2 bad input, 3 the solution cannot go on, 4 stopped";

static const Place COMMAND_LINE = {"command line", 0};
static volatile sig_atomic_t signalled = 0;

static void note_signal(int number)
{
    signalled = number;
}

bool stop_requested(void)
{
    return signalled;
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

static bool is_yaml(const char *argument)
{
    return has_extension(argument, ".yaml") || has_extension(argument, ".yml");
}

/* Moves PETSc's options, which have one dash, and their values into `petsc`. */
static int take_petsc_options(int *argc, char **argv, char **petsc)
{
    int kept = 1, taken = 1;
    bool has_file = false;
    petsc[0] = argv[0];
    for (int i = 1; i < *argc; i++) {
        const char *word = argv[i];
        const bool has_value = word_index("-o --set --checkpoint-every --max-wall-time", word) >= 0;
        if (word[0] != '-' || word[1] == '-' || strlen(word) <= 2) {
            has_file = has_file || (kept > 1 && word[0] != '-');
            argv[kept++] = argv[i];
            if (has_value && i + 1 < *argc) argv[kept++] = argv[++i];
            continue;
        }
        petsc[taken++] = argv[i];
        double number = 0;
        const char *next = i + 1 < *argc ? argv[i + 1] : "-";
        if (next[0] == '-' ? parse_number(next, &number) : has_file || !is_yaml(next))
            petsc[taken++] = argv[++i];
    }
    argv[ *argc = kept] = NULL;
    return taken;
}

/* The value of the option `name`, given as `name value` or `name=value`; NULL for another argument. */
static const char *value_of(const char *name, char ***argument)
{
    const char *word = **argument;
    const size_t length = strlen(name);
    if (strncmp(word, name, length) != 0 || (word[length] && word[length] != '=')) return NULL;
    const char *value = word[length] ? word + length + 1 : *++*argument;
    if (!value || !*value) refuse(COMMAND_LINE, "%s needs a value; see ddh --help", name);
    return value;
}

static double seconds_in(const char *value)
{
    double seconds = 0;
    if (!parse_number(value, &seconds) || seconds < 0)
        refuse(COMMAND_LINE, "\"%s\" is no time; give a number of seconds", value);
    return seconds;
}

static void read_options(char **arguments, const char **settings, Options *options)
{
    for (char **a = arguments; *a; a++) {
        const char *value = NULL;
        if ((value = value_of("-o", &a)))
            options->folder = value;
        else if ((value = value_of("--set", &a)))
            *settings++ = value;
        else if ((value = value_of("--checkpoint-every", &a)))
            options->checkpoint_every = seconds_in(value);
        else if ((value = value_of("--max-wall-time", &a)))
            options->max_wall_time = seconds_in(value);
        else if (!strcmp(*a, "--restart"))
            options->restart = true;
        else if (!strcmp(*a, "--overwrite"))
            options->overwrite = true;
        else if (!strcmp(*a, "--umat"))
            options->umat = true;
        else if (!strcmp(*a, "--quiet"))
            quiet = true;
        else if (**a == '-' || options->file)
            refuse(COMMAND_LINE, "\"%s\" is not expected here; see ddh --help", *a);
        else
            options->file = *a;
    }
    if (!options->file) refuse(COMMAND_LINE, "no file is named; see ddh --help");
    if (options->restart && options->overwrite)
        refuse(COMMAND_LINE, "--restart and --overwrite exclude each other; keep one");
    const char *name = file_name(options->file), *dot = strrchr(name, '.');
    if (!options->folder)
        options->folder =
            keep_text(text("%.*s.out", (int)(dot ? (size_t)(dot - name) : strlen(name)), name).s);
}

/* PETSc would pass over a mistyped option without a word. */
static void warn_of_unused(char **petsc, int count)
{
    for (int i = 1; i < count; i++) {
        PetscBool used = PETSC_TRUE;
        double number = 0;
        if (petsc[i][0] == '-' && !parse_number(petsc[i], &number))
            PetscOptionsUsed(NULL, petsc[i] + 1, &used);
        if (!used && !strstr(petsc[i], "_view") && strncmp(petsc[i], "-options_", 9) != 0 &&
            strncmp(petsc[i], "-malloc", 7) != 0)
            warn(COMMAND_LINE, "PETSc did not use the option %s; check its spelling", petsc[i]);
    }
}

static int dispatch(int argc, char **argv, double started)
{
    static int (*const commands[])(const Options *) = {run_command, point_command, fit_command,
                                                       check_command};
    for (int i = 1; i < argc; i++) {
        const int question = word_index("--version --help -h", argv[i]);
        if (question >= 0) return say("%s", question ? USAGE : versions().s), 0;
    }
    if (argc < 2) fail(EXIT_INPUT, "%s", USAGE);
    const int command = word_index("run point fit check", argv[1]);
    if (command < 0)
        refuse(COMMAND_LINE, "there is no command \"%s\"; use run, point, fit or check", argv[1]);
    Options options = {.checkpoint_every = 300, .max_wall_time = INFINITY, .started = started};
    const char **settings = keep(argc, sizeof *settings);
    read_options(argv + 2, settings, &options);
    options.document = load_document(options.file, (Place){options.file, 0});
    for (; *settings; settings++) apply_setting(options.document, *settings);
    return commands[command](&options);
}

int main(int argc, char **argv)
{
    const double started = seconds_now();
    const struct sigaction stop = {.sa_handler = note_signal, .sa_flags = SA_RESTART};
    if (argc > 1 && !strcmp(argv[1], "run")) sigaction(SIGTERM, &stop, NULL), sigaction(SIGUSR1, &stop, NULL);
    char **petsc = keep(argc + 1, sizeof *petsc);
    const int petsc_count = take_petsc_options(&argc, argv, petsc);
    world_start(petsc_count, petsc);
    register_events();
    const int code = dispatch(argc, argv, started);
    if (code == 0) warn_of_unused(petsc, petsc_count);
    world_finish();
    release_kept();
    return code;
}
