/* Inexact Newton's method for the displacement increment u of one substep:
 *
 *     r(u) = P (f_int(u) - f_ext) = 0,        P K P d = r,        u <- u - d,
 *
 * where K is the consistent tangent and P projects on the directions that the supports leave free. The
 * predictor meets the supports, and the steps keep them. Grips under force or gauge control add a border
 * (bordered.c), whose mismatch counts in the norm. The residual must be small both as a force, beside the
 * largest force on the body, and as a stress in each cell (local_residual.c). */
#include "solver/newton.h"
#include "base/runtime.h"

enum { MAX_ITERATIONS = 16, MAX_DAMPED_ITERATIONS = 200, MAX_HALVINGS = 4, PLATEAU_BISECTIONS = 12 };
static const double LONGEST_STEP = 0.2; /* that small strains can need, over the size of the body */
static const double RUNAWAY = 1000, RUNAWAY_OF_GRIP = 10; /* motions over that size, at which a solve ends */
/* Bounds on the forcing term. An elastic problem is linear, so it can use more digits. */
static const double LOOSEST = 0.2, TIGHTEST = 1e-2, TIGHTEST_ELASTIC = 1e-4;
static const double MARGIN = 0.8;     /* the last step aims at this share of the goal */
static const double NONLINEARITY = 5; /* a step leaves about this times the square of the relative residual */
/* The residual's tolerance as a stress, over that as a force. On a regular mesh the two then ask alike. */
static const double LOCAL_ALLOWANCE = 20;
static const double ROUNDING = 1e-14;       /* of a displacement */
static const double LEAST_REAL_FORCE = 1e3; /* over the force of that rounding */

static const double SLOWEST_RATE = 0.8;      /* at which the norm must fall under a changing load */
static const double LIMIT_RESOLUTION = 2e-3; /* the share of a limit load to which it is found */

/* The line search that does not search. Every PETSc knows this name; the newest deprecate "basic". */
static const char WHOLE_STEPS[] = "none";

static const Diagnostic NEWTON_FAILURE = {NOT_CONVERGED, "Newton's method does not converge",
                                          "check the material for softening, and the supports"};
static const Diagnostic LINEAR_FAILURE = {UNSUITABLE_SOLVER,
                                          "the linear solver of the PETSc options does not converge",
                                          "choose another, or leave the choice to ddh"};

static const Diagnostic MEMORY_FAILURE = {
    UNSUITABLE_SOLVER, "the linear solver does not converge, and a stronger one would not fit in memory",
    "if the load is not past the limit load, use more nodes or a coarser mesh"};

/* Fills newton->after and the residual for the increment x, unless they are those of x already, which
 * after.last_increment tells. It also sets the tangents, `yielding`, the mismatches and the norm. */
static void evaluate(Newton *newton, Vec x)
{
    const Solution before = newton->before, after = newton->after;
    const double *increment = NULL;
    VecGetArrayRead(x, &increment);
    PetscBool same = PETSC_TRUE;
    PetscArraycmp(increment, after.last_increment, newton->dofs->size, &same); /* a rank may have no array */
    PetscArraycpy(after.last_increment, increment, newton->dofs->size);
    VecRestoreArrayRead(x, &increment);
    if (newton->is_evaluated && !on_any_rank(newton->dofs->mesh->comm, !same)) return;
    newton->is_evaluated = true;
    enum { OF_FORCES, OF_RESIDUAL, SUM_COUNT };
    double *residual = NULL, squares[SUM_COUNT] = {0};
    VecGetArrayWrite(newton->residual, &residual);
    double *internal = after.reaction; /* until the loads are subtracted */
    newton->failure = internal_forces(newton->elements, before.states, after.last_increment, newton->elastic,
                                      after.states, internal);
    for (int i = 0; i < newton->dofs->size; i++) {
        squares[OF_FORCES] += internal[i] * internal[i];
        after.displacement[i] = before.displacement[i] + after.last_increment[i];
        after.reaction[i] = internal[i] - newton->external[i];
        residual[i] = newton->failure ? 0 : after.reaction[i] - newton->released[i];
    }
    project(&newton->boundary->supports, residual);
    for (int i = 0; i < newton->dofs->size; i++) squares[OF_RESIDUAL] += residual[i] * residual[i];
    VecRestoreArrayWrite(newton->residual, &residual);
    sum_over_ranks(newton->dofs->mesh->comm, squares, SUM_COUNT);
    *after.force_scale = fmax(*before.force_scale, sqrt(squares[OF_FORCES]));
    newton->norm =
        newton->failure ? INFINITY : sqrt(squares[OF_RESIDUAL] + border_residual(&newton->bordered, after));
}

