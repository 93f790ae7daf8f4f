/* A session of Gmsh. Errors are read from its log, not from each call. */
#include "import/import.h"
#include <dlfcn.h>
#include <signal.h>

/* For the two handlers below, which take no argument. The second is empty outside a session. */
static Text crash_message, exit_message;

/* A damaged file can crash Gmsh's reader. The launcher ends the other ranks. */
static void on_crash(UNUSED int signal_number)
{
    quick_exit(write(STDERR_FILENO, crash_message.s, strlen(crash_message.s)) < 0 ? EXIT_SYSTEM : EXIT_INPUT);
}

/* A script's Exit ends the whole program from inside Gmsh. */
static void on_exit_of_script(void)
{
    if (*exit_message.s) fail(EXIT_INPUT, exit_message.s);
}

static void watch_for_crashes(void (*handler)(int))
{
    static const int signals[] = {SIGSEGV, SIGBUS, SIGABRT, SIGFPE};
    for (int i = 0; i < COUNT(signals); i++) signal(signals[i], handler);
}

void *gmsh_symbol(const char *name)
{
    void *library = NULL;
#ifdef DDH_GMSH_LIBRARY
    library = dlopen(DDH_GMSH_LIBRARY, RTLD_LAZY);
#endif
    if (!library)
        library =
            dlopen(phrase("libgmsh.so.%d.%d", GMSH_API_VERSION_MAJOR, GMSH_API_VERSION_MINOR), RTLD_LAZY);
    void *symbol = library ? dlsym(library, name) : NULL;
    if (symbol) return symbol;
    fail(EXIT_SYSTEM,
         phrase("ddh: cannot load Gmsh %s: %s; install its library, or add its folder to LD_LIBRARY_PATH",
                GMSH_API_VERSION, dlerror()));
}

void free_from_gmsh(void *address)
{
    GMSH(Free, *(void **)address);
}

Entities gmsh_list(void (*function)(int **, size_t *, int, int *), int dimension)
{
    FROM_GMSH int *pairs = NULL;
    size_t count = 0;
    function(&pairs, &count, dimension, NULL);
    return (Entities){count ? memcpy(keep(count, sizeof(int)), pairs, count * sizeof(int)) : NULL,
                      (int)count / 2};
}

const char *physical_name(const int group[2])
{
    FROM_GMSH char *name = NULL;
    GMSH(ModelGetPhysicalName, group[0], group[1], &name, NULL);
    return keep_text(name);
}

bool entity_is(const int entity[2], const char *type)
{
    FROM_GMSH char *name = NULL;
    GMSH(ModelGetType, entity[0], entity[1], &name, NULL);
    return name && strstr(name, type);
}

bool has_discrete_part(void)
{
    const Entities all = GMSH_LIST(ModelGetEntities, -1);
    FOR_ALL (entity, all.items, all.count)
        if (entity_is(*entity, "Discrete")) return true;
    return false;
}

double gmsh_option(const char *name)
{
    double value = 0;
    GMSH(OptionGetNumber, name, &value, NULL);
    return value;
}

const char *gmsh_log_line(const char *part)
{
    FROM_GMSH char **log = NULL;
    const char *found = NULL;
    size_t count = 0;
    GMSH(LoggerGet, &log, &count, NULL);
    for (size_t i = 0; i < count; i++) {
        if (!found && strstr(log[i], part)) found = keep_text(log[i]);
        GMSH(Free, log[i]);
    }

    return found;
}

/* The first error says most, but a script can turn the log off, and then only the last is known. */
void refuse_on_error(const MeshRequest *request)
{
    FROM_GMSH char *last = NULL;
    GMSH(LoggerGetLastError, &last, NULL);
    const char *first = gmsh_log_line("Error: ");
    const char *error = first && starts_with(first, "Error: ") ? first + strlen("Error: ") : last;
    if (!*error) return;
    const char *line = strstr(error, "', line "), *cause = line ? strstr(line, ": ") : NULL;
    if (cause && strstr(error, file_name(request->file)))
        refuse((Location){request->file, (int)strtol(line + 8, NULL, 10)}, phrase("Gmsh says: %s", cause + 2),
               "mend the geometry");
    refuse(request->location, phrase("Gmsh cannot make a mesh of %s: %s", request->file, error),
           "open it in Gmsh to see why");
}

