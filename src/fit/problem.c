/* The error of a card, as the manual defines it, on the tests and on their surrogates. */
#include "fit/problem.h"

static const double FAILED = 10; /* the error that a test counts for if the model cannot follow it */

/* Where the tests leave E open, as amplitudes can, the search would go on towards a rigid metal. That is no
 * use to anyone, and a thousand times as slow to simulate. So E ends at this many times the steepest slope of
 * the tests, or its own start if that is more. */
static const double STIFFEST = 10;

static bool compares_stress(const Test *test)
{
    bool compares = false;
    FOR_COLUMNS (c, test) compares = compares || (c->role == COMPARED && !c->is_motion);
    return compares && !test->specimen && test->kind->measure == BY_POOLED_STRESS;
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

/* The weight of each compared quantity of a test: the test's own, shared equally. All stresses together are
 * one quantity. */
static double share_of(const Test *test)
{
    int count = compares_stress(test);
    FOR_COLUMNS (c, test) count += c->role == COMPARED && !is_pooled(test, c) && c->range > 0;
    return test->weight / (test->kind->measure == BY_OWN_ROW ? 1 : count);
}

/* Each column's weight is its share over the mean square of its measured values. The stresses of all curves
 * and yield points pool their mean square. An amplitude table has it in the weights of its rows instead. */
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
            if (test->kind->measure == BY_OWN_ROW)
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
    bool is_plain = !strcmp(ddh_model_name(start->model), "von-mises") && !ddh_has_anisotropy(start);
    for (int n = 0; n < fit->parameters.count; n++)
        is_plain = is_plain && strcmp(ddh_value_at(start, n).parameter->name, "m") != 0;
    weigh_columns(fit->tests, fit->test_count);
    double slope = 0;
    FOR_ALL (test, fit->tests, fit->test_count) slope = fmax(slope, test->weight > 0 ? test->modulus : 0);
    fit->highest_E = slope > 0 ? STIFFEST * fmax(slope, start->E) : INFINITY;
    FOR_ALL (test, fit->tests, fit->test_count) {
        fit->is_costly = fit->is_costly || (test->specimen && test->weight > 0);
        make_surrogate(&fit->arena, test, is_plain, fit->accuracy);
    }
}

static bool simulate(Test *test, const DdhMaterial *material, double accuracy, double *model)
{
    if (test->is_abandoned) return false;
    if (ddh_admissible(material)) return test->kind->simulate(test, material, accuracy, model);
    snprintf(test->failure, sizeof test->failure, "the card is not admissible");
    return false;
}

bool was_interrupted(Fit *fit)
{
    bool is_abandoned = false;
    FOR_ALL (test, fit->tests, fit->test_count)
        is_abandoned = is_abandoned || test->is_abandoned || test->surrogate->is_abandoned;
    fit->stopped = on_any_rank(fit->comm, fit->stopped || is_abandoned);
    return fit->stopped;
}

int residuals_in(const Test *test)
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

/* Returns the residuals' sum of squares. `residuals` may be NULL. */
static double weighted_residuals(const Test *test, const double *model, double *residuals)
{
    double sum = 0;
    for (int i = 0; i < test->column_count; i++) {
        const TestColumn *c = &test->columns[i];
        for (int n = 0; n < test->rows && c->weight > 0; n++) {
            const double defect = test->defects ? test->defects[cell_of(test, n, i)] : 0;
            const double miss =
                sqrt(c->weight * test->row_weights[n]) * (residual_at(test, model, n, i) + defect);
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

/* The response at the test's rows, interpolated from a run of the surrogate in fixed steps. */
static bool run_surrogate(Test *test, const DdhMaterial *material, double *model)
{
    SCOPED double *rough = new_model(test->surrogate);
    if (!simulate(test->surrogate, material, 0, rough)) {
        memcpy(test->failure, test->surrogate->failure, sizeof test->failure);
        return false;
    }
    prolong_model(test, rough, model);
    return true;
}

static Outcome run_test(const Fit *fit, Test *test, const DdhMaterial *material, double *model)
{
    Outcome outcome = {0};
    if (fit->accuracy == 0)
        test->surrogate->record.repeats = 0; /* makes it repeat a loop until that settles */
    if (fit->accuracy > 0 && simulate(test, material, fit->accuracy, model)) {
        outcome.repeats = test->record.repeats;
        return outcome;
    }
    const bool may_be_rough = fit->accuracy == 0 || test->weight > 0;
    const bool is_followed = may_be_rough && !test->is_abandoned && run_surrogate(test, material, model);
    outcome.error = is_followed ? 0 : INFINITY;
    outcome.is_rough = is_followed && fit->accuracy > 0;
    outcome.repeats = test->surrogate->record.repeats;
    memcpy(outcome.failure, test->failure, sizeof outcome.failure);
    return outcome;
}

/* Runs the tests that are held out, or the others. */
static void run_tests(const Fit *fit, Evaluation *evaluation, bool held_out)
{
    SCOPED DdhMaterial *material = material_with(&fit->parameters, &evaluation->values);
    const int ranks = size_of(fit->comm), rank = rank_in(fit->comm);
    for (int t = 0; t < fit->test_count; t++) {
        if ((fit->tests[t].weight == 0) != held_out) continue;
        evaluation->models[t] = adopt(&evaluation->arena, new_model(&fit->tests[t]), free);
        if (t % ranks == rank)
            evaluation->outcomes[t] = run_test(fit, &fit->tests[t], material, evaluation->models[t]);
    }
    for (int t = 0; t < fit->test_count; t++) {
        Test *test = &fit->tests[t], alone = *test;
        Outcome *outcome = &evaluation->outcomes[t];
        if ((test->weight == 0) != held_out) continue;
        sum_over_ranks(fit->comm, evaluation->models[t], test->rows * test->column_count);
        broadcast_from_max(fit->comm, t % ranks == rank, outcome, sizeof *outcome);
        if (outcome->repeats) test->surrogate->record.repeats = outcome->repeats;
        alone.weight = 1;
        weigh_columns(&alone, 1);
        outcome->error += sqrt(weighted_residuals(&alone, evaluation->models[t], NULL));
    }
}

Evaluation evaluate_card(const Fit *fit, const Values *values)
{
    Evaluation evaluation = {.values = *values};
    evaluation.outcomes = allocate_in(&evaluation.arena, fit->test_count, sizeof(Outcome));
    evaluation.models = allocate_in(&evaluation.arena, fit->test_count, sizeof(double *));
    run_tests(fit, &evaluation, false);
    double squares = 0;
    for (int t = 0; t < fit->test_count; t++) {
        if (fit->tests[t].weight == 0) continue;
        squares += isfinite(evaluation.outcomes[t].error)
                       ? weighted_residuals(&fit->tests[t], evaluation.models[t], NULL)
                       : INFINITY;
        evaluation.is_rough = evaluation.is_rough || evaluation.outcomes[t].is_rough;
    }
    evaluation.error = sqrt(squares);
    return evaluation;
}

void predict_held_out(const Fit *fit, Evaluation *evaluation)
{
    run_tests(fit, evaluation, true);
}

void correct_surrogates(const Fit *fit, const Evaluation *evaluation)
{
    SCOPED DdhMaterial *material = material_with(&fit->parameters, &evaluation->values);
    FOR_ALL (test, fit->tests, fit->test_count) {
        if (test->weight == 0) continue;
        SCOPED double *rough = new_model(test->surrogate);
        if (simulate(test->surrogate, material, 0, rough))
            correct_surrogate(test, evaluation->models[test - fit->tests], rough);
    }
}
