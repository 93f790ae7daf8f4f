#include "boundary/doubts.h"
#include "base/memory.h"
#include "base/ranks.h"
#include <stdlib.h>

static double total_size(const Layout *layout, const double *vector)
{
    double sum = 0;
    for (int i = 0; i < layout->size; i++) sum += fabs(vector[i]);
    sum_over_ranks(&sum, 1);
    return sum;
}

void check_load_acts(const Boundary *boundary, const Control *controls, int channel, Place place)
{
    const Layout *layout = boundary->layout;
    const Conditions *c = boundary->conditions;
    const double *pattern = boundary->patterns.of[channel];
    double *felt = duplicate(pattern, layout->size, sizeof *felt);
    project(&boundary->supports, felt);
    double acting = total_size(layout, felt);
    free(felt);
    for (int n = 0; n < grip_channel_count(c); n++) {
        const double lever = c->channels[n].kind == TWIST ? layout->mesh->whole.size / 10 : 1;
        if (is_driven(c, controls, n))
            acting += fabs(inner(layout, pattern, boundary->supports.motion[n])) / lever;
    }
    if (acting < 0.1 * total_size(layout, pattern))
        warn(SWALLOWED_LOAD, place,
             phrase("the load on \"%s\" does nothing, because a support holds its nodes in that direction",
                    c->groups[c->channels[channel].group].name),
             "let go in this step with ux, uy or uz: free, or control a grip there by its force");
}

/* A section on a plane of symmetry is part of a larger one. */
static bool is_also_fixed(const Boundary *boundary, const Grip *grip)
{
    GroupSet fixed = 0;
    for (int g = 0; g < boundary->conditions->group_count; g++)
        fixed |= boundary->conditions->fixed[g] ? group_bit(g) : 0;
    const Mesh *mesh = boundary->layout->mesh;
    bool found = false;
    for (const Node *node = mesh->nodes; node < mesh->nodes + mesh->owned; node++)
        found = found || (node->groups & group_bit(grip->group) && node->groups & fixed);
    return on_any_rank(found);
}

void check_grip_axis(const Boundary *boundary, int index)
{
    const Grip *grip = &boundary->conditions->grips[index];
    double moments[7], centre[3] = {0}, offset = 0, spread = 0;
    side_moments(boundary->layout, grip->group, moments);
    if (boundary->layout->space.analysis != SOLID || moments[0] == 0 || is_also_fixed(boundary, grip)) return;
    for (int i = 0; i < 3; i++) {
        if (i == grip->axis) continue;
        centre[i] = moments[1 + i] / moments[0];
        offset += pow(centre[i] - grip->origin[i], 2);
        spread += moments[4 + i] / moments[0] - centre[i] * centre[i];
    }
    if (offset <= 4e-4 * spread) return; /* 2 % of the radius of gyration */
    const double unit = pow(10, floor(log10(sqrt(spread))) - 3);
    for (int i = 0; i < 3; i++) centre[i] = unit * round(centre[i] / unit) + 0.0;
    warn(
        GRIP_OFF_AXIS, grip->place,
        phrase("the axis of \"%s\" misses the centre of its section by %.3g",
               boundary->conditions->groups[grip->group].name, sqrt(offset)),
        phrase("give this grip and its partner origin: [%.9g, %.9g, %.9g]", centre[0], centre[1], centre[2]));
}
