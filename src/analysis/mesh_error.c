/* The estimate of the mesh's error, from the cells' measures d (cell_error.c).
 *
 *     a cell:    J = d / (the peak in the cell), the worse of stress and strain
 *     a place:   e = (the largest d of its cells + POLLUTION sum over all cells of w d) / (the peak there)
 *     the body:  L = INTERPOLATION (L2 norm of the strain's d) / (L2 norm of the strain)
 *
 * The sum is the pollution: what the errors of other cells do to a place. A quadratic cell of size h and
 * volume V, at a distance r, has the weight w = V / (h + r)^dimension (h / (h + r))^2. That is its own error
 * in the field of a force dipole at the place. L alone is too low at a notch, and e alone misses a notch that
 * is far from the watched points, so the estimate is the largest of L and the watched points' e. */
#include "analysis/mesh_error.h"

static const double POLLUTION = 1.5; /* chosen on the family of tests/system/notches.py */
/* The recovered field is linear between the corners, and so errs by more than the cells' own fits. */
static const double INTERPOLATION = 1.5;
static const double QUIET = 0.5;      /* of the body's RMS: the least that an error is a share of */
static const double INWARD = 0.02;    /* of the way to a cell's centre: enough to read its material alone */
static const double SINGULAR_J = 0.2; /* a refined cell on a support with no area keeps at least this J */
/* The share of a place's target that its own cells may take, and likewise the pollution. */
static const double AIMED_SHARE = 1.0 / 3;

/* Zero if the part is only noise. */
static double share_of(double part, double whole)
{
    return part > SOLVER_NOISE * whole ? part / whole : 0;
}

/* The volume and the integrals, over the body but for the cells that are `left_out`, if that is given. */
static CellError sum_of_cells(const Specimen *specimen, const bool *left_out)
{
    CellError sum = {0};
    for (int c = 0; c < specimen->mesh.cell_count; c++) {
        const CellError *cell = &specimen->cell_errors[c];
        if (left_out && left_out[c]) continue;
        sum.volume += cell->volume;
        sum.squared_distance += cell->squared_distance;
        add_scaled(TENSORS, 1, cell->squared, sum.squared);
    }
    sum_over_ranks(specimen->mesh.comm, (double *)&sum, CELL_ERROR_WIDTH);
    return sum;
}

/* What a cell's d is a share of. */
static double peak_of(const CellError *cell, const CellError *body, int tensor)
{
    return fmax(cell->peak[tensor], QUIET * sqrt(body->squared[tensor] / body->volume));
}

/* A cell's d, or 0 if it is noise. An unloaded body may have no stress but noise, so the strain gives its
 * scale. */
static double distance_of(const Specimen *specimen, int c, int tensor)
{
    const CellError *cell = &specimen->cell_errors[c];
    const double modulus =
        tensor == OF_STRESS ? specimen->c->materials[specimen->mesh.cells[c].material].E : 1;
    const double noise = SOLVER_NOISE * modulus * cell->peak[OF_STRAIN];
    return cell->distance[tensor] > noise ? cell->distance[tensor] : 0;
}

static double *relative_errors(const Specimen *specimen, const CellError *body)
{
    double *errors = allocate(specimen->mesh.cell_count, sizeof *errors);
    for (int c = 0; c < specimen->mesh.cell_count; c++)
        for (int t = 0; t < TENSORS; t++)
            raise_to(&errors[c],
                     share_of(distance_of(specimen, c, t), peak_of(&specimen->cell_errors[c], body, t)));
    return errors;
}

double *errors_of_cells(const Specimen *specimen)
{
    const CellError body = sum_of_cells(specimen, NULL);
    return relative_errors(specimen, &body);
}

/* What the body and all places are judged by. */
typedef struct {
    const Specimen *specimen;
    CellError body;       /* the sum of all cells */
    const double *errors; /* each cell's J */
    double target;        /* infinite if only the estimate is wanted */
    double *size_ratios;  /* raised for the cells that must shrink to meet it */
} Survey;

/* ---- A place ---- */

/* Cells of first order have none: their own error falls only as h, and outweighs their pollution. */
static double pollution_weight(const Specimen *specimen, const Cell *cell, Vector x)
{
    if (type_of(cell)->order == 1) return 0;
    const LocalSize extent = extent_of(&specimen->mesh, cell);
    const double reach = extent.h + norm3(x - extent.x);
    const double volume = specimen->cell_errors[cell - specimen->mesh.cells].volume /
                          thickness_at(&specimen->c->space, extent.x);
    return POLLUTION * volume / pow(reach, type_of(cell)->shape->dimension) * pow(extent.h / reach, 2);
}

typedef struct {
    double peak[TENSORS], error[TENSORS]; /* e is a share of that peak */
} PlaceError;

static double worse_of(const PlaceError *place)
{
    return fmax(place->error[OF_STRESS], place->error[OF_STRAIN]);
}

/* Raises each cell's entry in `pollution`, if that is given, to its part of the sum. The large strains of a
 * plastic zone pass their error on as a share, and not in full. */
