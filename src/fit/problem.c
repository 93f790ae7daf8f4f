#include "fit/problem.h"
#include "base/memory.h"
#include "base/parallel.h"
#include "fit/simulate.h"
#include <stdlib.h>
#include <string.h>

static const double FAILED = 10; /* the error that a test counts for if the model cannot follow it */

static bool compares_stress(const Test *test)
{
    return !test->specimen &&
           (test->columns[SIG_XX].role == COMPARED || test->columns[SIG_XY].role == COMPARED);
}

static bool is_pooled(const Test *test, const TestColumn *column)
{
    return compares_stress(test) && !column->is_motion && column->role != ABSENT;
}

/* The stresses at points share one mean square, and every other quantity has its own. A test counts by its
 * weight, which its quantities share. */
static void weigh_columns(Test *tests, int count, bool alone)
{
    double total = 0, pooled_weight = 0, pooled_squares = 0;
    for (int pass = 0; pass < 2; pass++)
        for (Test *test = tests; test < tests + count; test++) {
            int quantities = compares_stress(test);
            for (const TestColumn *c = test->columns; c < test->columns + test->column_count; c++)
                quantities += c->role == COMPARED && !is_pooled(test, c) && c->range > 0;
            const double weight = alone ? 1 : test->weight, share = weight / quantities;
            total += pass ? 0 : weight;
            pooled_weight += !pass && compares_stress(test) ? share : 0;
            for (TestColumn *c = test->columns; c < test->columns + test->column_count; c++) {
                if (!pass && is_pooled(test, c)) pooled_squares += share * mean_square(test, c);
                c->weight = 0;
                if (!pass || c->role != COMPARED || share == 0) continue;
                if (is_pooled(test, c))
                    c->weight = share * pooled_weight / (pooled_squares * total);
                else if (c->range > 0)
                    c->weight = share / (mean_square(test, c) * total);
            }
        }
}

void prepare_fit(Fit *fit)
{
    weigh_columns(fit->tests, fit->test_count, false);
    for (int t = 0; t < fit->test_count; t++)
        fit->is_costly = fit->is_costly || (fit->tests[t].specimen && fit->tests[t].weight > 0);
    fit->sketches = keep(fit->test_count, sizeof *fit->sketches);
    for (int t = 0; t < fit->test_count; t++)
        fit->sketches[t] = sketch_of(&fit->tests[t], fit->parameters.start.model, fit->accuracy);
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
    for (int t = 0; t < fit->test_count; t++) count += residuals_in(&fit->sketches[t].test);
    return count;
}

static double *new_model(const Test *test)
{
    return allocate((size_t)test->rows * test->column_count, sizeof(double));
}

