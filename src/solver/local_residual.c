/* The residual as a stress. The forces of small cells are small, so a norm of forces cannot tell whether a
 * notch in a large body is in equilibrium. This divides each node's unbalanced force by its area,
 *
 *     s_a = r_a / A_a,        A_a = integral of |dN_a / dxi| / (the cell's length) dV,
 *
 * where A_a is about the node's share of the smallest cross-section of its cells. The s_a add in squares, so
 * a patch of many small cells is held to the same error of the stress as one large cell. */
#include "solver/newton.h"
#include "tensor.h"

/* No residual falls below these: the return mapping's own error, as a share of the stress, and the rounding
 * of a displacement. */
static const double MATERIAL_NOISE = 1e-8, ROUNDING = 1e-14;

/* The largest and the least size of a cell, at one of its Gauss points. That along xi is 1 / |grad xi|. */
static void measure_cell(const Batch *batch, int lane, int q, double *length, double *thickness)
{
    *length = 0;
    *thickness = INFINITY;
    for (int i = 0; i < batch->rule->type->shape->dimension; i++) {
        const Lanes *gradient = batch->points[q].inverse[i];
        const double size =
            1 / norm3((Vector){gradient[0].lane[lane], gradient[1].lane[lane], gradient[2].lane[lane]});
        *length = fmax(*length, size);
        *thickness = fmin(*thickness, size);
    }
}

NodalAreas measure_nodal_areas(const Elements *elements)
{
    const DofMap *dofs = elements->dofs;
    SCOPED double *sums = new_local_vector(dofs);
    double thinnest = INFINITY;
    FOR_ALL (batch, elements->batches, elements->batch_count)
        for (int lane = 0; lane < batch->count; lane++)
            for (int q = 0; q < batch->rule->points; q++) {
                double length = 0, thickness = 0;
                measure_cell(batch, lane, q, &length, &thickness);
                thinnest = fmin(thinnest, thickness);
                for (int a = 0; a < batch->rule->type->nodes; a++) {
                    const double *dN = batch->rule->at[q].dN[a];
                    const double slope = norm3((Vector){dN[0], dN[1], dN[2]}) / length;
                    const double area = slope * batch->points[q].volume.lane[lane];
                    add_at_node(dofs, sums, batch->cells[lane]->nodes[a], (Vector){area, area, area});
                }
            }
    NodalAreas areas = {.of_unknowns = arena_vector(dofs),
                        .smallest_cell = least_over_ranks(dofs->mesh->comm, thinnest)};
    local_to_global(dofs, sums, areas.of_unknowns);
    areas.norm = sqrt(global_dot(dofs, areas.of_unknowns, areas.of_unknowns));
    return areas;
}

/* All are maxima, so that one reduction over the ranks finds them. */
enum { LARGEST_SQUARED_STRESS, MINUS_LEAST_YIELD_STRESS, LARGEST_MOTION, SCALE_COUNT };

static void find_scales(const Elements *elements, Solution before, Solution after, double *scales)
{
    FOR_CELLS (cell, elements->mesh) {
        const size_t at = state_offset(elements, cell, 0); /* one point of a cell is enough for a scale */
        const double *first = &before.states[at + DDH_STRESS], *last = &after.states[at + DDH_STRESS];
        const double squared = fmax(tensor_dot(first, first), tensor_dot(last, last));
        scales[LARGEST_SQUARED_STRESS] = fmax(scales[LARGEST_SQUARED_STRESS], squared);
        scales[MINUS_LEAST_YIELD_STRESS] = fmax(scales[MINUS_LEAST_YIELD_STRESS], -before.states[at + DDH_K]);
    }
    FOR_ALL (motion, after.last_increment, elements->dofs->size)
        if (fabs(*motion) > scales[LARGEST_MOTION]) scales[LARGEST_MOTION] = fabs(*motion);
    MPI_Allreduce(MPI_IN_PLACE, scales, SCALE_COUNT, MPI_DOUBLE, MPI_MAX, elements->mesh->comm);
}

/* The sum of the squares of s over this rank's unknowns. */
static double squared_stresses(const Newton *newton, const double *forces)
{
    const double *areas = newton->areas.of_unknowns;
    double sum = 0;
    for (int i = 0; i < newton->dofs->size; i++)
        if (forces[i] != 0) sum += pow(forces[i] / areas[i], 2);
    return sum;
}

/* The excess load of a grip on the border counts as forces on its nodes, in proportion to their motions. */
static double norm_as_stress(const Newton *newton)
{
    const BorderedSystem *bordered = &newton->bordered;
    const double *residual = NULL;
    VecGetArrayRead(newton->residual, &residual);
    double squares = squared_stresses(newton, residual);
    VecRestoreArrayRead(newton->residual, &residual);
    for (int k = 0; k < bordered->count; k++) {
        const int channel = bordered->channels[k];
        const double per_motion = excess_load(bordered, k) / newton->boundary->squared_norm[channel];
        squares += pow(per_motion, 2) * squared_stresses(newton, newton->boundary->supports.motion[channel]);
    }
    return sqrt(total_over_ranks(newton->dofs->mesh->comm, squares));
}

/* The stress that matters is the largest one, but at most the yield stress, so that a singular point or a
 * hard part does not set the scale. A body that has been unloaded keeps its largest mean stress. */
double local_excess(const Newton *newton, double tolerance)
{
    const Elements *elements = newton->elements;
    double scales[SCALE_COUNT] = {[MINUS_LEAST_YIELD_STRESS] = -INFINITY};
    find_scales(elements, newton->before, newton->after, scales);

    const double mean = *newton->after.force_scale / newton->areas.norm;
    const double peak = fmax(mean, sqrt(scales[LARGEST_SQUARED_STRESS]));
    const double stress = fmin(peak, -scales[MINUS_LEAST_YIELD_STRESS]);
    const double rounding = ROUNDING * sqrt(elements->mesh->whole.nodes) * elements->largest_modulus *
                            scales[LARGEST_MOTION] / newton->areas.smallest_cell;
    const double allowed = fmax(fmax(tolerance, MATERIAL_NOISE) * stress, rounding);
    return allowed > 0 ? norm_as_stress(newton) / allowed : 0;
}
