/* The command line. */
#include "base/runtime.h"
#include "commands/commands.h"
#include "input/input.h"
#include <signal.h>

static const char USAGE[] =
    "usage: [mpiexec -n N] ddh run CASE.yaml [--restart | --overwrite] [PETSc options]\n"
    "       ddh point CASE.yaml\n"
    "       [mpiexec -n N] ddh fit FIT.yaml\n"
    "       ddh check [--umat] [--all] FILE.yaml\n\n"
    "  run      finite-element analysis\n"
    "  point    one material point\n"
    "  fit      calibrate a card to measured curves and yield points\n"
    "  check    validate a card or a case, and solve nothing\n\n"
    "  -o DIR                      the result folder (default: CASE.out)\n"
    "  --set key.path=value        change an entry, as in steps.0.increments=50; repeatable\n"
    "  --restart                   continue the folder's results, or start if there are none\n"
    "  --overwrite                 replace the files that ddh wrote there\n"
    "  --checkpoint-every SECONDS  default 300; 0: after every increment\n"
    "  --max-wall-time SECONDS     then stop, keep the work so far, and exit with code 4\n"
    "  --alone                     run as one rank, whatever launcher started this\n"
    "  --umat                      print the card's lines for an Abaqus input file\n"
    "  --all                       list every condition of a card; with --umat, print every digit\n"
    "  --no-plots                  draw nothing\n"
    "  --strict                    make every warning an error\n"
    "  --quiet, --help, --version\n\n"
    "exit codes: 0 finished, 1 system failure, 2 bad input, 3 the solution cannot go on, 4 stopped";

static const char ALONE[] = "--alone";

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
        const bool is_case = !has_file && has_extension(next, ".yaml .yml");
        const bool is_value = next[0] == '-' ? parse_number(next, &number) : !is_case;
        if (is_value) petsc[taken++] = argv[++i];
    }
    *argc = kept;
    argv[kept] = NULL;
    return taken;
}

/* The value of the option `name`, given as `name value` or `name=value`; NULL for another argument. */
static const char *value_of(const char *name, char ***argument)
{
    const char *word = **argument;
    const size_t length = strlen(name);
    if (strncmp(word, name, length) != 0 || (word[length] && word[length] != '=')) return NULL;
    const bool is_joined = word[length] == '=';
    if (!is_joined) (*argument)++;
    const char *value = is_joined ? word + length + 1 : **argument;
    if (!value || !*value) refuse(COMMAND_LINE, phrase("%s needs a value", name), "see ddh --help");
    return value;
}

static double seconds_in(const char *value)
{
    double seconds = 0;
    if (!parse_number(value, &seconds) || seconds < 0)
        refuse(COMMAND_LINE, phrase("\"%s\" is no time", value), "give a number of seconds");
    return seconds;
}

static void read_options(char **arguments, const char **settings, Options *options)
{
    const struct {
        const char *name;
        bool *is_set;
    } flags[] = {{"--restart", &options->restart},   {"--overwrite", &options->overwrite},
                 {"--umat", &options->umat},         {"--all", &options->all},
                 {"--no-plots", &options->no_plots}, {"--strict", &message_log.strict},
                 {"--quiet", &message_log.quiet}};
    for (char **a = arguments; *a; a++) {
        const char *value = NULL;
        int flag = 0;
        while (flag < COUNT(flags) && strcmp(*a, flags[flag].name) != 0) flag++;
        if (flag < COUNT(flags))
            *flags[flag].is_set = true;
        else if (!strcmp(*a, ALONE))
            continue; /* it has acted before MPI started */
        else if ((value = value_of("-o", &a)))
            options->folder = value;
        else if ((value = value_of("--set", &a)))
            *settings++ = value;
        else if ((value = value_of("--checkpoint-every", &a)))
            options->checkpoint_every = seconds_in(value);
        else if ((value = value_of("--max-wall-time", &a)))
            options->deadline = options->started + seconds_in(value);
        else if (**a == '-' || options->file)
            refuse(COMMAND_LINE, phrase("\"%s\" is not expected here", *a), "see ddh --help");
        else
            options->file = *a;
    }
    if (!options->file) refuse(COMMAND_LINE, "no file is named", "see ddh --help");
    if (options->restart && options->overwrite)
        refuse(COMMAND_LINE, "--restart and --overwrite exclude each other", "keep one");
    const char *name = file_name(options->file), *dot = strrchr(name, '.');
    if (!options->folder)
        options->folder = keep_phrase("%.*s.out", (int)(dot ? (size_t)(dot - name) : strlen(name)), name);
}

