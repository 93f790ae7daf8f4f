/* Columns of numbers from a file as a test machine or a spreadsheet saved it. */
#ifndef LAB_FILE_H
#define LAB_FILE_H

#include "base/diagnostic.h"

enum { MAX_WANTED = 16 };

typedef struct {
    const char *name; /* or a number, from 1 */
    Location location;
    bool may_be_empty; /* which reads as NaN */
} Wanted;

typedef struct {
    int rows;
    double *columns[MAX_WANTED]; /* kept memory */
    int *lines;
    int cycle_column, skip_line; /* of a count of cycles, and the first line where it skips some; else 0 */
} LabTable;

LabTable read_lab_file(const char *path, Location named_at, const Wanted *wanted, int count);
LabTable parse_lab_file(const char *path, const char *content, const Wanted *wanted, int count);

#endif
