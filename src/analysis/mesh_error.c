/* An estimate of the mesh's error, after Zienkiewicz and Zhu. Let d be the recovered field less a cell's own
 * fit, as a tensor norm, and let each measure be the largest that it has been.
 *
 *     a cell:    J = (largest d at its corners) / (largest value there), the worse of stress and strain
 *     the body:  L = (L2 norm of the strain's d) / (L2 norm of the strain)
 *
 * A place has the largest J of its cells. L alone is too low at a notch, and J alone misses a notch that is
 * far from the watched points, so the estimate is the largest of L and the watched points' J. */
#include "analysis/specimen.h"
#include "tensor.h"

enum { TENSORS = 2, TENSOR_VALUES = 6 * TENSORS, SLOPES = 3 * TENSOR_VALUES }; /* the stress and the strain */
enum { OF_STRESS, OF_STRAIN };
enum { WIDTH = AT_P + 1 };

static const double NOISE = 1e-4;  /* a smaller share may come from the solver's tolerance */
static const double QUIET = 0.5;   /* of the body's RMS: the least that a cell's error is a share of */
static const double INWARD = 0.02; /* of the way to a cell's centre: enough to read its material alone */

static void raise_to(double *largest, double value)
{
    if (value > *largest) *largest = value;
}

/* The gradient of a cell's fit at its centre, which it returns. */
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

static double *recover_slopes(const Recovery *recovery, const double *states)
{
    const Mesh *mesh = recovery->elements->mesh;
    double *sums = allocate(recovery->count, SLOPES * sizeof *sums);
    FOR_CELLS (cell, mesh) {
        double fit[MAX_NODES][VALUE_COUNT], slopes[3][TENSOR_VALUES];
        extrapolate_to_nodes(recovery, states, cell, TENSOR_VALUES, fit);
        slopes_of(mesh, cell, fit, slopes);
        for (int k = 0; k < type_of(cell)->shape->corners; k++)
            add_scaled(SLOPES, 1, (double *)slopes, &sums[(size_t)point_at(recovery, cell, k) * SLOPES]);
    }
    average_at_points(recovery, SLOPES, sums);
    return sums;
}

/* Linear fits miss a curved field by f'' h^2 / 12 at the corners, and a curved cell's own corners too. On a
 * regular mesh all miss alike, so d is blind to that, but the recovered gradient differs from a cell's own by
 * f'' h / 2. */
static void measure_curvature(const Recovery *recovery, const double *recovered_slopes, const Cell *cell,
                              double fit[][VALUE_COUNT], CellError *error)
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
        const double *mean = &recovered_slopes[(size_t)point_at(recovery, cell, k) * SLOPES];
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

/* A corner must be clearly hotter to take over, so that rounding does not choose between equals. */
static void measure_corners(const Recovery *recovery, const double *recovered, const Cell *cell,
                            double fit[][VALUE_COUNT], CellError *error)
{
    for (int k = 0; k < type_of(cell)->shape->corners; k++) {
        const double *mean = &recovered[(size_t)point_at(recovery, cell, k) * WIDTH];
        for (int t = 0; t < TENSORS; t++) {
            const int first = t == OF_STRESS ? AT_STRESS : AT_STRAIN;
            raise_to(&error->distance[t], tensor_distance(&mean[first], &fit[k][first]));
            raise_to(&error->peak[t], tensor_norm(&mean[first]));
        }
        const bool is_plastic = mean[AT_P] > 0 || error->p > 0;
        double *hottest = is_plastic ? &error->p : &error->von_mises;
        const double heat = is_plastic ? mean[AT_P] : von_mises_of(&mean[AT_STRESS]);
        if (heat <= (1 + NOISE) * *hottest) continue;
        *hottest = heat;
        error->hot_corner = k;
    }
}

