#include "solver/linear.h"
#include "base/diagnostic.h"
#include "base/parallel.h"
#include "base/runtime.h"
#include "elements/elements.h"
#include "solver/bands.h"

/* In unknowns: the largest 3D problem, and the largest corner level, that are factored by default. */
static const double SMALL = 4000, LARGEST_COARSE = 400000;
/* The largest 2D problem whose factor is reused. On one rank PETSc's own factor beats MUMPS up to here. */
static const double SMALL_2D = 40000;

static const struct {
    const char *name;
    int patience;   /* iterations until a solve has stalled */
    int setup_cost; /* in iterations */
    Method stronger;
} methods[] = {
    [DIRECT] = {.name = "direct (LU of the tangent)", .patience = 30, .setup_cost = 0, .stronger = DIRECT},
    [REUSED_FACTOR] = {.name = "GMRES with a reused Cholesky factor",
                       .patience = 60,
                       .setup_cost = 30,
                       .stronger = DIRECT},
    [TWO_LEVEL] = {.name = "GMRES with p-multigrid, direct on the corner nodes",
                   .patience = 80,
                   .setup_cost = 15,
                   .stronger = REUSED_FACTOR},
    [MULTILEVEL] = {.name = "GMRES with p-multigrid, algebraic multigrid on the corner nodes",
                    .patience = 150,
                    .setup_cost = 15,
                    .stronger = TWO_LEVEL},
    [ALGEBRAIC] = {.name = "GMRES with algebraic multigrid",
                   .patience = 240,
                   .setup_cost = 40,
                   .stronger = REUSED_FACTOR},
    [REUSED_LU] = {.name = "GMRES with a reused LU factor",
                   .patience = 30,
                   .setup_cost = 10,
                   .stronger = DIRECT},
    [USERS_OWN] = {.name = "as the PETSc options say",
                   .patience = 10000,
                   .setup_cost = 0,
                   .stronger = USERS_OWN},
};

const char *method_name(Method method)
{
    return methods[method].name;
}

static Method suitable_method(const Tangent *tangent)
{
    static const char *const names[] = {"direct",     "reused-factor", "two-level",
                                        "multilevel", "algebraic",     "reused-lu"};
    const MeshSummary *whole = &tangent->mesh->whole;
    PetscInt method = whole->corner_nodes == whole->nodes          ? ALGEBRAIC
                      : 3.0 * whole->corner_nodes > LARGEST_COARSE ? MULTILEVEL
                                                                   : TWO_LEVEL;
    const bool solid = tangent->dofs->space.analysis == SOLID;
    if (!solid) method = DIRECT;
    if ((double)tangent->dofs->per_node * whole->nodes <= (solid ? SMALL : SMALL_2D)) method = REUSED_LU;
    PetscOptionsGetEList(NULL, NULL, "-ddh_solver", names, COUNT(names), &method, NULL);
    return has_option("-pc_type") ? USERS_OWN : (Method)method;
}

static PetscErrorCode multiply(Mat shell, Vec x, Vec y)
{
    const Tangent *tangent = NULL;
    const double *in = NULL;
    double *out = NULL;
    MatShellGetContext(shell, (void *)&tangent);
    VecGetArrayRead(x, &in);
    VecGetArrayWrite(y, &out);
    tangent_times(tangent, in, true, out);
    VecRestoreArrayRead(x, &in);
    VecRestoreArrayWrite(y, &out);
    return 0;
}

/* Keeps the accounts that decide when a new set-up pays. They use no clock, so all ranks decide alike. */
static PetscErrorCode after_solve(KSP ksp, Vec b, Vec x, void *context)
{
    (void)x;
    Linear *linear = context;
    PetscInt iterations = 0;
    double start = 0, end = 0;
    KSPGetIterationNumber(ksp, &iterations);
    KSPGetResidualNorm(ksp, &end);
    VecNorm(b, NORM_2, &start);
    linear->solves++;
    linear->iterations += iterations;
    if (!(end > 0 && start > end)) return 0;
    const double decades = 1 + log10(start / end); /* the first one comes cheap */
    if (linear->best_pace == 0) linear->best_pace = (double)iterations / decades;
    linear->waste += fmax(0, (double)iterations - linear->best_pace * decades);
    return 0;
}

