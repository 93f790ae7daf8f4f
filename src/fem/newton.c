#include "fem/newton.h"

enum { MAX_ITERATIONS = 16, MAX_HALVINGS = 4 };

/* Fills newton->after and the residual for the increment x, unless they are those of x already. */
static void evaluate(Newton *newton, Vec x)
{
    Fem *fem = newton->fem;
    const Solution before = newton->before, after = newton->after;
    PetscBool same = PETSC_FALSE;
    if (newton->current) VecEqual(x, newton->evaluated, &same);
    if (same) return;
    VecCopy(x, newton->evaluated);
    newton->current = true;
    const double *increment = NULL;
    double *residual = NULL, squares[2] = {0, 0};
    VecGetArrayRead(x, &increment);
    VecGetArrayWrite(newton->residual, &residual);
    newton->cause =
        internal_forces(fem, before.states, increment, newton->elastic, after.states, after.reaction);
    for (int i = 0; i < fem->size; i++) {
        squares[0] += after.reaction[i] * after.reaction[i];
        after.last_increment[i] = increment[i];
        after.displacement[i] = before.displacement[i] + increment[i];
        after.reaction[i] -= newton->external[i];
        residual[i] = newton->cause ? 0 : after.reaction[i];
    }
    project(fem, residual);
    for (int i = 0; i < fem->size; i++) squares[1] += residual[i] * residual[i];
    VecRestoreArrayRead(x, &increment);
    VecRestoreArrayWrite(newton->residual, &residual);
    sum_over_ranks(squares, 2);
    *after.force_scale = fmax(*before.force_scale, sqrt(squares[0]));
    newton->error = newton->cause ? INFINITY : sqrt(squares[1] + driven_mismatch(newton));
}

static PetscErrorCode form_residual(SNES snes, Vec x, Vec f, void *context)
{
    (void)snes;
    Newton *newton = context;
    evaluate(newton, x);
    return VecCopy(newton->residual, f);
}

/* The tangents came with the residual. Solve no better than Newton's method can use. */
static PetscErrorCode form_jacobian(SNES snes, Vec x, Mat a, Mat p, void *context)
{
    (void)snes, (void)a, (void)p;
    Newton *newton = context;
    evaluate(newton, x);
    update_preconditioner(&newton->linear);
    const double enough = 0.5 * newton->goal / newton->error;
    newton->accuracy = fmin(0.3, fmax(enough, newton->elastic ? 1e-4 : 1e-2));
    set_accuracy(&newton->linear, newton->accuracy);
    return 0;
}

/* The rounding of a motion that strains nothing, below which no residual can fall. */
static double rounding_force(const Newton *newton)
{
    const Fem *fem = newton->fem;
    const double length =
        fem->c->analysis == SOLID ? fem->mesh.whole.size : depth_at(fem->c, fem->mesh.whole.high);
    return 1e-14 * fem->c->materials[0].E * length *
           sqrt(inner(fem, newton->after.last_increment, newton->after.last_increment));
}

/* Past a limit load the motion has no bound. Giving up early keeps that from looking like a weak linear
 * solver. */
static bool runs_away(const Newton *newton)
{
    double largest = 0;
    if (newton->driven_count && newton->fem->yielding) VecNorm(newton->evaluated, NORM_INFINITY, &largest);
    return largest > 10 * newton->fem->mesh.whole.size;
}

static PetscErrorCode test_convergence(SNES snes, PetscInt iteration, PetscReal x_norm, PetscReal step_norm,
                                       PetscReal f_norm, SNESConvergedReason *reason, void *context)
{
    (void)x_norm, (void)step_norm, (void)f_norm;
    Newton *newton = context;
    double absolute = 0, relative = 0;
    SNESGetTolerances(snes, &absolute, &relative, NULL, NULL, NULL);
    if (iteration == 0) newton->errors[0] = newton->errors[1] = newton->errors[2] = newton->error;
    if (!newton->users_tolerance)
        newton->goal = newton->fem->c->tolerance * *newton->after.force_scale;
    else if (iteration == 0)
        newton->goal = fmax(absolute, relative * newton->error);
    const double rounding = rounding_force(newton);
    if (*newton->before.force_scale <= 1e3 * rounding || newton->users_tolerance) /* no real force so far */
        newton->goal = fmax(newton->goal, rounding);
    newton->errors[iteration % 3] = newton->error;
    if (newton->stalled)
        *reason = SNES_DIVERGED_LINEAR_SOLVE;
    else if (!isfinite(newton->error) || runs_away(newton))
        *reason = SNES_DIVERGED_FUNCTION_DOMAIN;
    else if (newton->error <= newton->goal)
        *reason = SNES_CONVERGED_FNORM_RELATIVE;
    else
        *reason = newton->elastic && iteration > 0 ? SNES_CONVERGED_ITS : SNES_CONVERGED_ITERATING;
    return 0;
}

