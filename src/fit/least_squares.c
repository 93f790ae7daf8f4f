#include "fit/least_squares.h"
#include "base/console.h"
#include "base/memory.h"
#include "base/options.h"
#include "base/ranks.h"
#include "fit/simulate.h"
#include "tensor.h"
#include <petsctao.h>
#include <stdlib.h>
#include <string.h>

static const double FAILED = 10; /* the error that a test counts for if the model cannot follow it */
static const double REACH = 9;   /* how far an unknown, mostly a logarithm, may go from its start */

static int residual_count(const Fit *fit)
{
    int count = 0;
    for (int t = 0; t < fit->test_count; t++) count += 2 * fit->tests[t].count;
    return count;
}

static double measured_squares(const Fit *fit)
{
    double sum = 0;
    for (const Test *test = fit->tests; test < fit->tests + fit->test_count; test++)
        for (const Reading *r = test->readings; r < test->readings + test->count; r++)
            sum += r->weight * (r->stress[0] * r->stress[0] + r->stress[1] * r->stress[1]);
    return sum;
}

/* One column of residuals for each card; a column's norm is that card's error. */
static void residuals_of(const Fit *fit, const Values *cards, int count, double *columns)
{
    const size_t rows = residual_count(fit);
    const double total = measured_squares(fit);
    Pair *r = memset(columns, 0, rows * count * sizeof *columns);
    for (int card = 0; card < count; card++) {
        const DdhMaterial material = material_with(&fit->parameters, &cards[card]);
        for (int t = 0; t < fit->test_count; r += fit->tests[t++].count) {
            const Test *test = &fit->tests[t];
            if ((t * count + card) % world_size != world_rank) continue;
            const bool failed = simulate(test, &material, r);
            for (int n = 0; n < test->count; n++) {
                const Reading *reading = &test->readings[n];
                for (int i = 0; i < 2; i++)
                    r[n][i] = sqrt(reading->weight) *
                              (failed ? FAILED : (r[n][i] - reading->stress[i]) / sqrt(total));
            }
        }
    }
    sum_over_ranks(columns, (int)rows * count);
}

static double dot(const double *a, const double *b, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++) sum += a[i] * b[i];
    return sum;
}

double fit_error(const Fit *fit, const Values *values)
{
    const int rows = residual_count(fit);
    double *r = allocate(rows, sizeof *r);
    residuals_of(fit, values, 1, r);
    const double error = sqrt(dot(r, r, rows));
    bool failed = false;
    for (int t = 0, first = 0; t < fit->test_count; first += 2 * fit->tests[t++].count) {
        const double squares = dot(&r[first], &r[first], 2 * (size_t)fit->tests[t].count);
        failed = failed || fabs(squares - 2 * FAILED * FAILED) < 1e-6;
    }
    free(r);
    return failed ? INFINITY : error;
}

/* Forward differences between the residuals of `cards` and `base`. A step into failure counts as no change.
 */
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

typedef struct {
    const Fit *fit;
    const char *label;
    Values start, best;
    double least, *residuals, latest[MAX_PARAMETERS];
    double history[4]; /* the least error at the last iterations */
    int iteration;
} Search;

static void evaluate(Search *search, Vec x)
{
    const Fit *fit = search->fit;
    const double *unknowns = NULL;
    VecGetArrayRead(x, &unknowns);
    bool same = true;
    for (int j = 0; j < fit->parameters.free_count; j++) {
        same = same && search->latest[j] == unknowns[j];
        search->latest[j] = unknowns[j];
    }
    VecRestoreArrayRead(x, &unknowns);
    if (same) return;
    const Values values = from_unknowns(&fit->parameters, search->start, search->latest);
    residuals_of(fit, &values, 1, search->residuals);
    const double error = sqrt(dot(search->residuals, search->residuals, residual_count(fit)));
    if (error < search->least) {
        search->least = error;
        search->best = values;
    }
}

static PetscErrorCode form_residual(Tao tao, Vec x, Vec r, void *context)
{
    (void)tao;
    Search *search = context;
    double *values = NULL;
    evaluate(search, x);
    VecGetArrayWrite(r, &values);
    PetscArraycpy(values, search->residuals, residual_count(search->fit));
    return VecRestoreArrayWrite(r, &values);
}

