#include "base/memory.h"
#include "mesh/topology.h"

static double distance_from(const Region *region, const double x[3])
{
    const int i = (region->axis + 1) % 3, j = (region->axis + 2) % 3;
    const double position[4] = {x[0], x[1], x[2], hypot(x[i] - region->origin[i], x[j] - region->origin[j])};
    double distance = 0;
    for (int k = 0; k < 4; k++)
        distance =
            fmax(distance, fmax(region->bounds[k][0] - position[k], position[k] - region->bounds[k][1]));
    return distance;
}

static double miss_of(const Region *region, const Mesh *mesh, const BoundaryFace *side)
{
    double miss = 0;
    for (int a = 0; a < side->count; a++)
        miss = fmax(miss, distance_from(region, mesh->nodes[side->corners[a]].x));
    return miss;
}

/* A fillet or a taper leaves the region by degrees: each of its sides has a neighbour that lies further off.
 */
static bool leads_away(const Region *region, const Mesh *mesh, const BoundaryFaces *faces,
                       const BoundaryFace *side)
{
    for (const int *n = side->corners; n < side->corners + side->count; n++)
        for (int i = faces->start[*n]; i < faces->start[*n + 1]; i++) {
            const BoundaryFace *other = &faces->sides[faces->at_node[i]];
            if (is_smooth(side->normal, other->normal) &&
                miss_of(region, mesh, other) > 1.01 * miss_of(region, mesh, side))
                return true;
        }
    return false;
}

static void warn_of_near_misses(const Region *region, const Group *group, GroupSet bit, const Mesh *mesh,
                                const BoundaryFaces *faces)
{
    double worst = 0;
    const double *where = NULL;
    for (const BoundaryFace *side = faces->sides; side < faces->sides + faces->count; side++) {
        if (side->cell->side_groups[side->side] & bit) continue;
        double shortest = INFINITY;
        for (int a = 0; a < side->count; a++)
            shortest = fmin(shortest, distance3(mesh->nodes[side->corners[a]].x,
                                                mesh->nodes[side->corners[(a + 1) % side->count]].x));
        const double miss = miss_of(region, mesh, side);
        if (miss <= worst || miss > fmin(0.1 * shortest, 2e-3 * mesh->whole.size) ||
            leads_away(region, mesh, faces, side))
            continue;
        worst = miss;
        where = side->centre;
    }
    if (where)
        warn(PARTIAL_GROUP, group->location,
             phrase("\"%s\" nearly has more sides: that at (%g, %g, %g) misses it by %.2g", group->name,
                    where[0], where[1], where[2], worst),
             phrase("add within: %.1g to the group to take them, or a smaller one to leave them", 3 * worst));
}

/* The cells and the outer sides whose corners lie in the region belong to it, with all their nodes. */
static void pick(const Region *region, GroupSet bit, Mesh *mesh)
{
    const double tolerance = region->within > 0 ? region->within : 1e-6 * mesh->whole.size;
    for (Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
        const CellType *type = type_of(cell);
        unsigned within = 0;
        for (int n = 0; n < type->nodes; n++)
            within |= (unsigned)(distance_from(region, mesh->nodes[cell->nodes[n]].x) <= tolerance) << n;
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
    group->hash = 0;
    for (int n = 0; n < mesh->node_count; n++)
        if (mesh->nodes[n].groups & bit) {
            group->hash = hash_number(group->hash, n);
            nodes++;
        }
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
        for (int side = 0; side < MAX_SIDES; side++)
            if (cell->side_groups[side] & bit) {
                sides++;
                inner_sides += !(cell->outside >> side & 1U);
            }
    if (!nodes)
        refuse(group->location,
               phrase("\"%s\" has no node of the body, which spans x %g to %g, y %g to %g, z %g to %g",
                      group->name, mesh->whole.low[0], mesh->whole.high[0], mesh->whole.low[1],
                      mesh->whole.high[1], mesh->whole.low[2], mesh->whole.high[2]),
               "check where it lies, or widen it with within");
    if (group->needs_sides && !sides)
        refuse(group->location,
               phrase("\"%s\" has no sides for a pressure, a traction or a normal support to act on",
                      group->name),
               "name surfaces in 3D, curves in 2D");
    if (group->needs_outside && inner_sides)
        refuse(
            group->location,
            phrase("\"%s\" lies inside the body, where a pressure or a normal has no direction", group->name),
            "use a traction");
}

static void assign_materials(const MeshRequest *request, Mesh *mesh)
{
    GroupSet materials = 0;
    for (int g = 0; g < request->group_count; g++)
        materials |= request->groups[g].of_cells ? group_bit(g) : 0;
    for (Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
        const GroupSet mine = cell->groups & materials, others = mine & (mine - 1);
        if (materials && !mine)
            refuse(request->groups[0].location, phrase("cell %zu has no material", cell->tag),
                   phrase("give a card to its group. The groups are %s", mesh->group_list.s));
        cell->material = mine ? __builtin_ctzll(mine) : 0;
        if (others) {
            const Group *second = &request->groups[__builtin_ctzll(others)];
            refuse(second->location,
                   phrase("cell %zu has two materials, from \"%s\" and \"%s\"", cell->tag,
                          request->groups[cell->material].name, second->name),
                   "use groups that do not overlap");
        }
        for (int n = 0; n < type_of(cell)->nodes; n++)
            mesh->nodes[cell->nodes[n]].materials |= group_bit(cell->material);
    }
}

void complete_groups(MeshRequest *request, const BoundaryFaces *faces, Mesh *mesh)
{
    for (int g = 0; g < request->group_count + request->spare_count; g++) {
        const Region *region = region_named(request, request->groups[g].name);
        if (region) pick(region, group_bit(g), mesh);
        if (g >= request->group_count) continue;
        check_group(&request->groups[g], group_bit(g), mesh);
        if (region && region->within == 0 && !request->remeshing)
            warn_of_near_misses(region, &request->groups[g], group_bit(g), mesh, faces);
    }
    assign_materials(request, mesh);
}
