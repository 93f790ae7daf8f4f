#include "fit/least_squares.h"
#include "base/diagnostic.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "tensor.h"
#include <petsctao.h>
#include <stdlib.h>
#include <string.h>

static const double NUDGE = 1e-4; /* of an unknown, for a derivative */
static const double REACH = 9;    /* how far an unknown, mostly a logarithm, may go from its start */

static double dot(const double *a, const double *b, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++) sum += a[i] * b[i];
    return sum;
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
    Fit *fit;
    const char *label;
    int patience; /* at most 4 */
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
        steps[j] = NUDGE;
        nudged[j] += NUDGE;
        cards[j] = from_unknowns(parameters, search->start, nudged);
    }
    MatDenseGetArray(jacobian, &columns);
    differences(search->fit, cards, steps, search->residuals, columns);
    return MatDenseRestoreArray(jacobian, &columns);
}

/* A sketch has an error of its own, and the next correction removes that sooner than more iterations. */
static double negligible_gain(const Fit *fit, double error)
{
    if (fit->accuracy == 0) return 2e-5 * error + 1e-9;
    if (fit->is_costly) return (error < 0.05 ? 0.1 : 0.01) * error + 0.1 * fit->accuracy;
    return 1e-4 * error + 1e-2 * fmin(fit->accuracy, error) + 1e-9;
}

static PetscErrorCode test_convergence(Tao tao, void *context)
{
    Search *search = context;
    Fit *fit = search->fit;
    double *earlier = &search->history[search->iteration % search->patience];
    PetscInt most = 0;
    TaoGetMaximumIterations(tao, &most);
    progress(phrase("%s, iteration %d: %.4f %%", search->label, search->iteration, 100 * search->least));
    const bool settled = search->iteration >= search->patience &&
                         *earlier - search->least < negligible_gain(fit, search->least);
    *earlier = search->least;
    search->iteration++;
    fit->stopped = fit->must_stop(fit->context);
    return TaoSetConvergedReason(tao, settled || fit->stopped || search->iteration > most
                                          ? TAO_CONVERGED_USER
                                          : TAO_CONTINUE_ITERATING);
}

Values minimise(Fit *fit, Values start, const char *label, double *error)
{
    const int rows = residual_count(fit), count = fit->parameters.free_count;
    Search search = {.fit = fit,
                     .label = label,
                     .patience = fit->is_costly ? 2 : 4,
                     .start = start,
                     .best = start,
                     .least = INFINITY,
                     .residuals = allocate(rows, sizeof(double)),
                     .latest = {NAN}};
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
    *error = search.least;
    return search.best;
}

/* The sandwich estimate (J^T J)^-1 J^T diag(r^2) J (J^T J)^-1, which allows for unequal weights. A parameter
 * is not determined if its error is over half its size, or if the others can make up for doubling it. */
Values standard_errors(const Fit *fit, const Outcome *outcome)
{
    const Parameters *parameters = &fit->parameters;
    const size_t rows = residual_count(fit), count = parameters->free_count;
    double *r = allocate(rows, sizeof *r), *J = allocate(rows * count, sizeof *J),
           steps[MAX_PARAMETERS] = {0};
    double normal[MAX_PARAMETERS * MAX_PARAMETERS], inverse[MAX_PARAMETERS][MAX_PARAMETERS] = {{0}};
    Values cards[MAX_PARAMETERS], errors = {{0}};
    for (size_t j = 0; j < count; j++) {
        const int n = parameters->free_index[j];
        for (int side = 1; side >= -1; side -= 2) {
            cards[j] = fit->values;
            steps[j] = side * NUDGE;
            cards[j].of[n] += steps[j] * parameter_scale(parameters, &fit->values, n);
            const DdhMaterial material = material_with(parameters, &cards[j]);
            if (ddh_admissible(&material)) break;
        }
    }
    residuals_of(fit, &fit->values, 1, r);
    differences(fit, cards, steps, r, J);
    const double used = spread_residuals(fit, outcome, r);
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
