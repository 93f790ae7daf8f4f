#include "solver/driven.h"
#include "tensor.h"
#include <stdlib.h>
#include <string.h>

Driven create_driven(const Boundary *boundary, Linear *linear)
{
    Driven driven = {.boundary = boundary, .linear = linear, .scratch = new_vector(boundary->layout)};
    MatCreateVecs(linear->shell, &driven.right_side, &driven.correction);
    return driven;
}

void forget_responses(Driven *driven)
{
    for (int n = 0; n < MAX_GRIP_CHANNELS; n++) {
        free(driven->response[n]);
        driven->response[n] = NULL;
    }
}

void destroy_driven(Driven *driven)
{
    forget_responses(driven);
    free(driven->scratch);
    VecDestroy(&driven->right_side);
    VecDestroy(&driven->correction);
}

void choose_driven(Driven *driven, const Control *controls)
{
    driven->controls = controls;
    driven->count = 0;
    for (int n = 0; n < MAX_GRIP_CHANNELS; n++)
        if (is_driven(driven->boundary->conditions, controls, n)) driven->channels[driven->count++] = n;
}

/* The norm of the nodal forces that a unit of the channel's reading stands for. */
static double force_per_reading(const Driven *driven, int channel)
{
    const Boundary *boundary = driven->boundary;
    const Mode mode = driven->controls[channel].mode;
    const double stress = mode == BY_GAUGE_STRAIN ? driven->linear->tangent->elements->materials[0].E : 1;
    const double load =
        mode == BY_LOAD ? 1 : stress / boundary->gauge.per_load[boundary->conditions->channels[channel].kind];
    return load / sqrt(boundary->patterns.squared[channel]);
}

double driven_mismatch(Driven *driven, Solution solution)
{
    double sum = 0;
    for (int d = 0; d < driven->count; d++) {
        const int channel = driven->channels[d];
        const Control *control = &driven->controls[channel];
        const double reading =
            grip_reading(driven->boundary, channel, control->mode, solution.displacement, solution.reaction);
        driven->mismatch[d] = reading - control->value;
        sum += pow(driven->mismatch[d] * force_per_reading(driven, channel), 2);
    }
    return sum;
}

/* The change of each driven reading with a motion. Leaves its unbalanced forces in the scratch vector. */
static void readings_of(Driven *driven, const double *motion, double *readings, int stride)
{
    tangent_times(driven->linear->tangent, motion, false, driven->scratch);
    for (int d = 0; d < driven->count; d++) {
        const int channel = driven->channels[d];
        readings[(size_t)d * stride] =
            grip_reading(driven->boundary, channel, driven->controls[channel].mode, motion, driven->scratch);
    }
    project(&driven->boundary->supports, driven->scratch);
}

static void improve_response(Driven *driven, double *response, double reduction)
{
    double *values = NULL;
    KSPConvergedReason reason;
    VecGetArrayWrite(driven->right_side, &values);
    tangent_times(driven->linear->tangent, response, false, values);
    project(&driven->boundary->supports, values);
    VecRestoreArrayWrite(driven->right_side, &values);
    set_accuracy(driven->linear, reduction);
    KSPSolve(driven->linear->ksp, driven->right_side, driven->correction);
    KSPGetConvergedReason(driven->linear->ksp, &reason);
    driven->stalled = driven->stalled || reason < 0;
    VecGetArray(driven->correction, &values);
    project(&driven->boundary->supports, values);
    for (int i = 0; i < driven->boundary->layout->size && reason > 0; i++) response[i] -= values[i];
    VecRestoreArray(driven->correction, &values);
}

/* The moves of the grips, and the norm of each response's unbalanced forces. */
static void find_moves(Driven *driven, const double *covered, double *moves, double *unbalanced)
{
    const int count = driven->count;
    double stiffness[MAX_GRIP_CHANNELS * MAX_GRIP_CHANNELS];
    for (int d = 0; d < count; d++) {
        readings_of(driven, driven->response[driven->channels[d]], &stiffness[d], count);
        unbalanced[d] = sqrt(inner(driven->boundary->layout, driven->scratch, driven->scratch));
        moves[d] = driven->mismatch[d] - covered[d];
    }
    if (!dense_solve(count, stiffness, 1, moves)) memset(moves, 0, count * sizeof *moves);
}

/* Responses are kept from step to step, and improved only as far as the step's accuracy needs. */
void steer_driven_grips(Driven *driven, double allowed, double *step)
{
    const bool direct = driven->linear->method == DIRECT || driven->linear->method == USERS_OWN;
    double covered[MAX_GRIP_CHANNELS] = {0}, moves[MAX_GRIP_CHANNELS] = {0},
           unbalanced[MAX_GRIP_CHANNELS] = {0};
    readings_of(driven, step, covered, 1);
    for (int d = 0; d < driven->count; d++) {
        double **response = &driven->response[driven->channels[d]];
        if (*response && !direct) continue;
        if (!*response) *response = new_vector(driven->boundary->layout);
        PetscArraycpy(*response, driven->boundary->supports.motion[driven->channels[d]],
                      driven->boundary->layout->size);
        improve_response(driven, *response, direct ? 1e-8 : 1e-3);
    }
    for (int round = 0, improved = 1; improved; round++) {
        find_moves(driven, covered, moves, unbalanced);
        improved = 0;
        for (int d = 0; d < driven->count && !direct && round < 3 && !driven->stalled; d++) {
            const double excess = fabs(moves[d]) * unbalanced[d] / allowed;
            if (excess > 1) {
                improve_response(driven, driven->response[driven->channels[d]], fmax(1e-4, 0.5 / excess));
                improved++;
            }
        }
    }
    for (int d = 0; d < driven->count; d++)
        for (int i = 0; i < driven->boundary->layout->size; i++)
            step[i] += moves[d] * driven->response[driven->channels[d]][i];
}
