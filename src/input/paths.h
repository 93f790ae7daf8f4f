/* Reads what a step gives for a channel: a number, a wave or a column. */
#ifndef PATHS_H
#define PATHS_H

#include "input/entries.h"
#include "stepping/schedule.h"

Path read_path(Entry *entry, const Step *step);
/* Reads the step's file into its paths, and gives it a row for each of the file's. */
void read_record(Step *step, Place named_at);

#endif
