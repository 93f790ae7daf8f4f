/* What the commands share: the folder, its record of runs, and the end. */
#ifndef RESULTS_H
#define RESULTS_H

#include "analysis/engine.h"
#include "commands/invocation.h"
#include "output/folder.h"

/* For commands that start afresh each time. They replace their own results, but not those of `run`. */
Folder replace_results(const Options *options);
/* Writes the case as it was understood, and adds the versions and the rank count to the folder's record. */
void record_case(Folder *folder, const Entry *document);
/* Prints the failure, if there is one. Returns the exit code. */
int finish(const Engine *engine, const Step *step, const Finding *cause);

#endif
