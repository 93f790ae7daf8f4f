/* The figures that `point` and `run` draw from their results. */
#ifndef FIGURES_H
#define FIGURES_H

#include "analysis/case.h"
#include "output/folder.h"
#include "stepping/engine.h"

void plot_point(Folder *folder, const Schedule *schedule, const TimeStepper *stepper);
void plot_run(Folder *folder, const Case *c, const TimeStepper *stepper);
/* All sections before the engine's place, over the load path. */
void plot_sections(const TimeStepper *stepper, const Schedule *schedule, Folder *folder);
void plot_cycles(Folder *folder, const TimeStepper *stepper);
const char *in_words(const char *column); /* for an axis */

#endif
