/* A fit's tables and figure: the measured values beside the model's. */
#ifndef COMPARISON_H
#define COMPARISON_H

#include "fit/problem.h"
#include "output/folder.h"

void write_comparisons(const Fit *fit, const Outcome *outcome, Folder *folder);

#endif