/* Returns their sum of squares. `residuals` may be NULL. */
static double weighted_misses(const Test *test, const double *model, double *residuals)
{
    double sum = 0;
    for (int i = 0; i < test->column_count; i++) {
        const TestColumn *c = &test->columns[i];
        for (int n = 0; n < test->rows && c->weight > 0; n++) {
            const double miss =
                sqrt(c->weight * test->row_weights[n]) * (model[n * test->column_count + i] - c->values[n]);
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
        const DdhMaterial material = material_with(&fit->parameters, &cards[card]);
        for (int t = 0; t < fit->test_count; t++) {
            Test *test = &fit->sketches[t].test;
            const int length = residuals_in(test);
            if (length && (t * count + card) % size_of(fit->comm) == rank_in(fit->comm)) {
                double *model = new_model(test);
                const bool failed = simulate(test, &material, 0, model);
                weighted_misses(test, model, r);
                for (int i = 0; i < length && failed; i++) r[i] = FAILED / sqrt(length);
                free(model);
            }
            r += length;
        }
    }
    sum_over_ranks(fit->comm, columns, (int)rows * count);
}

/* Returns whether the model could follow the test. */
static bool run_test(const Fit *fit, int t, const DdhMaterial *material, double *model)
{
    if (fit->accuracy > 0) return !simulate(&fit->tests[t], material, fit->accuracy, model);
    Sketch *sketch = &fit->sketches[t];
    double *rough = new_model(&sketch->test);
    sketch->test.repeats = 0;
    const bool followed = !simulate(&sketch->test, material, 0, rough);
    fit->tests[t].repeats = sketch->test.repeats;
    pick_rows(sketch, rough, model);
    free(rough);
    return followed;
}

Outcome judge(const Fit *fit, const Values *values)
{
    const DdhMaterial material = material_with(&fit->parameters, values);
    Outcome outcome = {.errors = allocate(fit->test_count, sizeof(double)),
                       .models = allocate(fit->test_count, sizeof(double *))};
    for (int t = 0; t < fit->test_count; t++) {
        outcome.models[t] = new_model(&fit->tests[t]);
        if (t % size_of(fit->comm) == rank_in(fit->comm) && !run_test(fit, t, &material, outcome.models[t]))
            outcome.errors[t] = INFINITY;
    }
    sum_over_ranks(fit->comm, outcome.errors, fit->test_count);
    for (int t = 0; t < fit->test_count; t++) {
        Test *test = &fit->tests[t], alone = *test;
        sum_over_ranks(fit->comm, outcome.models[t], test->rows * test->column_count);
        share_from_highest(fit->comm, t % size_of(fit->comm) == rank_in(fit->comm), &test->repeats,
                           sizeof test->repeats);
        if (test->repeats) fit->sketches[t].test.repeats = test->repeats;
        if (test->weight > 0)
            outcome.error += outcome.errors[t] + weighted_misses(test, outcome.models[t], NULL);
        weigh_columns(&alone, 1, true);
        outcome.errors[t] += sqrt(weighted_misses(&alone, outcome.models[t], NULL));
    }
    outcome.error = sqrt(outcome.error);
    return outcome;
}

void free_outcome(const Fit *fit, Outcome *outcome)
{
    for (int t = 0; t < fit->test_count && outcome->models; t++) free(outcome->models[t]);
    free(outcome->models);
    free(outcome->errors);
}

void correct_sketches(Fit *fit, const Values *values, const Outcome *outcome)
{
    const DdhMaterial material = material_with(&fit->parameters, values);
    for (int t = 0; t < fit->test_count; t++) {
        Sketch *sketch = &fit->sketches[t];
        if (fit->tests[t].weight == 0 || !fit->tests[t].is_curve) continue;
        double *rough = new_model(&sketch->test);
        if (!simulate(&sketch->test, &material, 0, rough))
            correct_sketch(sketch, &fit->tests[t], outcome->models[t], rough);
        free(rough);
    }
}

/* A sketch's row stands for many of the test's, whose misses are taken as independent. */
double spread_residuals(const Fit *fit, const Outcome *outcome, double *residuals)
{
    double used = 0;
    for (int t = 0; t < fit->test_count; t++) {
        const Test *test = &fit->tests[t];
        const Sketch *sketch = &fit->sketches[t];
        double *squares = allocate(test->rows, sizeof *squares);
        for (int i = 0; i < test->column_count; i++) {
            const TestColumn *c = &test->columns[i];
            if (c->weight == 0) continue;
            for (int n = 0; n < test->rows; n++)
                squares[n] =
                    c->weight * pow(test->row_weights[n] *
                                        (outcome->models[t][n * test->column_count + i] - c->values[n]),
                                    2);
            memset(residuals, 0, sketch->test.rows * sizeof *residuals);
            spread(sketch, test, squares, residuals);
            for (int k = 0; k < sketch->test.rows; k++)
                residuals[k] = sqrt(residuals[k] / fmax(sketch->test.row_weights[k], 1e-300));
            residuals += sketch->test.rows;
            used += test->rows;
        }
        free(squares);
    }
    return used;
}
