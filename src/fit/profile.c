/* A value's profile: the least squared error when that value is held and the others are fitted again. In a
 * linear fit it is a parabola, which has risen by (z error)^2 / (J^T J)^-1 at z standard errors. Along a
 * curved or flat valley it rises more slowly, and the standard error becomes 1 / z of the way to where it has
 * risen so far. */
#include "fit/problem.h"

static const double Z = 3;                /* the standard errors at which the profile is judged */
static const double SURELY_LINEAR = 0.03; /* a change of all values that is this small, over their scales */
/* The share of the wanted rise that will do, and the most by which the way grows from one try to the next. */
static const double ENOUGH_RISE = 0.8, LONGEST_STRIDE = 2;
static const double NO_EDGE = 1e-6; /* for to_unknowns(), so that it leaves the values where they are */

static Parameters without_free_value(const Parameters *parameters, int j)
{
    Parameters held = *parameters;
    held.is_free[held.free_index[j]] = false;
    held.free_count--;
    memmove(&held.free_index[j], &held.free_index[j + 1], (held.free_count - j) * sizeof *held.free_index);
    return held;
}

/* The card on the valley of the linear fit, where value j has moved by `way`. The valley is taken as straight
 * in the unknowns, where it keeps to the ranges, and where a product of two values stays constant. */
static Values along_valley(const Fit *fit, const LinearFit *linear, int j, double way)
{
    const Parameters *parameters = &fit->parameters;
    double largest = 0, x[MAX_FREE], ahead[MAX_FREE];
    for (int k = 0; k < linear->count; k++)
        largest = fmax(largest, fabs(way * linear->inverse.of[j][k] / linear->inverse.of[j][j]));
    const double share = 1e-4 / largest;
    Values near = fit->values;
    for (int k = 0; k < linear->count; k++) {
        const int n = parameters->free_index[k];
        near.of[n] += share * way * linear->inverse.of[j][k] / linear->inverse.of[j][j] *
                      parameter_scale(parameters, &fit->values, n);
    }
    to_unknowns(parameters, &fit->values, NO_EDGE, x);
    to_unknowns(parameters, &near, NO_EDGE, ahead);
    for (int k = 0; k < linear->count; k++) x[k] += clamp((ahead[k] - x[k]) / share, -1, 1);
    return from_unknowns(parameters, fit->values, x);
}

static double squared_error(const Fit *fit, const Values *card)
{
    SCOPED double *residuals = allocate(residual_count(fit), sizeof *residuals);
    residuals_of(fit, card, 1, residuals);
    return dot_product(residuals, residuals, residual_count(fit));
}

/* How far value j goes to one side, over its scale, until the profile has risen as it would at `way`. */
static double reach_of(Fit *fit, const LinearFit *linear, int j, double way)
{
    const int n = fit->parameters.free_index[j];
    const double scale = parameter_scale(&fit->parameters, &fit->values, n);
    const double least = dot_product(linear->residuals, linear->residuals, linear->rows),
                 wanted = way * way / linear->inverse.of[j][j];
    const DescentLimits limits = {2, .amount = sqrt(least + wanted) - sqrt(least + 0.95 * wanted),
                                  .enough = sqrt(least + wanted / (LONGEST_STRIDE * LONGEST_STRIDE))};
    Fit held = *fit;
    held.parameters = without_free_value(&fit->parameters, j);
    Values card = along_valley(fit, linear, j, way);
    for (double reached = 0; fabs(way) < Z * UNDETERMINED;) {
        Values plain = fit->values;
        plain.of[n] = card.of[n] = fit->values.of[n] + way * scale;
        double range[2];
        ddh_value_range(&fit->parameters.start, card.of, n, range);
        if (card.of[n] < range[0] || card.of[n] > range[1]) return reached;
        double squares = squared_error(fit, &card);
        const double plain_squares = squared_error(fit, &plain);
        if (plain_squares < squares) card = plain;
        squares = fmin(squares, plain_squares);
        if (held.parameters.free_count) {
            SCOPED Descent *descent = begin_descent(&held, &card, NO_EDGE);
            squares = fmin(squares, pow(descend(descent, NULL, limits, &card), 2));
        }
        fit->stopped = held.stopped;
        const double rise = (squares - least) / wanted;
        if (rise >= ENOUGH_RISE || fit->stopped) return fmax(reached, fabs(way) / sqrt(fmax(rise, 1)));
        reached = fabs(way);
        way /= sqrt(fmax(rise, 1 / (LONGEST_STRIDE * LONGEST_STRIDE)));
    }
    return INFINITY;
}

double profile_error(Fit *fit, const LinearFit *linear, int j, double linear_error)
{
    double farthest = 0; /* that any value moves with this one */
    for (int k = 0; k < linear->count; k++)
        farthest = fmax(farthest, fabs(linear->inverse.of[j][k] / linear->inverse.of[j][j]));
    if (Z * linear_error * farthest < SURELY_LINEAR || Z * linear_error < 0.1 * SURELY_LINEAR)
        return linear_error;

    progress(phrase("the profile of %s",
                    ddh_value_at(&fit->parameters.start, fit->parameters.free_index[j]).path));
    double error = linear_error;
    for (int side = -1; side <= 1 && isfinite(error) && !fit->stopped; side += 2)
        error = fmax(error, reach_of(fit, linear, j, side * Z * linear_error) / Z);
    return error;
}