/* Before the file is opened, and again after a script has had its say. */
static void set_our_options(void)
{
    GMSH(OptionSetNumber, "General.Terminal", 0, NULL);
    GMSH(OptionSetNumber, "General.Verbosity", 5, NULL);
    GMSH(OptionSetNumber, "General.AbortOnError", 0, NULL);
    GMSH(OptionSetNumber, "General.NumThreads", 1, NULL);        /* so that a restart finds the same mesh */
    GMSH(OptionSetNumber, "Mesh.PartitionConvertMsh2", 0, NULL); /* we make our own partition */
}

static void start_gmsh(const MeshRequest *request)
{
    const Text where = text("%s:%d", request->location.file, request->location.line);
    crash_message =
        text("%s: Gmsh crashes on %s, which is damaged, mixes two orders in one part, or has more "
             "cells than fit in memory; make or save it again\n",
             where.s, request->file);
    exit_message =
        text("%s: %s ends Gmsh before ddh can read its mesh; remove its Exit, or give the .msh that "
             "it saves",
             where.s, request->file);
    watch_for_crashes(on_crash);
    atexit(on_exit_of_script);
    GMSH(Initialize, 1, (char *[]){"ddh", NULL}, 0, SINCE_4_9(0) NULL);
    set_our_options();
    GMSH(LoggerStart, NULL);
}

void stop_gmsh(void)
{
    GMSH(LoggerStop, NULL);
    GMSH(Clear, NULL);
    GMSH(Finalize, NULL);
    watch_for_crashes(SIG_DFL);
    exit_message = (Text){""};
}

/* Gmsh never forgets a -setnumber, so the parameters are set by a script of ours. A plain assignment in the
 * user's would overrule them without a word, so they are read back after it. */
static void run_with_parameters(const MeshRequest *request, const char *path)
{
    const char **names = keep(request->parameter_count, sizeof *names);
    for (int i = 0; i < request->parameter_count; i++)
        names[i] = geo_spelling(request, &request->parameters[i]);
    const NewFile before = begin_file(MPI_COMM_SELF, private_path("before.geo").s);
    const NewFile after = begin_file(MPI_COMM_SELF, private_path("after.geo").s);

    for (int i = 0; i < request->parameter_count; i++) {
        fprintf(before.stream, "%s = %.17g;\n", names[i], request->parameters[i].value);
        fprintf(after.stream, "SetNumber(\"ddh/%d\", %s);\n", i, names[i]);
    }
    finish_file(&before);
    finish_file(&after);
    GMSH(Open, before.path.s, NULL);
    GMSH(Merge, path, NULL);
    /* As Gmsh does for a file that it opens. */
    if (file_exists(phrase("%s.opt", path))) GMSH(Merge, phrase("%s.opt", path), NULL);
    refuse_on_error(request);
    GMSH(Merge, after.path.s, NULL);
    for (int i = 0; i < request->parameter_count; i++) {
        FROM_GMSH double *value = NULL;
        size_t count = 0;
        GMSH(OnelabGetNumber, phrase("ddh/%d", i), &value, &count, NULL);
        if (count && *value != request->parameters[i].value)
            refuse(request->parameters[i].location,
                   phrase("%s sets %s to %g itself", request->file, names[i], *value),
                   phrase("declare it there as DefineConstant[ %s = %g ];", names[i], *value));
    }
}

void open_in_gmsh(const MeshRequest *request, const GmshInput *input)
{
    start_gmsh(request);
    GMSH(OptionSetNumber, "Mesh.SwitchElementTags", input->entities_are_groups, NULL);
    if (request->parameter_count)
        run_with_parameters(request, input->path.s);
    else
        GMSH(Open, input->path.s, NULL);
    if (input->kind == CAD_FILE && request->dimension == 3 && !GMSH_LIST(ModelGetEntities, 3).count) {
        GMSH(Clear, NULL); /* most IGES files hold only the faces of a solid */
        GMSH(OptionSetNumber, "Geometry.OCCSewFaces", 1, NULL);
        GMSH(OptionSetNumber, "Geometry.OCCMakeSolids", 1, NULL);
        GMSH(Open, input->path.s, NULL);
    }
    set_our_options();
    refuse_on_error(request);
    remove_private_files();
}
