/* First-order cells lock: simplices in plastic flow, and the others in bending. To find the latter, follow
 * each column of cells across the body, and sum n (x) n over the directions n of those that are too stiff. */
#include "analysis/specimen.h"

enum { ENOUGH_LAYERS = 4, MOST_LAYERS = 12, STEPS_CHECKED = 100 };
static const double LONGEST_CELL = 0.4;       /* over the thickness, that still bends well */
static const double THICKEST_WALL = 1.0 / 3;  /* over the mesh's size, of a slender body */
static const double FLATNESS = 0.95;          /* a flat surface's projected area over its area */
static const double LEAST_STIFF_CELLS = 0.5;  /* the share of the cells, in stiff columns, that matters */
static const double LEAST_LOAD_ACROSS = 0.02; /* the mean of cos^2 between a load and the stiff columns */
static const double LEAST_PARALLEL = 0.6;     /* the share of the cells whose columns point one way */

/* Returns the groups that have all its corners. */
static GroupSet side_centre(const Mesh *mesh, Facet side, double centre[3])
{
    GroupSet groups = ~(GroupSet)0;
    memset(centre, 0, 3 * sizeof *centre);
    for (int a = 0; a < side.count; a++) {
        for (int i = 0; i < 3; i++) centre[i] += mesh->nodes[side.corners[a]].x[i] / side.count;
        groups &= mesh->nodes[side.corners[a]].groups;
    }
    return groups;
}

static bool has_opposite(const Cell *cell, int side)
{
    const CellShape *shape = type_of(cell)->shape;
    return type_of(cell)->order == 1 && (shape->simplex == 0 || (shape->corners == 6 && side < 2));
}

static double longest_edge(const Mesh *mesh, Facet side)
{
    double longest = 0;
    for (int a = 0, b = side.count - 1; a < side.count; b = a++)
        longest = fmax(longest, distance3(mesh->nodes[side.corners[a]].x, mesh->nodes[side.corners[b]].x));
    return longest;
}

/* Follows the column of cells from an outer side to the far one. If it is too stiff, and not held at an end,
 * adds its cells times the square of its direction. */
static void add_column(const Mesh *mesh, const Cell *cell, int side, GroupSet held, double stiff[3][3])
{
    double start[3], across[3];
    const double length = longest_edge(mesh, side_of(cell, side));
    const GroupSet near = side_centre(mesh, side_of(cell, side), start);
    int layers = 1;
    for (; has_opposite(cell, side) && layers < MOST_LAYERS && mesh->neighbours[cell->index][side ^ 1] >= 0;
         layers++) {
        const Cell *next = &mesh->cells[mesh->neighbours[cell->index][side ^ 1]];
        for (side = 0; side + 1 < MAX_SIDES && mesh->neighbours[next->index][side] != cell->index;) side++;
        cell = next;
    }
    if (!has_opposite(cell, side) || layers == MOST_LAYERS) return;
    const GroupSet far = side_centre(mesh, side_of(cell, side ^ 1), across);
    for (int i = 0; i < 3; i++) across[i] -= start[i];
    const double thickness = normalise3(across);
    if ((near | far) & held || thickness > THICKEST_WALL * mesh->whole.size ||
        (layers >= ENOUGH_LAYERS && length < LONGEST_CELL * thickness))
        return;
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            stiff[i][j] +=
                layers * across[i] * across[j] / (2 * mesh->cell_count); /* it is met from both ends */
}

/* The direction in which a pressure pushes, if its sides are nearly flat. */
static void add_push(const Mesh *mesh, int group, double direction[3])
{
    double sum[3] = {0}, area = 0, x[MAX_NODES][3];
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
        for (int side = 0; side < MAX_SIDES; side++) {
            if (!(cell->side_groups[side] & group_bit(group))) continue;
            cell_coordinates(mesh, cell, x);
            const SidePoint point =
                map_side_at_node(type_of(cell), side, side_corner(type_of(cell), side, 0), x);
            for (int i = 0; i < 3; i++) sum[i] += point.normal[i];
            area += sqrt(dot3(point.normal, point.normal));
        }
    for (int i = 0; i < 3 && sqrt(dot3(sum, sum)) > FLATNESS * area; i++) direction[i] += sum[i];
}

static void direction_of_load(const Conditions *c, const Mesh *mesh, const Step *step, int group,
                              double direction[3])
{
    for (const Setting *s = step->settings; s; s = s->next) {
        const Channel *channel = &c->channels[s->channel];
        if (channel->group != group || is_zero(&s->path)) continue;
        if (channel->kind == PRESSURE) add_push(mesh, group, direction);
        if (channel->kind == DISPLACEMENT || channel->kind > PRESSURE)
            direction[channel->component] += s->path.level + s->path.amplitude;
        for (int g = 0; g < c->grip_count; g++)
            direction[c->grips[g].axis] += s->channel == grip_channel(g, AXIAL);
    }
}

static void survey_columns(const Conditions *c, const Mesh *whole, double stiff[3][3])
{
    GroupSet held = fixed_groups(c);
    for (int n = 0; n < c->channel_count; n++)
        held |= c->channels[n].kind < PRESSURE ? group_bit(c->channels[n].group) : 0;
    for (const Cell *cell = whole->cells; cell < whole->cells + whole->cell_count; cell++)
        for (int side = 0; side < MAX_SIDES; side++)
            if (cell->outside >> side & 1U && has_opposite(cell, side))
                add_column(whole, cell, side, held, stiff);
}

/* A curved wall's columns point all ways, and it carries a load as a membrane. So does a tube's in 2D. */
static void check_bending(const Case *c, const Mesh *whole)
{
    double stiff[3][3] = {{0}};
    survey_columns(&c->conditions, whole, stiff);
    if (c->space.analysis == AXISYMMETRIC) memset(stiff[0], 0, sizeof stiff[0]);
    if (stiff[0][0] + stiff[1][1] + stiff[2][2] < LEAST_STIFF_CELLS) return;
    for (int i = 0; i < c->schedule.count && i < STEPS_CHECKED; i++)
        for (int group = 0; group < c->conditions.group_count; group++) {
            double load[3] = {0};
            direction_of_load(&c->conditions, whole, c->schedule.items[i], group, load);
            normalise3(load);
            const double across[3] = {dot3(stiff[0], load), dot3(stiff[1], load), dot3(stiff[2], load)};
            if (dot3(across, load) < LEAST_LOAD_ACROSS ||
                dot3(across, across) < LEAST_PARALLEL * dot3(across, load))
                continue;
            warn(STIFF_BENDING, c->mesh.location,
                 phrase("the load on \"%s\" bends first-order cells that are too few or too long for it, so "
                        "the body is too stiff",
                        c->conditions.groups[group].name),
                 "set order: 2 under mesh");
            return;
        }
}

void check_cell_types(const Case *c, const Mesh *whole)
{
    if (whole->whole.cells_of_type[TRIANGLE_3] + whole->whole.cells_of_type[TETRAHEDRON_4] > 0)
        warn(LOCKING, c->mesh.location,
             "linear triangles and tetrahedra are too stiff, and lock in plastic flow",
             "set order: 2 under mesh; mesh.accuracy mends it too");
    if (is_root(whole->comm)) check_bending(c, whole);
    agree(whole->comm);
}