static PetscErrorCode form_jacobian(Tao tao, Vec x, Mat jacobian, Mat unused, void *context)
{
    (void)tao;
    (void)unused;
    Search *search = context;
    const Parameters *parameters = &search->fit->parameters;
    Values cards[MAX_PARAMETERS];
    double steps[MAX_PARAMETERS], nudged[MAX_PARAMETERS], *columns = NULL;
    evaluate(search, x);
    for (int j = 0; j < parameters->free_count; j++) {
        memcpy(nudged, search->latest, sizeof nudged);
        nudged[j] += steps[j] = 1e-5;
        cards[j] = from_unknowns(parameters, search->start, nudged);
    }
    MatDenseGetArray(jacobian, &columns);
    differences(search->fit, cards, steps, search->residuals, columns);
    return MatDenseRestoreArray(jacobian, &columns);
}

/* Done when four iterations have gained next to nothing. */
static PetscErrorCode test_convergence(Tao tao, void *context)
{
    Search *search = context;
    double *earlier = &search->history[search->iteration % 4];
    PetscInt most = 0;
    TaoGetMaximumIterations(tao, &most);
    progress(phrase("%s, iteration %d: %.4f %%", search->label, search->iteration, 100 * search->least));
    const bool settled = search->iteration >= 4 && *earlier - search->least < 2e-5 * search->least + 1e-9;
    *earlier = search->least;
    return TaoSetConvergedReason(tao, settled || ++search->iteration > most ? TAO_CONVERGED_USER
                                                                            : TAO_CONTINUE_ITERATING);
}

Values minimise(const Fit *fit, Values start, const char *label)
{
    const int rows = residual_count(fit), count = fit->parameters.free_count;
    Search search = {fit, label, start, start, INFINITY, allocate(rows, sizeof(double)), .latest = {NAN}};
    double unknowns[MAX_PARAMETERS];
    Tao tao, newton;
    Vec x, r, low, high;
    Mat jacobian;
    to_unknowns(&fit->parameters, &start, unknowns);
    VecCreateSeqWithArray(PETSC_COMM_SELF, 1, count, unknowns, &x);
    VecDuplicate(x, &low);
    VecCopy(x, low);
    VecShift(low, -REACH);
    VecDuplicate(x, &high);
    VecCopy(x, high);
    VecShift(high, REACH);
    MatCreateSeqDense(PETSC_COMM_SELF, rows, count, NULL, &jacobian);
    MatCreateVecs(jacobian, NULL, &r);
    TaoCreate(PETSC_COMM_SELF, &tao);
    TaoSetType(tao, TAOBRGN);
    TaoSetSolution(tao, x);
    TaoSetVariableBounds(tao, low, high);
    TaoSetResidualRoutine(tao, r, form_residual, &search);
    TaoSetJacobianResidualRoutine(tao, jacobian, jacobian, form_jacobian, &search);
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
    TaoSetConvergenceTest(newton, test_convergence, &search);
    TaoSolve(tao);
    TaoDestroy(&tao);
    MatDestroy(&jacobian);
    VecDestroy(&x);
    VecDestroy(&r);
    VecDestroy(&low);
    VecDestroy(&high);
    free(search.residuals);
    return search.best;
}

/* The sandwich estimate (J^T J)^-1 J^T diag(r^2) J (J^T J)^-1, which allows for unequal weights. A parameter
 * is not determined if its error is over half its size, or if the others can make up for doubling it. */
Values standard_errors(const Fit *fit)
{
    const Parameters *parameters = &fit->parameters;
    const size_t rows = residual_count(fit), count = parameters->free_count;
    double *r = allocate(rows, sizeof *r), *J = allocate(rows * count, sizeof *J),
           steps[MAX_PARAMETERS] = {0};
    double normal[MAX_PARAMETERS * MAX_PARAMETERS], inverse[MAX_PARAMETERS][MAX_PARAMETERS] = {{0}}, used = 0;
    Values cards[MAX_PARAMETERS], errors = {{0}};
    for (size_t j = 0; j < count; j++) {
        const int n = parameters->free_index[j];
        for (int side = 1; side >= -1; side -= 2) {
            cards[j] = fit->values;
            steps[j] = side * 1e-5;
            cards[j].of[n] += steps[j] * parameter_scale(parameters, &fit->values, n);
            const DdhMaterial material = material_with(parameters, &cards[j]);
            if (ddh_admissible(&material)) break;
        }
    }
    residuals_of(fit, &fit->values, 1, r);
    differences(fit, cards, steps, r, J);
    for (size_t i = 0; i < rows; i++) used += r[i] != 0;
    for (size_t j = 0; j < count; j++) {
        for (size_t k = 0; k < count; k++)
            normal[j * count + k] = dot(&J[j * rows], &J[k * rows], rows) + (j == k) * 1e-13;
        inverse[j][j] = 1;
    }
    dense_solve((int)count, normal, MAX_PARAMETERS, (double *)inverse);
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
    free(r);
    free(J);
    return errors;
}
