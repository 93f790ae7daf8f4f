#include "boundary/boundary.h"

Boundary create_boundary(const Layout *layout, const Conditions *conditions)
{
    Boundary boundary = {.layout = layout,
                         .conditions = conditions,
                         .patterns = make_patterns(layout, conditions),
                         .supports = create_supports(layout, conditions)};
    const Gauge *gauge = &conditions->gauge;
    if (gauge->grip >= 0) boundary.gauge = mount_gauge(layout, gauge, &conditions->grips[gauge->grip]);
    return boundary;
}

void destroy_boundary(Boundary *boundary)
{
    destroy_patterns(&boundary->patterns);
    destroy_gauge(&boundary->gauge);
    destroy_supports(&boundary->supports);
}

double grip_reading(const Boundary *boundary, int channel, Mode mode, const double *displacement,
                    const double *reaction)
{
    const Layout *layout = boundary->layout;
    const ChannelKind kind = boundary->conditions->channels[channel].kind;
    const double *pattern = boundary->patterns.of[channel], squared = boundary->patterns.squared[channel];
    if (mode == BY_MOTION) return squared > 0 ? inner(layout, pattern, displacement) / squared : 0;
    if (mode == BY_GAUGE_STRAIN) return inner(layout, boundary->gauge.strain[kind], displacement);
    return inner(layout, pattern, reaction) * (mode == BY_GAUGE_STRESS ? boundary->gauge.per_load[kind] : 1);
}

void external_forces(const Boundary *boundary, const Control *controls, double *forces)
{
    const int size = boundary->layout->size;
    PetscArrayzero(forces, size);
    for (int n = grip_channel_count(boundary->conditions); n < boundary->conditions->channel_count; n++)
        for (int i = 0; i < size && controls[n].mode == BY_LOAD; i++)
            forces[i] += controls[n].value * boundary->patterns.of[n][i];
}
