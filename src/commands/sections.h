/* The files of surface and probe steps. */
#ifndef SECTIONS_H
#define SECTIONS_H

#include "output/folder.h"
#include "stepping/engine.h"

/* Does the step that the engine is at. Returns a failure. */
const Diagnostic *write_section(TimeStepper *stepper, const Schedule *schedule, Folder *folder);
const char *column_name(const Body *body, const Step *step, int axis);
const char *section_file(const Schedule *schedule, int index, bool exact);

#endif