static PlaceError error_at(const Specimen *specimen, const CellError *body, const Watch *watch, Vector x,
                           double *pollution)
{
    const Mesh *mesh = &specimen->mesh;
    PlaceError place = {0};
    FOR_ALL (own, watch->cells, watch->count) {
        const int c = (int)(own->cell - mesh->cells);
        for (int t = 0; t < TENSORS; t++) {
            const double peak = peak_of(&specimen->cell_errors[c], body, t);
            raise_to(&place.peak[t], peak);
            raise_to(&place.error[t], share_of(distance_of(specimen, c, t), peak));
        }
    }
    MPI_Allreduce(MPI_IN_PLACE, &place, sizeof place / sizeof(double), MPI_DOUBLE, MPI_MAX, mesh->comm);
    double sums[TENSORS] = {0};
    for (int c = 0; c < mesh->cell_count; c++) {
        const double weight = pollution_weight(specimen, &mesh->cells[c], x);
        for (int t = 0; t < TENSORS; t++) {
            const double distance = distance_of(specimen, c, t);
            const double peak = fmax(place.peak[t], t == OF_STRAIN ? specimen->cell_errors[c].peak[t] : 0);
            const double part = distance > 0 ? weight * distance / peak : 0;
            sums[t] += part;
            if (pollution) raise_to(&pollution[c], part);
        }
    }
    sum_over_ranks(mesh->comm, sums, TENSORS);
    for (int t = 0; t < TENSORS; t++) place.error[t] = share_of(place.error[t] + sums[t], 1);
    return place;
}

/* A cell that shrinks by a ratio R becomes R^dimension cells, which together pollute R^4 times less. The
 * fewest cells do when all of them pollute alike, so this halves that common part until the sum is small
 * enough. */
static void mark_polluters(const Specimen *specimen, const double *pollution, double allowed,
                           double *size_ratios)
{
    const Mesh *mesh = &specimen->mesh;
    const double exponent = 1.0 / (4 + specimen->c->mesh.dimension);
    for (double common = allowed, sum = INFINITY; sum > allowed; common /= 2) {
        sum = 0;
        for (int c = 0; c < mesh->cell_count; c++) {
            const double ratio = pollution[c] > common ? pow(pollution[c] / common, exponent) : 1;
            sum += pollution[c] / pow(ratio, 4);
            raise_to(&size_ratios[c], ratio);
        }
        sum = total_over_ranks(mesh->comm, sum);
    }
}

/* Returns e. If that is above the target, cells must shrink; a place's own J falls as h^2. */
static double judge_place(const Survey *survey, const Watch *watch, Vector x)
{
    const Specimen *specimen = survey->specimen;
    SCOPED double *pollution = allocate(specimen->mesh.cell_count, sizeof *pollution);
    const PlaceError place = error_at(specimen, &survey->body, watch, x, pollution);
    if (worse_of(&place) <= survey->target) return worse_of(&place);
    const double allowed = AIMED_SHARE * survey->target;
    FOR_ALL (own, watch->cells, watch->count) {
        const long c = own->cell - specimen->mesh.cells;
        raise_to(&survey->size_ratios[c], sqrt(survey->errors[c] / allowed));
    }
    mark_polluters(specimen, pollution, allowed, survey->size_ratios);
    return worse_of(&place);
}

/* ---- The hot spot ---- */

/* Several corners may be equally hot, up to noise. So that no partition decides between them, one off the
 * supports is preferred, and then that of the cell which comes first in the whole mesh. */
HotSpot find_hot_spot(const Specimen *specimen)
{
    const Mesh *mesh = &specimen->mesh;
    double p = 0, von_mises = 0;
    for (int c = 0; c < mesh->cell_count; c++) {
        raise_to(&p, specimen->cell_errors[c].p);
        raise_to(&von_mises, specimen->cell_errors[c].von_mises);
    }
    HotSpot spot = {.is_plastic = on_any_rank(mesh->comm, p > 0)};
    spot.value = most_over_ranks(mesh->comm, spot.is_plastic ? p : von_mises);
    const GroupSet singular = singular_groups(&specimen->c->conditions, mesh).all;
    double best = -INFINITY;
    FOR_CELLS (cell, mesh) {
        const CellError *error = &specimen->cell_errors[cell - mesh->cells];
        const double value = spot.is_plastic ? error->p : error->von_mises;
        if (value < (1 - SOLVER_NOISE) * spot.value) continue;
        const Node *node = node_of(mesh, cell, (int)error->hot_corner);
        const bool is_on_support = node->groups & singular;
        const double preference = -cell->index - (is_on_support ? (double)mesh->whole.cells : 0);
        if (preference < best) continue;
        best = preference;
        spot.is_on_support = is_on_support;
        const bool is_between_materials = __builtin_popcountll(node->materials) > 1;
        const double inward = is_between_materials ? INWARD : 0;
        spot.x = node->x + inward * (extent_of(mesh, cell).x - node->x);
        spot.node = node->x;
    }
    broadcast_from_max(mesh->comm, best, &spot, sizeof spot);
    return spot;
}