static PetscErrorCode form_residual(UNUSED SNES snes, Vec x, Vec f, void *context)
{
    Newton *newton = context;
    evaluate(newton, x);
    return VecCopy(newton->residual, f);
}

/* The tangents came with the residual. Solve no better than Newton's method can use. */
static PetscErrorCode form_jacobian(UNUSED SNES snes, Vec x, UNUSED Mat a, UNUSED Mat p, void *context)
{
    Newton *newton = context;
    evaluate(newton, x);
    update_preconditioner(&newton->linear);
    const double enough = MARGIN * newton->goal / newton->norm; /* the reduction that would meet the goal */
    const double useful = NONLINEARITY * newton->norm / *newton->after.force_scale;
    double least = newton->elastic ? TIGHTEST_ELASTIC : TIGHTEST;
    if (!newton->elastic && newton->elements->yielding) least = fmax(least, useful);
    newton->forcing_term = fmin(LOOSEST, fmax(enough, least));
    set_relative_tolerance(&newton->linear, newton->forcing_term);
    return 0;
}

/* The rounding of a motion that strains nothing, below which no residual can fall. */
static double rounding_force(const Newton *newton)
{
    const DofMap *dofs = newton->dofs;
    const MeshSummary *whole = &dofs->mesh->whole;
    const double *u = newton->after.last_increment;
    const double length =
        dofs->space.analysis == SOLID ? whole->size : thickness_at(&dofs->space, whole->box.high);
    return ROUNDING * newton->elements->largest_modulus * length * sqrt(global_dot(dofs, u, u));
}

/* Past a limit load the motion has no bound. Giving up early keeps that from looking like a weak linear
 * solver. */
static bool runs_away(const Newton *newton)
{
    double largest = 0;
    if (newton->elements->yielding) VecNorm(newton->unknown, NORM_INFINITY, &largest);
    const double most = newton->bordered.count ? RUNAWAY_OF_GRIP : RUNAWAY;
    return largest > most * newton->dofs->mesh->whole.size;
}

/* The norm that this iterate must have. Once the body as a whole is balanced, the norm must fall by as much
 * again as the local residual has to. */
static double goal_of_iterate(const Newton *newton)
{
    const double tolerance =
        newton->elements->yielding ? newton->tolerance.yielding : newton->tolerance.elastic;
    const double goal = tolerance * *newton->after.force_scale, rounding = rounding_force(newton);
    const bool has_had_no_force = *newton->before.force_scale <= LEAST_REAL_FORCE * rounding;
    if (has_had_no_force && newton->norm <= rounding && goal < rounding) return rounding;
    if (!(newton->norm <= goal)) return goal;
    const double excess = local_excess(newton, LOCAL_ALLOWANCE * tolerance);
    return excess > 1 ? newton->norm / excess : goal;
}

/* Near a limit load the iterations creep, and each costs more than the last. A cut is cheaper. */
static bool gains_too_little(const Newton *newton, PetscInt iteration)
{
    return newton->gives_up_early && iteration >= 2 &&
           newton->norm > newton->first_norm * pow(SLOWEST_RATE, (double)iteration - 2);
}

static PetscErrorCode test_convergence(SNES snes, PetscInt iteration, UNUSED PetscReal x_norm,
                                       UNUSED PetscReal step_norm, UNUSED PetscReal f_norm,
                                       SNESConvergedReason *reason, void *context)
{
    Newton *newton = context;
    double absolute = 0, relative = 0;
    SNESGetTolerances(snes, &absolute, &relative, NULL, NULL, NULL);
    if (iteration == 0) newton->norms[0] = newton->norms[1] = newton->norms[2] = newton->norm;
    if (isnan(newton->first_norm)) newton->first_norm = newton->norm;
    if (!newton->users_tolerance)
        newton->goal = goal_of_iterate(newton);
    else
        newton->goal = fmax(iteration == 0 ? fmax(absolute, relative * newton->norm) : newton->goal,
                            rounding_force(newton));
    newton->norms[iteration % 3] = newton->norm;
    if (newton->bordered.stalled)
        *reason = SNES_DIVERGED_LINEAR_SOLVE;
    else if (!isfinite(newton->norm) || runs_away(newton))
        *reason = SNES_DIVERGED_FUNCTION_DOMAIN;
    else if (newton->norm <= newton->goal)
        *reason = SNES_CONVERGED_FNORM_RELATIVE;
    else if (gains_too_little(newton, iteration))
        *reason = SNES_DIVERGED_DTOL;
    else
        *reason = newton->elastic && iteration > 0 ? SNES_CONVERGED_ITS : SNES_CONVERGED_ITERATING;
    return 0;
}

