/* Where supports and loads can make the field singular, so that no mesh gives a value there. At a clamp the
 * stress is unbounded, but its energy is finite. Under a force on no area, the energy is unbounded too. */
#include "analysis/mesh_error.h"

SingularGroups singular_groups(const Conditions *c, const Mesh *mesh)
{
    unsigned held[MAX_GROUPS];
    GroupSet used = fixed_groups(c), spread = 0, singular = 0;
    memcpy(held, c->fixed, sizeof held);
    FOR_ALL (channel, c->channels, c->channel_count) {
        used |= group_bit(channel->group);
        if (channel->kind == DISPLACEMENT) held[channel->group] |= 1U << channel->component;
    }
    for (int g = 0; g < c->group_count; g++) singular |= __builtin_popcount(held[g]) > 1 ? group_bit(g) : 0;
    FOR_ALL (grip, c->grips, c->grip_count) singular |= grip->clamped ? group_bit(grip->group) : 0;
    FOR_SIDES (cell, side, mesh) spread |= cell->groups | cell->side_groups[side];
    MPI_Allreduce(MPI_IN_PLACE, &spread, 1, MPI_UINT64_T, MPI_BOR, mesh->comm);
    return (SingularGroups){.without_area = used & ~spread, .all = singular | (used & ~spread)};
}

static bool has_marked_corner(const Recovery *recovery, const Cell *cell, const double *marks)
{
    for (int k = 0; k < type_of(cell)->shape->corners; k++)
        if (marks[point_at(recovery, cell, k)] > 0) return true;
    return false;
}

bool *cells_around(const Recovery *recovery, const bool *cells)
{
    const Mesh *mesh = recovery->elements->mesh;
    SCOPED double *marks = allocate(recovery->count, sizeof *marks);
    FOR_CELLS (cell, mesh)
        for (int k = 0; k < type_of(cell)->shape->corners; k++)
            marks[point_at(recovery, cell, k)] += cells[cell - mesh->cells];
    average_at_points(recovery, 1, marks);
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

Obstacle obstacle_at(const Specimen *specimen, Vector x)
{
    const Mesh *mesh = &specimen->mesh;
    const SingularGroups singular = singular_groups(&specimen->c->conditions, mesh);
    const Watch watch = locate_watch(mesh, x, specimen->c->location);
    GroupSet touched = 0;
    double facet_angle = 0;
    FOR_ALL (own, watch.cells, watch.count) {
        touched |= groups_touching(mesh, own->cell) & singular.all;
        raise_to(&facet_angle, own->cell->facet_angle);
    }
    MPI_Allreduce(MPI_IN_PLACE, &touched, 1, MPI_UINT64_T, MPI_BOR, mesh->comm);
    const GroupSet strongest = touched & singular.without_area ? touched & singular.without_area : touched;
    return (Obstacle){.group = strongest ? __builtin_ctzll(strongest) : -1,
                      .has_no_area = touched & singular.without_area,
                      .facet_angle = most_over_ranks(mesh->comm, facet_angle)};
}
