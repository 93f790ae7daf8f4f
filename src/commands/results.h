/* What the commands share: the folder, its record of runs, and the last lines. */
#ifndef RESULTS_H
#define RESULTS_H

#include "commands/invocation.h"
#include "output/folder.h"

/* For commands that start afresh each time. They replace their own results, but not those of `run`. */
Folder replace_results(const Options *options);
/* Writes the case as it was understood, and adds this run to the folder's record. The solve begins here. */
void record_case(Folder *folder, const Entry *document);
/* Brings the run's record up to date with the warnings. */
void record_warnings(void);
/* Repeats the warnings. Returns the exit code, which is `code` unless --strict says otherwise. */
int conclude(const Options *options, int code);

#endif