/* Completes the linear solve's step: it must keep the supports, and move the grips on the border. */
static PetscErrorCode precheck_step(UNUSED SNESLineSearch search, UNUSED Vec x, Vec y, PetscBool *changed,
                                    void *context)
{
    Newton *newton = context;
    double *step = NULL;
    VecGetArray(y, &step);
    project(&newton->boundary->supports, step);
    if (newton->bordered.count) solve_border(&newton->bordered, newton->forcing_term * newton->norm, step);
    *changed = PETSC_TRUE;
    return VecRestoreArray(y, &step);
}

/* PETSc's step y leads from x to x - y. Whether the unbalanced forces have stopped doing work along it at
 * this share, or the material has failed there. */
static bool is_too_far(Newton *newton, Vec x, Vec y, double share, Vec next)
{
    double work = 0;
    VecWAXPY(next, -share, y, x);
    evaluate(newton, next);
    VecDot(y, newton->residual, &work);
    return newton->failure || work + border_work(&newton->bordered) < 0;
}

/* On a yield plateau the tangent is singular, so a load's step is boundless and the norm says nothing of how
 * far to go. This finds the least share of the step that is too far, and ends there. The damped method does
 * so at every step. Returns whether `next` is final; if not, the caller goes on to halve the step. */
static bool search_by_work(Newton *newton, Vec x, Vec y, Vec next)
{
    double length = 0;
    VecNorm(y, NORM_INFINITY, &length);
    const double longest = fmin(1, LONGEST_STEP * newton->dofs->mesh->whole.size / length);
    const bool is_too_long = longest < 1;
    if (!(is_too_long || newton->damped) || newton->elastic || !newton->elements->yielding) return false;
    if (longest == 0 || !is_too_far(newton, x, y, longest, next)) {
        /* The forces still do work at the longest share, as at a limit load. The whole step stands if it is
         * short enough, and is else left to the halving. */
        VecWAXPY(next, -1, y, x);
        return !is_too_long;
    }
    double low = 0, high = longest;
    for (int i = 0; i < PLATEAU_BISECTIONS; i++) {
        const double share = (low + high) / 2;
        if (is_too_far(newton, x, y, share, next))
            high = share;
        else
            low = share;
    }
    VecWAXPY(next, -high, y, x);
    return true;
}

/* Halves the step until the norm is below the worst of the last three. Asking for a fall at every step
 * would hold back the many iterations that overshoot once and then converge. */
static PetscErrorCode backtrack(UNUSED SNESLineSearch search, Vec x, Vec y, Vec next, PetscBool *changed_y,
                                PetscBool *changed_next, void *context)
{
    Newton *newton = context;
    const double bound = fmax(newton->norms[0], fmax(newton->norms[1], newton->norms[2]));
    const bool searched = search_by_work(newton, x, y, next);
    evaluate(newton, next);
    if (!newton->elastic && !searched)
        for (int i = 0; i < MAX_HALVINGS && !(newton->norm < bound); i++) {
            VecScale(y, 0.5);
            VecWAXPY(next, -1, y, x);
            evaluate(newton, next);
        }
    *changed_y = PETSC_FALSE;
    *changed_next = PETSC_TRUE;
    return 0;
}

/* PETSc's other methods judge a step by the residual alone, which leaves out the border's mismatch. */
static void insist_on_own_line_search(SNES snes)
{
    SNESLineSearch search;
    SNESType method;
    SNESLineSearchType kind;
    SNESGetType(snes, &method);
    SNESGetLineSearch(snes, &search);
    SNESLineSearchGetType(search, &kind);
    if (!strcmp(method, SNESNEWTONLS) && (!strcmp(kind, "basic") || !strcmp(kind, WHOLE_STEPS))) return;
    warn(PETSC_OPTIONS, COMMAND_LINE,
         "force and gauge control need ddh's own line search, so -snes_type and -snes_linesearch_type are "
         "passed over",
         "remove them");
    SNESSetType(snes, SNESNEWTONLS);
    SNESGetLineSearch(snes, &search);
    SNESLineSearchSetType(search, WHOLE_STEPS);
}

