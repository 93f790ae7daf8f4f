/* Standard errors and correlations. Near the best card a change r of the residuals moves the free values by
 * -(J^T J)^-1 J^T r, so their covariance follows from that of r. It is estimated in three ways, and each
 * value gets the largest: from the noise of single rows and of the driving columns, from blocks of rows, and
 * from whole tests. A profile widens the first where the fit is not linear. */
#include "fit/problem.h"
#include <petscblaslapack.h>

static const double DIFFERENCE_STEP = 1e-4; /* of a value's scale */
static const double RIDGE = 1e-13;          /* keeps J^T J regular */
/* A value is not determined if the others make up for doubling it to within this error. */
static const double NO_EFFECT = 1e-4;

/* Derivatives by the values themselves, each over its scale, and not by the unknowns. The difference is taken
 * to `side`, +1 or -1, unless that card is not admissible. */
static bool form_jacobian(const Fit *fit, const double *residuals, int side, double *jacobian)
{
    const Parameters *parameters = &fit->parameters;
    double steps[MAX_FREE] = {0};
    SCOPED Values *cards = allocate(parameters->free_count, sizeof *cards);
    for (int j = 0; j < parameters->free_count; j++) {
        const int n = parameters->free_index[j];
        const double scale = parameter_scale(parameters, &fit->values, n);
        cards[j] = fit->values;
        steps[j] = side * DIFFERENCE_STEP;
        cards[j].of[n] += steps[j] * scale;
        if (!is_admissible(parameters, &cards[j])) steps[j] = -steps[j];
        cards[j].of[n] = fit->values.of[n] + steps[j] * scale;
    }
    return difference_columns(fit, cards, steps, residuals, jacobian);
}

/* A card can lie at the edge of what the model follows. The derivatives that fail there are taken to the
 * other side. */
static bool find_jacobian(const Fit *fit, const LinearFit *linear, double *jacobian)
{
    if (form_jacobian(fit, linear->residuals, 1, jacobian)) return true;
    const size_t rows = linear->rows;
    SCOPED double *other = allocate(rows, linear->count * sizeof *other);
    const bool has_all = form_jacobian(fit, linear->residuals, -1, other);
    bool has_zero = false;
    for (int j = 0; j < linear->count; j++) {
        double *column = &jacobian[j * rows];
        if (dot_product(column, column, rows) == 0) memcpy(column, &other[j * rows], rows * sizeof *column);
        has_zero = has_zero || dot_product(column, column, rows) == 0;
    }
    return has_all || !has_zero;
}

static void linearise(Arena *arena, const Fit *fit, LinearFit *linear)
{
    const size_t rows = linear->rows = residual_count(fit),
                 count = linear->count = fit->parameters.free_count;
    linear->residuals = allocate_in(arena, rows, sizeof(double));
    linear->influence = allocate_in(arena, rows, count * sizeof(double));
    residuals_of(fit, &fit->values, 1, linear->residuals);
    SCOPED double *J = allocate(rows, count * sizeof *J);
    linear->is_complete = find_jacobian(fit, linear, J);
    Covariance normal;
    for (size_t j = 0; j < count; j++) {
        for (size_t k = 0; k < count; k++) normal.of[j][k] = dot_product(&J[j * rows], &J[k * rows], rows);
        normal.of[j][j] += RIDGE * (1 + normal.of[j][j]);
        linear->inverse.of[j][j] = 1;
    }
    PetscBLASInt size = (PetscBLASInt)count, stride = MAX_FREE, pivots[MAX_FREE], info = 0;
    LAPACKgesv_(&size, &size, (double *)normal.of, &stride, pivots, (double *)linear->inverse.of, &stride,
                &info);
    for (size_t i = 0; i < rows; i++)
        for (size_t j = 0; j < count; j++)
            for (size_t k = 0; k < count; k++)
                linear->influence[i * count + j] += linear->inverse.of[j][k] * J[k * rows + i];
}

Uncertainty find_uncertainty(Fit *fit, const Evaluation *evaluation)
{
    Uncertainty result = {0};
    const int count = fit->parameters.free_count;
    if (!count) return result;
    Arena arena = NULL;
    LinearFit *linear = allocate_in(&arena, 1, sizeof *linear);
    Covariance *by_row = allocate_in(&arena, 1, sizeof *by_row),
               *by_block = allocate_in(&arena, 1, sizeof *by_block),
               *by_test = allocate_in(&arena, 1, sizeof *by_test);
    correct_surrogates(fit, evaluation);
    linearise(&arena, fit, linear);
    add_scatter(fit, evaluation, linear, BY_ROW, by_row);
    add_drive_noise(fit, evaluation, linear, by_row);
    add_scatter(fit, evaluation, linear, BY_BLOCK, by_block);
    add_scatter(fit, evaluation, linear, BY_TEST, by_test);
    double sizes[MAX_FREE];
    for (int j = 0; j < count; j++) {
        double error = sqrt(fmax(by_block->of[j][j], by_test->of[j][j]));
        if (!linear->is_complete || linear->inverse.of[j][j] * NO_EFFECT * NO_EFFECT > 1) error = INFINITY;
        const double of_noise = sqrt(by_row->of[j][j]);
        const bool needs_profile = fmax(error, of_noise) < UNDETERMINED && !fit->is_costly;
        error = fmax(error, needs_profile ? profile_error(fit, linear, j, of_noise) : of_noise);
        const double scale = parameter_scale(&fit->parameters, &fit->values, fit->parameters.free_index[j]);
        result.errors[j] = error < UNDETERMINED ? error * scale : INFINITY;
        sizes[j] = sqrt(by_row->of[j][j] + by_block->of[j][j] + by_test->of[j][j]);
    }
    for (int j = 0; j < count; j++)
        for (int k = 0; k < count; k++) {
            const double sum = by_row->of[j][k] + by_block->of[j][k] + by_test->of[j][k];
            result.correlation.of[j][k] = j == k                    ? 1
                                          : sizes[j] * sizes[k] > 0 ? sum / (sizes[j] * sizes[k])
                                                                    : 0;
        }
    release(&arena);
    was_interrupted(fit);
    return result;
}
