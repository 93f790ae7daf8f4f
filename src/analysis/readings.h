/* A specimen's columns of the history: its grips, the groups' reactions, the gauge and the watched points. */
#ifndef READINGS_H
#define READINGS_H

#include "boundary/boundary.h"
#include "elements/watch.h"
#include "output/table.h"
#include "solver/solution.h"

void report_boundary(const Boundary *boundary, const Control *controls, Solution solution, Row *row);

void report_watch(const Elements *elements, const Watch *watch, const char *name, Solution solution,
                  Row *row);

#endif
