/* The columns of a specimen: those of its grips, its groups, its gauge and its watched points. */
#include "analysis/specimen.h"

static void put_reading(const Specimen *specimen, const char *owner, const Grip *grip,
                        const GripReading *reading, Row *row)
{
    const Body *body = &specimen->simulation.body;
    const int channel = grip_channel(grip, reading->kind);
    const Control *control = &specimen->controls[channel];
    const bool is_exact = reading->mode == BY_MOTION && control->mode == BY_MOTION;
    const double value = is_exact ? control->value : body->read(body, body->now, channel, reading->mode);
    put(row, owner, reading->quantity, 0, value)->channel = channel;
}

/* Either the readings that bend, or the others. */
static void report_grips(const Specimen *specimen, bool bending, Row *row)
{
    const BoundaryConditions *c = &specimen->c->conditions;
    FOR_ALL (grip, c->grips, c->grip_count) {
        if (bending && !grip->bends) continue;
        FOR_ALL (reading, GRIP_READINGS, COUNT(GRIP_READINGS))
            if (is_bending(reading->kind) == bending)
                put_reading(specimen, c->groups[grip->group].name, grip, reading, row);
    }
}

static bool has_reactions(const BoundaryConditions *c, int group)
{
    FOR_ALL (channel, c->channels, c->channel_count)
        if (channel->group == group && (channel->kind == DISPLACEMENT || channel->kind == STRAIN))
            return true;
    return c->fixed[group];
}

static void report_reactions(const Supports *supports, const double *reaction, Row *row)
{
    const BoundaryConditions *c = supports->conditions;
    Resultant sums[MAX_GROUPS];
    sum_reactions(supports, reaction, sums);
    for (int group = 0; group < c->group_count; group++) {
        if (!has_reactions(c, group)) continue;
        put_components(row, c->groups[group].name, Q_REACTION, (double *)&sums[group].force);
        put_components(row, c->groups[group].name, Q_REACTION_MOMENT, (double *)&sums[group].moment);
    }
}

/* A group's nodes ramp each from its own place, so its displacement is read from them. A watched point of the
 * same name keeps its columns. */
static void report_loads(const Specimen *specimen, Solution solution, Row *row)
{
    static const Quantity quantity_of[] = {[DISPLACEMENT] = Q_DISPLACEMENT,
                                           [STRAIN] = Q_STRAIN,
                                           [PRESSURE] = Q_PRESSURE,
                                           [TRACTION] = Q_TRACTION,
                                           [FORCE] = Q_FORCE};
    const BoundaryConditions *c = &specimen->c->conditions;
    for (int n = grip_channel_count(c); n < c->channel_count; n++) {
        const Channel *channel = &c->channels[n];
        const char *name = c->groups[channel->group].name;
        const Quantity quantity = quantity_of[channel->kind];
        if (find_column(row, (Column){name, quantity, .component = channel->component})) continue;
        const double value =
            channel->kind == DISPLACEMENT
                ? global_dot(&specimen->dofs, specimen->boundary.reference[n], solution.displacement)
                : specimen->controls[n].value;
        Column *column = put(row, name, quantity, channel->component, value);
        column->channel = n;
        column->is_late = true;
    }
}

static void report_gauge(const Specimen *specimen, Solution solution, Row *row)
{
    const BoundaryConditions *c = &specimen->c->conditions;
    FOR_ALL (reading, GAUGE_READINGS, COUNT(GAUGE_READINGS))
        put_reading(specimen, "gauge", &c->grips[c->gauge.grip], reading, row);
    put(row, "gauge", Q_GAUGE_HOOP_STRAIN, 0,
        global_dot(&specimen->dofs, specimen->boundary.gauge.hoop_strain, solution.displacement));
}

static void report_watch(const Specimen *specimen, int index, const double *displacement,
                         const double *states, Row *row)
{
    const char *name = specimen->c->watched[index].name;
    const Watch *watch = &specimen->watches[index];
    const DdhMaterial *material = &specimen->c->materials[watch->material];
    double u[3], values[VALUE_COUNT];
    watched_displacement(&specimen->dofs, watch, displacement, u);
    watched_values(&specimen->recovery, watch, states, values);
    put_components(row, name, Q_DISPLACEMENT, u);
    put_components(row, name, Q_STRAIN, &values[AT_STRAIN]);
    put_components(row, name, Q_STRESS, &values[AT_STRESS]);
    put(row, name, Q_P, 0, fmax(values[AT_P], 0)); /* the fit can overshoot */
    put_components(row, name, Q_PLASTIC_STRAIN, &values[AT_PLASTIC_STRAIN]);
    put(row, name, Q_VON_MISES, 0, von_mises_of(&values[AT_STRESS]));
    if (ddh_has_nonproportionality(material))
        put(row, name, Q_NONPROPORTIONALITY, 0, fmax(values[AT_NONPROPORTIONALITY], 0));
    if (!specimen->c->has_cylinder) return;
    put_components(row, name, Q_CYLINDRICAL_STRAIN, &values[AT_CYLINDRICAL_STRAIN]);
    put_components(row, name, Q_CYLINDRICAL_STRESS, &values[AT_CYLINDRICAL_STRESS]);
}

void report_specimen(const Simulation *simulation, Row *row)
{
    const Specimen *specimen = (const Specimen *)simulation;
    const Boundary *boundary = &specimen->boundary;
    const Solution solution = present_solution(specimen);
    report_grips(specimen, false, row);
    report_reactions(&boundary->supports, solution.reaction, row);
    if (boundary->conditions->gauge.grip >= 0) report_gauge(specimen, solution, row);
    SCOPED double *with_ghosts = new_local_vector(&specimen->dofs);
    global_to_local(&specimen->dofs, solution.displacement, with_ghosts);
    for (int i = 0; i < specimen->c->watched_count; i++)
        report_watch(specimen, i, with_ghosts, solution.states, row);
    report_loads(specimen, solution, row);
    report_grips(specimen, true, row);
}
