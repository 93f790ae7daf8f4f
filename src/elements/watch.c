#include "base/memory.h"
#include "base/parallel.h"
#include "elements/recovery.h"
#include "tensor.h"
#include <stdlib.h>
#include <string.h>

static const double NEAR = 0.1; /* of a cell: a curved face may lie this far outside its sides */

/* Newton's method for the reference coordinates. Returns how far outside the cell they lie. */
static double find_in_cell(const Mesh *mesh, const Cell *cell, const double point[3], double xi[3])
{
    const CellType *type = type_of(cell);
    double x[MAX_NODES][3], size = 0;
    cell_coordinates(mesh, cell, x);
    for (int a = 1; a < type->shape->corners; a++) size = fmax(size, distance3(x[0], x[a]));
    if (distance3(x[0], point) > 1.5 * size) return INFINITY;
    for (int i = 0; i < 3; i++) xi[i] = i < type->shape->dimension ? 0.3 : 0;
    for (int iteration = 0; iteration < 20; iteration++) {
        ShapeValues shape;
        shape_functions(type, xi, &shape);
        const Mapping map = map_point(type, &shape, x);
        double jacobian[9], step[3];
        for (int i = 0; i < 3; i++) {
            step[i] = point[i] - map.x[i];
            for (int j = 0; j < 3; j++) jacobian[3 * i + j] = map.along[j][i];
        }
        if (!dense_solve(3, jacobian, 1, step)) break;
        for (int i = 0; i < type->shape->dimension; i++) xi[i] += step[i];
        if (dot3(step, step) < 1e-18) return fmax(0, outside_cell(type, xi));
    }
    return INFINITY;
}

static WatchedCell weights_at(const Cell *cell, const double xi[3])
{
    const Rule *rule = rule_at(rule_index(cell));
    WatchedCell watched = {.cell = cell};
    ShapeValues shape;
    shape_functions(rule->type, xi, &shape);
    memcpy(watched.of_nodes, shape.N, sizeof shape.N);
    shape_functions(&cell_types[rule->type->linear], xi, &shape);
    for (int k = 0; k < rule->type->shape->corners; k++)
        for (int q = 0; q < rule->points; q++) watched.of_points[q] += shape.N[k] * rule->to_corners[k][q];
    return watched;
}

Watch locate_watch(const Elements *elements, const double x[3], Location location)
{
    const Mesh *mesh = elements->mesh;
    double *outside = allocate(mesh->cell_count, sizeof *outside), least = INFINITY, material = MAX_GROUPS,
           xi[3];
    for (int c = 0; c < mesh->cell_count; c++) {
        outside[c] = find_in_cell(mesh, &mesh->cells[c], x, xi);
        least = fmin(least, outside[c]);
    }
    least = -most_over_ranks(mesh->comm, -least) + 1e-6;
    if (least > NEAR)
        refuse(location, phrase("the point (%g, %g, %g) is not in the body", x[0], x[1], x[2]),
               phrase("it spans x %g to %g, y %g to %g, z %g to %g", mesh->whole.low[0], mesh->whole.high[0],
                      mesh->whole.low[1], mesh->whole.high[1], mesh->whole.low[2], mesh->whole.high[2]));
    for (int c = 0; c < mesh->cell_count; c++)
        if (outside[c] <= least) material = fmin(material, mesh->cells[c].material);
    material = -most_over_ranks(mesh->comm, -material); /* between materials, the first */
    Watch watch = {.material = &elements->materials[(int)material]};
    for (int c = 0; c < mesh->cell_count; c++) {
        if (outside[c] > least || mesh->cells[c].material != material) continue;
        find_in_cell(mesh, &mesh->cells[c], x, xi);
        watch.cells = grow(watch.cells, watch.count, sizeof *watch.cells);
        watch.cells[watch.count++] = weights_at(&mesh->cells[c], xi);
    }
    free(outside);
    return watch;
}

static void take_mean(const Mesh *mesh, const Watch *watch, double *sums, int count)
{
    double cells = watch->count;
    sum_over_ranks(mesh->comm, &cells, 1);
    sum_over_ranks(mesh->comm, sums, count);
    for (int i = 0; i < count; i++) sums[i] /= cells;
}

void watched_displacement(const Elements *elements, const Watch *watch, const double *displacements,
                          double u[3])
{
    const int per_node = elements->dofs->per_node;
    memset(u, 0, 3 * sizeof *u);
    for (const WatchedCell *w = watch->cells; w < watch->cells + watch->count; w++)
        for (int a = 0; a < type_of(w->cell)->nodes; a++)
            for (int i = 0; i < per_node; i++)
                u[i] += w->of_nodes[a] * displacements[w->cell->nodes[a] * per_node + i];
    take_mean(elements->mesh, watch, u, 3);
}

void watched_state(const Elements *elements, const Watch *watch, const double *states,
                   double state[DDH_MAX_STATE])
{
    const int size = ddh_state_size(watch->material);
    memset(state, 0, size * sizeof *state);
    for (const WatchedCell *w = watch->cells; w < watch->cells + watch->count; w++)
        for (int q = 0; q < rule_at(rule_index(w->cell))->points; q++)
            for (int i = 0; i < size; i++)
                state[i] += w->of_points[q] * states[state_offset(elements, w->cell, q) + i];
    take_mean(elements->mesh, watch, state, size);
    double initial[DDH_MAX_STATE];
    ddh_initial_state(watch->material, initial);
    ddh_keep_bounds(watch->material, initial, state); /* the fit can overshoot */
    state[DDH_P] = fmax(state[DDH_P], 0);
}
