#include "elements/recovery.h"

/* Both are shares of a cell. */
static const double NEAR = 0.1;      /* a curved face may lie this far outside its cells */
static const double TOUCHING = 1e-3; /* rounded coordinates still find all the cells at a node */

/* No point of the cell is nearer than this. */
static double least_distance(const CellType *type, double x[][3], const double point[3])
{
    double size = 0;
    for (int a = 1; a < type->shape->corners; a++) size = fmax(size, distance3(x[0], x[a]));
    return distance3(x[0], point) - 1.5 * size;
}

/* Returns how far outside the cell the reference coordinates lie. */
static double find_in_cell(const Mesh *mesh, const Cell *cell, const double point[3], double xi[3])
{
    const CellType *type = type_of(cell);
    double x[MAX_NODES][3];
    cell_coordinates(mesh, cell, x);
    if (least_distance(type, x, point) > 0) return INFINITY;
    return fmax(0, locate_point(type, x, point, xi));
}

/* A compass search over the side, which replaces `nearest` by any point of it that is nearer. */
static void approach_on_side(const CellType *type, int side, double x[][3], const double point[3],
                             double nearest[3])
{
    const int ways = type->shape->dimension == 3 ? 9 : 3;
    double st[2] = {0}, distance = INFINITY;
    for (double step = 1; step > 1e-8;) {
        const double before = distance;
        for (int way = 0; way < ways; way++) {
            const int ds = (way + 1) % 3 - 1, dt = (way / 3 + 1) % 3 - 1;
            const double trial[2] = {st[0] + step * ds, st[1] + step * dt};
            if (outside_side(type, side, trial) > 0) continue;
            const SidePoint p = map_side(type, side, trial, x);
            if (distance3(p.x, point) >= distance) continue;
            distance = distance3(p.x, point);
            memcpy(st, trial, sizeof st);
            if (distance < distance3(nearest, point)) memcpy(nearest, p.x, sizeof p.x);
        }
        if (distance == before) step /= 2;
    }
}

static noreturn void refuse_outside(const Mesh *mesh, const double point[3], Location location)
{
    double nearest[3] = {INFINITY}, x[MAX_NODES][3];
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
        cell_coordinates(mesh, cell, x);
        if (least_distance(type_of(cell), x, point) > distance3(nearest, point)) continue;
        for (int side = 0; side < MAX_SIDES; side++)
            if (cell->outside >> side & 1U) approach_on_side(type_of(cell), side, x, point, nearest);
    }
    share_from_highest(mesh->comm, -distance3(nearest, point), nearest, sizeof nearest);
    refuse(location, phrase("the point (%g, %g, %g) is not in the body", point[0], point[1], point[2]),
           phrase("the nearest point of its surface is %s", place_text(mesh, nearest).s));
}

Text place_text(const Mesh *mesh, const double x[3])
{
    const double unit = pow(10, floor(log10(mesh->whole.size)) - 7); /* what is less is rounding */
    Text list = {""};
    for (int i = 0; i < 3; i++) append(&list, ", ", phrase("%.15g", unit * round(x[i] / unit) + 0.0));
    return text("[%s]", list.s);
}

static WatchedCell weights_at(const Mesh *mesh, const Cell *cell, const double x[3])
{
    WatchedCell watched = {.cell = cell};
    ShapeValues shape;
    double xi[3];
    find_in_cell(mesh, cell, x, xi);
    shape_functions(type_of(cell), xi, &shape);
    memcpy(watched.of_nodes, shape.N, sizeof watched.of_nodes);
    shape_functions(&cell_types[type_of(cell)->linear], xi, &shape);
    memcpy(watched.of_corners, shape.N, sizeof watched.of_corners);
    return watched;
}

Watch locate_watch(const Mesh *mesh, const double x[3], Location location)
{
    double *outside = allocate(mesh->cell_count, sizeof *outside), least = INFINITY, xi[3];
    for (int c = 0; c < mesh->cell_count; c++) {
        outside[c] = find_in_cell(mesh, &mesh->cells[c], x, xi);
        least = fmin(least, outside[c]);
    }
    least = -most_over_ranks(mesh->comm, -least);
    if (least > NEAR) refuse_outside(mesh, x, location);
    Watch watch = {0};
    double cells_of[MAX_GROUPS] = {0}; /* each material */
    int first = mesh->whole.cells;
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
        if (outside[cell - mesh->cells] > least + TOUCHING) continue;
        watch.cells = grow(watch.cells, watch.count, sizeof *watch.cells);
        watch.cells[watch.count++] = weights_at(mesh, cell, x);
        cells_of[cell->material]++;
        if (cell->index > first) continue;
        first = cell->index;
        watch.material = cell->material;
    }
    share_from_highest(mesh->comm, -first, &watch.material, sizeof watch.material);
    sum_over_ranks(mesh->comm, cells_of, MAX_GROUPS);
    for (int m = 0; m < MAX_GROUPS; m++) watch.material_count += cells_of[m] > 0;
    for (WatchedCell *w = watch.cells; w < watch.cells + watch.count; w++)
        w->share = 1 / (cells_of[w->cell->material] * watch.material_count);
    free(outside);
    return watch;
}

void watched_displacement(const DofMap *dofs, const Watch *watch, const double *displacements, double u[3])
{
    memset(u, 0, 3 * sizeof *u);
    for (const WatchedCell *w = watch->cells; w < watch->cells + watch->count; w++)
        for (int a = 0; a < type_of(w->cell)->nodes; a++)
            add_scaled(dofs->per_node, w->share * w->of_nodes[a],
                       &displacements[(size_t)w->cell->nodes[a] * dofs->per_node], u);
    sum_over_ranks(dofs->mesh->comm, u, 3);
}

void watched_values(const Recovery *recovery, const Watch *watch, const double *states,
                    double values[VALUE_COUNT])
{
    const int width = recovery->cylinder.wanted ? VALUE_COUNT : AT_CYLINDRICAL_STRESS;
    double fit[MAX_NODES][VALUE_COUNT];
    memset(values, 0, VALUE_COUNT * sizeof *values);
    for (const WatchedCell *w = watch->cells; w < watch->cells + watch->count; w++) {
        fit_cell(recovery, states, w->cell, width, fit);
        for (int k = 0; k < type_of(w->cell)->shape->corners; k++)
            add_scaled(width, w->share * w->of_corners[k], fit[k], values);
    }
    sum_over_ranks(recovery->elements->mesh->comm, values, width);
}

void watched_state(const Elements *elements, const Watch *watch, const double *states,
                   double state[DDH_MAX_STATE])
{
    const DdhMaterial *material = &elements->materials[watch->material];
    const int size = ddh_state_size(material);
    memset(state, 0, size * sizeof *state);
    for (const WatchedCell *w = watch->cells; w < watch->cells + watch->count; w++) {
        if (w->cell->material != watch->material) continue;
        const Rule *rule = rule_of(w->cell);
        for (int k = 0; k < rule->type->shape->corners; k++)
            for (int q = 0; q < rule->points; q++)
                add_scaled(size, watch->material_count * w->share * w->of_corners[k] * rule->to_corners[k][q],
                           &states[state_offset(elements, w->cell, q)], state);
    }
    sum_over_ranks(elements->mesh->comm, state, size);
    double initial[DDH_MAX_STATE];
    ddh_initial_state(material, initial);
    state[DDH_P] = fmax(state[DDH_P], 0); /* the fit can overshoot */
    ddh_keep_bounds(material, initial, state);
}
