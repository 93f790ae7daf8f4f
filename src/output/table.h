/* CSV tables, and the history that grows a whole row at a time. Only rank 0 writes; all ranks call. */
#ifndef TABLE_H
#define TABLE_H

#include "base/diagnostic.h"
#include "output/columns.h"

void write_table(MPI_Comm comm, const char *path, int columns, const char *const *names, int rows,
                 const double *values);

/* A file of lines that a failed write leaves as it was. */
typedef struct {
    MPI_Comm comm;
    Text path;
    int descriptor;
    int retired; /* columns at the end of a history that are no longer computed */
} Journal;

Journal open_journal(MPI_Comm comm, const char *path); /* to append */
void append_line(Journal *journal, const char *line);
long journal_size(const Journal *journal);
void cut_journal(Journal *journal, long size);
void sync_journal(const Journal *journal);
void close_journal(Journal *journal);

/* Keeps the file's first `kept` rows, under the columns of `row`, whose values stand in for those that the
 * file lacks. The file's other columns follow, and hold NaN from now on. */
Journal open_history(MPI_Comm comm, const char *path, const Row *row, int kept);
void append_row(Journal *history, const Row *row);

#endif
