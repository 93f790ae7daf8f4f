#include "analysis/specimen.h"
#include "boundary/supports.h"

static double read_grip(const Boundary *boundary, int channel, Mode mode, Solution solution)
{
    return grip_reading(boundary, channel, mode, solution.displacement, solution.reaction);
}

static void report_grips(const Boundary *boundary, const Control *controls, Solution solution, Row *row)
{
    const Conditions *c = boundary->conditions;
    for (int n = 0; n < grip_channel_count(c); n++) {
        const char *name = c->groups[c->channels[n].group].name;
        const double motion =
            controls[n].mode == BY_MOTION ? controls[n].value : read_grip(boundary, n, BY_MOTION, solution);
        const bool twist = c->channels[n].kind == TWIST;
        put(row, name, twist ? Q_GRIP_TWIST : Q_GRIP_DISPLACEMENT, 0, motion)->channel = n;
        put(row, name, twist ? Q_GRIP_TORQUE : Q_GRIP_FORCE, 0, read_grip(boundary, n, BY_LOAD, solution))
            ->channel = n;
    }
}

static bool has_reactions(const Conditions *c, int group)
{
    for (const Channel *channel = c->channels; channel < c->channels + c->channel_count; channel++)
        if (channel->group == group && (channel->kind == DISPLACEMENT || channel->kind == STRAIN))
            return true;
    return c->fixed[group];
}

static void report_reactions(const Supports *supports, const double *reaction, Row *row)
{
    const Conditions *c = supports->conditions;
    double sums[MAX_GROUPS][3];
    sum_reactions(supports, reaction, sums);
    for (int group = 0; group < c->group_count; group++)
        if (has_reactions(c, group)) put_components(row, c->groups[group].name, Q_REACTION, sums[group]);
}

static void report_gauge(const Boundary *boundary, Solution solution, Row *row)
{
    const int grip = boundary->conditions->gauge.grip;
    const int axial = grip_channel(grip, AXIAL), twist = grip_channel(grip, TWIST);
    put(row, "gauge", Q_GAUGE_STRAIN, 0, read_grip(boundary, axial, BY_GAUGE_STRAIN, solution))->channel =
        axial;
    put(row, "gauge", Q_GAUGE_SHEAR_STRAIN, 0, read_grip(boundary, twist, BY_GAUGE_STRAIN, solution))
        ->channel = twist;
    put(row, "gauge", Q_GAUGE_STRESS, 0, read_grip(boundary, axial, BY_GAUGE_STRESS, solution))->channel =
        axial;
    put(row, "gauge", Q_GAUGE_SHEAR_STRESS, 0, read_grip(boundary, twist, BY_GAUGE_STRESS, solution))
        ->channel = twist;
}

void report_boundary(const Boundary *boundary, const Control *controls, Solution solution, Row *row)
{
    report_grips(boundary, controls, solution, row);
    report_reactions(&boundary->supports, solution.reaction, row);
    if (boundary->conditions->gauge.grip >= 0) report_gauge(boundary, solution, row);
}

void report_watch(const Elements *elements, const Watch *watch, const char *name, Solution solution, Row *row)
{
    double u[3], state[DDH_MAX_STATE], strain[6];
    watched_displacement(elements, watch, open_input(elements->dofs, solution.displacement), u);
    close_input(elements->dofs);
    watched_state(elements, watch, solution.states, state);
    ddh_strain(watch->material, state, strain);
    put_components(row, name, Q_DISPLACEMENT, u);
    put_components(row, name, Q_STRAIN, strain);
    put_components(row, name, Q_STRESS, &state[DDH_STRESS]);
    put(row, name, Q_P, 0, state[DDH_P]);
}
