/* Watched points: the cells that hold a chosen place, and the recovered field there. */
#include "elements/recovery.h"

/* Both are shares of a cell. */
static const double NEAR = 0.1;      /* a curved face may lie this far outside its cells */
static const double TOUCHING = 1e-3; /* rounded coordinates still find all the cells at a node */

/* No point of the cell is nearer than this. */
static double least_distance(const Mesh *mesh, const Cell *cell, Vector point)
{
    const Vector first = node_of(mesh, cell, 0)->x;
    double size = 0;
    for (int a = 1; a < type_of(cell)->shape->corners; a++)
        size = fmax(size, norm3(first - node_of(mesh, cell, a)->x));
    return norm3(first - point) - 1.5 * size;
}

/* Returns how far outside the cell the reference coordinates lie. */
static double find_in_cell(const Mesh *mesh, const Cell *cell, Vector point, Vector *xi)
{
    return least_distance(mesh, cell, point) > 0 ? INFINITY : fmax(0, locate_point(mesh, cell, point, xi));
}

/* The point of a side that is nearest, by a compass search. */
static Vector nearest_on_side(const Mesh *mesh, const Cell *cell, int side, Vector point)
{
    Vector st = ORIGIN, nearest = {INFINITY};
    for (double step = 1; step > 1e-8;) {
        const double before = norm3(nearest - point);
        static const int moves[][2] = {{0, 0},  {1, 0},  {-1, 0}, {0, 1},  {1, 1},
                                       {-1, 1}, {0, -1}, {1, -1}, {-1, -1}};
        const int move_count = type_of(cell)->shape->dimension == 3 ? COUNT(moves) : 3; /* a line has no t */
        for (int move = 0; move < move_count; move++) {
            const int ds = moves[move][0], dt = moves[move][1];
            const Vector trial = st + step * (Vector){ds, dt}, x = map_side(mesh, cell, side, trial).x;
            if (outside_side(type_of(cell), side, trial) > 0 || norm3(x - point) >= norm3(nearest - point))
                continue;
            nearest = x;
            st = trial;
        }
        if (norm3(nearest - point) == before) step /= 2;
    }
    return nearest;
}

Text place_text(const Mesh *mesh, Vector x)
{
    /* Eight digits of the mesh's size; the rest is rounding. Adding zero turns -0 into 0. */
    const double unit = pow(10, floor(log10(mesh->whole.size)) - 7);
    for (int i = 0; i < 3; i++) x[i] = unit * round(x[i] / unit) + 0.0;
    return text("[%.15g, %.15g, %.15g]", x[0], x[1], x[2]);
}

static noreturn void refuse_outside(const Mesh *mesh, Vector point, Location location)
{
    Vector nearest = {INFINITY};
    FOR_SIDES (cell, side, mesh) {
        if (!is_outer(cell, side) || least_distance(mesh, cell, point) > norm3(nearest - point)) continue;
        const Vector x = nearest_on_side(mesh, cell, side, point);
        if (norm3(x - point) < norm3(nearest - point)) nearest = x;
    }
    broadcast_from_max(mesh->comm, -norm3(nearest - point), &nearest, sizeof nearest);
    refuse(location, phrase("the point %s is not in the body", position_text(point).s),
           phrase("the nearest point of its surface is %s", place_text(mesh, nearest).s));
}

Watch locate_watch(const Mesh *mesh, Vector x, Location location)
{
    double least = INFINITY, cells_of[MAX_GROUPS] = {0}; /* each material */
    Vector xi = ORIGIN;
    FOR_CELLS (cell, mesh) least = fmin(least, find_in_cell(mesh, cell, x, &xi));
    least = least_over_ranks(mesh->comm, least);
    if (least > NEAR) refuse_outside(mesh, x, location);
    Watch watch = {0};
    int first = mesh->whole.cells;
    FOR_CELLS (cell, mesh) {
        if (find_in_cell(mesh, cell, x, &xi) > least + TOUCHING) continue;
        WatchedCell watched = {cell, .of_nodes = shape_functions(type_of(cell), xi)};
        const ShapeValues linear = linear_functions(type_of(cell), xi);
        for (int k = 0; k < type_of(cell)->shape->corners; k++)
            add_scaled(MAX_POINTS, linear.N[k], rule_of(cell)->to_corners[k], watched.of_points);
        APPEND(watch.cells, watch.count, watched);
        cells_of[cell->material]++;
        if (cell->index > first) continue;
        first = cell->index;
        watch.material = cell->material;
    }
    broadcast_from_max(mesh->comm, -first, &watch.material, sizeof watch.material);
    sum_over_ranks(mesh->comm, cells_of, MAX_GROUPS);
    for (int m = 0; m < MAX_GROUPS; m++) watch.material_count += cells_of[m] > 0;
    FOR_ALL (w, watch.cells, watch.count) w->share = 1 / (cells_of[w->cell->material] * watch.material_count);
    adopt(mesh->arena, watch.cells, free);
    return watch;
}

void watched_displacement(const DofMap *dofs, const Watch *watch, const double *displacements, double u[3])
{
    memset(u, 0, 3 * sizeof *u);
    FOR_ALL (w, watch->cells, watch->count)
        for (int a = 0; a < type_of(w->cell)->nodes; a++)
            add_scaled(dofs->per_node, w->share * w->of_nodes.N[a],
                       &displacements[(size_t)w->cell->nodes[a] * dofs->per_node], u);
    sum_over_ranks(dofs->mesh->comm, u, 3);
}

void watched_values(const RecoveredField *recovery, const Watch *watch, const double *states,
                    double values[VALUE_COUNT])
{
    double own[VALUE_COUNT];
    memset(values, 0, sizeof own);
    FOR_ALL (w, watch->cells, watch->count)
        for (int q = 0; q < rule_of(w->cell)->points; q++) {
            values_at_gauss_point(recovery, states, w->cell, q, recovery->width, own);
            add_scaled(recovery->width, w->share * w->of_points[q], own, values);
        }
    sum_over_ranks(recovery->elements->mesh->comm, values, recovery->width);
}

void watched_state(const Elements *elements, const Watch *watch, const double *states,
                   double state[DDH_MAX_STATE])
{
    const DdhMaterial *material = &elements->materials[watch->material];
    const int size = ddh_state_size(material);
    memset(state, 0, size * sizeof *state);
    FOR_ALL (w, watch->cells, watch->count)
        if (w->cell->material == watch->material)
            for (int q = 0; q < rule_of(w->cell)->points; q++)
                add_scaled(size, watch->material_count * w->share * w->of_points[q],
                           &states[state_offset(elements, w->cell, q)], state);
    sum_over_ranks(elements->mesh->comm, state, size);
    double initial[DDH_MAX_STATE];
    ddh_initial_state(material, initial);
    state[DDH_P] = fmax(state[DDH_P], 0); /* the fit can overshoot */
    ddh_keep_bounds(material, initial, state);
}
