/* Tells a load past the limit from a weak solver, by the upper-bound theorem of limit analysis. A motion v
 * that the supports allow is a mechanism if the load does more work along it than the body can resist,
 *
 *     f_ext . v > f_int(a v) . v,
 *
 * however far it is followed. No equilibrium exists under that load. A v that is no mechanism proves nothing.
 */
#include "solver/newton.h"
#include "tensor.h"

const Diagnostic LIMIT_LOAD = {NOT_CONVERGED, "the body collapses, so Newton's method does not converge",
                               "lower the load"};

/* The largest displacements that are tried, over the size of the body. */
static const double REACHES[] = {1, 0.1, 0.01};

/* The limit must also be shown to lie within this factor of the load that has been reached. Further below it,
 * trouble may have another cause, such as a plateau. */
static const double NEAR_LIMIT = 1.05;

/* The work along v of the load ahead, or of one just above the last if that is less. It spoils `forces`. */
static double work_of_load(const Newton *newton, const Substep *substep, const double *v, double *forces)
{
    Control reached[MAX_CHANNELS];
    for (int n = 0; n < newton->boundary->conditions->channel_count; n++)
        reached[n] = (Control){substep->controls[n].mode, .value = substep->controls[n].from};
    external_forces(newton->boundary, reached, forces);
    const double so_far = global_dot(newton->dofs, forces, v);
    external_forces(newton->boundary, substep->ahead, forces);
    return fmin(global_dot(newton->dofs, forces, v), NEAR_LIMIT * so_far);
}

/* A computed v changes the volume a little, which a long motion turns into any pressure. The true pressure
 * is taken to change by at most this share of its size plus the yield stress. */
static const double PRESSURE_CHANGE = 0.3;

static double mean_stress(const double *state)
{
    return tensor_trace(&state[DDH_STRESS]) / 3;
}

/* The work, from `before` to `after`, of the pressure beyond that change. The change of volume is that of the
 * pressure over the bulk modulus. */
static double work_of_excess_pressure(const Newton *newton)
{
    const Elements *elements = newton->elements;
    double work = 0;
    FOR_ALL (batch, elements->batches, elements->batch_count) {
        const double bulk_modulus = batch->material->E / (3 * (1 - 2 * batch->material->nu));
        for (int lane = 0; lane < batch->count; lane++)
            for (int q = 0; q < batch->rule->points; q++) {
                const size_t at = state_offset(elements, batch->cells[lane], q);
                const double *before = &newton->before.states[at];
                const double change = fabs(mean_stress(&newton->after.states[at]) - mean_stress(before));
                const double allowed = PRESSURE_CHANGE * (fabs(mean_stress(before)) + before[DDH_K]);
                work +=
                    batch->points[q].volume.lane[lane] * fmax(0, change - allowed) * change / bulk_modulus;
            }
    }
    return total_over_ranks(elements->mesh->comm, work);
}

static double largest_entry(const DofMap *dofs, const double *vector)
{
    double largest = 0;
    for (int i = 0; i < dofs->size; i++) largest = fmax(largest, fabs(vector[i]));
    return most_over_ranks(dofs->mesh->comm, largest);
}

bool is_mechanism(const Newton *newton, const Substep *substep, const double *motion)
{
    if (substep->may_soften) return false;
    const DofMap *dofs = newton->dofs;
    double *v = newton->scratch, *forces = newton->after.reaction;
    for (int i = 0; i < dofs->size; i++) v[i] = motion[i];
    project(&newton->boundary->supports, v);
    const double length = largest_entry(dofs, v), work = work_of_load(newton, substep, v, forces);
    if (!(work > 0 && isfinite(work))) return false;

    double scale = 1; /* of v */
    FOR_ALL (reach, REACHES, COUNT(REACHES)) {
        const double next_scale = *reach * dofs->mesh->whole.size / length;
        for (int i = 0; i < dofs->size; i++) v[i] *= next_scale / scale;
        scale = next_scale;
        if (internal_forces(newton->elements, newton->before.states, v, false, newton->after.states, forces))
            return false;
        const double resistance = global_dot(dofs, forces, v) - work_of_excess_pressure(newton);
        if (!(resistance < scale * work)) return false;
    }
    return true;
}
