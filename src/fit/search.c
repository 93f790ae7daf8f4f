/* The search for the best card: TAO's Gauss-Newton method on the surrogates, from several starts. Every rank
 * runs the same small optimisation. */

#include "fit/problem.h"
#include "tensor.h"
#include <petsctao.h>

static const double DIFFERENCE_STEP = 1e-4; /* of an unknown, for a derivative */
static const double REACH = 9;          /* how far an unknown, mostly a logarithm, may go from its start */
static const double GOOD_ENOUGH = 0.02; /* an error that spares a specimen any further start */
static const double SCATTER = 1;        /* of the further starts' unknowns about the estimates */
enum { MOST_CORRECTIONS = 6, MOST_STARTS = 5 };

static double dot(const double *a, const double *b, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++) sum += a[i] * b[i];
    return sum;
}

/* Forward differences between the residuals of `cards` and `base`. A step into failure is no change. */
static void differences(const Fit *fit, const Values *cards, const double *steps, const double *base,
                        double *columns)
{
    const size_t rows = residual_count(fit);
    residuals_of(fit, cards, fit->parameters.free_count, columns);
    for (int j = 0; j < fit->parameters.free_count; j++) {
        double *column = &columns[j * rows];
        for (size_t i = 0; i < rows; i++) column[i] -= base[i];
        const double factor = dot(column, column, rows) < 1 ? 1 / steps[j] : 0;
        for (size_t i = 0; i < rows; i++) column[i] *= factor;
    }
}

/* One start's descent, which goes on after each correction of the surrogates. */
typedef struct {
    Fit *fit;
    double start[MAX_FREE], best[MAX_FREE], latest[MAX_FREE]; /* unknowns */
    double least;                                             /* the error at the best */
    double *residuals;                                        /* at the latest */
    double *jacobian;
    bool has_jacobian; /* at the best */
    const char *label;
    double history[4]; /* the least error at the last iterations */
    int iteration;
} Descent;

static Values card_at(const Fit *fit, const double *unknowns)
{
    return from_unknowns(&fit->parameters, fit->values, unknowns);
}

static PetscErrorCode form_residual(UNUSED Tao tao, Vec x, Vec r, void *context)
{
    Descent *descent = context;
    const Fit *fit = descent->fit;
    const size_t bytes = fit->parameters.free_count * sizeof(double);
    const double *unknowns = NULL;
    double *values = NULL;
    VecGetArrayRead(x, &unknowns);
    if (memcmp(unknowns, descent->latest, bytes) != 0) {
        const Values card = card_at(fit, memcpy(descent->latest, unknowns, bytes));
        residuals_of(fit, &card, 1, descent->residuals);
    }
    const double error = sqrt(dot(descent->residuals, descent->residuals, residual_count(fit)));
    if (error < descent->least) {
        descent->least = error;
        descent->has_jacobian = descent->has_jacobian && !memcmp(unknowns, descent->best, bytes);
        memcpy(descent->best, unknowns, bytes);
    }
    VecRestoreArrayRead(x, &unknowns);
    VecGetArrayWrite(r, &values);
    PetscArraycpy(values, descent->residuals, residual_count(fit));
    return VecRestoreArrayWrite(r, &values);
}

/* TAO asks several times at each point, and at those that it will reject. Only a new best needs a new one. */
static PetscErrorCode form_jacobian(UNUSED Tao tao, UNUSED Vec x, Mat jacobian, UNUSED Mat other,
                                    void *context)
{
    Descent *descent = context;
    const Fit *fit = descent->fit;
    if (descent->has_jacobian) return 0;
    SCOPED Values *cards = allocate(fit->parameters.free_count, sizeof *cards);
    double steps[MAX_FREE], perturbed[MAX_FREE], *columns = NULL;
    for (int j = 0; j < fit->parameters.free_count; j++) {
        memcpy(perturbed, descent->best, sizeof perturbed);
        steps[j] = DIFFERENCE_STEP;
        perturbed[j] += DIFFERENCE_STEP;
        cards[j] = card_at(fit, perturbed);
    }
    MatDenseGetArray(jacobian, &columns);
    differences(fit, cards, steps, descent->residuals, columns);
    descent->has_jacobian = true;

    return MatDenseRestoreArray(jacobian, &columns);
}

static bool has_tables(const Fit *fit)
{
    FOR_ALL (test, fit->tests, fit->test_count)
        if (test->weight > 0 && test->kind >= AMPLITUDE_TABLE) return true;
    return false;
}

/* A surrogate has an error of its own, and the next correction removes that sooner than more iterations. A
 * table has too few rows for a small gain to mean anything. */
