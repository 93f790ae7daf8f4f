/* Measures each cell's error, after Zienkiewicz and Zhu. The measure d is the recovered field less the cell's
 * own fit, as a tensor norm, for the stress and for the strain. Three errors that this difference cannot show
 * count as d too: a curvature that all cells miss alike, a wrong traction on an outer side, and a stress
 * beyond the yield surface. Each measure is the largest that it has been. */
#include "analysis/mesh_error.h"
#include "tensor.h"

/* Of a node's values, the stress and the strain come first. WIDTH takes in those up to p. */
enum { TENSOR_VALUES = 6 * TENSORS, SLOPES = 3 * TENSOR_VALUES, WIDTH = AT_P + 1 };

/* Fills in the gradient of a cell's fit at its centre, and returns that centre. */
static Vector slopes_of(const Mesh *mesh, const Cell *cell, double fit[][VALUE_COUNT],
                        double slopes[3][TENSOR_VALUES])
{
    const CellType *type = type_of(cell);
    const ShapeValues shape = linear_functions(type, reference_centre(type));
    const Mapping map = map_point(mesh, cell, &shape);
    memset(slopes, 0, 3 * sizeof *slopes);
    for (int j = 0; j < type->shape->dimension; j++) {
        double by_xi[TENSOR_VALUES] = {0};
        for (int k = 0; k < type->shape->corners; k++)
            add_scaled(TENSOR_VALUES, shape.dN[k][j], fit[k], by_xi);
        for (int i = 0; i < 3; i++) add_scaled(TENSOR_VALUES, gradient_of_xi(&map, j)[i], by_xi, slopes[i]);
    }
    return map.x;
}

static double *recover_slopes(const RecoveredField *recovery, const double *states)
{
    const Mesh *mesh = recovery->elements->mesh;
    double *sums = allocate(recovery->count, SLOPES * sizeof *sums);
    FOR_CELLS (cell, mesh) {
        double fit[MAX_NODES][VALUE_COUNT], slopes[3][TENSOR_VALUES];
        extrapolate_to_nodes(recovery, states, cell, TENSOR_VALUES, fit);
        slopes_of(mesh, cell, fit, slopes);
        for (int k = 0; k < type_of(cell)->shape->corners; k++)
            add_scaled(SLOPES, 1, (double *)slopes,
                       &sums[(size_t)result_node_at(recovery, cell, k) * SLOPES]);
    }
    average_at_result_nodes(recovery, SLOPES, sums);
    return sums;
}

/* Linear fits miss a curved field by f'' h^2 / 12 at the corners, and a curved cell's own corners too. On a
 * regular mesh all miss alike, so d is blind to that, but the recovered gradient differs from a cell's own by
 * f'' h / 2. With the arm h / 2 from the centre to a corner,
 *
 *     miss = (recovered gradient - own gradient) . arm / 3 + own gradient . bulge,
 *
 * where the bulge is what the same fit misses of the corner's position. */
static void measure_curvature(const RecoveredField *recovery, const double *recovered_slopes,
                              const Cell *cell, double fit[][VALUE_COUNT], CellError *error)
{
    const Mesh *mesh = recovery->elements->mesh;
    const Rule *rule = rule_of(cell);
    double slopes[3][TENSOR_VALUES];
    Vector fitted_x[MAX_CORNERS] = {{0}};
    const Vector centre = slopes_of(mesh, cell, fit, slopes);
    for (int q = 0; q < rule->points; q++) {
        const Vector x = map_gauss_point(mesh, cell, q).x;
        for (int k = 0; k < rule->type->shape->corners; k++) fitted_x[k] += rule->to_corners[k][q] * x;
    }
    for (int k = 0; k < rule->type->shape->corners; k++) {
        const double *mean = &recovered_slopes[(size_t)result_node_at(recovery, cell, k) * SLOPES];
        const Vector x = node_of(mesh, cell, k)->x, arm = x - centre, bulge = x - fitted_x[k];
        double miss[TENSOR_VALUES] = {0};
        for (size_t i = 0; i < 3; i++) {
            add_scaled(TENSOR_VALUES, arm[i] / 3, &mean[i * TENSOR_VALUES], miss);
            add_scaled(TENSOR_VALUES, bulge[i] - arm[i] / 3, slopes[i], miss);
        }
        raise_to(&error->distance[OF_STRESS], tensor_norm(&miss[AT_STRESS]));
        raise_to(&error->distance[OF_STRAIN], tensor_norm(&miss[AT_STRAIN]));
    }
}

