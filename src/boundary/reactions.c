#include "boundary/reactions.h"
#include "base/memory.h"
#include "base/ranks.h"
#include <stdlib.h>
#include <string.h>

void sum_reactions(const Supports *supports, const double *reaction, double sums[MAX_GROUPS][3])
{
    const Layout *layout = supports->layout;
    const int width = layout->width;
    double *held = duplicate(reaction, layout->size, sizeof *held),
           *loose = duplicate(reaction, layout->size, sizeof *loose);
    project(supports, loose);
    memset(sums, 0, MAX_GROUPS * sizeof *sums);
    for (const NormalPart *part = supports->normals; part < supports->normals + supports->normal_count;
         part++) {
        double force = 0;
        for (int i = 0; i < width; i++)
            force += part->dual[i] * (reaction[part->node * width + i] - loose[part->node * width + i]);
        for (int i = 0; i < width; i++) {
            sums[part->group][i] += force * part->normal[i];
            held[part->node * width + i] -= force * part->normal[i];
        }
    }
    for (int n = 0; n < layout->mesh->owned; n++)
        for (GroupSet groups = layout->mesh->nodes[n].groups; groups; groups &= groups - 1) {
            const int group = __builtin_ctzll(groups);
            for (int i = 0; i < width; i++) {
                if (supports->held[group] >> i & 1U) sums[group][i] += held[n * width + i];
                if (supports->freed[group] >> i & 1U) sums[group][i] += loose[n * width + i];
            }
        }
    sum_over_ranks((double *)sums, 3 * supports->conditions->group_count);
    free(held);
    free(loose);
}

void lingering_forces(const Supports *supports, const Control *controls, const double *reaction_before,
                      double *forces)
{
    const Layout *layout = supports->layout;
    PetscArrayzero(forces, layout->size);
    for (int c = 0; c < supports->conditions->channel_count; c++) {
        if (controls[c].mode != LET_GO || controls[c].from == 0) continue;
        for (int n = 0; n < layout->mesh->owned; n++) {
            if (!(layout->mesh->nodes[n].groups & group_bit(supports->conditions->channels[c].group)))
                continue;
            for (int i = n * layout->width; i < (n + 1) * layout->width; i++)
                forces[i] = controls[c].value / controls[c].from * reaction_before[i];
        }
    }
}
