/* Groups by position, what each group must have for its job, and the cells' materials. */
#include "mesh/topology.h"

static const double LEAST_MISSED_AREA = 0.005; /* of a loaded surface, that is worth a warning */
/* A side nearly lies in a region if it misses it by less than these shares of itself and of the mesh. */
static const double NEAR_OF_SIDE = 0.1, NEAR_OF_MESH = 2e-3;
static const double FURTHER_OFF = 1.01; /* the factor by which one miss is clearly larger than another */

/* x, y, z or the radius, as in a region's bounds. */
static double coordinate(const Region *region, Vector x, int k)
{
    return k < 3 ? x[k] : norm3(turn_about(region->frame, x));
}

static double distance_along(const Region *region, Vector x, int k)
{
    const double position = coordinate(region, x, k);
    return fmax(region->bounds[k][0] - position, position - region->bounds[k][1]);
}

static double distance_from(const Region *region, Vector x)
{
    double distance = 0;
    for (int k = 0; k < 4; k++) distance = fmax(distance, distance_along(region, x, k));
    return distance;
}

static double tolerance_of(const Region *region, const Mesh *mesh)
{
    return region->within > 0 ? region->within : 1e-6 * mesh->whole.size;
}

static double miss_of(const Region *region, const Mesh *mesh, Facet side)
{
    double miss = 0;
    FOR_ALL (n, side.corners, side.count) miss = fmax(miss, distance_from(region, mesh->nodes[*n].x));
    return miss;
}

static void warn_of_near_misses(const Region *region, const Group *group, GroupSet bit, const Mesh *mesh)
{
    double worst = 0;
    Vector where = ORIGIN;
    FOR_ALL (face, mesh->faces, mesh->face_count) {
        if (face->cell->side_groups[face->side] & bit) continue;
        const double miss = miss_of(region, mesh, face->facet);
        if (miss <= worst || miss > fmin(NEAR_OF_SIDE * face->shortest, NEAR_OF_MESH * mesh->whole.size))
            continue;
        /* A fillet or a taper leaves the region by degrees: each of its faces has a neighbour further off. */
        bool leads_away = false;
        FOR_TOUCHING (other, face, mesh)
            leads_away |= is_smooth(face->normal, other->normal) &&
                          miss_of(region, mesh, other->facet) > FURTHER_OFF * miss;
        if (leads_away) continue;
        worst = miss;
        where = face->centre;
    }
    if (worst > 0)
        warn(PARTIAL_GROUP, group->location,
             phrase("\"%s\" nearly has more sides: that at %s misses it by %.2g", group->name,
                    position_text(where).s, worst),
             phrase("add within: %.1g to the group to take them, or a smaller one to leave them", 3 * worst));
}

/* The largest share of one of the side's edges that lies in the region, among those with at most `most_ends`
 * ends there (Liang and Barsky's clipping). Zero for an edge that only crosses it, and negative for none. */
static double cut_share(const Region *region, const Mesh *mesh, Facet side, int most_ends)
{
    const double tolerance = tolerance_of(region, mesh);
    double largest = -1;
    for (int e = 0; e < side.count; e++) {
        const Vector a = mesh->nodes[side.corners[e]].x,
                     b = mesh->nodes[side.corners[(e + 1) % side.count]].x;
        if ((distance_from(region, a) <= tolerance) + (distance_from(region, b) <= tolerance) > most_ends)
            continue;
        double enters = 0, leaves = 1;
        for (int k = 0; k < 4; k++) {
            if (fmax(distance_along(region, a, k), distance_along(region, b, k)) <= tolerance) continue;
            const double start = coordinate(region, a, k), run = coordinate(region, b, k) - start;
            const double t[2] = {(region->bounds[k][0] - start) / run, (region->bounds[k][1] - start) / run};
            enters = fmax(enters, fmin(t[0], t[1]));
            leaves = fmin(leaves, fmax(t[0], t[1]));
        }
        largest = fmax(largest, leaves - enters);
    }
    return largest;
}

/* A load acts on whole sides. So the region's limits must not cut the faces that go on from its own; and a
 * region with no outer face must not pass between nodes, or reach beyond the middle of an edge. */
static void warn_of_cut_cells(const Region *region, const Group *group, GroupSet bit, const Mesh *mesh)
{
    double area = 0, missed = 0;
    FOR_ALL (face, mesh->faces, mesh->face_count) {
        bool goes_on = false;
        FOR_TOUCHING (other, face, mesh)
            goes_on |= other->cell->side_groups[other->side] & bit && is_smooth(face->normal, other->normal);
        if (face->cell->side_groups[face->side] & bit)
            area += face->area;
        else if (goes_on)
            missed += face->area * fmax(0, cut_share(region, mesh, face->facet, 1));
    }
    bool cuts = missed > LEAST_MISSED_AREA * area;
    FOR_SIDES (cell, side, mesh)
        if (area == 0 && !cuts)
            cuts = cut_share(region, mesh, side_of(cell, side), 0) >= 0 ||
                   cut_share(region, mesh, side_of(cell, side), 1) > 0.5;
    if (cuts)
        warn(PARTIAL_GROUP, group->location,
             phrase("\"%s\" cuts through cells, so it acts on only a part of the place that it names",
                    group->name),
             "draw its outline in the geometry, as with BooleanFragments, or move its limits to the cells' "
             "edges");
}

