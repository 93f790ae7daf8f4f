/* The error of a card, as the manual defines it, on the tests and on their surrogates. */
#include "fit/problem.h"

static const double FAILED = 10; /* the error that a test counts for if the model cannot follow it */

static bool compares_stress(const Test *test)
{
    bool compares = false;
    FOR_COLUMNS (c, test) compares = compares || (c->role == COMPARED && !c->is_motion);
    return compares && !test->specimen && test->kind <= YIELD_POINTS;
}

static bool is_pooled(const Test *test, const TestColumn *column)
{
    return compares_stress(test) && !column->is_motion && column->role != ABSENT;
}

static double mean_square(const Test *test, const TestColumn *column)
{
    double sum = 0;
    for (int n = 0; n < test->rows; n++)
        if (!isnan(column->values[n])) sum += test->row_weights[n] * column->values[n] * column->values[n];
    return sum;
}

/* A test counts by its weight, which its quantities share. The stresses are one quantity. */
static double share_of(const Test *test)
{
    int count = compares_stress(test);
    FOR_COLUMNS (c, test) count += c->role == COMPARED && !is_pooled(test, c) && c->range > 0;
    return test->weight / (test->kind == AMPLITUDE_TABLE ? 1 : count);
}

/* The stresses of curves and yield points share one mean square, and every other quantity has its own. An
 * amplitude table has that in the weights of its rows. */
static void weigh_columns(Test *tests, int count)
{
    double total = 0, pooled_weight = 0, pooled_squares = 0;
    FOR_ALL (test, tests, count) {
        total += test->weight;
        if (compares_stress(test)) pooled_weight += share_of(test);
        FOR_COLUMNS (c, test)
            if (is_pooled(test, c)) pooled_squares += share_of(test) * mean_square(test, c);
    }
    FOR_ALL (test, tests, count)
        FOR_COLUMNS (c, test) {
            const double share = share_of(test) / total;
            c->weight = 0;
            if (c->role != COMPARED || share == 0) continue;
            if (test->kind == AMPLITUDE_TABLE)
                c->weight = c == &test->columns[SIG_XY] ? 3 * share : share;
            else if (is_pooled(test, c))
                c->weight = share * pooled_weight / pooled_squares;
            else if (c->range > 0)
                c->weight = share / mean_square(test, c);
        }
}

void prepare_fit(Fit *fit)
{
    const DdhMaterial *start = &fit->parameters.start;
    bool is_plain = !ddh_model_distortion_size(start->model);
    for (int n = 0; n < fit->parameters.count; n++)
        is_plain = is_plain && strcmp(ddh_value_at(start, n).parameter->name, "m") != 0;
    weigh_columns(fit->tests, fit->test_count);
    FOR_ALL (test, fit->tests, fit->test_count) {
        fit->is_costly = fit->is_costly || (test->specimen && test->weight > 0);
        make_surrogate(test, is_plain, fit->accuracy);
    }
}

double residual_at(const Test *test, const double *model, int row, int column)
{
    const double measured = test->columns[column].values[row];
    return isnan(measured) ? 0 : model[(size_t)row * test->column_count + column] - measured;
}

static int residuals_in(const Test *test)
{
    int count = 0;
    for (int i = 0; i < test->column_count; i++) count += test->columns[i].weight > 0 ? test->rows : 0;
    return count;
}

int residual_count(const Fit *fit)
{
    int count = 0;
    for (int t = 0; t < fit->test_count; t++) count += residuals_in(fit->tests[t].surrogate);
    return count;
}

static double *new_model(const Test *test)
{
    return allocate((size_t)test->rows * test->column_count, sizeof(double));
}

/* Returns their sum of squares. `residuals` may be NULL. */
static double weighted_residuals(const Test *test, const double *model, double *residuals)
{
    double sum = 0;
    for (int i = 0; i < test->column_count; i++) {
        const TestColumn *c = &test->columns[i];
        for (int n = 0; n < test->rows && c->weight > 0; n++) {
            const double miss = sqrt(c->weight * test->row_weights[n]) * residual_at(test, model, n, i);
            sum += miss * miss;
            if (residuals) *residuals++ = miss;
        }
    }
    return sum;
}

