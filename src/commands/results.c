#include "commands/results.h"
#include "base/console.h"
#include "base/failure.h"
#include "base/files.h"
#include "base/ranks.h"
#include "input/document.h"
#include <time.h>

void record_case(Folder *folder, const Entry *document)
{
    const Text path = claim(folder, "resolved-case.yaml");
    if (world_rank == 0) {
        FILE *file = begin_file(path.s);
        write_document(file, document);
        finish_file(file, path.s);
    }
    char date[32];
    strftime(date, sizeof date, "%Y-%m-%dT%H:%M:%SZ", gmtime(&(time_t){time(NULL)}));
    Journal record = open_journal(claim(folder, "runs.yaml").s);
    append_line(&record,
                phrase("- {started: %s, ranks: %d, versions: \"%s\"}\n", date, world_size, versions().s));
    close_journal(&record);
}
Folder replace_results(const Options *options)
{
    Folder folder = open_folder(options->folder);
    if (!options->overwrite && folder_has(&folder, "fields.xdmf"))
        refuse((Place){options->folder, 0}, "this folder holds the results of ddh run",
               "choose another with -o, or replace them with --overwrite");
    remove_results(&folder);
    record_case(&folder, options->document);
    return folder;
}

int finish(const Engine *engine, const Step *step, const Finding *cause)
{
    if (!cause) return 0;
    end_progress();
    const Finding explained = explain_failure(engine, step, cause);
    if (world_rank == 0) fprintf(stderr, "%s\n", describe(&explained).s);
    return EXIT_SOLUTION;
}
