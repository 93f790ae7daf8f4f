/* The phases that -log_view times. */
#ifndef EVENTS_H
#define EVENTS_H

#include <petscsys.h>

extern PetscLogEvent material_event, assembly_event, operator_event, solve_event, output_event;

void register_events(void);

#endif
