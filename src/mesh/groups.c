/* Finds groups by name or position, checks that each group can do its job, and gives the cells their
 * materials. */
#include "mesh/mesh.h"
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

const Region *region_named(const MeshRequest *request, const char *name)
{
    for (int i = 0; i < request->region_count; i++)
        if (!strcasecmp(request->regions[i].name, name)) return &request->regions[i];
    return NULL;
}

static bool usable(const Physical *physical, const Group *group, int dimension)
{
    return !group->of_cells || physical->dimension == dimension;
}

/* An exact name wins over one in another letter case, and that over a number. */
static int likeness(const Physical *physical, const Group *group)
{
    if (!strcmp(physical->name, group->name)) return 3;
    if (!strcasecmp(physical->name, group->name)) return 2;
    return !strcmp(text("%d", physical->tag).s, group->name);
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
        refuse(group->place, "no group \"%s\"%s in %s; %s%s", group->name, group->of_cells ? " of cells" : "",
               file_name(request->file),
               *mesh->group_list.s ? "its groups are "
                                   : "it has none, so pick them by position under mesh.groups",
               mesh->group_list.s);
    for (const Physical *p = physicals; p < physicals + count; p++)
        if (!group->of_cells && likeness(p, group) == best && p->dimension < request->dimension &&
            p->dimension > lower)
            lower = p->dimension;
    for (Physical *p = physicals; p < physicals + count; p++) {
        if (!usable(p, group, request->dimension) || likeness(p, group) != best) continue;
        if (lower >= 0 && (p->dimension > lower || (best == 1 && p->dimension < lower))) continue;
        p->groups |= group_bit(index);
        if (best == 2)
            snprintf(group->name, sizeof group->name, "%s", p->name), group->respelled = true, best = 3;
    }
    for (const Physical *p = physicals; p < physicals + count; p++)
        if (group->respelled && likeness(p, group) == 2)
            refuse(
                group->place,
                "the groups \"%s\" and \"%s\" differ only in letter case; rename one, or use their numbers",
                group->name, p->name);
}

static bool inside(const Region *region, const double x[3], double tolerance)
{
    const int i = (region->axis + 1) % 3, j = (region->axis + 2) % 3;
    const double position[4] = {x[0], x[1], x[2], hypot(x[i] - region->origin[i], x[j] - region->origin[j])};
    for (int k = 0; k < 4; k++)
        if (position[k] < region->bounds[k][0] - tolerance || position[k] > region->bounds[k][1] + tolerance)
            return false;
    return true;
}

/* The cells and the outer sides whose corners lie in the region belong to it, with all their nodes. */
static void pick(const Region *region, GroupSet bit, Mesh *mesh)
{
    for (Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
        const CellType *type = type_of(cell);
        unsigned within = 0;
        for (int n = 0; n < type->nodes; n++)
            within |= (unsigned)inside(region, mesh->nodes[cell->nodes[n]].x, 1e-6 * mesh->whole.size) << n;
        if (!within) continue;
        if (!region->boundary && (~within & ((1U << type->shape->corners) - 1)) == 0) cell->groups |= bit;
        unsigned members = region->boundary ? 0 : within;
        for (int side = 0; side < type->shape->sides; side++) {
            if (!(cell->outside >> side & 1U)) continue;
            unsigned on_side = 0;
            for (int n = 0; n < type->nodes; n++) on_side |= (unsigned)node_on_side(type, n, side) << n;
            const bool whole = (on_side & ~within & ((1U << type->shape->corners) - 1)) == 0;
            if (whole) cell->side_groups[side] |= bit;
            members |= whole ? on_side : on_side & within;
        }
        for (int n = 0; n < type->nodes; n++)
            mesh->nodes[cell->nodes[n]].groups |= members >> n & 1U ? bit : 0;
    }
}

static void check_group(Group *group, GroupSet bit, const Mesh *mesh)
{
    int nodes = 0, sides = 0, inner_sides = 0;
    for (int n = 0; n < mesh->node_count; n++)
        if (mesh->nodes[n].groups & bit) group->hash = hash_number(group->hash, n), nodes++;
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
        for (int side = 0; side < MAX_SIDES; side++)
            if (cell->side_groups[side] & bit) sides++, inner_sides += !(cell->outside >> side & 1U);
    if (!nodes)
        refuse(group->place,
               "\"%s\" has no node of the body, which spans x %g to %g, y %g to %g, z %g to %g; check where "
               "it lies",
               group->name, mesh->whole.low[0], mesh->whole.high[0], mesh->whole.low[1], mesh->whole.high[1],
               mesh->whole.low[2], mesh->whole.high[2]);
    if (group->needs_sides && !sides)
        refuse(group->place,
               "\"%s\" has no sides for a pressure or traction to act on; name surfaces in 3D, curves in 2D",
               group->name);
    if (group->needs_outside && inner_sides)
        refuse(group->place, "\"%s\" lies inside the body, where a pressure has no direction; use a traction",
               group->name);
}

static void assign_materials(const MeshRequest *request, Mesh *mesh)
{
    GroupSet materials = 0;
    for (int g = 0; g < request->group_count; g++)
        materials |= request->groups[g].of_cells ? group_bit(g) : 0;
    for (Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
        const GroupSet mine = cell->groups & materials, others = mine & (mine - 1);
        if (materials && !mine)
            refuse(request->groups[0].place,
                   "cell %zu has no material; give a card to its group. The groups are %s", cell->tag,
                   mesh->group_list.s);
        cell->material = mine ? __builtin_ctzll(mine) : 0;
        if (others) {
            const Group *second = &request->groups[__builtin_ctzll(others)];
            refuse(second->place,
                   "cell %zu has two materials, from \"%s\" and \"%s\"; use groups that do not overlap",
                   cell->tag, request->groups[cell->material].name, second->name);
        }
        for (int n = 0; n < type_of(cell)->nodes; n++)
            mesh->nodes[cell->nodes[n]].materials |= group_bit(cell->material);
    }
}

void complete_groups(MeshRequest *request, Mesh *mesh)
{
    for (int g = 0; g < request->group_count; g++) {
        const Region *region = region_named(request, request->groups[g].name);
        if (region) pick(region, group_bit(g), mesh);
        check_group(&request->groups[g], group_bit(g), mesh);
    }
    assign_materials(request, mesh);
}
