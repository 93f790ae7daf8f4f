/* Where supports and loads can make the field singular, so that no mesh gives a value there. At a clamp the
 * stress is unbounded, but its energy is finite. Under a force on no area, the energy is unbounded too. */
#include "analysis/mesh_error.h"

/* In how many directions any step holds the group. */
static int held_directions(const BoundaryConditions *c, int group)
{
    unsigned held = c->fixed[group];
    FOR_ALL (channel, c->channels, c->channel_count)
        if (channel->group == group && channel->kind == DISPLACEMENT) held |= 1U << channel->component;
    return __builtin_popcount(held);
}

SingularGroups singular_groups(const BoundaryConditions *c, const Mesh *mesh)
{
    GroupSet used = fixed_groups(c), with_area = 0, clamped = 0;
    FOR_ALL (channel, c->channels, c->channel_count) used |= group_bit(channel->group);
    for (int g = 0; g < c->group_count; g++) clamped |= held_directions(c, g) > 1 ? group_bit(g) : 0;
    FOR_ALL (grip, c->grips, c->grip_count) clamped |= grip->clamped ? group_bit(grip->group) : 0;
    FOR_SIDES (cell, side, mesh) with_area |= cell->groups | cell->side_groups[side];
    MPI_Allreduce(MPI_IN_PLACE, &with_area, 1, MPI_UINT64_T, MPI_BOR, mesh->comm);
    const GroupSet without_area = used & ~with_area;
    return (SingularGroups){.without_area = without_area, .all = clamped | without_area};
}

static int nodes_in_group(const Mesh *mesh, const Cell *cell, int group)
{
    int count = 0;
    for (int a = 0; a < type_of(cell)->nodes; a++) count += has_group(node_of(mesh, cell, a)->groups, group);
    return count;
}

/* They are determinate if they have no more constraints than the body has rigid motions without them. A line
 * counts as one constraint in each direction, since its total force is what matters elsewhere. */
bool is_determinate(const Specimen *specimen, GroupSet without_area)
{
    const BoundaryConditions *c = &specimen->c->conditions;
    const Mesh *mesh = &specimen->mesh;
    double constraints = 0;
    for (int g = 0; g < c->group_count; g++) {
        if (!has_group(without_area, g)) continue;
        double nodes = 0, in_one_cell = 0;
        FOR_ALL (node, mesh->nodes, mesh->owned) nodes += has_group(node->groups, g);
        FOR_CELLS (cell, mesh) in_one_cell = fmax(in_one_cell, nodes_in_group(mesh, cell, g));
        const bool is_line = most_over_ranks(mesh->comm, in_one_cell) > 1;
        nodes = total_over_ranks(mesh->comm, nodes);
        constraints += held_directions(c, g) * (is_line ? 1 : nodes);
    }
    FOR_ALL (channel, c->channels, c->channel_count)
        if (channel->kind == STRAIN && has_group(without_area, channel->group)) return false;
    return constraints <=
           free_rigid_motions(&specimen->boundary.supports, specimen->controls, without_area).count;
}

static bool has_marked_corner(const RecoveredField *recovery, const Cell *cell, const double *marks)
{
    for (int k = 0; k < type_of(cell)->shape->corners; k++)
        if (marks[result_node_at(recovery, cell, k)] > 0) return true;
    return false;
}

bool *cells_around(const RecoveredField *recovery, const bool *cells)
{
    const Mesh *mesh = recovery->elements->mesh;
    SCOPED double *marks = allocate(recovery->count, sizeof *marks);
    FOR_CELLS (cell, mesh)
        for (int k = 0; k < type_of(cell)->shape->corners; k++)
            marks[result_node_at(recovery, cell, k)] += cells[cell - mesh->cells];
    average_at_result_nodes(recovery, 1, marks);
    bool *around = allocate(mesh->cell_count, sizeof *around);
    FOR_CELLS (cell, mesh) around[cell - mesh->cells] = has_marked_corner(recovery, cell, marks);
    return around;
}

GroupSet groups_touching(const Mesh *mesh, const Cell *cell)
{
    GroupSet groups = 0;
    for (int a = 0; a < type_of(cell)->nodes; a++) groups |= node_of(mesh, cell, a)->groups;
    return groups;
}

Watch cells_at_node(const Mesh *mesh, Vector x)
{
    Watch watch = {0};
    FOR_CELLS (cell, mesh)
        for (int k = 0; k < type_of(cell)->shape->corners; k++)
            if (norm3(node_of(mesh, cell, k)->x - x) == 0)
                APPEND(watch.cells, watch.count, (WatchedCell){.cell = cell});
    adopt(mesh->arena, watch.cells, free);
    return watch;
}

Obstacle obstacle_at(const Specimen *specimen, int watched, Vector x)
{
    const Mesh *mesh = &specimen->mesh;
    const SingularGroups singular = singular_groups(&specimen->c->conditions, mesh);
    const Watch watch = watched < 0 ? cells_at_node(mesh, x) : specimen->watches[watched];
    GroupSet touched = 0;
    double facet_angle = 0;
    FOR_ALL (own, watch.cells, watch.count) {
        touched |= groups_touching(mesh, own->cell) & singular.all;
        raise_to(&facet_angle, own->cell->facet_angle);
    }
    MPI_Allreduce(MPI_IN_PLACE, &touched, 1, MPI_UINT64_T, MPI_BOR, mesh->comm);
    const GroupSet without_area = touched & singular.without_area;
    const GroupSet worst = without_area ? without_area : touched;
    return (Obstacle){.group = worst ? first_group(worst) : -1,
                      .has_no_area = without_area,
                      .facet_angle = most_over_ranks(mesh->comm, facet_angle)};
}
