/* Reads a finite-element case. */
#ifndef CASE_FILE_H
#define CASE_FILE_H

#include "analysis/case.h"
#include "input/entries.h"

Case *read_case(Entry *document);

#endif
