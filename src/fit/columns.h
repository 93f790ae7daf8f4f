/* What a test's columns mean: which drive it, and through which channels. */
#ifndef FIT_COLUMNS_H
#define FIT_COLUMNS_H

#include "fit/test.h"
#include "input/document.h"

/* Sets up the columns, and for a specimen its case. */
void read_columns(const Entry *entry, Test *test);
int column_index(const Test *test, const char *key); /* of a key under `columns` */

#endif
