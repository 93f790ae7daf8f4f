/* ddh run: the finite-element analysis, on one mesh or on one after another. */
#include "base/runtime.h"
#include "commands/refinement.h"
#include "import/import.h"
#include "input/input.h"
#include "output/fields.h"

static const char CHECKPOINT[] = "checkpoint.h5", STORED_MESH[] = "checkpoint-mesh.h5",
                  MESH_COPY[] = "mesh.msh";
static const char FILES_OF_ALL_PASSES[] = "mesh.csv runs.yaml resolved-case.yaml";

typedef struct {
    const Options *options;
    Case *c;
    Specimen *specimen;
    Folder folder; /* of the results */
    /* Where the pass under way writes: `folder`, or its next-pass/ while it holds a finished pass. */
    Folder working;
    RunLoop loop;
    Fields fields;
    Journal passes; /* mesh.csv */
    MeshPass pass;
    WatchLog watched;
    uint64_t mesh_source; /* the fingerprint of the mesh's files and settings, on rank 0 */
    double first_time;    /* of this job */
    double solving_since, checkpoint_at, shown_at; /* by the clock */
} Run;

static void save_frame(Run *run)
{
    const Specimen *specimen = run->specimen;
    PetscLogEventBegin(output_event, 0, 0, 0, 0);

    SCOPED double *errors = errors_of_cells(specimen);
    write_frame(&run->fields, present_solution(specimen), errors, specimen->simulation.rows,
                specimen->simulation.stepper.time);

    PetscLogEventEnd(output_event, 0, 0, 0, 0);
}

/* The history and the list of frames reach the disk first: a checkpoint must never be ahead of them. */
static void checkpoint(Run *run)
{
    PetscLogEventBegin(output_event, 0, 0, 0, 0);
    sync_tables(&run->loop);
    sync_journal(&run->fields.frames);
    write_checkpoint(run->specimen, &run->pass, &run->watched, in_folder(&run->working, CHECKPOINT).s);
    run->checkpoint_at = seconds_now();
    PetscLogEventEnd(output_event, 0, 0, 0, 0);
}

/* The resolved case must find its mesh from the result folder. Returns whether it is the folder's own. */
static bool resolve_mesh_path(const Run *run)
{
    SCOPED char *path = realpath(run->c->mesh.file, NULL),
                *copy = realpath(in_folder(&run->folder, MESH_COPY).s, NULL);
    const bool is_copy = path && copy && !strcmp(path, copy);
    if (path) child(child(run->options->document, "mesh"), "file")->value = keep_text(path);

    return on_any_rank(run->options->comm, is_copy);
}

/* Builds the linear solver for the first step, which tries the PETSc options. */
static void try_solver(Specimen *specimen)
{
    Control first[MAX_CHANNELS];
    memcpy(first, specimen->controls, sizeof first);
    FOR_SETTINGS (s, specimen->c->schedule.items[0]) first[s->channel].mode = s->mode;
    prepare_solver(specimen->newton, first);
}

/* Returns whether the folder has a checkpoint to go on from. */
static bool enter_folder(Run *run)
{
    const Options *options = run->options;
    Folder *folder = &run->folder;
    *folder = open_folder(options->comm, options->folder);
    folder->no_plots = options->no_plots;
    if (!options->restart && !options->overwrite &&
        (folder_has(folder, "history.csv") || folder_has(folder, "fields.xdmf") ||
         folder_has(folder, CHECKPOINT)))
        refuse((Location){.file = options->folder}, "this folder holds results",
               "continue them with --restart, replace them with --overwrite, or choose another with -o");
    const Folder next = next_pass_of(folder);
    if (options->restart && !folder_has(folder, CHECKPOINT) && folder_has(&next, CHECKPOINT))
        promote_next_pass(folder, FILES_OF_ALL_PASSES); /* which a kill has interrupted */
    run->working = options->restart && folder_has(&next, CHECKPOINT) ? next : *folder;
    return options->restart && folder_has(folder, CHECKPOINT);
}

