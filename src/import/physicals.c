#include "base/files.h"
#include "import/import.h"
#include <string.h>
#include <strings.h>

static bool usable(const Physical *physical, const Group *group, int dimension)
{
    return !group->of_cells || physical->dimension == dimension;
}

/* An exact name wins over one in another letter case, and that over a number. */
static int likeness(const Physical *physical, const Group *group)
{
    if (!strcmp(physical->name, group->name)) return 3;
    if (!strcasecmp(physical->name, group->name)) return 2;
    return !strcmp(phrase("%d", physical->tag), group->name);
}

/* Where one name or number stands in several dimensions, materials take the cells, and supports and loads
 * the boundary: every lower dimension of a name, the highest lower dimension of a number. */
void match_group(MeshRequest *request, int index, Physical *physicals, size_t count, const Mesh *mesh)
{
    Group *group = &request->groups[index];
    int best = 0, lower = -1;
    for (const Physical *p = physicals; p < physicals + count; p++)
        if (usable(p, group, request->dimension) && likeness(p, group) > best) best = likeness(p, group);
    if (!best)
        refuse(group->location,
               phrase("no group \"%s\"%s in %s", group->name, group->of_cells ? " of cells" : "",
                      file_name(request->file)),
               phrase("%s%s",
                      *mesh->group_list.s ? "its groups are "
                                          : "it has none, so pick them by position under mesh.groups",
                      mesh->group_list.s));
    for (const Physical *p = physicals; p < physicals + count; p++)
        if (!group->of_cells && likeness(p, group) == best && p->dimension < request->dimension &&
            p->dimension > lower)
            lower = p->dimension;
    for (Physical *p = physicals; p < physicals + count; p++) {
        if (!usable(p, group, request->dimension) || likeness(p, group) != best) continue;
        if (lower >= 0 && (p->dimension > lower || (best == 1 && p->dimension < lower))) continue;
        p->groups |= group_bit(index);
        group->of_points = lower == 0;
        if (best == 2) {
            snprintf(group->name, sizeof group->name, "%s", p->name);
            group->respelled = true;
            best = 3;
        }
    }
    for (const Physical *p = physicals; p < physicals + count; p++)
        if (group->respelled && likeness(p, group) == 2)
            refuse(group->location,
                   phrase("the groups \"%s\" and \"%s\" differ only in letter case", group->name, p->name),
                   "rename one, or use their numbers");
}
