/* The figures that `point` and `run` draw from their results. */
#ifndef FIGURES_H
#define FIGURES_H

#include "analysis/case.h"
#include "analysis/simulation.h"
#include "output/folder.h"

void plot_point(Folder *folder, const Schedule *schedule, const Simulation *simulation);
void plot_run(Folder *folder, const Case *c, const Simulation *simulation);
/* All sections before the engine's place, over the load path. */
void plot_sections(const Simulation *simulation, const Schedule *schedule, Folder *folder);
void plot_cycles(Folder *folder, const Simulation *simulation);

#endif
