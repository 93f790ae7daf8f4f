/* The figures that `point` and `run` draw from their results. */
#ifndef FIGURES_H
#define FIGURES_H

#include "analysis/simulation.h"
#include "output/folder.h"

/* All ranks call, when the tables are closed. */
void plot_results(Folder *folder, const Schedule *schedule, const Simulation *simulation);

/* TRANSITION */
#define plot_sections(simulation, schedule, folder) plot_results(folder, schedule, simulation)
#define plot_cycles(...) (void)0
#define plot_point(...) (void)0
#define plot_run(...) (void)0

#endif