static Mat create_shell(const Tangent *tangent)
{
    const DofMap *dofs = tangent->dofs;
    Mat shell;
    MatCreateShell(tangent->mesh->comm, dofs->size, dofs->size, PETSC_DETERMINE, PETSC_DETERMINE,
                   (void *)tangent, &shell);
    MatSetBlockSize(shell, dofs->per_node);
    MatShellSetOperation(shell, MATOP_MULT, (void (*)(void))multiply);
    return shell;
}

void start_linear(Linear *linear, const Tangent *tangent, KSP ksp)
{
    *linear = (Linear){.tangent = tangent,
                       .rounded = *tangent,
                       .ksp = ksp,
                       .method = suitable_method(tangent),
                       .users_tolerance = has_option("-ksp_rtol")};
    linear->rounded.precision = SINGLE;
    linear->shell = create_shell(tangent);
    linear->rounded_shell = create_shell(&linear->rounded);
    KSPSetPostSolve(ksp, after_solve, linear);
}

void stop_linear(Linear *linear)
{
    MatDestroy(&linear->shell);
    MatDestroy(&linear->rounded_shell);
    destroy_matrix(&linear->matrix);
}

static void use_factor(PC pc, PCType type)
{
    PCSetType(pc, type);
#ifdef PETSC_HAVE_MUMPS
    PCFactorSetMatSolverType(pc, MATSOLVERMUMPS);
    const char *prefix = NULL;
    PCGetOptionsPrefix(pc, &prefix);
    default_option(prefix, "mat_mumps_icntl_14", "100"); /* room for the pivots that yielding delays */
#endif
}

static void use_own_factor(PC pc)
{
    PCSetType(pc, PCLU);
    PCFactorSetMatSolverType(pc, MATSOLVERPETSC);
    PCFactorSetMatOrderingType(pc, MATORDERINGND);
}

static void use_algebraic_multigrid(Linear *linear, PC pc, const char *prefix)
{
    attach_rigid_motions(linear->tangent, &linear->matrix);
    PCSetType(pc, PCGAMG);
    PCSetUseAmat(pc, PETSC_FALSE);
    PCGAMGSetThreshold(pc, (double[]){0.02}, 1);
    PCGAMGSetCoarseEqLim(pc, 500); /* one rank factors the last level, while the others wait */
    PCGAMGSetReuseInterpolation(pc, PETSC_TRUE);
    default_option(prefix, "mg_levels_pc_type", PCJACOBI); /* a block of a small aggregate can be singular */
}

static void renew(Linear *linear)
{
    assemble(linear->tangent, &linear->matrix);
    linear->fresh = true;
    linear->stale = false;
    linear->elastic = !linear->tangent->elements->yielding;
    linear->best_pace = 0;
    linear->waste = 0;
    linear->setups++;
}

/* Chebyshev smoothing on the elastic stiffness of lines of nodes. Yielding only lowers the stiffness, so the
 * bound on the eigenvalues that is found here holds for the whole run. */
static void use_line_smoother(Linear *linear, KSP smoother)
{
    PC pc;
    Matrix lines = create_matrix(linear->tangent, LINES, MATBAIJ, false);
    const bool users_own = has_options_under("-mg_levels_pc_") || has_options_under("-mg_levels_sub_");
    assemble(linear->tangent, &lines);
    round_tangents(linear->tangent->elements);
    KSPSetOperators(smoother, linear->rounded_shell, users_own ? lines.mat : linear->rounded_shell);
    KSPSetTolerances(smoother, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, 5);
    KSPChebyshevEstEigSet(smoother, 0, 0.025, 0, 1.1);
    KSPGetPC(smoother, &pc);
    if (users_own) {
        PCSetType(pc, PCBJACOBI); /* its ILU is exact on a line in this order */
        default_option("mg_levels_", "sub_pc_factor_mat_ordering_type", MATORDERINGRCM);
    } else {
        use_band_factor(pc, lines.mat);
    }
    destroy_matrix(&lines);
}

static void use_p_multigrid(Linear *linear, PC pc)
{
    KSP smoother, coarse;
    PC on_corners;
    Mat interpolation = coarse_interpolation(linear->tangent, &linear->matrix);
    renew(linear);
    PCSetType(pc, PCMG);
    PCMGSetLevels(pc, 2, NULL);
    PCMGSetInterpolation(pc, 1, interpolation);
    MatDestroy(&interpolation);
    PCMGGetSmoother(pc, 1, &smoother);
    use_line_smoother(linear, smoother);
    PCMGGetCoarseSolve(pc, &coarse);
    KSPGetPC(coarse, &on_corners);
    KSPSetOperators(coarse, linear->matrix.mat, linear->matrix.mat);
    if (linear->method == TWO_LEVEL)
        use_factor(on_corners, PCCHOLESKY);
    else
        use_algebraic_multigrid(linear, on_corners, "mg_coarse_");
}

