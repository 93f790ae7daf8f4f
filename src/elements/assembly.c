/* The weak form of equilibrium: for every virtual displacement v that the supports allow,
 *
 *     integral of strain(v) : stress dV = v . f_ext.
 *
 * With strain(v) = B v and Gauss points of volume w, its left side and its derivative are
 *
 *     f_int = sum of w B^T stress,        K = sum of w B^T C B,
 *
 * where the return mapping gives the stress and the consistent tangent C for the strain increment. */

#include "elements/elements.h"
#include "tensor.h"

/* A trace of stiffness keeps the mechanisms of perfect plasticity from making the tangent singular. */
static const double RESIDUAL_STIFFNESS = 1e-10;

static unsigned free_stresses(const Elements *elements)
{
    return elements->dofs->space.analysis == PLANE_STRESS ? DDH_PLANE_STRESS : 0;
}

static void add_residual_stiffness(const Batch *batch, GaussPoint *point)
{
    for (int i = 0; i < 6; i++)
        for (int p = 0; p < PARTS; p++)
            point->tangent[i][i].part[p] += RESIDUAL_STIFFNESS * batch->material->E;
}

void load_elastic_tangents(Elements *elements)
{
    FOR_ALL (batch, elements->batches, elements->batch_count) {
        double state[DDH_MAX_STATE] = {0}, tangent[6][6];
        ddh_update_elastic(batch->material, state, free_stresses(elements), (double[6]){0}, state, tangent);
        FOR_ALL (point, batch->points, batch->rule->points) {
            for (int i = 0; i < 6; i++)
                for (int j = 0; j < 6; j++)
                    for (int lane = 0; lane < LANES; lane++) point->tangent[i][j].lane[lane] = tangent[i][j];
            add_residual_stiffness(batch, point);
        }
    }
    elements->yielding = false;
}

/* One pass over all Gauss points, from the states `before` to those `after`. It ends at the first failure. */
typedef struct {
    const double *before;
    double *after;
    bool elastic, yielding;
    DdhStatus status;
    const Cell *failed;
    int failed_point;
} Sweep;

/* Turns one point's strain increments into stresses, in place, and keeps its tangent. */
static void update_point(const Elements *elements, Batch *batch, int q, Lanes values[6], Sweep *sweep)
{
    const unsigned stressed = free_stresses(elements);
    const size_t offset = (size_t)q * ddh_state_size(batch->material);
    const double *before[LANES];
    double *after[LANES];
    int failed = 0;
    for (int lane = 0; lane < batch->count; lane++) {
        const size_t at = elements->first_state[batch->cells[lane] - elements->mesh->cells] + offset;
        before[lane] = &sweep->before[at];
        after[lane] = &sweep->after[at];
    }
    /* The material takes tensor shears, and a load of zero where the stress is free. */
    for (int i = 0; i < 6; i++) {
        const bool is_stressed = stressed >> i & 1U;
        const double factor = is_stressed ? 0 : 1 / tensor_weight(i);
        for (int p = 0; p < PARTS; p++) values[i].part[p] *= factor;
    }
    if (sweep->elastic) {
        for (int lane = 0; lane < batch->count; lane++) {
            double load[6];
            for (int i = 0; i < 6; i++) load[i] = values[i].lane[lane];
            ddh_update_elastic(batch->material, before[lane], stressed, load, after[lane], NULL);
            for (int i = 0; i < 6; i++) values[i].lane[lane] = after[lane][DDH_STRESS + i];
        }
        return;
    }
    sweep->status = ddh_update_lanes(batch->material, batch->count, before, stressed, (void *)values, after,
                                     (void *)batch->points[q].tangent, &failed);
    add_residual_stiffness(batch, &batch->points[q]);
    for (int lane = 0; lane < batch->count; lane++)
        sweep->yielding |= after[lane][DDH_P] > before[lane][DDH_P];
    if (sweep->status == DDH_OK) return;
    sweep->failed = batch->cells[failed];
    sweep->failed_point = q;
}

