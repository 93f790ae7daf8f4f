/* One descent: TAO's Gauss-Newton method with a trust region, on the surrogates. Every rank runs the same
 * small optimisation. */
#include "base/runtime.h"
#include "fit/problem.h"
#include <petsctao.h>

static const double DIFFERENCE_STEP = 1e-4; /* of an unknown, for a derivative */
static const double REACH = 9; /* how far an unknown, mostly a logarithm, may go from its start */
enum { MOST_PATIENCE = 4 };

double dot_product(const double *a, const double *b, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++) sum += a[i] * b[i];
    return sum;
}

/* A failed simulation changes the residuals by far more than 1, and its column is set to zero. */
bool difference_columns(const Fit *fit, const Values *cards, const double *steps, const double *base,
                        double *columns)
{
    const size_t rows = residual_count(fit);
    residuals_of(fit, cards, fit->parameters.free_count, columns);
    bool has_all = true;
    for (int j = 0; j < fit->parameters.free_count; j++) {
        double *column = &columns[j * rows];
        for (size_t i = 0; i < rows; i++) column[i] -= base[i];
        const double factor = dot_product(column, column, rows) < 1 ? 1 / steps[j] : 0;
        for (size_t i = 0; i < rows; i++) column[i] *= factor;
        has_all = has_all && factor != 0;
    }
    return has_all;
}

struct Descent {
    Fit *fit;
    Values fixed;
    double best[MAX_FREE], latest[MAX_FREE]; /* unknowns */
    double lows[MAX_FREE], highs[MAX_FREE];  /* their bounds */
    double least;                            /* the error at the best */
    bool has_jacobian;                       /* at the best */
    const char *label;
    DescentLimits limits;
    double history[MOST_PATIENCE]; /* the least error at the last iterations */
    int iteration;
    double *jacobian;
    double residuals[]; /* at the latest; the Jacobian follows them */
};

Descent *begin_descent(Fit *fit, const Values *start, double edge)
{
    const size_t rows = residual_count(fit);
    Descent *descent =
        allocate(1, sizeof *descent + rows * (1 + fit->parameters.free_count) * sizeof(double));
    descent->fit = fit;
    descent->fixed = *start;
    descent->jacobian = &descent->residuals[rows];
    to_unknowns(&fit->parameters, start, edge, descent->best);
    const int modulus = ddh_value_index(&fit->parameters.start, "elastic.E");
    for (int j = 0; j < fit->parameters.free_count; j++) {
        const double room =
            fit->parameters.free_index[j] == modulus ? log(fit->highest_E / start->of[modulus]) : REACH;
        descent->lows[j] = descent->best[j] - REACH;
        descent->highs[j] = descent->best[j] + clamp(room, 0, REACH);
    }
    return descent;
}

static Values card_at(const Descent *descent, const double *unknowns)
{
    return from_unknowns(&descent->fit->parameters, descent->fixed, unknowns);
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
        const Values card = card_at(descent, memcpy(descent->latest, unknowns, bytes));
        residuals_of(fit, &card, 1, descent->residuals);
    }
    const double error = sqrt(dot_product(descent->residuals, descent->residuals, residual_count(fit)));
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

/* TAO asks for the Jacobian several times at each point, and also at points that it will reject. So it is
 * computed only at a new best point. */
static PetscErrorCode form_jacobian(UNUSED Tao tao, UNUSED Vec x, Mat jacobian, UNUSED Mat other,
                                    void *context)
{
    Descent *descent = context;
    const Fit *fit = descent->fit;
    if (descent->has_jacobian || descent->least < descent->limits.enough) return 0;
    SCOPED Values *cards = allocate(fit->parameters.free_count, sizeof *cards);
    double steps[MAX_FREE], perturbed[MAX_FREE], *columns = NULL;
    for (int j = 0; j < fit->parameters.free_count; j++) {
        memcpy(perturbed, descent->best, sizeof perturbed);
        steps[j] = DIFFERENCE_STEP;
        perturbed[j] += DIFFERENCE_STEP;
        cards[j] = card_at(descent, perturbed);
    }
    MatDenseGetArray(jacobian, &columns);
    difference_columns(fit, cards, steps, descent->residuals, columns);
    descent->has_jacobian = true;

    return MatDenseRestoreArray(jacobian, &columns);
}

/* If they are, nothing is left to solve for, and TAO cannot take a step. */
static bool are_all_at_bounds(Tao tao, const Descent *descent)
{
    Vec x;
    const double *unknowns = NULL;
    bool are_all = true;
    TaoGetSolution(tao, &x);
    VecGetArrayRead(x, &unknowns);
    for (int j = 0; j < descent->fit->parameters.free_count; j++)
        are_all =
            are_all && fmin(unknowns[j] - descent->lows[j], descent->highs[j] - unknowns[j]) < 0.01 * REACH;
    VecRestoreArrayRead(x, &unknowns);
    return are_all;
}

static PetscErrorCode test_convergence(Tao tao, void *context)
{
    Descent *descent = context;
    Fit *fit = descent->fit;
    const DescentLimits *limits = &descent->limits;
    double *earlier = &descent->history[descent->iteration % limits->patience];
    PetscInt most = 0;
    TaoGetMaximumIterations(tao, &most);
    if (descent->label)
        progress(
            phrase("%s, iteration %d: %.4f %%", descent->label, descent->iteration, 100 * descent->least));
    const bool has_stalled = descent->iteration >= limits->patience &&
                             !(*earlier - descent->least >= limits->share * descent->least + limits->amount);
    *earlier = descent->least;
    descent->iteration++;
    fit->stopped = must_stop(fit->comm, fit->deadline);
    const bool ends = has_stalled || descent->least < limits->enough || fit->stopped ||
                      descent->iteration > most || are_all_at_bounds(tao, descent);
    return TaoSetConvergedReason(tao, ends ? TAO_CONVERGED_USER : TAO_CONTINUE_ITERATING);
}

double descend(Descent *descent, const char *label, DescentLimits limits, Values *best)
{
    const int rows = residual_count(descent->fit), count = descent->fit->parameters.free_count;
    double unknowns[MAX_FREE];
    memcpy(unknowns, descent->best, sizeof unknowns);
    descent->label = label;
    descent->limits = limits;
    descent->iteration = 0;
    descent->least = INFINITY;
    descent->latest[0] = NAN;
    SCOPED_OBJECT Vec x, r, low, high;
    SCOPED_OBJECT Mat jacobian;
    SCOPED_OBJECT Tao tao;
    Tao newton;
    VecCreateSeqWithArray(PETSC_COMM_SELF, 1, count, unknowns, &x);
    VecCreateSeqWithArray(PETSC_COMM_SELF, 1, count, descent->lows, &low);
    VecCreateSeqWithArray(PETSC_COMM_SELF, 1, count, descent->highs, &high);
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

    *best = card_at(descent, descent->best);
    return descent->least;
}
