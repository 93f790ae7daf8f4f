/* The figures that `point` and `run` draw from their results. `row` is the history's last. */
#ifndef FIGURES_H
#define FIGURES_H

#include "analysis/case.h"
#include "analysis/engine.h"
#include "output/folder.h"

void plot_point(Folder *folder, const Schedule *schedule, const Row *row);
void plot_run(Folder *folder, const Case *c, const Row *row);
/* All sections before the engine's place, over the load path. */
void plot_sections(const Engine *engine, const Schedule *schedule, Folder *folder, const Row *row);

#endif