/* Older checkpoints do not say where their points were watched, but the case beside them does. */
static void log_resolved_points(Run *run)
{
    if (!folder_has(&run->folder, "resolved-case.yaml")) return;
    const char *path = keep_text(in_folder(&run->folder, "resolved-case.yaml").s);
    const Entry *points = child(load_document(path, (Location){.file = path}), "watch");
    FOR_EACH (item, points) {
        WatchedPoint point = {.name = item->key, .location = item->location};
        number_list(item, 2, 3, (double *)&point.x);
        log_watched_point(&run->watched, &point);
    }
}

static void mount_specimen(Run *run, const Mesh *whole)
{
    run->specimen = create_specimen(run->c, whole);
    run->specimen->simulation.at_corner = estimate_at_corner;
    run->specimen->simulation.between_corners = estimate_between_corners;
    catch_stop_signals();
    try_solver(run->specimen);
    keep_cycle_statistics(&run->specimen->simulation);
    run->loop =
        (RunLoop){run->options, &run->specimen->simulation, &run->c->schedule, .folder = &run->working};
}

/* For a mesh that Gmsh has just made. */
static void save_mesh(Run *run, const Mesh *whole)
{
    const MeshRequest *request = &run->c->mesh;
    if (request->accuracy > 0) write_msh(request, whole, register_output(&run->working, MESH_COPY).s);
    write_stored_mesh(request, whole, run->mesh_source, register_output(&run->working, STORED_MESH).s);
}

/* `version` is that of the checkpoint that has been read, or NO_CHECKPOINT. */
static void open_results(Run *run, Mesh *whole, int version)
{
    const Specimen *specimen = run->specimen;
    Folder *folder = &run->working;
    const bool is_restart = version != NO_CHECKPOINT;
    Row row;
    open_tables(&run->loop, version);
    report_pass(specimen, run->pass.number, &row);
    for (int j = 0; j < row.count; j++)
        row.values[j] = NAN; /* for a point that earlier passes did not watch */
    run->passes =
        open_history(folder->comm, register_output(&run->folder, "mesh.csv").s, &row, run->pass.number - 1);
    run->fields =
        open_fields(folder, &specimen->recovery, whole, is_restart ? specimen->simulation.rows + 1 : 0);
    register_output(folder, CHECKPOINT);
    free_mesh(whole);
    const int ranks = size_of(folder->comm);
    say("%d cells, %ld unknowns, %d rank%s; solver: %s", whole->whole.cells,
        (long)whole->whole.nodes * specimen->dofs.per_node, ranks, ranks > 1 ? "s" : "",
        method_name(specimen->newton->linear.method));
    run->first_time = specimen->simulation.stepper.time;
    if (is_restart)
        say("Continuing from time %g%s", run->first_time,
            run->pass.number > 1 ? phrase(" of pass %d", run->pass.number) : "");
    else
        save_frame(run);
    run->solving_since = seconds_now();
    run->checkpoint_at = run->solving_since;
}

/* Finds the pass under way, and returns whether the folder has its mesh. If not, Gmsh makes that again, and
 * the checkpoint tells whether it is the same. */
static bool resume_mesh(Run *run, Mesh *whole)
{
    const Folder next = next_pass_of(&run->folder);
    const Folder *folder = folder_has(&next, CHECKPOINT) ? &next : &run->folder;
    MeshRequest *request = &run->c->mesh;
    if (!run->options->restart || !folder_has(folder, CHECKPOINT)) return false;
    run->pass = read_mesh_pass(folder->comm, in_folder(folder, CHECKPOINT).s);
    request->remeshing = run->pass.number > 1;
    return read_stored_mesh(folder->comm, request, run->mesh_source, in_folder(folder, STORED_MESH).s, whole);
}