static void measure_integrals(const Recovery *recovery, const double *recovered, const Cell *cell,
                              double fit[][VALUE_COUNT], CellError *error)
{
    const Rule *rule = rule_of(cell);
    double squared_distance = 0, squared[TENSORS] = {0}, weights = 0;
    for (int q = 0; q < rule->points; q++) {
        double own[TENSOR_VALUES] = {0}, mean[6] = {0};
        for (int a = 0; a < rule->type->nodes; a++) {
            add_scaled(TENSOR_VALUES, rule->at[q].N[a], fit[a], own);
            add_scaled(6, rule->at[q].N[a],
                       &recovered[(size_t)point_at(recovery, cell, a) * WIDTH + AT_STRAIN], mean);
        }
        squared_distance += rule->weight[q] * pow(tensor_distance(mean, &own[AT_STRAIN]), 2);
        squared[OF_STRESS] += rule->weight[q] * tensor_dot(&own[AT_STRESS], &own[AT_STRESS]);
        squared[OF_STRAIN] += rule->weight[q] * tensor_dot(&own[AT_STRAIN], &own[AT_STRAIN]);
        weights += rule->weight[q];
    }
    raise_to(&error->squared_distance, error->volume * squared_distance / weights);
    for (int t = 0; t < TENSORS; t++) raise_to(&error->squared[t], error->volume * squared[t] / weights);
}

static bool moves_rigidly(const Recovery *recovery, const double *recovered, const double *displacement)
{
    const DofMap *dofs = recovery->elements->dofs;
    double strain = 0, motion = 0;
    for (size_t n = 0; n < (size_t)recovery->count; n++)
        raise_to(&strain, tensor_norm(&recovered[n * WIDTH + AT_STRAIN]));
    for (int i = 0; i < dofs->size; i++) raise_to(&motion, fabs(displacement[i]));
    strain = most_over_ranks(dofs->mesh->comm, strain);
    return strain <= NOISE * most_over_ranks(dofs->mesh->comm, motion) / dofs->mesh->whole.size;
}

void update_mesh_error(Specimen *specimen)
{
    const Recovery *recovery = &specimen->recovery;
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
        for (int side = 0; side < MAX_SIDES; side++)
            if (is_outer(cell, side)) measure_tractions(specimen, cell, side, fit, error);
    }
}

/* Of the cycles, only numbers 1, 2, 4, 8 and so on, which costs next to nothing. A step ends at a whole time,
 * and is left to the caller. */
void estimate_at_corner(Simulation *simulation)
{
    const int cycle = simulation->stepper.at.cycle;
    const double time = simulation->stepper.time;
    if ((cycle & (cycle - 1)) == 0 && time != floor(time)) update_mesh_error((Specimen *)simulation);
}

static double share_of(double part, double whole)
{
    return part > NOISE * whole ? part / whole : 0;
}

/* The volume and the integrals, over the body. */
static CellError sum_of_cells(const Specimen *specimen)
{
    CellError sum = {0};
    FOR_ALL (cell, specimen->cell_errors, specimen->mesh.cell_count) {
        sum.volume += cell->volume;
        sum.squared_distance += cell->squared_distance;
        add_scaled(TENSORS, 1, cell->squared, sum.squared);
    }
    sum_over_ranks(specimen->mesh.comm, (double *)&sum, CELL_ERROR_WIDTH);
    return sum;
}

double *errors_of_cells(const Specimen *specimen)
{
    const CellError body = sum_of_cells(specimen);
    double *errors = allocate(specimen->mesh.cell_count, sizeof *errors);
    for (int c = 0; c < specimen->mesh.cell_count; c++)
        for (int t = 0; t < TENSORS; t++) {
            const CellError *cell = &specimen->cell_errors[c];
            const double size = fmax(cell->peak[t], QUIET * sqrt(body.squared[t] / body.volume));
            /* An unloaded body may have no stress but noise, so the strain gives its scale. */
            const double modulus =
                t == OF_STRESS ? specimen->c->materials[specimen->mesh.cells[c].material].E : 1;
            if (cell->distance[t] > NOISE * modulus * cell->peak[OF_STRAIN])
                raise_to(&errors[c], share_of(cell->distance[t], size));
        }
    return errors;
}

/* Where the stress may be singular: clamped grips, groups that are held in several ways, and whatever holds
 * or loads a group with no area, as points, or curves in 3D. */
static GroupSet singular_groups(const Conditions *c, const Mesh *mesh)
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
    return singular | (used & ~spread);
}

