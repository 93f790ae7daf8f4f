/* What mpiexec and srun ask of a program, and the defaults that ddh gives Open MPI. */
#include "base/runtime.h"
#include <sys/stat.h>

extern char **environ;

/* What Open MPI's parameter files give for `name`, or an empty text; the user's outranks the site's. With
 * `is_prefix`, for any name that begins so. */
static Text value_in_files(const char *name, bool is_prefix)
{
    const char *home = getenv("HOME"), *site = getenv("OPAL_SYSCONFDIR");
    const Text paths[] = {text("%s/.openmpi/mca-params.conf", home ? home : ""),
                          text("%s/openmpi-mca-params.conf", site ? site : DDH_MPI_SYSCONFDIR)};
    Text value = {""};
    for (int i = 0; i < COUNT(paths) && !*value.s; i++) {
        CLOSED FILE *file = fopen(paths[i].s, "r");
        for (Text line; file && fgets(line.s, sizeof line.s, file);) {
            const char *key = line.s + strspn(line.s, " \t"), *end = key + strcspn(key, " \t=");
            if (starts_with(key, name) && (is_prefix || end == key + strlen(name)))
                value = text("%s", end + strspn(end, " \t=\""));
        }
    }
    return value;
}

/* Open MPI writes a list of components that it must not use as ^one,other. */
static bool is_exclusion(const char *value)
{
    return *value == '^';
}

/* The environment outranks those files, so ours is set only where they leave the choice open: they do not
 * name the parameter, or they only rule out other components. A value in the environment stays. */
static void suggest(const char *name, const char *value)
{
    const Text chosen = value_in_files(name, false);
    const bool rules_out_others = is_exclusion(chosen.s) && !is_exclusion(value) && !strstr(chosen.s, value);
    if (!*chosen.s || rules_out_others) setenv(phrase("OMPI_MCA_%s", name), value, 0);
}

static bool is_tuned_already(const char *prefix)
{
    for (char **variable = environ; *variable; variable++)
        if (starts_with(*variable, phrase("OMPI_MCA_%s", prefix))) return true;
    return *value_in_files(prefix, true).s;
}

bool is_launched(void)
{
    return getenv("OMPI_COMM_WORLD_SIZE") || getenv("PMIX_RANK") || getenv("PMI_RANK") ||
           getenv("SLURM_PROCID");
}

/* Whether a launcher uses this variable to tell a task of its job. The user's settings of MPI are others. */
static bool names_the_job(const char *variable)
{
    static const char *const prefixes[] = {"OMPI_COMM_WORLD_",
                                           "OMPI_UNIVERSE_SIZE",
                                           "OMPI_APP_",
                                           "OMPI_NUM_APP_",
                                           "OMPI_FIRST_RANKS",
                                           "OMPI_MCA_ess",
                                           "OMPI_MCA_orte_",
                                           "OMPI_MCA_pmix=",
                                           "PRTE_LAUNCHED",
                                           "PMIX_",
                                           "PMI_",
                                           "SLURM_",
                                           "HYDI_",
                                           "PALS_",
                                           "FLUX_"};
    if (starts_with(variable, "PMIX_MCA_") || starts_with(variable, "PMIX_INSTALL_PREFIX")) return false;
    FOR_ALL (prefix, prefixes, COUNT(prefixes))
        if (starts_with(variable, *prefix)) return true;
    return false;
}

void leave_the_job(void)
{
    if (!is_launched()) return;
    for (int i = 0; environ[i];) {
        const Text name = text("%.*s", (int)strcspn(environ[i], "="), environ[i]);
        if (strchr(environ[i], '=') && names_the_job(environ[i]))
            unsetenv(name.s); /* the next takes its place */
        else
            i++;
    }
}

/* Whether value_in_files() reads the files that Open MPI will. */
static bool knows_the_parameter_files(void)
{
    static const char *const redirections[] = {
        "OPAL_PREFIX", "OMPI_MCA_mca_base_param_files", "OMPI_MCA_mca_param_files",
        "OMPI_MCA_mca_base_param_file_prefix", "OMPI_MCA_mca_base_envar_file_prefix"};
    for (int i = 0; i < COUNT(redirections); i++)
        if (getenv(redirections[i])) return false;
    return *DDH_MPI_SYSCONFDIR;
}

enum { MOST_TUNED_RANKS = 8 }; /* with more, each would map larger buffers of all the others */

/* Open MPI spends much of a short run looking for networks. A job on one machine needs none. There, too, a
 * message above the eager limit costs a handshake and a system call, and the default of 4 KB is less than
 * the shared nodes of two ranks take. The segment must have room for the larger buffers. */