static PetscErrorCode complete_step(SNESLineSearch search, Vec x, Vec y, PetscBool *changed, void *context)
{
    (void)search, (void)x;
    Newton *newton = context;
    double *step = NULL;
    VecGetArray(y, &step);
    project(newton->fem, step);
    if (newton->driven_count) steer_driven_grips(newton, step);
    *changed = PETSC_TRUE;
    return VecRestoreArray(y, &step);
}

/* Halves the step until the error is below the worst of the last three. Asking for a fall at every step
 * would hold back the many iterations that overshoot once and then converge. */
static PetscErrorCode shorten_step(SNESLineSearch search, Vec x, Vec y, Vec next, PetscBool *changed_y,
                                   PetscBool *changed_next, void *context)
{
    (void)search;
    Newton *newton = context;
    const double bound = fmax(newton->errors[0], fmax(newton->errors[1], newton->errors[2]));
    evaluate(newton, next);
    for (int i = 0; i < MAX_HALVINGS && !newton->elastic && !(newton->error < bound); i++) {
        VecScale(y, 0.5);
        VecWAXPY(next, -1, y, x);
        evaluate(newton, next);
    }
    *changed_y = PETSC_FALSE, *changed_next = PETSC_TRUE;
    return 0;
}

/* PETSc's other methods judge a step by the residual alone, which leaves out a driven grip's mismatch. */
static SNESLineSearch usable_line_search(const Newton *newton)
{
    const Case *c = newton->fem->c;
    SNESLineSearch search;
    SNESType method;
    SNESLineSearchType kind;
    bool driven = false;
    for (int i = 0; i < c->schedule.count; i++) {
        driven = driven || c->schedule.items[i]->kind == PROBE;
        for (const Setting *s = c->schedule.items[i]->settings; s; s = s->next)
            driven = driven || (s->channel < 2 * c->grip_count && s->mode != BY_MOTION);
    }
    SNESGetType(newton->snes, &method), SNESGetLineSearch(newton->snes, &search),
        SNESLineSearchGetType(search, &kind);
    if (driven && (strcmp(method, SNESNEWTONLS) != 0 || strcmp(kind, SNESLINESEARCHBASIC) != 0)) {
        warn((Place){"command line", 0}, "force and gauge control need ddh's own line search, so -snes_type "
                                         "and -snes_linesearch_type are passed over");
        SNESSetType(newton->snes, SNESNEWTONLS);
        SNESGetLineSearch(newton->snes, &search);
        SNESLineSearchSetType(search, SNESLINESEARCHBASIC);
    }
    return search;
}

Newton *create_newton(Fem *fem)
{
    Newton *newton = allocate(1, sizeof *newton);
    KSP ksp;
    SNESLineSearch search;
    PetscBool absolute = PETSC_FALSE, relative = PETSC_FALSE;
    newton->fem = fem, newton->external = new_vector(fem), newton->scratch = new_vector(fem);
    SNESCreate(PETSC_COMM_WORLD, &newton->snes);
    SNESGetKSP(newton->snes, &ksp);
    start_linear(&newton->linear, fem, ksp);
    MatCreateVecs(newton->linear.tangent, &newton->increment, &newton->evaluated);
    MatCreateVecs(newton->linear.tangent, &newton->right_side, &newton->correction);
    VecDuplicate(newton->increment, &newton->residual);
    SNESSetFunction(newton->snes, NULL, form_residual, newton);
    SNESSetConvergenceTest(newton->snes, test_convergence, newton, NULL);
    SNESSetTolerances(newton->snes, 0, 0, 0, MAX_ITERATIONS, PETSC_DEFAULT);
    SNESGetLineSearch(newton->snes, &search);
    SNESLineSearchSetType(search, SNESLINESEARCHBASIC);
    SNESSetFromOptions(newton->snes);
    search = usable_line_search(newton);
    SNESLineSearchSetPreCheck(search, complete_step, newton);
    SNESLineSearchSetPostCheck(search, shorten_step, newton);
    PetscOptionsHasName(NULL, NULL, "-snes_atol", &absolute);
    PetscOptionsHasName(NULL, NULL, "-snes_rtol", &relative);
    newton->users_tolerance = absolute || relative;
    return newton;
}

