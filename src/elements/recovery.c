#include "elements/recovery.h"
#include "base/memory.h"
#include "tensor.h"
#include <string.h>

enum { STRESS_COLUMN = 3, FITTED = 5 * 6 + 3, CYLINDRICAL_COLUMN = STRESS_COLUMN + FITTED };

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

static double von_mises_of(const double *state)
{
    double deviator[6];
    tensor_deviator(&state[DDH_STRESS], deviator);
    return sqrt(1.5 * tensor_dot(deviator, deviator));
}

static void values_of(const DdhMaterial *material, const double *state, double values[FITTED])
{
    memcpy(&values[0], &state[DDH_STRESS], 6 * sizeof *values);
    ddh_strain(material, state, &values[6]);
    memcpy(&values[12], &state[DDH_PLASTIC_STRAIN], 6 * sizeof *values);
    ddh_backstress(material, state, &values[18]);
    ddh_distortion(material, state, &values[24]);
    values[30] = von_mises_of(state);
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
    const double *displacement = open_input(elements->dofs, displacements);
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
            for (int i = 0; i < elements->dofs->per_node; i++)
                sum[i] += displacement[n * elements->dofs->per_node + i];
            for (int k = 0; k < corners; k++)
                if (rule->from_corners[a][k] != 0)
                    add_scaled(&sum[STRESS_COLUMN], rule->from_corners[a][k], at_corner[k]);
            sum[NODAL_WIDTH - 1]++;
        }
    }
    close_input(elements->dofs);
}

static void turn_tensor(double frame[3][3], const double tensor[6], double turned[6])
{
    static const int pairs[6][2] = {{0, 0}, {1, 1}, {2, 2}, {0, 1}, {1, 2}, {0, 2}};
    for (int n = 0; n < 6; n++) {
        const double *a = frame[pairs[n][0]], *b = frame[pairs[n][1]];
        double dyad[6];
        for (int m = 0; m < 6; m++)
            dyad[m] = (a[pairs[m][0]] * b[pairs[m][1]] + a[pairs[m][1]] * b[pairs[m][0]]) / 2;
        turned[n] = tensor_dot(dyad, tensor);
    }
}

void turn_to_cylinder(const Mesh *part, const Points *points, const Cylinder *cylinder,
                      double (*sums)[NODAL_WIDTH])
{
    for (int n = 0; n < part->node_count; n++) {
        double frame[3][3] = {{0}}; /* radial, round and axial */
        for (int i = 0; i < 3; i++)
            frame[0][i] = i == cylinder->axis ? 0 : part->nodes[n].x[i] - cylinder->origin[i];
        if (normalise3(frame[0]) == 0) frame[0][cylinder->axis == 0] = 1;
        frame[2][cylinder->axis] = 1;
        cross3(frame[2], frame[0], frame[1]);
        for (int i = 0; i < __builtin_popcountll(part->nodes[n].materials); i++) {
            double *sum = sums[points->first[n] + i];
            turn_tensor(frame, &sum[STRESS_COLUMN], &sum[CYLINDRICAL_COLUMN]);
            turn_tensor(frame, &sum[STRESS_COLUMN + 6], &sum[CYLINDRICAL_COLUMN + 6]);
        }
    }
}

void find_cell_maxima(const Elements *elements, const double *states, double *von_mises,
                      double *plastic_strain)
{
    for (int c = 0; c < elements->mesh->cell_count; c++) {
        const Cell *cell = &elements->mesh->cells[c];
        von_mises[c] = 0;
        plastic_strain[c] = 0;
        for (int q = 0; q < rule_at(rule_index(cell))->points; q++) {
            const double *state = &states[state_offset(elements, cell, q)];
            von_mises[c] = fmax(von_mises[c], von_mises_of(state));
            plastic_strain[c] = fmax(plastic_strain[c], state[DDH_P]);
        }
    }
}
