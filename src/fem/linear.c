#include "fem/linear.h"

/* In unknowns: the largest 3D problem, and the largest corner level, that are factored by default. */
static const double SMALL = 4000, LARGEST_COARSE = 400000;

static const struct {
    const char *name;
    int patience;   /* iterations until a solve has stalled */
    int setup_cost; /* in iterations */
    Method stronger;
} methods[] = {
    [DIRECT] = {"direct (LU of the tangent)", 30, 0, DIRECT},
    [REUSED_FACTOR] = {"GMRES with a reused Cholesky factor", 60, 30, DIRECT},
    [TWO_LEVEL] = {"GMRES with p-multigrid, direct on the corner nodes", 80, 15, REUSED_FACTOR},
    [MULTILEVEL] = {"GMRES with p-multigrid, algebraic multigrid on the corner nodes", 150, 15, TWO_LEVEL},
    [ALGEBRAIC] = {"GMRES with algebraic multigrid", 240, 40, REUSED_FACTOR},
    [USERS_OWN] = {"as the PETSc options say", 10000, 0, USERS_OWN},
};

const char *method_name(Method method)
{
    return methods[method].name;
}

static Method suitable_method(const Fem *fem)
{
    static const char *const names[] = {"direct", "reused-factor", "two-level", "multilevel", "algebraic"};
    const MeshSummary *whole = &fem->mesh.whole;
    PetscInt method = whole->corner_nodes == whole->nodes          ? ALGEBRAIC
                      : 3.0 * whole->corner_nodes > LARGEST_COARSE ? MULTILEVEL
                                                                   : TWO_LEVEL;
    if (fem->c->analysis != SOLID || 3.0 * whole->nodes <= SMALL) method = DIRECT;
    PetscOptionsGetEList(NULL, NULL, "-ddh_solver", names, COUNT(names), &method, NULL);
    return has_option("-pc_type") ? USERS_OWN : (Method)method;
}

static PetscErrorCode multiply(Mat tangent, Vec x, Vec y)
{
    const Fem *fem = NULL;
    const double *in = NULL;
    double *out = NULL;
    MatShellGetContext(tangent, (void *)&fem);
    VecGetArrayRead(x, &in);
    VecGetArrayWrite(y, &out);
    stiffness_times(fem, in, true, out);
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
    linear->solves++, linear->iterations += iterations;
    if (!(end > 0 && start > end)) return 0;
    const double decades = 1 + log10(start / end); /* the first one comes cheap */
    if (linear->best_pace == 0) linear->best_pace = (double)iterations / decades;
    linear->waste += fmax(0, (double)iterations - linear->best_pace * decades);
    return 0;
}

void start_linear(Linear *linear, Fem *fem, KSP ksp)
{
    *linear = (Linear){fem, ksp, .method = suitable_method(fem), .users_tolerance = has_option("-ksp_rtol")};
    MatCreateShell(PETSC_COMM_WORLD, fem->size, fem->size, PETSC_DETERMINE, PETSC_DETERMINE, fem,
                   &linear->tangent);
    MatSetBlockSize(linear->tangent, fem->width);
    MatShellSetOperation(linear->tangent, MATOP_MULT, (void (*)(void))multiply);
    KSPSetPostSolve(ksp, after_solve, linear);
}

static void destroy_matrices(Linear *linear)
{
    destroy_matrix(&linear->matrix);
    destroy_matrix(&linear->blocks);
    MatDestroy(&linear->thinning);
    MatDestroy(&linear->thinned);
}

void stop_linear(Linear *linear)
{
    MatDestroy(&linear->tangent);
    destroy_matrices(linear);
}

static void use_factor(PC pc, PCType type)
{
    PCSetType(pc, type);
#ifdef PETSC_HAVE_MUMPS
    PCFactorSetMatSolverType(pc, MATSOLVERMUMPS);
    default_option("", "mat_mumps_icntl_14", "100"); /* room for the pivots that yielding delays */
#endif
}

static void use_algebraic_multigrid(Linear *linear, PC pc, const char *prefix)
{
    attach_rigid_motions(linear->fem, &linear->matrix);
    PCSetType(pc, PCGAMG);
    PCSetUseAmat(pc, PETSC_FALSE);
    PCGAMGSetThreshold(pc, (double[]){0.02}, 1);
    PCGAMGSetCoarseEqLim(pc, 2000);
    PCGAMGSetReuseInterpolation(pc, PETSC_TRUE);
    default_option(prefix, "mg_levels_pc_type", PCJACOBI); /* a block of a small aggregate can be singular */
}

/* From the coarse level to all nodes. */
static Mat coarse_interpolation(Linear *linear)
{
    const Fem *fem = linear->fem;
    Mat corners = corner_interpolation(fem, &linear->matrix), both = NULL, interpolation;
    Mat lines = linear->method == TWO_LEVEL && !has_option("-mg_coarse_pc_type")
                    ? line_interpolation(&fem->mesh, &linear->matrix)
                    : NULL;
    if (lines) {
        MatMatMult(corners, lines, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &both);
        MatCreateMAIJ(lines, fem->width, &linear->thinning);
        MatConvert(linear->thinning, MATAIJ, MAT_INPLACE_MATRIX, &linear->thinning);
    }
    MatCreateMAIJ(lines ? both : corners, fem->width, &interpolation);
    MatDestroy(&corners);
    MatDestroy(&lines);
    MatDestroy(&both);
    return interpolation;
}

