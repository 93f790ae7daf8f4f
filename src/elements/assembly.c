/* The weak form of equilibrium: for every virtual displacement v that the supports allow,
 *
 *     integral of strain(v) : stress dV = v . f_ext.
 *
 * With strain(v) = B v and Gauss points of volume w, its left side and its derivative are
 *
 *     f_int = sum of w B^T stress,        K = sum of w B^T C B,
 *
 * where the material's return mapping gives the stress and the consistent tangent C for the strain increment.
 */
#include "base/memory.h"
#include "base/parallel.h"
#include "base/runtime.h"
#include "elements/elements.h"

/* A trace of stiffness keeps the mechanisms of perfect plasticity from making the tangent singular. */
static const double RESIDUAL_STIFFNESS = 1e-10;

static unsigned free_stresses(const Elements *elements)
{
    return elements->dofs->space.analysis == PLANE_STRESS ? DDH_PLANE_STRESS : 0;
}

static void store_tangent(const DdhMaterial *material, double tangent[6][6], GaussPoint *point, int lane)
{
    for (int i = 0; i < 6; i++) tangent[i][i] += RESIDUAL_STIFFNESS * material->E;
    for (int i = 0; i < 6; i++)
        for (int j = 0; j < 6; j++) point->tangent[i][j].lane[lane] = tangent[i][j];
}

void load_elastic_tangents(Elements *elements)
{
    for (Batch *batch = elements->batches; batch < elements->batches + elements->batch_count; batch++)
        for (int lane = 0; lane < batch->count; lane++) {
            const DdhMaterial *material = &elements->materials[batch->cells[lane]->material];
            double state[DDH_MAX_STATE] = {0}, tangent[6][6];
            ddh_update_elastic(material, state, free_stresses(elements), (double[6]){0}, state, tangent);
            for (int q = 0; q < batch->rule->points; q++)
                store_tangent(material, tangent, &batch->points[q], lane);
        }
    elements->yielding = false;
}

typedef struct {
    const double *before;
    double *after;
    bool elastic, yielding;
    DdhStatus status;
    const Cell *failed;
    int failed_point;
} Sweep;

/* Turns one lane's strain increments into stresses, in place. */
static void update_cell(const Elements *elements, Batch *batch, int lane, Lanes values[][6], Sweep *sweep)
{
    const Cell *cell = batch->cells[lane];
    const DdhMaterial *material = &elements->materials[cell->material];
    const unsigned stressed = free_stresses(elements);
    size_t at = elements->first_state[cell - elements->mesh->cells];
    for (int q = 0, size = ddh_state_size(material); q < batch->rule->points; q++, at += size) {
        const double *before = &sweep->before[at];
        double *after = &sweep->after[at], load[6], tangent[6][6];
        for (int i = 0; i < 6; i++)
            load[i] = stressed >> i & 1U ? 0 : i < 3 ? values[q][i].lane[lane] : values[q][i].lane[lane] / 2;
        if (sweep->elastic)
            ddh_update_elastic(material, before, stressed, load, after, tangent);
        else
            sweep->status = ddh_update_mixed(material, before, stressed, load, after, tangent, NULL);
        if (sweep->status != DDH_OK) {
            sweep->failed = cell;
            sweep->failed_point = q;
            return;
        }
        sweep->yielding = sweep->yielding || after[DDH_P] > before[DDH_P];
        for (int i = 0; i < 6; i++) values[q][i].lane[lane] = after[DDH_STRESS + i];
        store_tangent(material, tangent, &batch->points[q], lane);
    }
}

/* The lowest failing rank tells all the others where and why. */
static const Diagnostic *shared_failure(const Elements *elements, const Sweep *sweep)
{
    Diagnostic *diagnostic = material_failure(sweep->status);
    if (sweep->failed)
        append(&diagnostic->cause, ", ",
               name_gauss_point(elements->mesh, sweep->failed, sweep->failed_point).s);
    share_from_highest(elements->mesh->comm, sweep->failed != NULL, diagnostic, sizeof *diagnostic);
    return diagnostic;
}

const Diagnostic *internal_forces(Elements *elements, const double *states, const double *increment,
                                  bool elastic, double *new_states, double *forces)
{
    PetscLogEventBegin(material_event, 0, 0, 0, 0);
    Sweep sweep = {.before = states, .after = new_states, .elastic = elastic};
    const double *displacement = open_input(elements->dofs, increment);
    double *sum = open_output(elements->dofs);
    for (Batch *batch = elements->batches; batch < elements->batches + elements->batch_count && !sweep.failed;
         batch++) {
        Lanes values[MAX_POINTS][6];
        elements->kernels->strains(batch, displacement, values);
        for (int lane = 0; lane < batch->count && !sweep.failed; lane++)
            update_cell(elements, batch, lane, values, &sweep);
        elements->kernels->add_forces(batch, values, sum);
    }
    close_input(elements->dofs);
    close_output(elements->dofs, forces);
    double flags[2] = {sweep.yielding, sweep.failed != NULL};
    sum_over_ranks(elements->mesh->comm, flags, 2);
    elements->yielding = flags[0] > 0;
    PetscLogEventEnd(material_event, 0, 0, 0, 0);
    return flags[1] > 0 ? shared_failure(elements, &sweep) : NULL;
}

void round_tangents(Elements *elements)
{
    const size_t each = sizeof(GaussPoint) / sizeof(double), count = elements->point_count * each;
    const double *exact = (const double *)elements->points;
    if (!elements->rounded) elements->rounded = allocate_aligned(count, sizeof(float), _Alignof(GaussPoint));
    for (size_t i = 0; i < count; i++) elements->rounded[i] = (float)exact[i];
    for (Batch *batch = elements->batches; batch < elements->batches + elements->batch_count; batch++)
        batch->rounded = &elements->rounded[(batch->points - elements->points) * each];
}

void add_stiffness_times(const Elements *elements, Precision precision, const double *displacement,
                         double *sum)
{
    const Kernels *kernels = precision == DOUBLE ? elements->kernels : elements->single_kernels;
    for (int i = 0; i < elements->batch_count; i++)
        kernels->add_stiffness_times(&elements->batches[i], displacement, sum);
}