static bool has_two_levels(Method method)
{
    return method == TWO_LEVEL || method == MULTILEVEL;
}

static Matrix suitable_matrix(const Tangent *tangent, Method method)
{
    const bool users_coarse_solver =
        has_option("-mg_coarse_pc_type") || has_option("-mg_coarse_pc_factor_mat_solver_type");
    if (method == TWO_LEVEL && !users_coarse_solver) return create_matrix(tangent, THINNED, MATSBAIJ, true);
    if (has_two_levels(method)) return create_matrix(tangent, CORNERS, MATAIJ, true);
    if (method == REUSED_FACTOR) return create_matrix(tangent, WHOLE, MATSBAIJ, true);
    return create_matrix(tangent, WHOLE, method == REUSED_LU ? MATBAIJ : MATAIJ, method == ALGEBRAIC);
}

void build_preconditioner(Linear *linear)
{
    const Method method = linear->method;
    const bool two_levels = has_two_levels(method);
    PC pc;
    KSPReset(linear->ksp);
    PCCreate(linear->tangent->mesh->comm, &pc);
    KSPSetPC(linear->ksp, pc);
    PetscObjectDereference((PetscObject)pc);
    destroy_matrix(&linear->matrix);
    load_elastic_tangents(linear->tangent->elements);
    linear->matrix = suitable_matrix(linear->tangent, method);
    if (two_levels)
        use_p_multigrid(linear, pc);
    else if (method == ALGEBRAIC)
        use_algebraic_multigrid(linear, pc, "");
    else if (method == REUSED_LU && size_of(linear->tangent->mesh->comm) == 1)
        use_own_factor(pc);
    else if (method != USERS_OWN)
        use_factor(pc, method == REUSED_FACTOR ? PCCHOLESKY : PCLU);
    if (method == USERS_OWN || has_option("-mg_coarse_pc_type"))
        attach_rigid_motions(linear->tangent, &linear->matrix);
    /* Some of the user's choices need the entries of the operator itself. */
    KSPSetOperators(linear->ksp, method == USERS_OWN ? linear->matrix.mat : linear->shell,
                    two_levels ? linear->shell : linear->matrix.mat);
    KSPSetType(linear->ksp, method == DIRECT ? KSPPREONLY : method == USERS_OWN ? KSPGMRES : KSPFGMRES);
    KSPGMRESSetRestart(linear->ksp, 40);
    KSPSetTolerances(linear->ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, methods[method].patience);
    KSPSetFromOptions(linear->ksp);
    if (!two_levels) renew(linear);
    KSPSetUp(linear->ksp);
}

void update_preconditioner(Linear *linear)
{
    const bool elastic = !linear->tangent->elements->yielding;
    linear->fresh = elastic && linear->elastic;
    const bool worn =
        linear->stale || elastic != linear->elastic || linear->waste >= methods[linear->method].setup_cost;
    if (worn && !linear->fresh) renew(linear);
    if (has_two_levels(linear->method)) round_tangents(linear->tangent->elements);
}

void set_accuracy(Linear *linear, double reduction)
{
    if (linear->method == USERS_OWN)
        reduction = fmin(reduction, 1e-6); /* its norm may be a preconditioned one */
    if (!linear->users_tolerance)
        KSPSetTolerances(linear->ksp, reduction, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT);
}

bool strengthen(Linear *linear)
{
    PC pc;
    PCFailedReason reason;
    KSPGetPC(linear->ksp, &pc);
    PCGetFailedReason(pc, &reason);
    if (on_any_rank(linear->tangent->mesh->comm, reason == PC_FACTOR_OUTMEMORY))
        fail(EXIT_SYSTEM, "ddh: the direct solver is out of memory; use more nodes or a coarser mesh. "
                          "Earlier results are kept");
    if (!linear->fresh) {
        linear->stale = true;
        return true;
    }
    if (methods[linear->method].stronger == linear->method) return false;
    linear->method = methods[linear->method].stronger;
    say("Krylov stalled; the solver is now %s", method_name(linear->method));
    build_preconditioner(linear);
    return true;
}
