/* GMRES on the true tangent: the choice of its preconditioner, when that is renewed, and what follows a
 * stall. */
#include "solver/linear.h"
#include "base/runtime.h"

/* In unknowns: the largest 3D problem, and the largest corner level, that are factored by default. */
static const double SMALL_3D = 4000, LARGEST_COARSE = 400000;
/* Algebraic multigrid is poor on a thin wall of first order, whose factor is cheap up to here. */
static const double LARGEST_WALL = 2e6;
/* The largest 2D problem whose factor is reused. On one rank PETSc's own factor beats MUMPS up to here. */
static const double SMALL_2D = 40000;
/* A few ranks each factor the whole coarse level, while the copies have no more unknowns than this in all.
 * The factor of a bulky body grows faster than a wall's, and MUMPS orders it better. */
enum { MOST_COPIES = 4 };
static const double COPIES_OF_BULK = 15000, COPIES_OF_WALL = 120000;
/* The memory of a Cholesky factor by MUMPS, with its matrix, at this many unknowns; and the power by which it
 * grows. */
static const double FACTOR_BYTES = 1.1e9, FACTOR_UNKNOWNS = 1e5, GROWTH_IN_BULK = 1.4, GROWTH_IN_WALL = 1.15;
enum { RESTART = 40 };        /* of GMRES */
enum { EXTRA_PATIENCE = 10 }; /* the factor on its iterations, where no stronger method fits in memory */
static const double LOOSEST_FOR_USERS_OWN =
    1e-6;                            /* reduction, since the user's norm may be a preconditioned one */
enum { LEAST_HALVED_PATIENCE = 60 }; /* sound solves near a limit load can take nearly as many iterations */
/* Few smoothing steps are fastest. More keep GMRES from stagnating in nearly incompressible flow. */
enum { LIGHT_SMOOTHING = 3, HEAVY_SMOOTHING = 10 };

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

static void use_gamg(PC pc, const Matrix *matrix, const char *prefix)
{
    attach_rigid_motions(matrix);
    PCSetType(pc, PCGAMG);
    PCSetUseAmat(pc, PETSC_FALSE);
    PCGAMGSetThreshold(pc, (double[]){0.02}, 1); /* weaker couplings join no aggregate */
    PCGAMGSetCoarseEqLim(pc, 500);               /* one rank factors the last level, while the others wait */
    PCGAMGSetReuseInterpolation(pc, PETSC_TRUE);
    default_option(prefix, "mg_levels_pc_type", PCJACOBI); /* a block of a small aggregate can be singular */
}

/* The preconditioners. Each sets up `pc`, and the matrix that it is made from. */

static void lu(LinearSolver *linear, PC pc)
{
    linear->matrix = create_matrix(&linear->tangent, (Level){0}, is_reused(linear) ? MATBAIJ : MATAIJ);
    const DofMap *dofs = linear->tangent.elements->dofs;
    if (is_reused(linear) && size_of(dofs->mesh->comm) == 1) {
        PCSetType(pc, PCLU);
        PCFactorSetMatSolverType(pc, MATSOLVERPETSC);
        PCFactorSetMatOrderingType(pc, dofs->space.analysis == SOLID ? MATORDERINGND : MATORDERINGQMD);
    } else {
        use_factor(pc, PCLU);
    }
}

static void cholesky(LinearSolver *linear, PC pc)
{
    linear->matrix = create_matrix(&linear->tangent, (Level){.symmetric = true}, MATSBAIJ);
    use_factor(pc, PCCHOLESKY);
}

static void algebraic_multigrid(LinearSolver *linear, PC pc)
{
    linear->matrix = create_matrix(&linear->tangent, (Level){.symmetric = true}, MATAIJ);
    use_gamg(pc, &linear->matrix, "");
}

static bool may_factor_on_every_rank(const Mesh *mesh, PetscInt unknowns)
{
    const int copies = size_of(mesh->comm);
    if (copies > MOST_COPIES) return false;
    return (double)unknowns * copies <= (is_thin_walled(mesh) ? COPIES_OF_WALL : COPIES_OF_BULK);
}

static void p_multigrid(LinearSolver *linear, PC pc)
{
    const Mesh *mesh = linear->tangent.elements->mesh;
    const bool coarsened = linear->method == TWO_LEVEL && !has_options_under("-mg_coarse_pc_");
    const Level level = {.symmetric = true, .corners_only = true, .coarsen = coarsened ? semicoarsen : NULL};
    linear->matrix = create_matrix(&linear->tangent, level, coarsened ? MATBAIJ : MATAIJ);
    PetscInt size = 0;
    MatGetSize(linear->matrix.mat, &size, NULL);
    const bool copied =
        coarsened && !has_options_under("-mg_coarse_mat_mumps_") && may_factor_on_every_rank(mesh, size);
    if (coarsened && !copied) { /* MUMPS wants one triangle */
        destroy_matrix(&linear->matrix);
        linear->matrix = create_matrix(&linear->tangent, level, MATSBAIJ);
    }
    PC coarse = use_p_multigrid(pc, &linear->rounded, &linear->matrix, linear->smoothing_steps);
    if (copied)
        use_multifrontal_factor(coarse);
    else if (linear->method == TWO_LEVEL)
        use_factor(coarse, PCCHOLESKY);
    else
        use_gamg(coarse, &linear->matrix, "mg_coarse_");
    if (has_option("-mg_coarse_pc_type")) attach_rigid_motions(&linear->matrix);
}

