#include "stepping/schedule.h"
#include <string.h>

Text step_file_name(const Schedule *schedule, int index)
{
    const Step *step = schedule->items[index];
    int earlier = 0;
    for (int i = 0; i < index; i++)
        earlier += schedule->items[i]->kind == step->kind && !strcmp(schedule->items[i]->name, step->name);
    return earlier ? text("%s~%d", step->name, earlier + 1) : text("%s", step->name);
}