Newton *create_newton(Elements *elements, Boundary *boundary, Tolerance tolerance)
{
    const DofMap *dofs = elements->dofs;
    Newton *newton = allocate_in(dofs->mesh->arena, 1, sizeof *newton);
    *newton = (Newton){.elements = elements,
                       .boundary = boundary,
                       .dofs = dofs,
                       .external = arena_vector(dofs),
                       .released = arena_vector(dofs),
                       .scratch = arena_vector(dofs),
                       .tolerance = tolerance,
                       .areas = measure_nodal_areas(elements),
                       .users_tolerance = has_option("-snes_atol") || has_option("-snes_rtol")};
    KSP ksp;
    SNESLineSearch search;
    SNESCreate(dofs->mesh->comm, &newton->snes);
    SNESGetKSP(newton->snes, &ksp);
    start_linear(&newton->linear, elements, &boundary->supports, ksp);
    newton->bordered = create_bordered_system(boundary, &newton->linear);
    MatCreateVecs(newton->linear.shell, &newton->unknown, &newton->residual);
    adopt_object(dofs->mesh->arena, newton->unknown);
    adopt_object(dofs->mesh->arena, newton->residual);
    adopt_object(dofs->mesh->arena, newton->snes);

    SNESSetFunction(newton->snes, NULL, form_residual, newton);
    SNESSetConvergenceTest(newton->snes, test_convergence, newton, NULL);
    SNESSetTolerances(newton->snes, 0, 0, 0, MAX_ITERATIONS, PETSC_DEFAULT);
    SNESGetLineSearch(newton->snes, &search);
    SNESLineSearchSetType(search, WHOLE_STEPS);
    SNESSetFromOptions(newton->snes);
    FOR_ALL (channel, boundary->conditions->channels, grip_channel_count(boundary->conditions))
        if (channel->modes & ~(1U << BY_MOTION)) insist_on_own_line_search(newton->snes);
    SNESGetLineSearch(newton->snes, &search);
    SNESLineSearchSetPreCheck(search, precheck_step, newton);
    SNESLineSearchSetPostCheck(search, backtrack, newton);
    return newton;
}

/* The first iterate. With U(v) the displacement that the supports prescribe for the values v, the supported
 * directions go to U(value) + (1 - share) (u - U(from)). So a node that a step has just taken hold of closes
 * that share of its gap. The free directions, and the grips on the border, follow the guess. */
static void predict(Newton *newton, const Substep *substep)
{
    const Boundary *boundary = newton->boundary;
    const double *u = newton->before.displacement, share = substep->gap_share;
    const double *target =
        substep->guess_target ? solution_view(newton->elements, substep->guess_target).displacement : NULL;
    double values[MAX_CHANNELS] = {0}, *x = NULL, *prescribed = newton->scratch;
    VecGetArrayWrite(newton->unknown, &x);
    for (int i = 0; i < newton->dofs->size; i++)
        x[i] = substep->guess_scale * (target ? target[i] - u[i] : newton->before.last_increment[i]);
    /* U is linear, so the increment is U(value - (1 - share) from) - share u. */
    for (int n = 0; n < boundary->conditions->channel_count; n++) {
        values[n] = substep->controls[n].value - (1 - share) * substep->controls[n].from;
        if (is_on_border(boundary->conditions, substep->controls, n))
            values[n] = share * grip_reading(boundary, n, BY_MOTION, u, NULL) +
                        grip_reading(boundary, n, BY_MOTION, x, NULL);
    }
    prescribe(&boundary->supports, substep->controls, values, false, prescribed);
    add_scaled(newton->dofs->size, -share, u, prescribed); /* now an increment */
    /* x = prescribed + P (x - prescribed), which keeps the guess only in the free directions. */
    add_scaled(newton->dofs->size, -1, prescribed, x);
    project(&boundary->supports, x);
    add_scaled(newton->dofs->size, 1, prescribed, x);
    VecRestoreArrayWrite(newton->unknown, &x);
}

/* Near the limit load, the last increment or the iterate is close to the mechanism. */
static void look_for_overload(Newton *newton, const Substep *substep)
{
    if (newton->overloaded || !substep->ahead || newton->elastic || !newton->elements->yielding) return;
    newton->overloaded = is_mechanism(newton, substep, newton->before.last_increment) ||
                         is_mechanism(newton, substep, newton->after.last_increment);
    if (newton->overloaded) halve_patience(&newton->linear);
    newton->is_evaluated = false;
    evaluate(newton, newton->unknown);
}

/* After a stall. An iteration that has diverged has tangents that no solver should be chosen for, and a
 * shorter substep is the cheaper remedy. */
static bool tries_stronger_solver(Newton *newton, const Substep *substep)
{
    const bool has_diverged = newton->elements->yielding && newton->norm > newton->first_norm;
    look_for_overload(newton, substep);
    if (newton->overloaded || (has_diverged && !substep->is_last_try)) return false;
    return escalate_solver(&newton->linear);
}