static void from_options(LinearSolver *linear, UNUSED PC pc)
{
    linear->matrix = create_matrix(&linear->tangent, (Level){0}, MATAIJ);
    attach_rigid_motions(&linear->matrix);
}

static const struct {
    const char *name;
    void (*preconditioner)(LinearSolver *linear, PC pc);
    int setup_cost; /* it is reused until it has wasted this many iterations; 0: it is never reused */
    int patience;   /* iterations until a solve has stalled */
    Method stronger;
} methods[] = {
    [DIRECT] = {"direct (LU of the tangent)", lu, 0, 30, DIRECT},
    [REUSED_LU] = {"GMRES with a reused LU factor", lu, 30, 30, DIRECT},
    [REUSED_FACTOR] = {"GMRES with a reused Cholesky factor", cholesky, 30, 60, DIRECT},
    [TWO_LEVEL] = {"GMRES with p-multigrid, direct on the corner nodes", p_multigrid, 40, 80, REUSED_FACTOR},
    [MULTILEVEL] = {"GMRES with p-multigrid, algebraic multigrid on the corner nodes", p_multigrid, 40, 150,
                    TWO_LEVEL},
    [ALGEBRAIC] = {"GMRES with algebraic multigrid", algebraic_multigrid, 40, 240, REUSED_FACTOR},
    [USERS_OWN] = {"as the PETSc options say", from_options, 0, 10000, USERS_OWN},
};

const char *method_name(Method method)
{
    return methods[method].name;
}

bool is_reused(const LinearSolver *linear)
{
    return methods[linear->method].setup_cost > 0;
}

static Method suitable_method(const DofMap *dofs)
{
    static const char *const names[] = {
        [DIRECT] = "direct",         [REUSED_FACTOR] = "reused-factor", [TWO_LEVEL] = "two-level",
        [MULTILEVEL] = "multilevel", [ALGEBRAIC] = "algebraic",         [REUSED_LU] = "reused-lu"};
    const MeshSummary *whole = &dofs->mesh->whole;
    const double unknowns = (double)dofs->per_node * whole->nodes;
    const bool is_quadratic = whole->corner_nodes < whole->nodes;
    PetscInt method = ALGEBRAIC;
    if (dofs->space.analysis != SOLID)
        method = unknowns <= SMALL_2D ? REUSED_LU : DIRECT;
    else if (unknowns <= SMALL_3D)
        method = REUSED_LU;
    else if (is_quadratic)
        method = 3.0 * whole->corner_nodes <= LARGEST_COARSE ? TWO_LEVEL : MULTILEVEL;
    else if (unknowns <= LARGEST_WALL && is_thin_walled(dofs->mesh))
        method = TWO_LEVEL;
    PetscOptionsGetEList(NULL, NULL, "-ddh_solver", names, COUNT(names), &method, NULL);
    return has_option("-pc_type") ? USERS_OWN : (Method)method;
}

/* Keeps the accounts that decide when a new set-up pays. They use no clock, so all ranks decide alike. */
static PetscErrorCode after_solve(KSP ksp, Vec b, UNUSED Vec x, void *context)
{
    LinearSolver *linear = context;
    PetscInt iterations = 0;
    double start = 0, end = 0;
    KSPGetIterationNumber(ksp, &iterations);
    KSPGetResidualNorm(ksp, &end);
    VecNorm(b, NORM_2, &start);
    linear->solves++;
    linear->iterations += iterations;
    if (!(end > 0 && start > end)) return 0;
    /* The first solve after a set-up gives the rate. One decade is added for what any solve costs. */
    const double decades = 1 + log10(start / end);
    if (linear->best_rate == 0) linear->best_rate = (double)iterations / decades;
    linear->excess_iterations += fmax(0, (double)iterations - linear->best_rate * decades);
    return 0;
}

void start_linear(LinearSolver *linear, Elements *elements, const Supports *supports, KSP ksp)
{
    *linear = (LinearSolver){.ksp = ksp,
                             .method = suitable_method(elements->dofs),
                             .tangent = {elements, supports, DOUBLE},
                             .rounded = {elements, supports, SINGLE},
                             .smoothing_steps = LIGHT_SMOOTHING,
                             .users_tolerance = has_option("-ksp_rtol")};
    linear->shell = create_operator(&linear->tangent);
    adopt_object(elements->mesh->arena, linear->shell);
    adopt(elements->mesh->arena, &linear->matrix, destroy_matrix);
    KSPSetPostSolve(ksp, after_solve, linear);
}

static void reassemble(LinearSolver *linear)
{
    assemble(&linear->matrix);
    linear->fresh = true;
    linear->elastic = !linear->tangent.elements->yielding;
    linear->best_rate = 0;
    linear->excess_iterations = 0;
    linear->setups++;
}