const Diagnostic *internal_forces(Elements *elements, const double *states, const double *increment,
                                  bool elastic, double *new_states, double *forces)
{
    PetscLogEventBegin(material_event, 0, 0, 0, 0);
    if (elastic) load_elastic_tangents(elements);
    Sweep sweep = {.before = states, .after = new_states, .elastic = elastic};
    global_to_local(elements->dofs, increment, elements->local_displacement);
    zero_local_vector(elements->dofs, elements->local_forces);
    FOR_ALL (batch, elements->batches, elements->batch_count) {
        if (sweep.failed) break;
        if (batch->count == 0) continue;
        Lanes values[MAX_POINTS][6]; /* the strain increments, and then the stresses */
        elements->kernels->strains(batch, elements->local_displacement, values);
        for (int q = 0; q < batch->rule->points && !sweep.failed; q++)
            update_point(elements, batch, q, values[q], &sweep);
        elements->kernels->add_forces(batch, values, elements->local_forces);
    }
    local_to_global(elements->dofs, elements->local_forces, forces);
    enum { YIELDING, FAILED, FLAG_COUNT };
    double flags[FLAG_COUNT] = {[YIELDING] = sweep.yielding, [FAILED] = sweep.failed != NULL};
    sum_over_ranks(elements->mesh->comm, flags, FLAG_COUNT);
    elements->yielding = flags[YIELDING] > 0;
    PetscLogEventEnd(material_event, 0, 0, 0, 0);
    if (flags[FAILED] == 0) return NULL;
    /* The lowest failing rank tells all the others where and why. */
    broadcast_from_max(elements->mesh->comm, sweep.failed != NULL, &sweep.status, sizeof sweep.status);
    elements->failure = material_failure(sweep.status);
    if (sweep.failed)
        elements->cause = text("%s, %s", elements->failure.cause,
                               name_gauss_point(elements->mesh, sweep.failed, sweep.failed_point).s);
    broadcast_from_max(elements->mesh->comm, sweep.failed != NULL, &elements->cause, sizeof elements->cause);
    elements->failure.cause = elements->cause.s;
    return &elements->failure;
}

/* Copies the Gauss points to single precision. A register then holds twice as many numbers, so each pair of
 * batches shares one set of points, of which each batch fills one half. The geometry is copied only once. */
void round_tangents(Elements *elements)
{
    enum { GEOMETRY = offsetof(GaussPoint, tangent) / sizeof(Lanes) };
    typedef float Rounded[GEOMETRY + PACKED][2][LANES]; /* GaussPoint, as compiled in single precision */
    const bool first = !elements->rounded;
    if (first)
        elements->rounded =
            allocate_aligned(elements->mesh->arena, elements->point_count / 2, sizeof(Rounded));
    for (int b = 0; b < elements->batch_count; b++) {
        const int half = b % 2;
        Batch *batch = &elements->batches[b], *pair = batch - half;
        Rounded *rounded = (Rounded *)elements->rounded + (pair->points - elements->points) / 2;
        batch->rounded = rounded;
        for (int q = 0; q < batch->rule->points; q++) {
            const GaussPoint *point = &batch->points[q];
            if (first)
                for (int k = 0; k < GEOMETRY; k++)
                    for (int lane = 0; lane < LANES; lane++)
                        rounded[q][k][half][lane] = (float)((const Lanes *)point)[k].lane[lane];
            for (int i = 0; i < 6; i++)
                for (int j = 0; j <= i; j++)
                    for (int lane = 0; lane < LANES; lane++)
                        rounded[q][GEOMETRY + packed_index(i, j)][half][lane] =
                            (float)(point->tangent[i][j].lane[lane] + point->tangent[j][i].lane[lane]) / 2;
        }
    }
}

void add_stiffness_times(const Elements *elements, Precision precision, const double *displacement,
                         double *sum)
{
    const Kernels *kernels = precision == DOUBLE ? elements->kernels : elements->single_kernels;
    const int batches_at_once = precision == DOUBLE ? 1 : 2;
    for (int i = 0; i < elements->batch_count; i += batches_at_once)
        kernels->add_stiffness_times(&elements->batches[i], displacement, sum);
}