void destroy_newton(Newton *newton)
{
    SNESDestroy(&newton->snes);
    stop_linear(&newton->linear);
    VecDestroy(&newton->increment);
    VecDestroy(&newton->evaluated);
    VecDestroy(&newton->residual);
    VecDestroy(&newton->right_side);
    VecDestroy(&newton->correction);
    for (int i = 0; i < MAX_DRIVEN; i++) free(newton->response[i]);
    free(newton->external), free(newton->scratch), free(newton);
}

/* Sets the loads, and starts the increment from the last one, with the supports where they belong. */
static void predict(Newton *newton, Move move)
{
    const Fem *fem = newton->fem;
    const Control *controls = newton->controls;
    const Solution before = newton->before;
    double targets[MAX_CHANNELS], *x = NULL, *target = newton->scratch;
    newton->driven_count = 0;
    PetscArrayzero(newton->external, fem->size);
    for (int n = 0; n < fem->c->channel_count; n++) {
        targets[n] = controls[n].target;
        if (is_driven(fem, controls, n)) {
            newton->driven[newton->driven_count++] = n;
            targets[n] =
                grip_reading(fem, n, BY_MOTION, before.displacement, NULL) +
                move.ratio / move.share * grip_reading(fem, n, BY_MOTION, before.last_increment, NULL);
        } else if (controls[n].mode == BY_LOAD) {
            for (int i = 0; i < fem->size; i++) newton->external[i] += controls[n].value * fem->pattern[n][i];
        }
    }
    prescribe(fem, controls, targets, false, target);
    VecGetArrayWrite(newton->increment, &x);
    for (int i = 0; i < fem->size; i++) {
        target[i] = move.share * (target[i] - before.displacement[i]); /* right in the held directions */
        x[i] = move.ratio * before.last_increment[i] - target[i];
    }
    project(fem, x);
    for (int i = 0; i < fem->size; i++) x[i] += target[i];
    VecRestoreArrayWrite(newton->increment, &x);
}

static bool iterate(Newton *newton, bool elastic, int *iterations)
{
    SNESConvergedReason reason;
    const int most = *iterations + 3 * MAX_ITERATIONS;
    do {
        Mat a, p;
        PetscInt count = 0;
        KSPGetOperators(newton->linear.ksp, &a, &p);
        SNESSetJacobian(newton->snes, a, p, form_jacobian, newton);
        newton->elastic = elastic, newton->current = newton->stalled = false;
        SNESSolve(newton->snes, NULL, newton->increment);
        SNESGetConvergedReason(newton->snes, &reason);
        SNESGetIterationNumber(newton->snes, &count);
        *iterations += (int)count;
        newton->stalled = reason == SNES_DIVERGED_LINEAR_SOLVE;
    } while (newton->stalled && *iterations < most && strengthen(&newton->linear));
    return reason > 0;
}

void prepare_solver(Newton *newton, const Control *controls)
{
    if (!set_supports(newton->fem, controls) && newton->linear.matrix.mat) return;
    build_preconditioner(&newton->linear);
    for (int i = 0; i < MAX_DRIVEN; i++) free(newton->response[i]), newton->response[i] = NULL;
}

/* A ramp may reverse the load, so its first increment starts from an elastic solution. */
const char *solve_increment(Newton *newton, const Control *controls, Move move, Solution before,
                            Solution after, int *iterations)
{
    PetscLogEventBegin(solve_event, 0, 0, 0, 0);
    newton->controls = controls, newton->before = before, newton->after = after;
    prepare_solver(newton, controls);
    predict(newton, move);
    bool converged =
        (move.ratio > 0 || iterate(newton, true, iterations)) && iterate(newton, false, iterations);
    /* This does nothing, unless PETSc's options chose a solver that ends elsewhere than it last looked. */
    if (converged) evaluate(newton, newton->increment);
    converged = converged && newton->error <= newton->goal;
    PetscLogEventEnd(solve_event, 0, 0, 0, 0);
    if (converged || newton->cause) return newton->cause;
    return newton->stalled && newton->linear.method == USERS_OWN
               ? "the linear solver of the PETSc options does not converge"
               : "Newton's method does not converge";
}
