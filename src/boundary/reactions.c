#include "base/memory.h"
#include "base/parallel.h"
#include "boundary/supports.h"
#include <stdlib.h>
#include <string.h>

/* Round a full circle, only the moment about the axis is left. */
static void add_force(const DofMap *dofs, int node, int direction, double force, Resultant *sum)
{
    const double *x = dofs->mesh->nodes[node].x;
    const int next = (direction + 1) % 3, last = (direction + 2) % 3;
    sum->force[direction] += force;
    sum->moment[next] += x[last] * force;
    sum->moment[last] -= x[next] * force;
    if (dofs->space.analysis == AXISYMMETRIC) sum->moment[0] = sum->moment[2] = 0;
}

void sum_reactions(const Supports *supports, const double *reaction, Resultant sums[MAX_GROUPS])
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
            add_force(dofs, part->node, i, force * part->normal[i], &sums[part->group]);
            held[part->node * per_node + i] -= force * part->normal[i];
        }
    }
    for (int n = 0; n < dofs->mesh->owned; n++)
        for (GroupSet groups = dofs->mesh->nodes[n].groups; groups; groups &= groups - 1) {
            const int group = __builtin_ctzll(groups);
            for (int i = 0; i < per_node; i++) {
                if (supports->held[group] >> i & 1U)
                    add_force(dofs, n, i, held[n * per_node + i], &sums[group]);
                if (supports->freed[group] >> i & 1U)
                    add_force(dofs, n, i, loose[n * per_node + i], &sums[group]);
            }
        }
    sum_over_ranks(dofs->mesh->comm, (double *)sums, 6 * supports->conditions->group_count);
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
