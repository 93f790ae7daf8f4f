#include "elements/element.h"
#include "tensor.h"

static void add_point(Quadrature *rule, double x, double y, double z, double weight)
{
    double *xi = rule->xi[rule->count];
    xi[0] = x;
    xi[1] = y;
    xi[2] = z;
    rule->weight[rule->count++] = weight;
}

static void add_triangle_orbit(Quadrature *rule, double a, double weight)
{
    add_point(rule, a, a, 0, weight);
    add_point(rule, 1 - 2 * a, a, 0, weight);
    add_point(rule, a, 1 - 2 * a, 0, weight);
}

/* Exact to degree 1, 2 and (on the triangle) 4. */
static Quadrature simplex_points(int dimension, int level)
{
    Quadrature rule = {0};
    const double a = (5 - sqrt(5)) / 20, b = 1 - 3 * a;
    if (dimension == 0) {
        add_point(&rule, 0, 0, 0, 1);
    } else if (level == 1) {
        const double centre = 1.0 / (dimension + 1);
        add_point(&rule, centre, centre, dimension == 3 ? centre : 0, dimension == 3 ? 1.0 / 6 : 0.5);
    } else if (dimension == 3) {
        for (int i = 0; i < 4; i++)
            add_point(&rule, i == 1 ? b : a, i == 2 ? b : a, i == 3 ? b : a, 1.0 / 24);
    } else if (level == 2) {
        add_triangle_orbit(&rule, 1.0 / 6, 1.0 / 6);
    } else {
        for (int sign = -1; sign <= 1; sign += 2)
            add_triangle_orbit(&rule, (8 - sqrt(10) + sign * sqrt(38 - 44 * sqrt(0.4))) / 18,
                               (620 + sign * sqrt(213125 - 53320 * sqrt(10))) / 7440);
    }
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
            for (int q = 0; q < base.count; q++) {
                add_point(&rule, base.xi[q][0], base.xi[q][1], base.xi[q][2],
                          base.weight[q] * weights[level - 1][i]);
                rule.xi[rule.count - 1][axis] = (1 + positions[level - 1][i]) / 2;
            }
    }
    return rule;
}

/* Serendipity quadrilaterals and hexahedra get two points a direction, which frees them of locking. Their
 * zero-energy modes cannot spread through a mesh, but a lone cell or a single row keeps them, so these get
 * the full rule: the odd indices. */
int rule_index(const Cell *cell)
{
    int thin = 0;
    for (int pair = 0; pair < 3; pair++) thin += (cell->outside >> 2 * pair & 3U) == 3;
    return 2 * cell->type + (type_of(cell)->serendipity && !type_of(cell)->shape->simplex && thin >= 2);
}

static void fit_corners(Rule *rule, const Quadrature *points)
{
    const CellType *linear = &cell_types[rule->type->linear];
    const int n = linear->nodes;
    double normal[MAX_CORNERS * MAX_CORNERS] = {0}, xi[3];
    ShapeValues values;
    for (int node = 0; node < rule->type->nodes; node++) {
        node_position(rule->type, node, xi);
        shape_functions(linear, xi, &values);
        for (int i = 0; i < n; i++) rule->from_corners[node][i] = values.N[i];
    }
    for (int q = 0; q < points->count; q++) {
        shape_functions(linear, points->xi[q], &values);
        for (int i = 0; i < n; i++) {
            rule->to_corners[i][q] = points->count == 1 ? 1 : points->weight[q] * values.N[i];
            for (int j = 0; j < n; j++) normal[i * n + j] += points->weight[q] * values.N[i] * values.N[j];
        }
    }
    if (points->count > 1) dense_solve(n, normal, MAX_POINTS, (double *)rule->to_corners);
}

const Rule *rule_at(int index)
{
    static Rule rules[RULE_COUNT];
    Rule *rule = &rules[index];
    if (rule->type) return rule;
    const CellType *type = rule->type = &cell_types[index / 2];
    const CellShape *shape = type->shape;
    const bool simplex = shape->simplex == shape->dimension,
               reduced = type->serendipity && !shape->simplex && index % 2 == 0;
    const Quadrature points =
        gauss_points(shape->dimension, shape->simplex, simplex || reduced ? type->order : type->order + 1);
    rule->points = points.count;
    rule->volume_modes = simplex || reduced ? 0 : type->order == 1 ? 1 : 1 + shape->dimension;
    for (int q = 0; q < points.count; q++) {
        rule->weight[q] = points.weight[q];
        shape_functions(type, points.xi[q], &rule->at[q]);
        for (int a = 0; a < type->nodes; a++) {
            rule->rounded[q].N[a] = (float)rule->at[q].N[a];
            for (int j = 0; j < 3; j++) rule->rounded[q].dN[a][j] = (float)rule->at[q].dN[a][j];
        }
    }
    fit_corners(rule, &points);
    return rule;
}