static double negligible_gain(const Fit *fit, double error)
{
    if (fit->accuracy == 0) return 2e-5 * error + 1e-9;
    if (fit->is_costly) return (error < 0.05 ? 0.1 : 0.01) * error + 0.1 * fit->accuracy;
    return (has_tables(fit) ? 5e-3 : 1e-4) * error + 1e-2 * fmin(fit->accuracy, error) + 1e-9;
}

static PetscErrorCode test_convergence(Tao tao, void *context)
{
    Descent *descent = context;
    Fit *fit = descent->fit;
    const int patience = fit->is_costly ? 2 : COUNT(descent->history);
    double *earlier = &descent->history[descent->iteration % patience];
    PetscInt most = 0;
    TaoGetMaximumIterations(tao, &most);
    progress(phrase("%s, iteration %d: %.4f %%", descent->label, descent->iteration, 100 * descent->least));
    const bool settled =
        descent->iteration >= patience && *earlier - descent->least < negligible_gain(fit, descent->least);
    *earlier = descent->least;
    descent->iteration++;
    fit->stopped = must_stop(fit->comm, fit->deadline);
    return TaoSetConvergedReason(tao, settled || fit->stopped || descent->iteration > most
                                          ? TAO_CONVERGED_USER
                                          : TAO_CONTINUE_ITERATING);
}

/* Ends when a few iterations have gained next to nothing. Returns the best card. */
static Values descend(Descent *descent, const char *label)
{
    const int rows = residual_count(descent->fit), count = descent->fit->parameters.free_count;
    double unknowns[MAX_FREE], lows[MAX_FREE], highs[MAX_FREE];
    for (int j = 0; j < count; j++) {
        unknowns[j] = descent->best[j];
        lows[j] = descent->start[j] - REACH;
        highs[j] = descent->start[j] + REACH;
    }
    descent->label = label;
    descent->iteration = 0;
    descent->least = INFINITY;
    descent->latest[0] = NAN;
    SCOPED_OBJECT Vec x, r, low, high;
    SCOPED_OBJECT Mat jacobian;
    SCOPED_OBJECT Tao tao;
    Tao newton;
    VecCreateSeqWithArray(PETSC_COMM_SELF, 1, count, unknowns, &x);
    VecCreateSeqWithArray(PETSC_COMM_SELF, 1, count, lows, &low);
    VecCreateSeqWithArray(PETSC_COMM_SELF, 1, count, highs, &high);
    MatCreateSeqDense(PETSC_COMM_SELF, rows, count, descent->jacobian, &jacobian);
    MatCreateVecs(jacobian, NULL, &r);
    TaoCreate(PETSC_COMM_SELF, &tao);
    TaoSetType(tao, TAOBRGN);
    TaoSetSolution(tao, x);
    TaoSetVariableBounds(tao, low, high);
    TaoSetResidualRoutine(tao, r, form_residual, descent);
    TaoSetJacobianResidualRoutine(tao, jacobian, jacobian, form_jacobian, descent);
    TaoBRGNSetRegularizerWeight(tao, 1e-12);
    TaoBRGNGetSubsolver(tao, &newton);
    TaoSetType(newton, TAOBNTR);
    TaoSetInitialTrustRegionRadius(newton, 0.5);
    TaoSetMaximumIterations(tao, 150);
    default_option("", "tao_brgn_subsolver_tao_bnk_init_type", "constant");
    default_option("", "tao_brgn_subsolver_tao_bnk_max_radius", "1.5");
    default_option("", "tao_brgn_subsolver_tao_bnk_pc_type", "none");
    default_option("", "tao_brgn_subsolver_tao_bnk_ksp_rtol", "1e-10");
    TaoSetFromOptions(tao);
    TaoSetConvergenceTest(newton, test_convergence, descent);
    TaoSolve(tao);

    return card_at(descent->fit, descent->best);
}

/* Corrects the surrogates at the card and descends again, while that pays. */
static Evaluation refine(Descent *descent, const Values *values)
{
    Fit *fit = descent->fit;
    if (fit->stopped) return (Evaluation){*values, .error = descent->least};
    Evaluation best = evaluate_card(fit, values);
    for (int round = 1;
         round <= MOST_CORRECTIONS && fit->accuracy > 0 && isfinite(best.error) && !fit->stopped; round++) {
        correct_surrogates(fit, &best);
        const Values corrected = descend(descent, phrase("correction %d", round));
        Evaluation next = evaluate_card(fit, &corrected);
        const double gain = best.error - next.error;
        release(gain > 0 ? &best.arena : &next.arena);
        if (gain > 0) best = next;
        if (!(gain > 0.01 * best.error + 0.1 * fit->accuracy)) break;
    }
    return best;
}

/* The card; the data's estimates; and then points scattered about those, the same in every run. Returns false
 * if the start has been tried. */
