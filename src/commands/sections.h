/* The files of surface and probe steps. */
#ifndef SECTIONS_H
#define SECTIONS_H

#include "analysis/simulation.h"
#include "output/folder.h"

/* Does the step that the time stepper is at. Returns a failure. */
const Diagnostic *write_section(Simulation *simulation, const Schedule *schedule, Folder *folder);
Column section_column(const Simulation *simulation, const Step *step, int axis);
const char *section_file(const Schedule *schedule, int index, bool exact);

#endif