void residuals_of(const Fit *fit, const Values *cards, int count, double *columns)
{
    const size_t rows = residual_count(fit);
    double *r = memset(columns, 0, rows * count * sizeof *columns);
    for (int card = 0; card < count; card++) {
        SCOPED DdhMaterial *material = material_with(&fit->parameters, &cards[card]);
        for (int t = 0; t < fit->test_count; t++) {
            Test *test = fit->tests[t].surrogate;
            const int length = residuals_in(test);
            if (length && (t * count + card) % size_of(fit->comm) == rank_in(fit->comm)) {
                SCOPED double *model = new_model(test);
                const bool failed = !simulate(test, material, 0, model);
                weighted_residuals(test, model, r);
                for (int i = 0; i < length && failed; i++) r[i] = FAILED / sqrt(length);
            }
            r += length;
        }
    }
    sum_over_ranks(fit->comm, columns, (int)rows * count);
}

/* Returns whether the model could follow the test. */
static bool run_test(const Fit *fit, Test *test, const DdhMaterial *material, double *model)
{
    if (fit->accuracy > 0) return simulate(test, material, fit->accuracy, model);
    SCOPED double *rough = new_model(test->surrogate);
    test->surrogate->repeats = 0;
    const bool followed = simulate(test->surrogate, material, 0, rough);
    test->repeats = test->surrogate->repeats;
    pick_rows(test->surrogate, rough, model);
    return followed;
}

Evaluation evaluate_card(const Fit *fit, const Values *values)
{
    SCOPED DdhMaterial *material = material_with(&fit->parameters, values);
    Evaluation evaluation = {.values = *values};
    evaluation.errors = allocate_in(&evaluation.arena, fit->test_count, sizeof(double));
    evaluation.models = allocate_in(&evaluation.arena, fit->test_count, sizeof(double *));
    for (int t = 0; t < fit->test_count; t++) {
        evaluation.models[t] = adopt(&evaluation.arena, new_model(&fit->tests[t]), free);
        if (t % size_of(fit->comm) == rank_in(fit->comm) &&
            !run_test(fit, &fit->tests[t], material, evaluation.models[t]))
            evaluation.errors[t] = INFINITY;
    }

    sum_over_ranks(fit->comm, evaluation.errors, fit->test_count);
    for (int t = 0; t < fit->test_count; t++) {
        Test *test = &fit->tests[t], alone = *test;
        sum_over_ranks(fit->comm, evaluation.models[t], test->rows * test->column_count);
        broadcast_from_max(fit->comm, t % size_of(fit->comm) == rank_in(fit->comm), &test->repeats,
                           sizeof test->repeats);
        if (test->repeats) test->surrogate->repeats = test->repeats;
        if (test->weight > 0)
            evaluation.error += evaluation.errors[t] + weighted_residuals(test, evaluation.models[t], NULL);
        alone.weight = 1;
        weigh_columns(&alone, 1);
        evaluation.errors[t] += sqrt(weighted_residuals(&alone, evaluation.models[t], NULL));
    }
    evaluation.error = sqrt(evaluation.error);
    return evaluation;
}

void correct_surrogates(const Fit *fit, const Evaluation *evaluation)
{
    SCOPED DdhMaterial *material = material_with(&fit->parameters, &evaluation->values);
    FOR_ALL (test, fit->tests, fit->test_count) {
        if (test->weight == 0 || test->kind == YIELD_POINTS) continue;
        SCOPED double *rough = new_model(test->surrogate);
        if (simulate(test->surrogate, material, 0, rough))
            correct_surrogate(test, evaluation->models[test - fit->tests], rough);
    }
}

/* A surrogate's row stands for many of the test's, whose misses are taken as independent. */
double restrict_residuals(const Fit *fit, const Evaluation *evaluation, double *residuals)
{
    double used = 0;
    for (int t = 0; t < fit->test_count; t++) {
        const Test *test = &fit->tests[t];
        const Test *surrogate = test->surrogate;
        SCOPED double *squares = allocate(test->rows, sizeof *squares);
        for (int i = 0; i < test->column_count; i++) {
            const TestColumn *c = &test->columns[i];
            if (c->weight == 0) continue;
            for (int n = 0; n < test->rows; n++) {
                squares[n] =
                    c->weight * pow(test->row_weights[n] * residual_at(test, evaluation->models[t], n, i), 2);
                used += !isnan(c->values[n]);
            }
            memset(residuals, 0, surrogate->rows * sizeof *residuals);
            restrict_to_surrogate(test, squares, residuals);
            for (int k = 0; k < surrogate->rows; k++)
                residuals[k] = sqrt(residuals[k] / fmax(surrogate->row_weights[k], 1e-300));
            residuals += surrogate->rows;
        }
    }
    return used;
}
