#include "boundary/boundary.h"
#include <string.h>

Boundary create_boundary(const DofMap *dofs, const Conditions *conditions)
{
    Boundary boundary = {.dofs = dofs,
                         .conditions = conditions,
                         .reference_loads = make_reference_loads(dofs, conditions),
                         .supports = create_supports(dofs, conditions)};
    const Gauge *gauge = &conditions->gauge;
    if (gauge->grip >= 0) boundary.gauge = mount_gauge(dofs, gauge, &conditions->grips[gauge->grip]);
    return boundary;
}

void destroy_boundary(Boundary *boundary)
{
    destroy_reference_loads(&boundary->reference_loads);
    destroy_gauge(&boundary->gauge);
    destroy_supports(&boundary->supports);
}

GroupSet singular_groups(const Conditions *conditions)
{
    unsigned held[MAX_GROUPS];
    GroupSet singular = 0;
    memcpy(held, conditions->fixed, sizeof held);
    for (const Channel *c = conditions->channels; c < conditions->channels + conditions->channel_count; c++)
        if (c->kind == DISPLACEMENT) held[c->group] |= 1U << c->component;
    for (int g = 0; g < conditions->group_count; g++)
        if (__builtin_popcount(held[g]) > 1 || conditions->groups[g].of_points) singular |= group_bit(g);
    for (const Grip *grip = conditions->grips; grip < conditions->grips + conditions->grip_count; grip++)
        if (grip->clamped) singular |= group_bit(grip->group);
    return singular;
}

double grip_reading(const Boundary *boundary, int channel, Mode mode, const double *displacement,
                    const double *reaction)
{
    const DofMap *dofs = boundary->dofs;
    const ChannelKind kind = boundary->conditions->channels[channel].kind;
    const double *reference = boundary->reference_loads.of[channel],
                 squared = boundary->reference_loads.squared[channel];
    if (mode == BY_MOTION) return squared > 0 ? inner(dofs, reference, displacement) / squared : 0;
    if (mode == BY_GAUGE_STRAIN) return inner(dofs, boundary->gauge.strain[kind], displacement);
    return inner(dofs, reference, reaction) * (mode == BY_GAUGE_STRESS ? boundary->gauge.per_load[kind] : 1);
}

void external_forces(const Boundary *boundary, const Control *controls, double *forces)
{
    const int size = boundary->dofs->size;
    PetscArrayzero(forces, size);
    for (int n = grip_channel_count(boundary->conditions); n < boundary->conditions->channel_count; n++)
        for (int i = 0; i < size && controls[n].mode == BY_LOAD; i++)
            forces[i] += controls[n].value * boundary->reference_loads.of[n][i];
}