/* A section through the body takes a load on the sides between its cells, each once. */
static void pick_inner_sides(const Region *region, GroupSet bit, Mesh *mesh)
{
    FOR_SIDES (cell, side, mesh)
        if (mesh->neighbours[cell->index][side] > cell->index &&
            miss_of(region, mesh, side_of(cell, side)) <= tolerance_of(region, mesh))
            cell->side_groups[side] |= bit;
}

/* The cells and the outer sides whose corners lie in the region belong to it, with all their nodes. Returns
 * whether there are any. */
static bool pick(const Region *region, GroupSet bit, Mesh *mesh)
{
    const double tolerance = tolerance_of(region, mesh);
    GroupSet found = 0;
    FOR_CELLS (cell, mesh) {
        const CellType *type = type_of(cell);
        unsigned within = 0; /* a bit for each node */
        for (int n = 0; n < type->nodes; n++)
            within |= (unsigned)(distance_from(region, node_of(mesh, cell, n)->x) <= tolerance) << n;
        if (!within) continue;
        const unsigned corners = (1U << type->shape->corners) - 1, corners_outside = corners & ~within;
        if (!region->boundary && !corners_outside) cell->groups |= bit;
        unsigned members = region->boundary ? 0 : within;
        for (int side = 0; side < type->shape->sides; side++) {
            if (!is_outer(cell, side)) continue;
            const unsigned on_side = side_nodes(type, side);
            const bool whole = !(on_side & corners_outside);
            if (whole) cell->side_groups[side] |= bit;
            members |= whole ? on_side : on_side & within;
            found |= cell->side_groups[side];
        }
        found |= cell->groups;
        for (int n = 0; n < type->nodes; n++) node_of(mesh, cell, n)->groups |= members >> n & 1U ? bit : 0;
    }
    return found & bit;
}

static void check_group(Group *group, int index, const Mesh *mesh)
{
    const GroupSize size = size_of_group(mesh, index);
    const Vector low = mesh->whole.box.low, high = mesh->whole.box.high;
    group->hash = 0;
    for (int n = 0; n < mesh->node_count; n++)
        if (has_group(mesh->nodes[n].groups, index)) group->hash = hash_number(group->hash, n);
    if (!size.nodes)
        refuse(group->location,
               phrase("\"%s\" has no node of the body, which spans x %g to %g, y %g to %g, z %g to %g",
                      group->name, low[0], high[0], low[1], high[1], low[2], high[2]),
               "check where it lies, or widen it with within");
    if (group->needs & NEEDS_SIDES && !size.sides)
        refuse(group->location,
               phrase("\"%s\" has no sides for a pressure, a traction or a normal support to act on",
                      group->name),
               "name surfaces in 3D, curves in 2D");
    if (group->needs & NEEDS_OUTSIDE && size.inner_sides)
        refuse(
            group->location,
            phrase("\"%s\" lies inside the body, where a pressure or a normal has no direction", group->name),
            "use a traction");
}

static void refuse_missing_material(const MeshRequest *request, const Mesh *mesh, const Cell *cell,
                                    GroupSet materials)
{
    const Text cause =
        text("cell %zu has no material, at %s", cell->tag, position_text(node_of(mesh, cell, 0)->x).s);
    for (int a = 0; a < type_of(cell)->shape->corners; a++) {
        const GroupSet reached = node_of(mesh, cell, a)->groups & materials;
        const Group *group = &request->groups[reached ? first_group(reached) : 0];
        if (reached && region_named(request, group->name))
            refuse(group->location, phrase("%s: it lies across the limit of \"%s\"", cause.s, group->name),
                   "give the rest a card, and split the geometry at that limit, as with BooleanFragments");
    }
    refuse(request->groups[0].location, cause.s,
           *mesh->group_list.s ? phrase("give a card to its group. The groups are %s", mesh->group_list.s)
                               : "give a card to a group that has it");
}

static void assign_materials(const MeshRequest *request, Mesh *mesh)
{
    GroupSet materials = 0;
    for (int g = 0; g < request->group_count; g++)
        materials |= request->groups[g].of_cells ? group_bit(g) : 0;
    FOR_CELLS (cell, mesh) {
        const GroupSet mine = cell->groups & materials, others = mine & (mine - 1);
        if (materials && !mine) refuse_missing_material(request, mesh, cell, materials);
        cell->material = mine ? first_group(mine) : 0;
        if (others) {
            const Group *second = &request->groups[first_group(others)];
            refuse(second->location,
                   phrase("cell %zu has two materials, from \"%s\" and \"%s\"", cell->tag,
                          request->groups[cell->material].name, second->name),
                   "use groups that do not overlap");
        }
        for (int n = 0; n < type_of(cell)->nodes; n++)
            node_of(mesh, cell, n)->materials |= group_bit(cell->material);
    }
}

void complete_groups(MeshRequest *request, Mesh *mesh)
{
    for (int g = 0; g < request->group_count + request->spare_count; g++) {
        Group *group = &request->groups[g];
        const Region *region = region_named(request, group->name);
        const bool is_loaded = group->needs & (NEEDS_SIDES | NEEDS_SHARES);
        if (region) {
            const bool has_members = pick(region, group_bit(g), mesh);
            if (!has_members && is_loaded && !region->boundary) pick_inner_sides(region, group_bit(g), mesh);
        }
        if (g >= request->group_count) continue;
        check_group(group, g, mesh);
        if (!region || request->remeshing) continue;
        if (region->within == 0) warn_of_near_misses(region, group, group_bit(g), mesh);
        if (is_loaded) warn_of_cut_cells(region, group, group_bit(g), mesh);
    }
    assign_materials(request, mesh);
}