static KSPType krylov_type(Method method)
{
    if (method == DIRECT) return KSPPREONLY;
    return method == USERS_OWN ? KSPGMRES : KSPFGMRES;
}

void build_preconditioner(LinearSolver *linear)
{
    const Method method = linear->method;
    SCOPED_OBJECT PC pc;
    KSPReset(linear->ksp);
    PCCreate(linear->tangent.elements->mesh->comm, &pc);
    KSPSetPC(linear->ksp, pc);

    destroy_matrix(&linear->matrix);
    /* This overwrites every Gauss point's tangent and clears `yielding`, until the next evaluation. */
    load_elastic_tangents(linear->tangent.elements);
    methods[method].preconditioner(linear, pc);
    /* Some of the user's choices need the entries of the operator itself. */
    KSPSetOperators(linear->ksp, method == USERS_OWN ? linear->matrix.mat : linear->shell,
                    linear->matrix.level.corners_only ? linear->shell : linear->matrix.mat);
    KSPSetType(linear->ksp, krylov_type(method));
    KSPGMRESSetRestart(linear->ksp, RESTART);
    KSPSetTolerances(linear->ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT,
                     (PetscInt)methods[method].patience * (linear->lacks_memory ? EXTRA_PATIENCE : 1));
    KSPSetFromOptions(linear->ksp);
    reassemble(linear);
    KSPSetUp(linear->ksp);
}

void update_preconditioner(LinearSolver *linear)
{
    const bool elastic = !linear->tangent.elements->yielding;
    linear->fresh = elastic && linear->elastic;
    const bool worn =
        elastic != linear->elastic || linear->excess_iterations >= methods[linear->method].setup_cost;
    if (worn && !linear->fresh) reassemble(linear);
    if (methods[linear->method].preconditioner == p_multigrid) round_tangents(linear->tangent.elements);
}

void set_relative_tolerance(LinearSolver *linear, double reduction)
{
    if (linear->method == USERS_OWN) reduction = fmin(reduction, LOOSEST_FOR_USERS_OWN);
    if (!linear->users_tolerance)
        KSPSetTolerances(linear->ksp, reduction, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT);
}

void halve_patience(LinearSolver *linear)
{
    const int patience = methods[linear->method].patience / 2;
    if (patience >= LEAST_HALVED_PATIENCE && linear->method != USERS_OWN && !has_option("-ksp_max_it"))
        KSPSetTolerances(linear->ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, patience);
}

void discard_setup(LinearSolver *linear)
{
    linear->excess_iterations = INFINITY;
}

/* Roughly. A factor in 2D is no larger than the one that it replaces. */
static double factor_bytes(const LinearSolver *linear, Method method)
{
    const DofMap *dofs = linear->tangent.elements->dofs;
    if (dofs->space.analysis != SOLID) return 0;
    const MeshSummary *whole = &dofs->mesh->whole;
    const double unknowns = 3.0 * (method == TWO_LEVEL ? whole->corner_nodes : whole->nodes);
    const double growth = is_thin_walled(dofs->mesh) ? GROWTH_IN_WALL : GROWTH_IN_BULK;
    const int triangles = method == DIRECT ? 2 : 1; /* L and U, or Cholesky's one */
    return triangles * FACTOR_BYTES * pow(unknowns / FACTOR_UNKNOWNS, growth);
}

/* Takes the stronger method if its factor fits, and else gives the present one more iterations. */
static void choose_fallback(LinearSolver *linear)
{
    const Method stronger = methods[linear->method].stronger;
    const double needed = factor_bytes(linear, stronger),
                 available = free_memory(linear->tangent.elements->mesh->comm);
    linear->lacks_memory = needed > available;
    if (linear->lacks_memory) {
        say("Krylov stalled; the next solver would need about %.2g GB, and %.2g GB are free, so this one "
            "gets more iterations",
            needed / 1e9, available / 1e9);
    } else {
        linear->method = stronger;
        say("Krylov stalled; the solver is now %s", method_name(linear->method));
    }
}

bool escalate_solver(LinearSolver *linear)
{
    PC pc;
    PCFailedReason reason;
    KSPGetPC(linear->ksp, &pc);
    PCGetFailedReason(pc, &reason);
    if (on_any_rank(linear->tangent.elements->mesh->comm, reason == PC_FACTOR_OUTMEMORY))
        fail(EXIT_SYSTEM, "ddh: the direct solver is out of memory; use more nodes or a coarser mesh. "
                          "Earlier results are kept");
    if (!linear->fresh) {
        discard_setup(linear);
        return true;
    }
    if (methods[linear->method].stronger == linear->method || linear->lacks_memory) return false;
    if (methods[linear->method].preconditioner == p_multigrid && linear->smoothing_steps < HEAVY_SMOOTHING) {
        linear->smoothing_steps = HEAVY_SMOOTHING;
    } else {
        choose_fallback(linear);
    }
    build_preconditioner(linear);
    return true;
}