/* Where a wall has one cell through it, only stress . n = t on its faces can tell. */
static void measure_tractions(const Specimen *specimen, const Cell *cell, int side, double fit[][VALUE_COUNT],
                              CellError *error)
{
    double pressure = 0;
    Vector traction = ORIGIN;
    if (!known_traction(&specimen->boundary, specimen->controls, cell, side, &pressure, &traction)) return;
    for (int corner = 0; corner < side_corner_count(type_of(cell), side); corner++) {
        const int k = side_corner(type_of(cell), side, corner);
        const Vector n =
            unit3(map_side_at(&specimen->mesh, cell, side, node_position(type_of(cell), k)).normal);
        const Vector miss = pressure * n - traction + tensor_times(&fit[k][AT_STRESS], n);
        if (norm3(n) > 0) raise_to(&error->distance[OF_STRESS], norm3(miss));
    }
}

/* Yielding begins at the surface, where no Gauss point lies. Until it reaches one, the fit runs on past the
 * yield surface, and is wrong by that much. */
static void measure_overshoot(const Elements *elements, const double *states, const Cell *cell,
                              CellError *error)
{
    const Rule *rule = rule_of(cell);
    double beyond[MAX_CORNERS] = {0}; /* the yield surface, as a von Mises stress */
    for (int q = 0; q < rule->points; q++) {
        const double *state = &states[state_offset(elements, cell, q)], k = state[DDH_K];
        const double f = ddh_yield_function(&elements->materials[cell->material], state, &state[DDH_STRESS]);
        const double distance = sqrt(fmax(f + k * k, 0)) - k;
        for (int c = 0; c < rule->type->shape->corners; c++) beyond[c] += rule->to_corners[c][q] * distance;
    }
    FOR_ALL (overshoot, beyond, rule->type->shape->corners) raise_to(&error->distance[OF_STRESS], *overshoot);
}

/* A corner must be clearly hotter to take over, so that rounding does not choose between equals. */
static void measure_corners(const RecoveredField *recovery, const double *recovered, const Cell *cell,
                            double fit[][VALUE_COUNT], CellError *error)
{
    for (int k = 0; k < type_of(cell)->shape->corners; k++) {
        const double *mean = &recovered[(size_t)result_node_at(recovery, cell, k) * WIDTH];
        for (int t = 0; t < TENSORS; t++) {
            const int first = t == OF_STRESS ? AT_STRESS : AT_STRAIN;
            raise_to(&error->distance[t], tensor_distance(&mean[first], &fit[k][first]));
            raise_to(&error->peak[t], tensor_norm(&mean[first]));
        }
        const bool is_plastic = mean[AT_P] > 0 || error->p > 0;
        double *hottest = is_plastic ? &error->p : &error->von_mises;
        const double value = is_plastic ? mean[AT_P] : von_mises_of(&mean[AT_STRESS]);
        if (value <= (1 + SOLVER_NOISE) * *hottest) continue;
        *hottest = value;
        error->hot_corner = k;
    }
}

static void measure_integrals(const RecoveredField *recovery, const double *recovered, const Cell *cell,
                              double fit[][VALUE_COUNT], CellError *error)
{
    const Rule *rule = rule_of(cell);
    double squared_distance = 0, squared[TENSORS] = {0}, weights = 0;
    for (int q = 0; q < rule->points; q++) {
        double own[TENSOR_VALUES] = {0}, mean[6] = {0};
        for (int a = 0; a < rule->type->nodes; a++) {
            add_scaled(TENSOR_VALUES, rule->at[q].N[a], fit[a], own);
            add_scaled(6, rule->at[q].N[a],
                       &recovered[(size_t)result_node_at(recovery, cell, a) * WIDTH + AT_STRAIN], mean);
        }
        squared_distance += rule->weight[q] * pow(tensor_distance(mean, &own[AT_STRAIN]), 2);
        squared[OF_STRESS] += rule->weight[q] * tensor_dot(&own[AT_STRESS], &own[AT_STRESS]);
        squared[OF_STRAIN] += rule->weight[q] * tensor_dot(&own[AT_STRAIN], &own[AT_STRAIN]);
        weights += rule->weight[q];
    }
    raise_to(&error->squared_distance, error->volume * squared_distance / weights);
    for (int t = 0; t < TENSORS; t++) raise_to(&error->squared[t], error->volume * squared[t] / weights);
}

