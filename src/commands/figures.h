/* The figures that `point` and `run` draw from their results. */
#ifndef FIGURES_H
#define FIGURES_H

#include "analysis/simulation.h"
#include "output/folder.h"

/* All ranks call, when the tables are closed. */
void plot_results(Folder *folder, const Schedule *schedule, const Simulation *simulation);

#endif