static void renew(Linear *linear)
{
    assemble(linear->fem, &linear->matrix);
    if (linear->thinning) {
        MatPtAP(linear->matrix.mat, linear->thinning, linear->thinned ? MAT_REUSE_MATRIX : MAT_INITIAL_MATRIX,
                PETSC_DEFAULT, &linear->thinned);
        declare_definite(linear->thinned);
    }
    linear->fresh = true, linear->stale = false, linear->elastic = !linear->fem->yielding;
    linear->best_pace = linear->waste = 0;
    linear->setups++;
}

/* Chebyshev smoothing on the elastic stiffness of lines of nodes. Yielding only lowers the stiffness, so the
 * bound on the eigenvalues that is found here holds for the whole run. */
static void use_p_multigrid(Linear *linear, PC pc)
{
    KSP smoother, coarse;
    PC on_nodes, on_corners;
    Mat interpolation = coarse_interpolation(linear);
    renew(linear);
    linear->blocks = create_matrix(linear->fem, LINES, MATBAIJ, false);
    assemble(linear->fem, &linear->blocks);
    PCSetType(pc, PCMG);
    PCMGSetLevels(pc, 2, NULL);
    PCMGSetInterpolation(pc, 1, interpolation);
    MatDestroy(&interpolation);
    PCMGGetSmoother(pc, 1, &smoother);
    KSPGetPC(smoother, &on_nodes);
    KSPSetOperators(smoother, linear->tangent, linear->blocks.mat);
    KSPSetTolerances(smoother, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, 5);
    KSPChebyshevEstEigSet(smoother, 0, 0.025, 0, 1.1);
    PCSetType(on_nodes, PCBJACOBI);
    /* In this order ILU is exact on a line. */
    default_option("mg_levels_", "sub_pc_factor_mat_ordering_type", MATORDERINGRCM);
    PCMGGetCoarseSolve(pc, &coarse);
    KSPGetPC(coarse, &on_corners);
    Mat matrix = linear->thinned ? linear->thinned : linear->matrix.mat;
    KSPSetOperators(coarse, matrix, matrix);
    if (linear->method == TWO_LEVEL)
        use_factor(on_corners, PCCHOLESKY);
    else
        use_algebraic_multigrid(linear, on_corners, "mg_coarse_");
}

void build_preconditioner(Linear *linear)
{
    const Method method = linear->method;
    const bool two_levels = method == TWO_LEVEL || method == MULTILEVEL;
    const bool cholesky = method == REUSED_FACTOR;
    PC pc;
    KSPReset(linear->ksp);
    PCCreate(PETSC_COMM_WORLD, &pc);
    KSPSetPC(linear->ksp, pc);
    PetscObjectDereference((PetscObject)pc);
    destroy_matrices(linear);
    load_elastic_tangents(linear->fem);
    linear->matrix = create_matrix(linear->fem, two_levels ? CORNERS : WHOLE, cholesky ? MATSBAIJ : MATAIJ,
                                   method != DIRECT && method != USERS_OWN);
    if (two_levels)
        use_p_multigrid(linear, pc);
    else if (method == ALGEBRAIC)
        use_algebraic_multigrid(linear, pc, "");
    else if (method != USERS_OWN)
        use_factor(pc, cholesky ? PCCHOLESKY : PCLU);
    if (method == USERS_OWN || has_option("-mg_coarse_pc_type"))
        attach_rigid_motions(linear->fem, &linear->matrix);
    /* Some of the user's choices need the entries of the operator itself. */
    KSPSetOperators(linear->ksp, method == USERS_OWN ? linear->matrix.mat : linear->tangent,
                    two_levels ? linear->blocks.mat : linear->matrix.mat);
    KSPSetType(linear->ksp, method == DIRECT ? KSPPREONLY : method == USERS_OWN ? KSPGMRES : KSPFGMRES);
    KSPGMRESSetRestart(linear->ksp, 40);
    KSPSetTolerances(linear->ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, methods[method].patience);
    KSPSetFromOptions(linear->ksp);
    if (!two_levels) renew(linear);
    KSPSetUp(linear->ksp);
}

void update_preconditioner(Linear *linear)
{
    const bool elastic = !linear->fem->yielding;
    linear->fresh = elastic && linear->elastic;
    const bool worn =
        linear->stale || elastic != linear->elastic || linear->waste >= methods[linear->method].setup_cost;
    if (worn && !linear->fresh) renew(linear);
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
    if (on_any_rank(reason == PC_FACTOR_OUTMEMORY))
        fail(EXIT_SYSTEM, "ddh: the direct solver is out of memory; use more nodes or a coarser mesh. "
                          "Earlier results are kept");
    if (!linear->fresh) return linear->stale = true;
    if (methods[linear->method].stronger == linear->method) return false;
    linear->method = methods[linear->method].stronger;
    say("Krylov stalled; the solver is now %s", method_name(linear->method));
    build_preconditioner(linear);
    return true;
}
