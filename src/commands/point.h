/* ddh point: one material point. */
#ifndef POINT_COMMAND_H
#define POINT_COMMAND_H

#include "commands/invocation.h"
#include "stepping/schedule.h"

typedef struct {
    DdhMaterial material;
    bool explicit;
    double accuracy;
    Schedule schedule;
} PointCase;

PointCase read_point_case(Entry *document);
int point_command(const Options *options);

#endif