typedef struct {
    const char *name;
    int (*run)(const Options *options);
    const char *idle_options; /* any command takes any option, and says which it has no use for */
} Command;

static const Command COMMANDS[] = {
    {"run", run_command, "--umat --all"},
    {"point", point_command, "--umat --all --restart --checkpoint-every"},
    {"fit", fit_command, "--umat --all --checkpoint-every"},
    {"check", check_command, "-o --restart --overwrite --checkpoint-every --max-wall-time"}};

static const Command *command_named(const char *name)
{
    FOR_ALL (command, COMMANDS, COUNT(COMMANDS))
        if (!strcasecmp(command->name, name)) return command;
    refuse(COMMAND_LINE, phrase("there is no command \"%s\"", name), "use run, point, fit or check");
}

static void note_idle_options(char **arguments, const Command *command)
{
    for (char **a = arguments + 1; *a; a++) {
        const Text name = text("%.*s", (int)strcspn(*a, "="), *a);
        if (word_index(command->idle_options, name.s) >= 0)
            say("note: ddh %s has no use for %s", arguments[0], name.s);
    }
}

static int dispatch(int argc, char **argv, Options options)
{
    for (int i = 1; i < argc; i++) {
        const bool wants_help = word_index("--help -h", argv[i]) >= 0;
        if (!wants_help && strcasecmp(argv[i], "--version") != 0) continue;
        say("%s", wants_help ? USAGE : versions().s);
        return 0;
    }
    if (argc < 2) fail(EXIT_INPUT, USAGE);
    const Command *command = command_named(argv[1]);
    const char **settings = keep(argc, sizeof *settings);
    read_options(argv + 2, settings, &options);
    check_same_case(options.file, options.folder);
    if (!options.umat || command->run != check_command) note_idle_options(argv + 1, command);
    if (command->run == run_command || command->run == fit_command) check_launch();
    options.document = load_document(options.file, (Location){options.file, 0});
    for (; *settings; settings++) apply_users_setting(options.document, *settings, mesh_tells_apart);
    read_allowances(options.document);
    return command->run(&options);
}

int main(int argc, char **argv)
{
    const double started = seconds_now();
    if (argc > 1 && word_index("run fit", argv[1]) >= 0) catch_early_signals();
    for (int i = 1; i < argc; i++)
        if (!strcmp(argv[i], ALONE)) leave_the_job();
    char **given = memcpy(keep(argc + 1, sizeof *given), argv, argc * sizeof *argv);
    char **petsc = keep(argc + 1, sizeof *petsc);
    const int petsc_count = take_petsc_options(&argc, argv, petsc);
    signal(SIGXFSZ, SIG_IGN); /* a quota is then a failed write like any other */
    /* Starting MPI and PETSc would take most of a material point's time. */
    const bool needs_libraries =
        argc < 2 || word_index("point", argv[1]) < 0 || petsc_count > 1 || is_launched();
    if (needs_libraries) {
        start_mpi();
        check_same_command(given + 1);
        start_petsc(petsc_count, petsc);
    }
    const Options defaults = {.comm = MPI_COMM_WORLD,
                              .checkpoint_every = 300,
                              .deadline = INFINITY,
                              .started = started,
                              .record = &(RunRecord){.warnings = 0},
                              .petsc = petsc,
                              .petsc_count = petsc_count};
    const int code = dispatch(argc, argv, defaults);
    if (needs_libraries) stop_libraries();
    release(&kept_memory);
    return code;
}
