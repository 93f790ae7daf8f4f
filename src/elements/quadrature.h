/* How each kind of cell is integrated. */
#ifndef QUADRATURE_H
#define QUADRATURE_H

#include "mesh/mesh.h"

enum { MAX_POINTS = 27, MAX_CORNERS = 8 };

typedef struct {
    int count;
    double xi[MAX_POINTS][3], weight[MAX_POINTS];
} Quadrature;

/* Gauss points for a simplex times intervals: `level` of them along each interval. */
Quadrature gauss_points(int dimension, int simplex, int level);

typedef struct {
    float N[MAX_NODES], dN[MAX_NODES][3];
} RoundedShapeValues;

typedef struct {
    const CellType *type;
    int points;
    int volume_modes; /* the change of volume is projected on 1 or on 1, x, y, z; 0: it is not */
    double weight[MAX_POINTS];
    ShapeValues at[MAX_POINTS];
    RoundedShapeValues rounded[MAX_POINTS];
    double from_corners[MAX_NODES][MAX_CORNERS]; /* linear interpolation to the nodes */
    double to_corners[MAX_CORNERS][MAX_POINTS];  /* the linear least-squares fit to values at the points */
} Rule;

enum { RULE_COUNT = 2 * CELL_TYPE_COUNT };
int rule_index(const Cell *cell);
const Rule *rule_at(int index);

static inline const Rule *rule_of(const Cell *cell)
{
    return rule_at(rule_index(cell));
}

#endif
