#include "elements/geometry.h"

/* Gram-Schmidt on 1, x, y, z. */
static void orthonormalise(const Batch *batch, int lane)
{
    GaussPoint *first = batch->points, *end = first + batch->rule->points;
    for (int k = 0; k < batch->rule->volume_modes; k++)
        for (int j = 0; j <= k; j++) {
            double product = 0;
            for (const GaussPoint *p = first; p < end; p++)
                product += p->volume.lane[lane] * p->mode[k].lane[lane] * p->mode[j].lane[lane];
            for (GaussPoint *p = first; p < end; p++)
                p->mode[k].lane[lane] = j < k ? p->mode[k].lane[lane] - product * p->mode[j].lane[lane]
                                              : p->mode[k].lane[lane] / sqrt(product);
        }
}

static bool prepare_lane(const Batch *batch, int lane, const Mesh *mesh, const Space *space)
{
    const Rule *rule = batch->rule;
    double x[MAX_NODES][3];
    cell_coordinates(mesh, batch->cells[lane], x);
    for (int q = 0; q < rule->points; q++) {
        GaussPoint *point = &batch->points[q];
        const Mapping map = map_point(rule->type, &rule->at[q], x);
        point->volume.lane[lane] = rule->weight[q] * map.determinant * depth_at(space, map.x);
        if (!(point->volume.lane[lane] > 0)) return false;
        point->per_radius.lane[lane] = space->analysis == AXISYMMETRIC ? 1 / map.x[0] : 0;
        point->mode[0].lane[lane] = 1;
        for (int i = 0; i < 3; i++) {
            double normal[3];
            cross3(map.along[(i + 1) % 3], map.along[(i + 2) % 3], normal);
            for (int j = 0; j < 3; j++) point->inverse[i][j].lane[lane] = normal[j] / map.determinant;
            point->mode[1 + i].lane[lane] = map.x[i] - x[0][i];
        }
    }
    orthonormalise(batch, lane);
    return true;
}

const Cell *prepare_batch(Batch *batch, const Mesh *mesh, const Space *space)
{
    batch->analysis = space->analysis;
    batch->width = space->width;
    for (int lane = 0; lane < LANES; lane++) {
        if (lane >= batch->count)
            batch->cells[lane] = batch->cells[0];
        else if (!prepare_lane(batch, lane, mesh, space))
            return batch->cells[lane];
        for (int a = 0; a < batch->rule->type->nodes; a++)
            batch->entry[a][lane] = batch->width * batch->cells[lane]->nodes[a];
    }
    return NULL;
}
