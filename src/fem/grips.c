/* Grips under force or gauge control. To the linear solver every grip is held, so the matrix keeps its
 * structure and stays regular at a limit load. A grip's motion is an unknown on the border of that system:
 * with z the body's response to a unit move, the step gains the multiple of z that meets the grip's target.
 */
#include "fem/newton.h"
#include "tensor.h"

double grip_reading(const Fem *fem, int channel, Mode mode, const double *displacement,
                    const double *reaction)
{
    const double squared = fem->pattern_squared[channel];
    if (mode == BY_MOTION) return squared > 0 ? inner(fem, fem->pattern[channel], displacement) / squared : 0;
    if (mode == BY_GAUGE_STRAIN) return inner(fem, fem->gauge.strain[channel % 2], displacement);
    return inner(fem, fem->pattern[channel], reaction) *
           (mode == BY_GAUGE_STRESS ? fem->gauge.per_load[channel % 2] : 1);
}

/* The norm of the nodal forces that a unit of the channel's reading stands for. */
static double force_per_reading(const Fem *fem, int channel, Mode mode)
{
    const double load = mode == BY_LOAD ? 1
                                        : (mode == BY_GAUGE_STRAIN ? fem->c->materials[0].E : 1) /
                                              fem->gauge.per_load[channel % 2];
    return load / sqrt(fem->pattern_squared[channel]);
}

double driven_mismatch(Newton *newton)
{
    double sum = 0;
    for (int d = 0; d < newton->driven_count; d++) {
        const int channel = newton->driven[d];
        const Control *control = &newton->controls[channel];
        newton->mismatch[d] = grip_reading(newton->fem, channel, control->mode, newton->after.displacement,
                                           newton->after.reaction) -
                              control->value;
        sum += pow(newton->mismatch[d] * force_per_reading(newton->fem, channel, control->mode), 2);
    }
    return sum;
}

/* The change of each driven reading with a motion. Leaves its unbalanced forces in the scratch vector. */
static void readings_of(Newton *newton, const double *motion, double *readings, int stride)
{
    stiffness_times(newton->fem, motion, false, newton->scratch);
    for (int d = 0; d < newton->driven_count; d++) {
        const int channel = newton->driven[d];
        readings[(size_t)d * stride] =
            grip_reading(newton->fem, channel, newton->controls[channel].mode, motion, newton->scratch);
    }
    project(newton->fem, newton->scratch);
}

static void improve_response(Newton *newton, double *response, double reduction)
{
    double *values = NULL;
    KSPConvergedReason reason;
    VecGetArrayWrite(newton->right_side, &values);
    stiffness_times(newton->fem, response, false, values);
    project(newton->fem, values);
    VecRestoreArrayWrite(newton->right_side, &values);
    set_accuracy(&newton->linear, reduction);
    KSPSolve(newton->linear.ksp, newton->right_side, newton->correction);
    KSPGetConvergedReason(newton->linear.ksp, &reason);
    newton->stalled = newton->stalled || reason < 0;
    VecGetArray(newton->correction, &values);
    project(newton->fem, values);
    for (int i = 0; i < newton->fem->size && reason > 0; i++) response[i] -= values[i];
    VecRestoreArray(newton->correction, &values);
}

/* The moves of the grips, and the norm of each response's unbalanced forces. */
static void find_moves(Newton *newton, const double *covered, double *moves, double *unbalanced)
{
    const int count = newton->driven_count;
    double stiffness[MAX_DRIVEN * MAX_DRIVEN];
    for (int d = 0; d < count; d++) {
        readings_of(newton, newton->response[newton->driven[d]], &stiffness[d], count);
        unbalanced[d] = sqrt(inner(newton->fem, newton->scratch, newton->scratch));
        moves[d] = newton->mismatch[d] - covered[d];
    }
    if (!dense_solve(count, stiffness, 1, moves)) memset(moves, 0, count * sizeof *moves);
}

/* Responses are kept from step to step, and improved only as far as the step's accuracy needs. */
void steer_driven_grips(Newton *newton, double *step)
{
    const Fem *fem = newton->fem;
    const bool direct = newton->linear.method == DIRECT || newton->linear.method == USERS_OWN;
    const double allowed = newton->accuracy * newton->error;
    double covered[MAX_DRIVEN], moves[MAX_DRIVEN] = {0}, unbalanced[MAX_DRIVEN] = {0};
    readings_of(newton, step, covered, 1);
    for (int d = 0; d < newton->driven_count; d++) {
        double **response = &newton->response[newton->driven[d]];
        if (*response && !direct) continue;
        if (!*response) *response = new_vector(fem);
        PetscArraycpy(*response, fem->motion[newton->driven[d]], fem->size);
        improve_response(newton, *response, direct ? 1e-8 : 1e-3);
    }
    for (int round = 0, improved = 1; improved; round++) {
        find_moves(newton, covered, moves, unbalanced);
        improved = 0;
        for (int d = 0; d < newton->driven_count && !direct && round < 3 && !newton->stalled; d++) {
            const double excess = fabs(moves[d]) * unbalanced[d] / allowed;
            if (excess > 1)
                improve_response(newton, newton->response[newton->driven[d]], fmax(1e-4, 0.5 / excess)),
                    improved++;
        }
    }
    for (int d = 0; d < newton->driven_count; d++)
        for (int i = 0; i < fem->size; i++) step[i] += moves[d] * newton->response[newton->driven[d]][i];
}
