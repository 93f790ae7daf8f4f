/* The record of a job in its result folder, and the job's last lines. */
#include "base/runtime.h"
#include "commands/commands.h"
#include <gmshc.h>
#include <hdf5.h>
#include <time.h>
#include <yaml.h>

Text versions(void)
{
    unsigned hdf5[3] = {0};
    char mpi[MPI_MAX_LIBRARY_VERSION_STRING] = "";
    H5get_libversion(&hdf5[0], &hdf5[1], &hdf5[2]);
    MPI_Get_library_version(mpi, &(int){0});
    return text("ddh %s, PETSc %d.%d.%d, Gmsh %s, HDF5 %u.%u.%u, libyaml %s, %.*s", DDH_VERSION,
                PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, PETSC_VERSION_SUBMINOR, GMSH_API_VERSION, hdf5[0],
                hdf5[1], hdf5[2], yaml_get_version_string(), (int)strcspn(mpi, ",\"\n\t"), mpi);
}

static void write_record(RunRecord *record)
{
    SCOPED char *line = NULL;
    size_t length = 0;
    FILE *stream = open_memstream(&line, &length);
    if (!stream) fail_abruptly(EXIT_SYSTEM, "ddh: out of memory");
    fprintf(stream, "- {%s", record->facts.s);
    for (record->warnings = 0; record->warnings < message_log.count; record->warnings++) {
        fputs(record->warnings ? ", " : ", warnings: [", stream);
        write_scalar(stream, message_log.warnings[record->warnings].message.s);
    }
    fputs(record->warnings ? "]}\n" : "}\n", stream);
    fclose(stream);
    cut_journal(&record->file, record->start);
    append_line(&record->file, line);
}

void record_warnings(const Options *options)
{
    RunRecord *record = options->record;
    if (*record->facts.s && on_any_rank(record->file.comm, record->warnings < message_log.count))
        write_record(record);
}

void record_fact(const Options *options, const char *entry)
{
    append(&options->record->facts, ", ", entry);
    write_record(options->record);
}

void record_case(const Options *options, Folder *folder)
{
    RunRecord *record = options->record;
    const NewFile file = begin_file(folder->comm, register_output(folder, "resolved-case.yaml").s);
    write_document(file.stream, options->document);
    finish_file(&file);
    char date[32];
    const time_t started = time(NULL) - (time_t)(seconds_now() - options->started);
    strftime(date, sizeof date, "%Y-%m-%dT%H:%M:%SZ", gmtime(&started));
    record->file = open_journal(folder->comm, register_output(folder, "runs.yaml").s);
    record->start = journal_size(&record->file);
    record->facts =
        text("started: %s, ranks: %d, versions: \"%s\"", date, size_of(record->file.comm), versions().s);
    write_record(record);
    message_log.solving = true;
}

Folder claim_folder(const Options *options)
{
    Folder folder = open_folder(options->comm, options->folder);
    folder.no_plots = options->no_plots;
    if (!options->overwrite && folder_has(&folder, "fields.xdmf"))
        refuse((Location){options->folder, 0}, "this folder holds the results of ddh run",
               "choose another with -o, or replace them with --overwrite");
    message_log.solving = true;
    return folder;
}

void clear_results(const Options *options, Folder *folder)
{
    const bool is_fit = child(options->document, "tests");
    remove_results(folder, is_fit ? "material.yaml" : "");
    record_case(options, folder);
}

/* PETSc reads these at its start or at its end, and so does not count them as used in between. */
static bool is_read_elsewhere(const char *option)
{
    return strstr(option, "_view") || starts_with(option, "-options_") || starts_with(option, "-malloc");
}

/* PETSc would pass over a mistyped option without a word. */
static void warn_of_unused(char **petsc, int count)
{
    for (int i = 1; i < count; i++) {
        PetscBool used = PETSC_TRUE;
        double number = 0;
        if (petsc[i][0] == '-' && !parse_number(petsc[i], &number))
            PetscOptionsUsed(NULL, petsc[i] + 1, &used);
        if (!used && !is_read_elsewhere(petsc[i]))
            warn(PETSC_OPTIONS, COMMAND_LINE, phrase("PETSc did not use the option %s", petsc[i]),
                 "check its spelling");
    }
}

int conclude(const Options *options, int code)
{
    if (code == 0) warn_of_unused(options->petsc, options->petsc_count);
    record_warnings(options);
    if (*options->record->facts.s) close_journal(&options->record->file);
    FOR_ALL (warning, message_log.warnings, message_log.count) say("%s", warning->message.s);
    if (!has_warned_under_strict(options->comm) || code == EXIT_SOLUTION) return code;
    if (is_world_root())
        fputs("ddh: with --strict that warning is an error. The results so far are kept\n", stderr);
    return EXIT_SOLUTION;
}
