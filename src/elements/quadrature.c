/* Gauss rules, and for each type of cell the rule with its shape functions' values. */
#include "elements/element.h"
#include "tensor.h"

static void add_point(Quadrature *rule, Vector xi, double weight)
{
    rule->xi[rule->count] = xi;
    rule->weight[rule->count++] = weight;
}

/* The points with all barycentric coordinates equal to `a`, but for one. */
static void add_orbit(Quadrature *rule, int dimension, double a, double weight)
{
    for (int odd = -1; odd < dimension; odd++) {
        Vector xi = {a, a, dimension == 3 ? a : 0};
        if (odd >= 0) xi[odd] = 1 - dimension * a;
        add_point(rule, xi, weight);
    }
}

/* Exact to degree 1, 2 and (on the triangle) 4. */
static Quadrature simplex_points(int dimension, int level)
{
    Quadrature rule = {0};
    const double centre = 1.0 / (dimension + 1), volume = dimension == 3 ? 1.0 / 6 : 0.5;
    if (dimension == 0)
        add_point(&rule, ORIGIN, 1);
    else if (level == 1)
        add_point(&rule, (Vector){centre, centre, dimension == 3 ? centre : 0}, volume);
    else if (dimension == 3 || level == 2)
        add_orbit(&rule, dimension, dimension == 3 ? (5 - sqrt(5)) / 20 : 1.0 / 6, volume / (dimension + 1));
    else
        for (int sign = -1; sign <= 1; sign += 2)
            add_orbit(&rule, 2, (8 - sqrt(10) + sign * sqrt(38 - 44 * sqrt(0.4))) / 18,
                      (620 + sign * sqrt(213125 - 53320 * sqrt(10))) / 7440);
    return rule;
}

Quadrature gauss_points(int dimension, int simplex, int level)
{
    const double positions[3][3] = {{0}, {-sqrt(1.0 / 3), sqrt(1.0 / 3)}, {-sqrt(0.6), 0, sqrt(0.6)}};
    const double weights[3][3] = {{1}, {0.5, 0.5}, {5.0 / 18, 8.0 / 18, 5.0 / 18}};
    Quadrature rule = simplex_points(simplex, level);
    for (int axis = simplex; axis < dimension; axis++) {
        const Quadrature base = rule;
        rule.count = 0;
        for (int i = 0; i < level; i++)
            for (int q = 0; q < base.count; q++)
                add_point(&rule, base.xi[q] + (1 + positions[level - 1][i]) / 2 * AXES[axis],
                          base.weight[q] * weights[level - 1][i]);
    }
    return rule;
}

/* Serendipity quadrilaterals and hexahedra get two points a direction, which frees them of locking. Their
 * zero-energy modes cannot spread through a mesh, but a lone cell or a single row keeps them, so these get
 * the full rule. */
static bool is_reduced(const Cell *cell)
{
    if (!type_of(cell)->serendipity || type_of(cell)->shape->simplex) return false;
    int thin_directions = 0; /* in which the cell is alone; opposite sides stand in pairs */
    for (int side = 0; side < MAX_SIDES; side += 2)
        thin_directions += is_outer(cell, side) && is_outer(cell, side + 1);
    return thin_directions < 2;
}

/* The full rules of all types come first, and then the reduced ones. */
int rule_index(const Cell *cell)
{
    return is_reduced(cell) ? CELL_TYPE_COUNT + cell->type : cell->type;
}

static void fit_corners(Rule *rule, const Quadrature *points)
{
    const int n = rule->type->shape->corners;
    double normal[MAX_CORNERS * MAX_CORNERS] = {0};
    for (int node = 0; node < rule->type->nodes; node++) {
        const ShapeValues values = linear_functions(rule->type, node_position(rule->type, node));
        for (int i = 0; i < n; i++) rule->from_corners[node][i] = values.N[i];
    }
    for (int q = 0; q < points->count; q++) {
        const ShapeValues values = linear_functions(rule->type, points->xi[q]);
        for (int i = 0; i < n; i++) {
            rule->to_corners[i][q] = points->count == 1 ? 1 : points->weight[q] * values.N[i];
            for (int j = 0; j < n; j++) normal[i * n + j] += points->weight[q] * values.N[i] * values.N[j];
        }
    }
    if (points->count > 1) dense_solve(n, normal, MAX_POINTS, (double *)rule->to_corners);
}

const Rule *rule_of(const Cell *cell)
{
    static Rule rules[RULE_COUNT]; /* constants, each worked out when it is first needed */
    Rule *rule = &rules[rule_index(cell)];
    if (rule->type) return rule;
    const CellType *type = type_of(cell);
    rule->type = type;
    const CellShape *shape = type->shape;
    const bool simplex = shape->simplex == shape->dimension, reduced = is_reduced(cell);
    const Quadrature points =
        gauss_points(shape->dimension, shape->simplex, simplex || reduced ? type->order : type->order + 1);
    rule->points = points.count;
    if (!simplex && !reduced) rule->dilatation_modes = type->order == 1 ? 1 : 1 + shape->dimension;
    for (int q = 0; q < points.count; q++) {
        rule->weight[q] = points.weight[q];
        rule->at[q] = shape_functions(type, points.xi[q]);
        for (int a = 0; a < type->nodes; a++) {
            rule->rounded[q].N[a] = (float)rule->at[q].N[a];
            for (int j = 0; j < 3; j++) rule->rounded[q].dN[a][j] = (float)rule->at[q].dN[a][j];
        }
    }
    fit_corners(rule, &points);
    return rule;
}