/* An error of the stress or of the total strain is as large an error of p, however small p is. Cycles add
 * those errors up, which shows in p's own d. */
double error_of_hot_spot(const Specimen *specimen, const HotSpot *spot)
{
    const Mesh *mesh = &specimen->mesh;
    const Watch watch = cells_at_node(mesh, spot->node);
    const CellError body = sum_of_cells(specimen, NULL);
    const PlaceError place = error_at(specimen, &body, &watch, spot->node, NULL);
    if (!spot->is_plastic) /* sqrt(3/2) turns a tensor norm into a von Mises stress */
        return share_of(place.error[OF_STRESS] * sqrt(1.5) * place.peak[OF_STRESS], spot->value);
    SCOPED double *distances = distances_of_p(specimen);
    double error = worse_of(&place) * place.peak[OF_STRAIN];
    FOR_ALL (own, watch.cells, watch.count)
        raise_to(&error, (1 + POLLUTION) * distances[own->cell - mesh->cells]);
    return share_of(most_over_ranks(mesh->comm, error), spot->value);
}

/* ---- The body ---- */

/* The cells that no refinement can mend: those on a support or a load with no area which have been refined
 * and still err by much, and their neighbours. They are left out only where points are watched elsewhere. */
static bool *singular_cells(const Specimen *specimen, const double *errors, GroupSet *groups)
{
    const Case *c = specimen->c;
    const Mesh *mesh = &specimen->mesh;
    const GroupSet without_area = singular_groups(&c->conditions, mesh).without_area;
    if (!without_area || !c->mesh.remeshing || !c->watched_count || !is_determinate(specimen, without_area))
        return NULL;
    SCOPED bool *on_support = allocate(mesh->cell_count, sizeof *on_support);
    for (int i = 0; i < mesh->cell_count; i++) {
        const GroupSet touched = groups_touching(mesh, &mesh->cells[i]) & without_area;
        on_support[i] = touched && errors[i] > SINGULAR_J;
        if (on_support[i]) *groups |= touched;
    }
    MPI_Allreduce(MPI_IN_PLACE, groups, 1, MPI_UINT64_T, MPI_BOR, mesh->comm);
    return cells_around(&specimen->recovery, on_support);
}

/* For L, each cell may keep an equal part of half the target's square, which falls as h^(4 + dimension). */
static MeshError judge_body(const Survey *survey)
{
    const Specimen *specimen = survey->specimen;
    const Mesh *mesh = &specimen->mesh;
    MeshError error = {.worst_watched = -1};
    SCOPED bool *left_out = singular_cells(specimen, survey->errors, &error.left_out);
    const CellError body = sum_of_cells(specimen, left_out);
    const double part =
        pow(survey->target / INTERPOLATION, 2) * body.squared[OF_STRAIN] / (2.0 * mesh->whole.cells);
    error.body = share_of(INTERPOLATION * sqrt(body.squared_distance), sqrt(body.squared[OF_STRAIN]));
    error.estimate = error.body;
    double largest = 0;
    for (int c = 0; c < mesh->cell_count; c++) {
        const double squared = left_out && left_out[c] ? 0 : specimen->cell_errors[c].squared_distance;
        if (error.body > survey->target)
            survey->size_ratios[c] = pow(squared / part, 1.0 / (4 + specimen->c->mesh.dimension));
        if (squared > largest)
            error.worst = node_of(mesh, &mesh->cells[c], (int)specimen->cell_errors[c].hot_corner)->x;
        raise_to(&largest, squared);
    }
    broadcast_from_max(mesh->comm, largest, &error.worst, sizeof error.worst);
    return error;
}

static MeshError judge_mesh(const Specimen *specimen, double target, double *size_ratios)
{
    const Case *c = specimen->c;
    const CellError body = sum_of_cells(specimen, NULL);
    SCOPED double *errors = relative_errors(specimen, &body);
    const Survey survey = {specimen, body, errors, target, size_ratios};
    MeshError error = judge_body(&survey);
    for (int i = 0; i < c->watched_count; i++) {
        error.watched[i] = judge_place(&survey, &specimen->watches[i], c->watched[i].x);
        if (error.watched[i] <= error.estimate) continue;
        error.estimate = error.watched[i];
        error.worst = c->watched[i].x;
        error.worst_watched = i;
    }
    if (c->watched_count) return error;

    /* The hot spot stands in for a watched point. On a support it does not, since no mesh would do there. */
    const HotSpot spot = find_hot_spot(specimen);
    if (spot.is_on_support) return error;
    const Watch watch = cells_at_node(&specimen->mesh, spot.node);
    const double at_spot = judge_place(&survey, &watch, spot.node);
    if (at_spot <= error.estimate) return error;
    error.estimate = at_spot;
    error.worst = spot.node;
    return error;
}

MeshError mesh_error(const Specimen *specimen)
{
    return judge_mesh(specimen, INFINITY, NULL);
}

double *size_ratios_for(const Specimen *specimen, double target)
{
    double *size_ratios = allocate(specimen->mesh.cell_count, sizeof *size_ratios);
    judge_mesh(specimen, target, size_ratios);
    return size_ratios;
}