static bool choose_start(const Fit *fit, int number, double *unknowns)
{
    const Parameters *parameters = &fit->parameters;
    to_unknowns(parameters, &fit->values, START_EDGE, unknowns);
    if (number == 0) return true;
    const Values values = estimate_all(parameters, fit->values, fit->tests, fit->test_count);
    double estimates[MAX_FREE], apart = 0;
    to_unknowns(parameters, &values, START_EDGE, estimates);
    for (int j = 0; j < parameters->free_count; j++) {
        const double draw = (double)(hash_number(hash_number(0, j + 0.1), number + 0.1) % 2001) / 1000 - 1;
        const bool is_elastic = !strcmp(
            ddh_value_at(&parameters->start, parameters->free_index[j]).term->law->section, "elastic");
        if (number > 1 && !is_elastic) estimates[j] += SCATTER * draw;
        apart += fabs(estimates[j] - unknowns[j]);
        unknowns[j] = estimates[j];
    }
    return apart > 1e-3;
}

Evaluation search(Fit *fit)
{
    if (!fit->parameters.free_count) return evaluate_card(fit, &fit->values);
    SCOPED double *residuals = allocate(residual_count(fit), sizeof *residuals);
    SCOPED double *jacobian = allocate(residual_count(fit), fit->parameters.free_count * sizeof *jacobian);
    /* Valleys come from tables, which see less of a card, and from laws that can stand in for each other. */
    const int starts = has_tables(fit) || has_further_laws(&fit->parameters.start) ? MOST_STARTS : 2;
    Evaluation best = {.error = INFINITY};
    double to_beat = INFINITY; /* on the surrogates */
    for (int number = 0; number < starts && !fit->stopped; number++) {
        Descent descent = {.fit = fit, .residuals = residuals, .jacobian = jacobian};
        if (!choose_start(fit, number, descent.start)) continue;
        memcpy(descent.best, descent.start, sizeof descent.best);
        const Values values = descend(&descent, number == 0   ? "from the card"
                                                : number == 1 ? "from the data's estimates"
                                                              : phrase("from start %d", number + 1));
        if (number > 0 && (fit->stopped || !(descent.least < to_beat * (1 - 1e-3)))) continue;
        Evaluation other = refine(&descent, &values);
        const bool better = number == 0 || other.error < best.error * (1 - 1e-3);
        release(better ? &best.arena : &other.arena);
        if (better) best = other;
        to_beat = descent.least;
        if (best.error < (fit->is_costly ? GOOD_ENOUGH : 0.1 * fit->accuracy)) break;
    }

    fit->values = best.values;
    return best;
}

/* The sandwich estimate (J^T J)^-1 J^T diag(r^2) J (J^T J)^-1, which allows for unequal weights. A parameter
 * is not determined if its error is over half its size, or if the others can make up for doubling it. */
Values standard_errors(const Fit *fit, const Evaluation *evaluation)
{
    const Parameters *parameters = &fit->parameters;
    const size_t rows = residual_count(fit), count = parameters->free_count;
    SCOPED double *r = allocate(rows, sizeof *r), *J = allocate(rows * count, sizeof *J);
    double steps[MAX_FREE] = {0}, normal[MAX_FREE * MAX_FREE], inverse[MAX_FREE][MAX_FREE] = {{0}};
    SCOPED Values *cards = allocate(count, sizeof *cards);
    Values errors = {{0}};
    for (size_t j = 0; j < count; j++) {
        const int n = parameters->free_index[j];
        for (int side = 1; side >= -1; side -= 2) {
            cards[j] = fit->values;
            steps[j] = side * DIFFERENCE_STEP;
            cards[j].of[n] += steps[j] * parameter_scale(parameters, &fit->values, n);
            if (is_admissible(parameters, &cards[j])) break;
        }
    }
    residuals_of(fit, &fit->values, 1, r);
    differences(fit, cards, steps, r, J);
    const double used = restrict_residuals(fit, evaluation, r);
    for (size_t j = 0; j < count; j++) {
        for (size_t k = 0; k < count; k++)
            normal[j * count + k] = dot(&J[j * rows], &J[k * rows], rows) + (j == k) * 1e-13;
        inverse[j][j] = 1;
    }
    dense_solve((int)count, normal, MAX_FREE, (double *)inverse);
    for (size_t j = 0; j < count; j++) {
        double variance = 0;
        for (size_t i = 0; i < rows; i++) {
            double influence = 0;
            for (size_t k = 0; k < count; k++) influence += inverse[j][k] * J[k * rows + i];
            variance += pow(influence * r[i], 2) * used / fmax(used - (double)count, 1);
        }
        const int n = parameters->free_index[j];
        errors.of[n] = variance < 0.25 && inverse[j][j] < 1e8
                           ? sqrt(variance) * parameter_scale(parameters, &fit->values, n)
                           : INFINITY;
    }

    return errors;
}