/* Whether all strains are only noise, beside the motion. */
static bool moves_rigidly(const RecoveredField *recovery, const double *recovered, const double *displacement)
{
    const DofMap *dofs = recovery->elements->dofs;
    double strain = 0, motion = 0;
    for (size_t n = 0; n < (size_t)recovery->count; n++)
        raise_to(&strain, tensor_norm(&recovered[n * WIDTH + AT_STRAIN]));
    for (int i = 0; i < dofs->size; i++) raise_to(&motion, fabs(displacement[i]));
    strain = most_over_ranks(dofs->mesh->comm, strain);
    return strain <= SOLVER_NOISE * most_over_ranks(dofs->mesh->comm, motion) / dofs->mesh->whole.size;
}

void update_mesh_error(Specimen *specimen)
{
    const RecoveredField *recovery = &specimen->recovery;
    const Solution solution = present_solution(specimen);
    SCOPED double *recovered = recover(recovery, solution.states, WIDTH);
    if (moves_rigidly(recovery, recovered, solution.displacement)) return;
    SCOPED double *slopes = recover_slopes(recovery, solution.states);
    FOR_CELLS (cell, &specimen->mesh) {
        CellError *error = &specimen->cell_errors[cell - specimen->mesh.cells];
        double fit[MAX_NODES][VALUE_COUNT];
        extrapolate_to_nodes(recovery, solution.states, cell, TENSOR_VALUES, fit);
        measure_corners(recovery, recovered, cell, fit, error);
        measure_curvature(recovery, slopes, cell, fit, error);
        measure_integrals(recovery, recovered, cell, fit, error);
        measure_overshoot(&specimen->elements, solution.states, cell, error);
        for (int side = 0; side < MAX_SIDES; side++)
            if (is_outer(cell, side)) measure_tractions(specimen, cell, side, fit, error);
    }
}

static bool has_yielded(const Specimen *specimen)
{
    bool found = false;
    FOR_ALL (cell, specimen->cell_errors, specimen->mesh.cell_count) found = found || cell->p > 0;
    return on_any_rank(specimen->mesh.comm, found);
}

/* Only a few cycles are judged, which costs next to nothing. The end of a step is left to the caller. */
static bool is_judged(const TimeStepper *stepper)
{
    const bool ends_step = stepper->time == floor(stepper->time);
    return is_sampled_cycle(stepper->at.cycle) && !ends_step;
}

void estimate_at_corner(Simulation *simulation)
{
    if (is_judged(&simulation->stepper)) update_mesh_error((Specimen *)simulation);
}

/* A peak between corners matters while the hot spot is one of stress, since p only grows. */
void estimate_between_corners(Simulation *simulation)
{
    Specimen *specimen = (Specimen *)simulation;
    if (is_judged(&simulation->stepper) && !has_yielded(specimen)) update_mesh_error(specimen);
}

double *distances_of_p(const Specimen *specimen)
{
    const RecoveredField *recovery = &specimen->recovery;
    const double *states = present_solution(specimen).states;
    SCOPED double *recovered = recover(recovery, states, WIDTH);
    double *distances = allocate(specimen->mesh.cell_count, sizeof *distances);
    FOR_CELLS (cell, &specimen->mesh) {
        double fit[MAX_NODES][VALUE_COUNT];
        extrapolate_to_nodes(recovery, states, cell, WIDTH, fit);
        for (int k = 0; k < type_of(cell)->shape->corners; k++) {
            const double mean = recovered[(size_t)result_node_at(recovery, cell, k) * WIDTH + AT_P];
            raise_to(&distances[cell - specimen->mesh.cells], fabs(mean - fit[k][AT_P]));
        }
    }
    return distances;
}
