/* Grips under force or gauge control. Each adds its motion s as an unknown, and the mismatch g of its reading
 * as an equation, on the border of Newton's system:
 *
 *     | K  B | | d |   | r |
 *     | C  D | | s | = | g |
 *
 * K is that of the body with every grip held, so it keeps its structure and stays regular at a limit load.
 * d is the step of the displacements. B has the forces of the grips' unit motions, and C and D the slopes of
 * the readings by d and by s.
 * Block elimination: the step is K^-1 r + Z s, where a column z of Z is the body's response to a unit motion
 * of a grip, and s solves the Schur complement (D - C K^-1 B) s = g - C K^-1 r. */
#include "solver/newton.h"
#include "tensor.h"

/* The reduction of a response's unbalanced forces: when it is solved anew each time, when it is first solved
 * to be kept, and at most when it is improved. */
static const double EXACT_REDUCTION = 1e-8, FIRST_REDUCTION = 1e-3, DEEPEST_REDUCTION = 1e-4;
enum { MAX_IMPROVEMENTS = 3 };

BorderedSystem create_bordered_system(const Boundary *boundary, LinearSolver *linear)
{
    const DofMap *dofs = boundary->dofs;
    BorderedSystem bordered = {boundary, linear, .scratch = arena_vector(dofs)};
    for (int n = 0; n < grip_channel_count(boundary->conditions); n++)
        bordered.response[n] = arena_vector(dofs);
    MatCreateVecs(linear->shell, &bordered.right_side, &bordered.correction);
    adopt_object(dofs->mesh->arena, bordered.right_side);
    adopt_object(dofs->mesh->arena, bordered.correction);
    return bordered;
}

void choose_border(BorderedSystem *bordered, const Control *controls)
{
    bordered->controls = controls;
    bordered->count = 0;
    for (int n = 0; n < MAX_GRIP_CHANNELS; n++)
        if (is_on_border(bordered->boundary->conditions, controls, n))
            bordered->channels[bordered->count++] = n;
}

/* The force or torque that a unit of the channel's reading stands for. */
static double load_per_reading(const BorderedSystem *bordered, int channel)
{
    const Boundary *boundary = bordered->boundary;
    const Mode mode = bordered->controls[channel].mode;
    if (mode == BY_LOAD) return 1;
    const double stress = mode == BY_GAUGE_STRAIN ? bordered->linear->tangent.elements->largest_modulus : 1;
    return stress / boundary->gauge.per_load[boundary->conditions->channels[channel].kind];
}

double excess_load(const BorderedSystem *bordered, int index)
{
    return bordered->mismatch[index] * load_per_reading(bordered, bordered->channels[index]);
}

double border_residual(BorderedSystem *bordered, Solution solution)
{
    double sum = 0;
    for (int k = 0; k < bordered->count; k++) {
        const int channel = bordered->channels[k];
        const Control *control = &bordered->controls[channel];
        const double reading = grip_reading(bordered->boundary, channel, control->mode, solution.displacement,
                                            solution.reaction);
        bordered->mismatch[k] = reading - control->value;
        sum += pow(excess_load(bordered, k), 2) / bordered->boundary->squared_norm[channel];
    }
    return sum;
}

double border_work(const BorderedSystem *bordered)
{
    double work = 0;
    for (int k = 0; k < bordered->count; k++)
        if (bordered->controls[bordered->channels[k]].mode != BY_GAUGE_STRAIN)
            work += bordered->motions[k] * excess_load(bordered, k);
    return work;
}

/* The change of each reading on the border with a motion. Leaves its unbalanced forces in `scratch`. */
static void readings_of(BorderedSystem *bordered, const double *motion, double *readings, int stride)
{
    tangent_times(&bordered->linear->tangent, motion, false, bordered->scratch);
    for (int k = 0; k < bordered->count; k++) {
        const int channel = bordered->channels[k];
        readings[(size_t)k * stride] = grip_reading(
            bordered->boundary, channel, bordered->controls[channel].mode, motion, bordered->scratch);
    }
    project(&bordered->boundary->supports, bordered->scratch);
}

static void improve_response(BorderedSystem *bordered, double *response, double reduction)
{
    double *values = NULL;
    KSPConvergedReason reason;
    VecGetArrayWrite(bordered->right_side, &values);
    tangent_times(&bordered->linear->tangent, response, false, values);
    project(&bordered->boundary->supports, values);
    VecRestoreArrayWrite(bordered->right_side, &values);
    set_relative_tolerance(bordered->linear, reduction);
    KSPSolve(bordered->linear->ksp, bordered->right_side, bordered->correction);
    KSPGetConvergedReason(bordered->linear->ksp, &reason);
    bordered->stalled = bordered->stalled || reason < 0;
    VecGetArray(bordered->correction, &values);
    project(&bordered->boundary->supports, values);
    if (reason > 0)
        for (int i = 0; i < bordered->boundary->dofs->size; i++) response[i] -= values[i];
    VecRestoreArray(bordered->correction, &values);
}

/* Solves the Schur complement for s, and finds the norm of each response's unbalanced forces. */
static void find_motions(BorderedSystem *bordered, const double *readings_of_step, double *motions,
                         double *unbalanced)
{
    const int count = bordered->count;
    double schur[MAX_GRIP_CHANNELS * MAX_GRIP_CHANNELS];
    for (int k = 0; k < count; k++) {
        readings_of(bordered, bordered->response[bordered->channels[k]], &schur[k], count);
        unbalanced[k] = sqrt(global_dot(bordered->boundary->dofs, bordered->scratch, bordered->scratch));
        motions[k] = bordered->mismatch[k] - readings_of_step[k];
    }
    if (!dense_solve(count, schur, 1, motions)) memset(motions, 0, count * sizeof *motions);
}

/* Responses are kept from step to step, and improved only as far as the step's accuracy needs. */
void solve_border(BorderedSystem *bordered, double allowed, double *step)
{
    const bool direct = !is_reused(bordered->linear);
    const int size = bordered->boundary->dofs->size;
    double readings_of_step[MAX_GRIP_CHANNELS] = {0}, unbalanced[MAX_GRIP_CHANNELS] = {0},
           *motions = bordered->motions;
    readings_of(bordered, step, readings_of_step, 1);
    FOR_ALL (channel, bordered->channels, bordered->count) {
        if (bordered->known >> *channel & 1U && !direct) continue;
        bordered->known |= 1U << *channel;
        PetscArraycpy(bordered->response[*channel], bordered->boundary->supports.motion[*channel], size);
        improve_response(bordered, bordered->response[*channel], direct ? EXACT_REDUCTION : FIRST_REDUCTION);
    }
    for (int round = 0;; round++) {
        find_motions(bordered, readings_of_step, motions, unbalanced);
        if (direct || round == MAX_IMPROVEMENTS) break;
        bool improved = false;
        for (int k = 0; k < bordered->count && !bordered->stalled; k++) {
            const double excess = fabs(motions[k]) * unbalanced[k] / allowed;
            if (!(excess > 1)) continue;
            improve_response(bordered, bordered->response[bordered->channels[k]],
                             fmax(DEEPEST_REDUCTION, 0.5 / excess));
            improved = true;
        }
        if (!improved) break;
    }
    for (int k = 0; k < bordered->count; k++)
        add_scaled(size, motions[k], bordered->response[bordered->channels[k]], step);
}