/* Runs SNES, and again after a stall that a stronger solver may mend, or while the damped method goes on. */
static bool iterate(Newton *newton, const Substep *substep, bool elastic, int *iterations)
{
    newton->first_norm = NAN;
    SNESConvergedReason reason;
    const int most = *iterations + (newton->damped ? MAX_DAMPED_ITERATIONS : 3 * MAX_ITERATIONS);
    while (true) {
        Mat a, p;
        PetscInt count = 0;
        KSPGetOperators(newton->linear.ksp, &a, &p);
        SNESSetJacobian(newton->snes, a, p, form_jacobian, newton);
        newton->elastic = elastic;
        newton->is_evaluated = false;
        newton->bordered.stalled = false;
        SNESSolve(newton->snes, NULL, newton->unknown);
        SNESGetConvergedReason(newton->snes, &reason);
        SNESGetIterationNumber(newton->snes, &count);
        *iterations += (int)count;
        newton->linear_solve_failed = reason == SNES_DIVERGED_LINEAR_SOLVE;
        if (*iterations >= most) break;
        const bool goes_on = newton->linear_solve_failed ? tries_stronger_solver(newton, substep)
                                                         : newton->damped && reason == SNES_DIVERGED_MAX_IT;
        if (!goes_on) break;
    }
    return reason > 0;
}

/* The largest share by which the substep changes a pressure, a traction or a force on a group. */
static double change_of_load(const Newton *newton, const Substep *substep)
{
    const BoundaryConditions *conditions = newton->boundary->conditions;
    double change = 0;
    for (int n = grip_channel_count(conditions); n < conditions->channel_count; n++) {
        const Control *c = &substep->controls[n];
        if (c->mode == BY_LOAD && c->value != c->from)
            change = fmax(change, fabs(c->value - c->from) / fmax(fabs(c->value), fabs(c->from)));
    }
    return change;
}

static bool converge(Newton *newton, const Substep *substep, bool damped, int *iterations)
{
    newton->damped = damped;
    newton->gives_up_early = !substep->is_last_try && !substep->may_soften &&
                             change_of_load(newton, substep) > 0 && !has_option("-snes_max_it");
    predict(newton, substep);
    const bool has_guess = substep->guess_scale > 0; /* without one, an elastic solve makes it */
    if (!has_guess && !iterate(newton, substep, true, iterations)) return false;
    return iterate(newton, substep, false, iterations);
}

void prepare_solver(Newton *newton, const Control *controls)
{
    const bool have_changed = set_supports(&newton->boundary->supports, controls);
    if (!have_changed && newton->linear.matrix.mat) return;
    build_preconditioner(&newton->linear);
    newton->bordered.known = 0;
}

const Diagnostic *solve_increment(Newton *newton, const Substep *substep, int *iterations)
{
    PetscLogEventBegin(solve_event, 0, 0, 0, 0);
    newton->before = solution_view(newton->elements, substep->before);
    newton->after = solution_view(newton->elements, substep->after);
    prepare_solver(newton, substep->controls);
    choose_border(&newton->bordered, substep->controls);
    external_forces(newton->boundary, substep->controls, newton->external);
    released_reactions(&newton->boundary->supports, substep->controls, newton->before.reaction,
                       newton->released);
    bool converged = converge(newton, substep, false, iterations);
    if (!converged && !newton->failure) look_for_overload(newton, substep);
    /* Where a whole section is on a plateau, the strain jumps however short the substep is. */
    if (!converged && !newton->failure && !newton->overloaded && substep->is_last_try &&
        !has_option("-snes_max_it")) {
        Substep unguessed = *substep;
        unguessed.guess_scale = 0;
        unguessed.guess_target = NULL;
        converged = converge(newton, &unguessed, true, iterations);
    }
    /* This does nothing, unless PETSc's options chose a solver that ends elsewhere than it last looked. */
    if (converged) evaluate(newton, newton->unknown);
    converged = converged && newton->norm <= newton->goal;
    PetscLogEventEnd(solve_event, 0, 0, 0, 0);
    if (converged || newton->failure) return newton->failure;
    discard_setup(&newton->linear); /* it may be of a wild iterate */
    if (newton->overloaded && change_of_load(newton, substep) <= LIMIT_RESOLUTION) return &LIMIT_LOAD;
    if (!newton->linear_solve_failed || newton->overloaded) return &NEWTON_FAILURE;
    if (newton->linear.lacks_memory) return &MEMORY_FAILURE;
    return newton->linear.method == USERS_OWN ? &LINEAR_FAILURE : &NEWTON_FAILURE;
}