void tune_for_one_machine(void)
{
    const char *all = getenv("OMPI_COMM_WORLD_SIZE"), *here = getenv("OMPI_COMM_WORLD_LOCAL_SIZE");
    const bool launched = is_launched();
    const bool is_on_one_machine = !launched || (all && here && !strcmp(all, here));
    if (!is_on_one_machine || !knows_the_parameter_files()) return;
    suggest("ess_singleton_isolated", "1");
    /* Programs that start by themselves all get one session folder, and remove it from under each other. */
    if (!launched) suggest("orte_create_session_dirs", "0");
    suggest("pml", "ob1");
    suggest("btl", "^openib,ofi,uct,usnic");
    if (!is_tuned_already("btl_tcp_")) suggest("btl_tcp_if_include", "127.0.0.0/8");
    if (here && strtol(here, NULL, 10) > MOST_TUNED_RANKS) return;
    /* Open MPI 5 calls this transport sm, and takes both names. Its settings depend on each other. */
    if (is_tuned_already("btl_vader_") || is_tuned_already("btl_sm_")) return;
    suggest("btl_vader_eager_limit", "32768");
    suggest("btl_vader_segment_size", "8388608");
}

/* A script under srun may well start one program for each task, with cases of their own. */
static bool started_by_a_shell(void)
{
    Text path = {""};
    if (readlink(phrase("/proc/%d/exe", (int)getppid()), path.s, sizeof path.s - 1) < 0) return false;
    const char *name = file_name(path.s);
    const size_t length = strcspn(name, " -."); /* a version may follow, or " (deleted)" */
    const bool ends_in_sh = length >= 2 && !strncmp(name + length - 2, "sh", 2);
    return ends_in_sh || !strcmp(name, "busybox");
}

void check_launch(void)
{
    const char *tasks = getenv("SLURM_STEP_NUM_TASKS"), *task = getenv("SLURM_PROCID");
    const bool is_one_of_several_tasks = tasks && strtol(tasks, NULL, 10) > 1;
    const bool has_joined_them = size_of(MPI_COMM_WORLD) > 1;
    const bool is_under_mpiexec = getenv("OMPI_COMM_WORLD_SIZE");
    if (!is_one_of_several_tasks || has_joined_them || is_under_mpiexec || started_by_a_shell()) return;
    if (task && strtol(task, NULL, 10) > 0) {
        sleep(1); /* srun may end all tasks as soon as one fails, and the first has the message */
        _Exit(EXIT_INPUT);
    }
    refuse(
        (Location){.file = "srun"},
        phrase("this is one of %s separate programs of one rank each, since MPI found no working PMI", tasks),
        "start it with srun --mpi=pmix (srun --mpi=list shows the choices) or with mpiexec. If they are "
        "meant to be separate, add --alone");
}

/* ---- All ranks of a job must have the same command and the same case ---- */

static bool same_as_on_root(uint64_t value)
{
    uint64_t on_root = value;
    broadcast(MPI_COMM_WORLD, &on_root, sizeof on_root);
    return value == on_root;
}

static void require_agreement(bool agrees, const char *difference)
{
    if (!agrees)
        refuse(COMMAND_LINE, phrase("ranks 0 and %d of one MPI job %s", rank_in(MPI_COMM_WORLD), difference),
               "give all ranks the same, or add --alone to run each task as a program of its own");
    agree(MPI_COMM_WORLD);
}

void check_same_command(char **arguments)
{
    uint64_t hash = 0;
    Text command = text("ddh");
    for (char **word = arguments; *word; word++) {
        hash = hash_bytes(hash, *word, strlen(*word) + 1);
        append(&command, " ", *word);
    }
    Text on_root = command;
    broadcast(MPI_COMM_WORLD, &on_root, sizeof on_root);
    require_agreement(
        same_as_on_root(hash),
        phrase("were given different commands, \"%.300s\" and \"%.300s\"", on_root.s, command.s));
}

/* Nodes may mount one folder under different names, or give it different numbers, but hardly both. */
static bool shares_working_folder(void)
{
    Text path = {""};
    struct stat status = {0};
    if (!getcwd(path.s, sizeof path.s) || stat(".", &status)) path = (Text){""};
    const bool same_name = same_as_on_root(hash_bytes(0, path.s, strlen(path.s)));
    const bool same_number = same_as_on_root(status.st_ino);
    return same_name || same_number;
}

/* Zero for a pipe, which can be read only once, and for a file that this rank cannot see. */
static uint64_t hash_of_content(const char *path)
{
    struct stat status;
    const bool is_file = !starts_with(path, "/dev/") && stat(path, &status) == 0 && S_ISREG(status.st_mode);
    CLOSED FILE *file = is_file ? fopen(path, "rb") : NULL;
    uint64_t hash = 0;
    char block[4096];
    for (size_t size; file && (size = fread(block, 1, sizeof block, file)) > 0;)
        hash = hash_bytes(hash, block, size);
    return hash;
}

void check_same_case(const char *file, const char *folder)
{
    if (size_of(MPI_COMM_WORLD) == 1) return;
    if (*file != '/' || *folder != '/')
        require_agreement(shares_working_folder(),
                          "were started in different folders, and so have different cases");
    const uint64_t content = hash_of_content(file);
    require_agreement(same_as_on_root(content) || !content, phrase("find different cases in %s", file));
}
