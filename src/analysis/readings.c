#include "analysis/specimen.h"
#include "boundary/supports.h"

static double read_grip(const Boundary *boundary, int channel, Mode mode, Solution solution)
{
    return grip_reading(boundary, channel, mode, solution.displacement, solution.reaction);
}

static void report_grips(const Boundary *boundary, const Control *controls, Solution solution, Row *row)
{
    static const char *const motions[] = {[AXIAL] = ".displacement", [TWIST] = ".twist"};
    static const char *const loads[] = {[AXIAL] = ".force", [TWIST] = ".torque"};
    const Conditions *c = boundary->conditions;
    for (int n = 0; n < grip_channel_count(c); n++) {
        const char *name = c->groups[c->channels[n].group].name;
        const double motion =
            controls[n].mode == BY_MOTION ? controls[n].value : read_grip(boundary, n, BY_MOTION, solution);
        put(row, motion, name, motions[c->channels[n].kind]);
        put(row, read_grip(boundary, n, BY_LOAD, solution), name, loads[c->channels[n].kind]);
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
    static const char *const names[] = {".fx", ".fy", ".fz"};
    const Conditions *c = supports->conditions;
    double sums[MAX_GROUPS][3];
    sum_reactions(supports, reaction, sums);
    for (int group = 0; group < c->group_count; group++)
        for (int i = 0; i < 3 && has_reactions(c, group); i++)
            put(row, sums[group][i], c->groups[group].name, names[i]);
}

static void report_gauge(const Boundary *boundary, Solution solution, Row *row)
{
    const int grip = boundary->conditions->gauge.grip;
    const int axial = grip_channel(grip, AXIAL), twist = grip_channel(grip, TWIST);
    put(row, read_grip(boundary, axial, BY_GAUGE_STRAIN, solution), "gauge", ".strain");
    put(row, read_grip(boundary, twist, BY_GAUGE_STRAIN, solution), "gauge", ".shear_strain");
    put(row, read_grip(boundary, axial, BY_GAUGE_STRESS, solution), "gauge", ".stress");
    put(row, read_grip(boundary, twist, BY_GAUGE_STRESS, solution), "gauge", ".shear_stress");
}

void report_boundary(const Boundary *boundary, const Control *controls, Solution solution, Row *row)
{
    report_grips(boundary, controls, solution, row);
    report_reactions(&boundary->supports, solution.reaction, row);
    if (boundary->conditions->gauge.grip >= 0) report_gauge(boundary, solution, row);
}

void report_watch(const Elements *elements, const Watch *watch, const char *name, Solution solution, Row *row)
{
    static const char *const motions[] = {".ux", ".uy", ".uz"};
    static const char *const strains[] = {".eps_xx", ".eps_yy", ".eps_zz", ".eps_xy", ".eps_yz", ".eps_xz"};
    static const char *const stresses[] = {".sig_xx", ".sig_yy", ".sig_zz", ".sig_xy", ".sig_yz", ".sig_xz"};
    double u[3], state[DDH_MAX_STATE], strain[6];
    watched_displacement(elements, watch, open_input(elements->dofs, solution.displacement), u);
    close_input(elements->dofs);
    watched_state(elements, watch, solution.states, state);
    ddh_strain(watch->material, state, strain);
    for (int i = 0; i < 3; i++) put(row, u[i], name, motions[i]);
    for (int i = 0; i < 6; i++) put(row, strain[i], name, strains[i]);
    for (int i = 0; i < 6; i++) put(row, state[DDH_STRESS + i], name, stresses[i]);
    put(row, state[DDH_P], name, ".p");
}