/* Of the corners that are as hot as any, that of the first cell, and one off the supports if there is one. */
static HotSpot find_hot_spot(const Specimen *specimen)
{
    const Mesh *mesh = &specimen->mesh;
    double p = 0, von_mises = 0, best = -INFINITY;
    for (int c = 0; c < mesh->cell_count; c++) {
        raise_to(&p, specimen->cell_errors[c].p);
        raise_to(&von_mises, specimen->cell_errors[c].von_mises);
    }
    HotSpot spot = {.is_plastic = on_any_rank(mesh->comm, p > 0)};
    spot.value = most_over_ranks(mesh->comm, spot.is_plastic ? p : von_mises);
    const GroupSet singular = singular_groups(&specimen->c->conditions, mesh);
    FOR_CELLS (cell, mesh) {
        const CellError *error = &specimen->cell_errors[cell - mesh->cells];
        const Node *node = &mesh->nodes[cell->nodes[(int)error->hot_corner]];
        const double bid = -cell->index - (node->groups & singular ? (double)mesh->whole.cells : 0);
        if ((spot.is_plastic ? error->p : error->von_mises) < (1 - NOISE) * spot.value || bid < best)
            continue;
        best = bid;
        spot.is_on_support = node->groups & singular;

        const double inward = __builtin_popcountll(node->materials) > 1 ? INWARD : 0;
        spot.x = node->x + inward * (extent_of(mesh, cell).x - node->x);
        spot.node = node->x;
    }
    broadcast_from_max(mesh->comm, best, &spot, sizeof spot);
    return spot;
}

/* The largest J of a place's cells. If that is above the target they must shrink: J falls as h^2, and half of
 * the target leaves room for the scatter between meshes. */
static double error_at(const Mesh *mesh, const Watch *watch, const double *errors, double target,
                       double *size_ratios)
{
    double error = 0;
    for (int i = 0; i < watch->count; i++) raise_to(&error, errors[watch->cells[i].cell - mesh->cells]);
    error = most_over_ranks(mesh->comm, error);
    for (int i = 0; i < watch->count && error > target; i++) {
        const long c = watch->cells[i].cell - mesh->cells;
        raise_to(&size_ratios[c], sqrt(2 * errors[c] / target));
    }
    return error;
}

/* For L, each cell may keep an equal part of half the target's square, which falls as h^(4 + dimension). */
MeshError mesh_error(const Specimen *specimen, double target, double *size_ratios)
{
    const Case *c = specimen->c;
    const Mesh *mesh = &specimen->mesh;
    const CellError body = sum_of_cells(specimen);
    const double L = share_of(sqrt(body.squared_distance), sqrt(body.squared[OF_STRAIN]));
    const double part = target * target * body.squared[OF_STRAIN] / (2.0 * mesh->whole.cells);
    MeshError error = {.estimate = L, .body = L, .hot_spot = find_hot_spot(specimen), .worst_watched = -1};
    SCOPED double *errors = errors_of_cells(specimen);
    double largest = 0;
    for (int i = 0; i < mesh->cell_count; i++) {
        const double squared = specimen->cell_errors[i].squared_distance;
        if (L > target) size_ratios[i] = pow(squared / part, 1.0 / (4 + c->mesh.dimension));
        if (squared > largest) error.worst = extent_of(mesh, &mesh->cells[i]).x;
        raise_to(&largest, squared);
    }
    broadcast_from_max(mesh->comm, largest, &error.worst, sizeof error.worst);
    /* The hot spot stands in for a watched point. On a support it does not, since no mesh would do there. */
    HotSpot *spot = &error.hot_spot;
    const bool stands_in = c->watched_count == 0 && !spot->is_on_support;
    const Watch hot = locate_watch(mesh, spot->node, c->location);
    spot->error = error_at(mesh, &hot, errors, stands_in ? target : INFINITY, size_ratios);
    if (stands_in && spot->error > L) {
        error.estimate = spot->error;
        error.worst = spot->x;
    }
    for (int i = 0; i < c->watched_count; i++) {
        error.watched[i] = error_at(mesh, &specimen->watches[i], errors, target, size_ratios);
        if (error.watched[i] <= error.estimate) continue;
        error.estimate = error.watched[i];
        error.worst_watched = i;
        error.worst = c->watched[i].x;
    }

    return error;
}
