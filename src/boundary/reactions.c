#include "base/memory.h"
#include "base/parallel.h"
#include "boundary/supports.h"
#include <stdlib.h>
#include <string.h>

void sum_reactions(const Supports *supports, const double *reaction, double sums[MAX_GROUPS][3])
{
    const DofMap *dofs = supports->dofs;
    const int per_node = dofs->per_node;
    double *held = duplicate(reaction, dofs->size, sizeof *held),
           *loose = duplicate(reaction, dofs->size, sizeof *loose);
    project(supports, loose);
    memset(sums, 0, MAX_GROUPS * sizeof *sums);
    for (const NormalPart *part = supports->normals; part < supports->normals + supports->normal_count;
         part++) {
        double force = 0;
        for (int i = 0; i < per_node; i++)
            force += part->dual[i] * (reaction[part->node * per_node + i] - loose[part->node * per_node + i]);
        for (int i = 0; i < per_node; i++) {
            sums[part->group][i] += force * part->normal[i];
            held[part->node * per_node + i] -= force * part->normal[i];
        }
    }
    for (int n = 0; n < dofs->mesh->owned; n++)
        for (GroupSet groups = dofs->mesh->nodes[n].groups; groups; groups &= groups - 1) {
            const int group = __builtin_ctzll(groups);
            for (int i = 0; i < per_node; i++) {
                if (supports->held[group] >> i & 1U) sums[group][i] += held[n * per_node + i];
                if (supports->freed[group] >> i & 1U) sums[group][i] += loose[n * per_node + i];
            }
        }
    sum_over_ranks(dofs->mesh->comm, (double *)sums, 3 * supports->conditions->group_count);
    free(held);
    free(loose);
}

void lingering_forces(const Supports *supports, const Control *controls, const double *reaction_before,
                      double *forces)
{
    const DofMap *dofs = supports->dofs;
    PetscArrayzero(forces, dofs->size);
    for (int c = 0; c < supports->conditions->channel_count; c++) {
        if (controls[c].mode != RELEASED || controls[c].from == 0) continue;
        for (int n = 0; n < dofs->mesh->owned; n++) {
            if (!(dofs->mesh->nodes[n].groups & group_bit(supports->conditions->channels[c].group))) continue;
            for (int i = n * dofs->per_node; i < (n + 1) * dofs->per_node; i++)
                forces[i] = controls[c].value / controls[c].from * reaction_before[i];
        }
    }
}
