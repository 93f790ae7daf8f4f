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

/* In a cell of first order: every side of a quadrangle or a hexahedron, and the two triangles of a prism. */
static bool has_opposite(const Cell *cell, int side)
{
    const CellShape *shape = type_of(cell)->shape;
    const bool is_end_of_prism = shape->corners == 6 && side < 2;
    return type_of(cell)->order == 1 && (shape->simplex == 0 || is_end_of_prism);
}

/* Such sides stand in pairs. */
static int opposite(int side)
{
    return side % 2 ? side - 1 : side + 1;
}

static double longest_edge(const Mesh *mesh, Facet side)
{
    double longest = 0;
    for (int a = 0, b = side.count - 1; a < side.count; b = a++)
        longest = fmax(longest, norm3(mesh->nodes[side.corners[a]].x - mesh->nodes[side.corners[b]].x));
    return longest;
}

/* Follows the column of cells from an outer side to the far one. If it is too stiff, and not held at an end,
 * adds its cells times the square of its direction. */
static void add_column(const Mesh *mesh, const Cell *cell, int side, GroupSet held, Vector stiff[3])
{
    const Facet near = side_of(cell, side);
    int layers = 1;
    while (has_opposite(cell, side) && layers < MOST_LAYERS && !is_outer(cell, opposite(side))) {
        const Cell *next = &mesh->cells[mesh->neighbours[cell->index][opposite(side)]];
        side = 0; /* of the next cell, which faces this one */
        while (side + 1 < MAX_SIDES && mesh->neighbours[next->index][side] != cell->index) side++;
        cell = next;
        layers++;
    }
    if (!has_opposite(cell, side) || layers == MOST_LAYERS) return;
    const Facet far = side_of(cell, opposite(side));
    const Vector across =
        mean_position(mesh, far.corners, far.count) - mean_position(mesh, near.corners, near.count);
    const bool is_held = (groups_at_all_corners(mesh, near) | groups_at_all_corners(mesh, far)) & held;
    const bool is_thick = norm3(across) > THICKEST_WALL * mesh->whole.size;
    const bool bends_well =
        layers >= ENOUGH_LAYERS && longest_edge(mesh, near) < LONGEST_CELL * norm3(across);
    if (is_held || is_thick || bends_well) return;
    const double share = layers / (2.0 * mesh->cell_count); /* it is met from both ends */
    for (int i = 0; i < 3; i++) stiff[i] += share * unit3(across)[i] * unit3(across);
}

/* The direction in which a pressure pushes, if its sides are nearly flat. */
static Vector push_on(const Mesh *mesh, int group)
{
    Vector sum = ORIGIN;
    double area = 0;
    FOR_ALL (face, mesh->faces, mesh->face_count) {
        if (!has_group(face->cell->side_groups[face->side], group)) continue;
        sum += face->area * face->normal;
        area += face->area;
    }
    return norm3(sum) > FLATNESS * area ? sum : ORIGIN;
}

static Vector direction_of_load(const BoundaryConditions *c, const Mesh *mesh, const Step *step, int group)
{
    Vector sum = ORIGIN;
    FOR_SETTINGS (s, step) {
        const Channel *channel = &c->channels[s->channel];
        if (channel->group != group || is_zero(&s->path)) continue;
        if (channel->kind == AXIAL) sum += AXES[c->grips[channel->grip].frame.axis];
        if (is_bending(channel->kind)) sum += deflection_direction(&c->grips[channel->grip]);
        if (channel->kind == PRESSURE) sum += push_on(mesh, group);
        if (channel->kind == DISPLACEMENT || is_vector_load(channel->kind)) {
            const double sense = s->path.level != 0 ? s->path.level : s->path.amplitude;
            sum += copysign(path_peak(&s->path, step->increments), sense) * AXES[channel->component];
        }
    }
    return unit3(sum);
}

/* A curved wall's columns point all ways, and it carries a load as a membrane. So does a tube's in 2D. */
static void check_bending(const Case *c, const Mesh *whole)
{
    Vector stiff[3] = {{0}};
    GroupSet held = fixed_groups(&c->conditions);
    FOR_ALL (channel, c->conditions.channels, c->conditions.channel_count)
        if (!is_surface_load(channel->kind)) held |= group_bit(channel->group);
    FOR_ALL (face, whole->faces, whole->face_count) add_column(whole, face->cell, face->side, held, stiff);
    if (c->space.analysis == AXISYMMETRIC) stiff[0] = ORIGIN;
    if (stiff[0][0] + stiff[1][1] + stiff[2][2] < LEAST_STIFF_CELLS) return;
    for (int i = 0; i < c->schedule.count && i < STEPS_CHECKED; i++)
        for (int group = 0; group < c->conditions.group_count; group++) {
            const Vector load = direction_of_load(&c->conditions, whole, c->schedule.items[i], group);
            const Vector across = {dot3(stiff[0], load), dot3(stiff[1], load), dot3(stiff[2], load)};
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
