#include "solver/bordered.h"
#include "tensor.h"
#include <stdlib.h>
#include <string.h>

BorderedSystem create_bordered_system(const Boundary *boundary, Linear *linear)
{
    BorderedSystem bordered = {.boundary = boundary, .linear = linear, .scratch = new_vector(boundary->dofs)};
    MatCreateVecs(linear->shell, &bordered.right_side, &bordered.correction);
    return bordered;
}

void forget_responses(BorderedSystem *bordered)
{
    for (int n = 0; n < MAX_GRIP_CHANNELS; n++) {
        free(bordered->response[n]);
        bordered->response[n] = NULL;
    }
}

void destroy_bordered_system(BorderedSystem *bordered)
{
    forget_responses(bordered);
    free(bordered->scratch);
    VecDestroy(&bordered->right_side);
    VecDestroy(&bordered->correction);
}

void choose_border(BorderedSystem *bordered, const Control *controls)
{
    bordered->controls = controls;
    bordered->count = 0;
    for (int n = 0; n < MAX_GRIP_CHANNELS; n++)
        if (is_on_border(bordered->boundary->conditions, controls, n))
            bordered->channels[bordered->count++] = n;
}

/* The norm of the nodal forces that a unit of the channel's reading stands for. */
static double force_per_reading(const BorderedSystem *bordered, int channel)
{
    const Boundary *boundary = bordered->boundary;
    const Mode mode = bordered->controls[channel].mode;
    const double stress = mode == BY_GAUGE_STRAIN ? bordered->linear->tangent->elements->materials[0].E : 1;
    const double load =
        mode == BY_LOAD ? 1 : stress / boundary->gauge.per_load[boundary->conditions->channels[channel].kind];
    return load / sqrt(boundary->reference_loads.squared[channel]);
}

double border_residual(BorderedSystem *bordered, Solution solution)
{
    double sum = 0;
    for (int d = 0; d < bordered->count; d++) {
        const int channel = bordered->channels[d];
        const Control *control = &bordered->controls[channel];
        const double reading = grip_reading(bordered->boundary, channel, control->mode, solution.displacement,
                                            solution.reaction);
        bordered->mismatch[d] = reading - control->value;
        sum += pow(bordered->mismatch[d] * force_per_reading(bordered, channel), 2);
    }
    return sum;
}

/* The change of each driven reading with a motion. Leaves its unbalanced forces in the scratch vector. */
static void readings_of(BorderedSystem *bordered, const double *motion, double *readings, int stride)
{
    tangent_times(bordered->linear->tangent, motion, false, bordered->scratch);
    for (int d = 0; d < bordered->count; d++) {
        const int channel = bordered->channels[d];
        readings[(size_t)d * stride] = grip_reading(
            bordered->boundary, channel, bordered->controls[channel].mode, motion, bordered->scratch);
    }
    project(&bordered->boundary->supports, bordered->scratch);
}

static void improve_response(BorderedSystem *bordered, double *response, double reduction)
{
    double *values = NULL;
    KSPConvergedReason reason;
    VecGetArrayWrite(bordered->right_side, &values);
    tangent_times(bordered->linear->tangent, response, false, values);
    project(&bordered->boundary->supports, values);
    VecRestoreArrayWrite(bordered->right_side, &values);
    set_accuracy(bordered->linear, reduction);
    KSPSolve(bordered->linear->ksp, bordered->right_side, bordered->correction);
    KSPGetConvergedReason(bordered->linear->ksp, &reason);
    bordered->stalled = bordered->stalled || reason < 0;
    VecGetArray(bordered->correction, &values);
    project(&bordered->boundary->supports, values);
    for (int i = 0; i < bordered->boundary->dofs->size && reason > 0; i++) response[i] -= values[i];
    VecRestoreArray(bordered->correction, &values);
}

/* The moves of the grips, and the norm of each response's unbalanced forces. */
static void find_moves(BorderedSystem *bordered, const double *covered, double *moves, double *unbalanced)
{
    const int count = bordered->count;
    double stiffness[MAX_GRIP_CHANNELS * MAX_GRIP_CHANNELS];
    for (int d = 0; d < count; d++) {
        readings_of(bordered, bordered->response[bordered->channels[d]], &stiffness[d], count);
        unbalanced[d] = sqrt(inner(bordered->boundary->dofs, bordered->scratch, bordered->scratch));
        moves[d] = bordered->mismatch[d] - covered[d];
    }
    if (!dense_solve(count, stiffness, 1, moves)) memset(moves, 0, count * sizeof *moves);
}

/* Responses are kept from step to step, and improved only as far as the step's accuracy needs. */
void solve_border(BorderedSystem *bordered, double allowed, double *step)
{
    const bool direct = bordered->linear->method == DIRECT || bordered->linear->method == USERS_OWN;
    double covered[MAX_GRIP_CHANNELS] = {0}, moves[MAX_GRIP_CHANNELS] = {0},
           unbalanced[MAX_GRIP_CHANNELS] = {0};
    readings_of(bordered, step, covered, 1);
    for (int d = 0; d < bordered->count; d++) {
        double **response = &bordered->response[bordered->channels[d]];
        if (*response && !direct) continue;
        if (!*response) *response = new_vector(bordered->boundary->dofs);
        PetscArraycpy(*response, bordered->boundary->supports.motion[bordered->channels[d]],
                      bordered->boundary->dofs->size);
        improve_response(bordered, *response, direct ? 1e-8 : 1e-3);
    }
    for (int round = 0, improved = 1; improved; round++) {
        find_moves(bordered, covered, moves, unbalanced);
        improved = 0;
        for (int d = 0; d < bordered->count && !direct && round < 3 && !bordered->stalled; d++) {
            const double excess = fabs(moves[d]) * unbalanced[d] / allowed;
            if (excess > 1) {
                improve_response(bordered, bordered->response[bordered->channels[d]],
                                 fmax(1e-4, 0.5 / excess));
                improved++;
            }
        }
    }
    for (int d = 0; d < bordered->count; d++)
        for (int i = 0; i < bordered->boundary->dofs->size; i++)
            step[i] += moves[d] * bordered->response[bordered->channels[d]][i];
}
