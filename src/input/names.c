#include "input/names.h"
#include "input/entries.h"
#include <stdio.h>
#include <string.h>
#include <strings.h>

int group_named(Case *c, const char *name, Place place, bool of_cells)
{
    MeshRequest *mesh = &c->mesh;
    for (int i = 0; i < mesh->group_count; i++) {
        Group *group = &mesh->groups[i];
        if (group->of_cells != of_cells || strcasecmp(group->name, name) != 0) continue;
        group->respelled = group->respelled || strcmp(group->name, name) != 0;
        return i;
    }
    if (mesh->group_count == MAX_GROUPS)
        refuse(place, phrase("the case uses more than the limit of %d groups", MAX_GROUPS), "merge some");
    Group *group = &mesh->groups[mesh->group_count];
    *group = (Group){.place = place, .of_cells = of_cells};
    snprintf(group->name, sizeof group->name, "%s", checked_name(name, place));
    c->conditions.groups = mesh->groups;
    c->conditions.group_count = mesh->group_count + 1;
    return mesh->group_count++;
}

int grip_named(const Case *c, const char *name)
{
    for (int i = 0; i < c->conditions.grip_count; i++)
        if (!strcasecmp(c->mesh.groups[c->conditions.grips[i].group].name, name)) return i;
    return -1;
}