/* Nothing in the folder changes until the whole case has been accepted. */
static void start(Run *run)
{
    const Options *options = run->options;
    Entry *document = options->document;
    if (!child(document, "mesh") && child(document, "steps") && !child(document, "analysis"))
        refuse(document->location, "the case has no mesh", "add one, or use ddh point for a material point");
    run->c = read_case(document);
    run->folder = (Folder){.comm = options->comm, .path = options->folder};
    if (is_root(options->comm)) run->mesh_source = source_fingerprint(&run->c->mesh);

    Mesh whole;
    const bool is_stored = resume_mesh(run, &whole);
    if (!is_stored) whole = mesh_for_pass(options->comm, &run->c->mesh, &run->pass);
    if (whole.whole.excess_cells)
        refuse(run->c->mesh.location, "the mesh of the pass under way has more cells than max_cells",
               "raise it, or start afresh with --overwrite");
    mount_specimen(run, &whole);

    const bool is_restart = enter_folder(run);
    int version = NO_CHECKPOINT;
    if (is_restart) {
        version = read_checkpoint(run->specimen, &run->watched, in_folder(&run->working, CHECKPOINT).s);
        if (version < VERSION_WITH_PASSES) log_resolved_points(run);
    }
    for (int i = 0; i < run->c->watched_count; i++) log_watched_point(&run->watched, &run->c->watched[i]);
    const bool uses_copy = resolve_mesh_path(run);
    if (uses_copy && run->c->mesh.accuracy > 0)
        refuse(run->c->mesh.location, "a finer mesh would replace this file",
               "choose another folder with -o");
    if (!is_restart && options->restart && folder_has(&run->folder, "history.csv"))
        say("note: %s has no checkpoint, so the run starts afresh and replaces the results there",
            options->folder);
    if (!is_restart) remove_results(&run->folder, uses_copy ? MESH_COPY : "");
    if (!is_stored) save_mesh(run, &whole);
    open_results(run, &whole, version);
    say_orientation(run->c);
    record_case(options, &run->folder);
}

/* A pass is TOO_COARSE if an early check gives it up before its last step. */
typedef enum { FINISHED, TOO_COARSE, INTERRUPTED } PassEnd;

/* A finished pass takes the place of the one before. An unfinished one beside it gets no row of mesh.csv. */
static void close_pass(Run *run, PassEnd end)
{
    close_fields(&run->fields);
    if (end == FINISHED && run->working.is_next_pass) {
        promote_next_pass(&run->folder, FILES_OF_ALL_PASSES);
        run->working = run->folder;
    }
    Row row;
    /* A pass that is too coarse has handed its place to the next one already. */
    report_pass(run->specimen, end == TOO_COARSE ? run->pass.number - 1 : run->pass.number, &row);
    if (end != INTERRUPTED || !run->working.is_next_pass) append_row(&run->passes, &row);
    sync_journal(&run->passes);
    close_journal(&run->passes);
}

/* Whether the accuracy needs a finer mesh, and it can be had. */
static bool find_finer_mesh(Run *run, Mesh *finer)
{
    return run->c->mesh.accuracy > 0 && !has_warned_under_strict(run->options->comm) &&
           refine_mesh(run->specimen, &run->c->mesh, &run->pass, finer);
}

/* They are the last in the log. */
static void forget_warnings_of_results(void)
{
    while (message_log.count && message_log.warnings[message_log.count - 1].while_solving)
        message_log.count--;
}

/* Begins the steps again. The folder keeps a pass that has finished, whatever becomes of this one. */
static void begin_pass(Run *run, Mesh *finer, PassEnd last)
{
    close_tables(&run->loop);
    release(&run->specimen->simulation.arena);
    forget_warnings_of_results();
    mount_specimen(run, finer);
    if (last == FINISHED) run->working = next_pass_of(&run->folder);
    if (run->working.is_next_pass)
        clear_next_pass(&run->working);
    else
        remove_results(&run->folder, FILES_OF_ALL_PASSES);
    save_mesh(run, finer);
    open_results(run, finer, NO_CHECKPOINT);
    checkpoint(run);
}

/* Every row of an ordinary step; of cycles and records, one a second. */
static void show_progress(Run *run, const Step *step)
{
    const TimeStepper *stepper = &run->specimen->simulation.stepper;
    if ((step->cycles || step->file) && seconds_now() < run->shown_at + 1) return;
    run->shown_at = seconds_now();
    const int steps = run->c->schedule.loadings;
    const long left = lround((run->shown_at - run->solving_since) * (steps - stepper->time) /
                             (stepper->time - run->first_time));
    progress(phrase("step %d/%d, increment %d/%d, iterations: %d, time left: %ld:%02ld:%02ld",
                    stepper->at.step, steps, stepper->at.increment, step->increments,
                    run->specimen->simulation.row.iterations, left / 3600, left / 60 % 60, left % 60));
}

