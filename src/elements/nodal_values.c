#include "elements/nodal_values.h"
#include "base/memory.h"
#include "tensor.h"
#include <string.h>

enum { FITTED = NODAL_WIDTH - 4 }; /* all but the displacement and the count */

Points find_points(const Mesh *part)
{
    Points points = {.first = allocate(part->node_count, sizeof(int))};
    for (int n = 0; n < part->node_count; n++) {
        points.first[n] = points.count;
        for (int i = 0; i < __builtin_popcountll(part->nodes[n].materials); i++) {
            points.index = grow(points.index, points.count, sizeof(int));
            points.index[points.count++] = part->nodes[n].first_point + i;
        }
    }
    return points;
}

static void values_of(const DdhMaterial *material, const double *state, double values[FITTED])
{
    double deviator[6];
    tensor_deviator(&state[DDH_STRESS], deviator);
    memcpy(&values[0], &state[DDH_STRESS], sizeof deviator);
    ddh_strain(material, state, &values[6]);
    memcpy(&values[12], &state[DDH_PLASTIC_STRAIN], sizeof deviator);
    ddh_backstress(material, state, &values[18]);
    ddh_distortion(material, state, &values[24]);
    values[30] = sqrt(1.5 * tensor_dot(deviator, deviator));
    values[31] = state[DDH_P];
    values[32] = state[DDH_K];
}

static void add_scaled(double *restrict sum, double weight, const double *restrict values)
{
    for (int i = 0; i < FITTED; i++) sum[i] += weight * values[i];
}

void sum_at_points(const Elements *elements, const double *displacements, const double *states,
                   const Points *points, double (*sums)[NODAL_WIDTH])
{
    const double *displacement = open_input(elements->layout, displacements);
    memset(sums, 0, points->count * sizeof *sums);
    for (int c = 0; c < elements->mesh->cell_count; c++) {
        const Cell *cell = &elements->mesh->cells[c];
        const DdhMaterial *material = &elements->materials[cell->material];
        const Rule *rule = rule_at(rule_index(cell));
        const int corners = rule->type->shape->corners;
        double at_corner[MAX_CORNERS][FITTED] = {{0}}, values[FITTED];
        for (int q = 0; q < rule->points; q++) {
            values_of(material, &states[state_offset(elements, cell, q)], values);
            for (int k = 0; k < corners; k++) add_scaled(at_corner[k], rule->to_corners[k][q], values);
        }
        for (int a = 0; a < rule->type->nodes; a++) {
            const int n = cell->nodes[a];
            double *sum = sums[points->first[n] + point_of(&elements->mesh->nodes[n], cell->material) -
                               elements->mesh->nodes[n].first_point];
            for (int i = 0; i < elements->layout->width; i++)
                sum[i] += displacement[n * elements->layout->width + i];
            for (int k = 0; k < corners; k++)
                if (rule->from_corners[a][k] != 0)
                    add_scaled(&sum[3], rule->from_corners[a][k], at_corner[k]);
            sum[NODAL_WIDTH - 1]++;
        }
    }
    close_input(elements->layout);
}
