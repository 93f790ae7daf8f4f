/* A specimen's columns of the history: its grips, the groups' reactions and the gauge. */
#ifndef READINGS_H
#define READINGS_H

#include "boundary/boundary.h"
#include "output/table.h"
#include "solver/solution.h"

void report_boundary(const Boundary *boundary, const Control *controls, Solution solution, Row *row);

#endif