static void record_row(Run *run, const Step *step)
{
    const int done = run->specimen->simulation.stepper.at.increment;
    const int by_default = step->cycles || step->file ? 0 : 1; /* 0: only at the end of the step */
    const int every = run->c->output_every >= 0 ? run->c->output_every : by_default;
    const bool cut_short = run->loop.failure;
    if (cut_short || done == step->increments) update_mesh_error(run->specimen);
    if (cut_short || done == step->increments || (every && done % every == 0)) save_frame(run);
    if (cut_short) return;
    check_deformation(run->specimen, step);
    follow_side_loads(run->specimen);
    show_progress(run, step);
}

static void say_work(const Run *run)
{
    const LinearSolver *linear = &run->specimen->newton->linear;
    const Mesh *mesh = &run->specimen->mesh;
    const double least = least_over_ranks(mesh->comm, mesh->cell_count),
                 most = most_over_ranks(mesh->comm, mesh->cell_count);
    say("%ld linear solves, %ld Krylov iterations, %ld set-ups; %.0f to %.0f cells a rank; %.1f s",
        linear->solves, linear->iterations, linear->setups, least, most,
        seconds_now() - run->options->started);
}

static PassEnd solve_pass(Run *run, Mesh *finer)
{
    const Options *options = run->options;
    RunLoop *loop = &run->loop;
    while (advance_run_loop(loop)) {
        if (loop->wrote_row) record_row(run, loop->step);
        if (loop->failure) return INTERRUPTED;
        if (on_any_rank(options->comm, seconds_now() - run->checkpoint_at >= options->checkpoint_every))
            checkpoint(run);
        if (is_early_check(run->specimen, loop->step) && find_finer_mesh(run, finer)) return TOO_COARSE;
    }
    checkpoint(run);
    if (loop->stopped)
        update_mesh_error(run->specimen); /* after the checkpoint, so a stop changes no result */
    return is_at_end(&loop->simulation->stepper, loop->schedule) ? FINISHED : INTERRUPTED;
}

static void solve_passes(Run *run)
{
    for (Mesh finer;;) {
        const PassEnd end = solve_pass(run, &finer);
        close_pass(run, end);
        if (end == INTERRUPTED || (end == FINISHED && !find_finer_mesh(run, &finer))) return;
        begin_pass(run, &finer, end);
    }
}

/* For a run that ends within a pass, while the folder holds an earlier one. */
static void report_kept_pass(Run *run)
{
    plot_results(&run->folder, &run->c->schedule, &run->specimen->simulation);
    say("Pass %d is unfinished, and lies in %s. The folder keeps the last finished pass, which misses the "
        "accuracy; mesh.csv has its estimate",
        run->pass.number, run->working.path);
}

int run_command(const Options *options)
{
    Run run = {.options = options, .pass.number = 1};
    start(&run);
    solve_passes(&run);
    say_work(&run);
    const int code = end_run_loop(&run.loop);
    if (run.working.is_next_pass)
        report_kept_pass(&run);
    else
        report_mesh(options, run.specimen, &run.pass);
    say_side_loads(run.specimen);
    if (run.loop.failure && run.loop.failure->kind == NOT_CONVERGED && run.pass.number > 1 &&
        run.specimen->simulation.stepper.at.step <= run.pass.last_step)
        say("Pass %d solved that step on larger cells. Smaller ones carry less, and at a point load or a "
            "point support nothing; if it failed at one, spread it over an area",
            run.pass.number - 1);
    if (run.loop.stopped)
        say("Stopped at time %g with a checkpoint; continue with --restart",
            run.specimen->simulation.stepper.time);
    say("Open %s in ParaView; the forces are in %s", in_folder(&run.folder, "fields.xdmf").s,
        in_folder(&run.folder, "history.csv").s);
    release(&run.specimen->simulation.arena);
    free(run.watched.points);

    return conclude(options, code);
}
