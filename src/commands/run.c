#include "analysis/case.h"
#include "analysis/checkpoint.h"
#include "analysis/specimen.h"
#include "base/diagnostic.h"
#include "base/memory.h"
#include "base/parallel.h"
#include "base/runtime.h"
#include "boundary/conditions.h"
#include "commands/commands.h"
#include "commands/figures.h"
#include "commands/run_loop.h"
#include "elements/elements.h"
#include "import/import.h"
#include "input/case_file.h"
#include "mesh/mesh.h"
#include "output/fields.h"
#include "output/folder.h"
#include "output/table.h"
#include "solver/linear.h"
#include "solver/newton.h"
#include "stepping/schedule.h"
#include "stepping/stepper.h"
#include <stdlib.h>
#include <string.h>

static const char CHECKPOINT[] = "checkpoint.h5";

typedef struct {
    const Options *options;
    Case *c;
    Specimen *specimen;
    Folder folder;
    RunLoop loop;
    Fields *fields;
    MeshPass pass;
    WatchLog watched;
    double first_time;                             /* of this job */
    double solving_since, checkpoint_at, shown_at; /* by the clock */
} Run;

static void save_frame(Run *run)
{
    const Specimen *specimen = run->specimen;
    PetscLogEventBegin(output_event, 0, 0, 0, 0);

    double *errors = errors_of_cells(specimen);
    write_frame(run->fields, solution_in(&specimen->elements, specimen->simulation.body.now), errors,
                specimen->simulation.rows, specimen->simulation.stepper.time);
    free(errors);
    PetscLogEventEnd(output_event, 0, 0, 0, 0);
}

/* The history and the list of frames reach the disk first: a checkpoint must never be ahead of them. */
static void checkpoint(Run *run)
{
    PetscLogEventBegin(output_event, 0, 0, 0, 0);
    sync_tables(&run->loop);
    sync_journal(&run->fields->frames);
    write_checkpoint(run->specimen, &run->pass, &run->watched, in_folder(&run->folder, CHECKPOINT).s);
    run->checkpoint_at = seconds_now();
    PetscLogEventEnd(output_event, 0, 0, 0, 0);
}

/* The resolved case must find its mesh from the result folder. */
static void resolve_mesh_path(Entry *document, const Case *c)
{
    char *path = realpath(c->mesh.file, NULL);
    if (path) child(child(document, "mesh"), "file")->value = keep_text(path);
    free(path);
}

/* Builds the linear solver for the first step, which tries the PETSc options. */
static void try_solver(Specimen *specimen)
{
    Control first[MAX_CHANNELS];
    memcpy(first, specimen->controls, sizeof first);
    for (const Setting *s = specimen->c->schedule.items[0]->settings; s; s = s->next)
        first[s->channel].mode = s->mode;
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
        number_list(item, 2, 3, point.x);
        log_watched_point(&run->watched, &point);
    }
}

/* Nothing in the folder changes until the whole case has been accepted. */
static void start(Run *run)
{
    Entry *document = run->options->document;
    if (!child(document, "mesh") && child(document, "steps") && !child(document, "analysis"))
        refuse(document->location, "the case has no mesh", "add one, or use ddh point for a material point");
    run->c = read_case(document);
    Mesh whole = make_mesh(run->options->comm, &run->c->mesh);
    Specimen *specimen = create_specimen(run->c, &whole);
    run->specimen = specimen;
    catch_stop_signals();
    try_solver(specimen);
    Folder *folder = &run->folder;
    run->loop = start_run_loop(run->options, &specimen->simulation, &run->c->schedule, folder);
    const bool resuming = enter_folder(run);
    const int version =
        resuming ? read_checkpoint(specimen, &run->watched, in_folder(folder, CHECKPOINT).s) : 0;
    if (version && version < 3) log_resolved_points(run);
    for (int i = 0; i < run->c->watched_count; i++) log_watched_point(&run->watched, &run->c->watched[i]);
    if (!resuming) remove_results(folder, "");

    open_tables(&run->loop, version);
    run->fields =
        open_fields(folder, &specimen->recovery, &whole, resuming ? specimen->simulation.rows + 1 : 0);
    claim(folder, CHECKPOINT);
    resolve_mesh_path(document, run->c);
    record_case(run->options, folder);
    free_mesh(&whole);
    say("%d cells, %ld unknowns, %d rank%s; solver: %s", whole.whole.cells,
        (long)whole.whole.nodes * run->c->space.dofs_per_node, size_of(run->options->comm),
        size_of(run->options->comm) > 1 ? "s" : "", method_name(specimen->newton->linear.method));
    if (resuming)
        say("Continuing from time %g", specimen->simulation.stepper.time);
    else
        save_frame(run);
    run->first_time = specimen->simulation.stepper.time;
    run->solving_since = seconds_now();
    run->checkpoint_at = run->solving_since;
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
    const int every = run->c->output_every >= 0 ? run->c->output_every : !step->cycles && !step->file;
    const bool cut_short = run->loop.failure;
    if (cut_short || done == step->increments) update_mesh_error(run->specimen);
    if (cut_short || done == step->increments || (every && done % every == 0)) save_frame(run);
    if (cut_short) return;
    check_deformation(run->specimen, step);
    show_progress(run, step);
}

static void say_work(const Run *run)
{
    const Linear *linear = &run->specimen->newton->linear;
    int cells[2] = {run->specimen->mesh.cell_count, -run->specimen->mesh.cell_count};
    MPI_Allreduce(MPI_IN_PLACE, cells, 2, MPI_INT, MPI_MAX, run->options->comm);
    say("%ld linear solves, %ld Krylov iterations, %ld set-ups; %d to %d cells a rank; %.1f s",
        linear->solves, linear->iterations, linear->setups, -cells[1], cells[0],
        seconds_now() - run->options->started);
}

int run_command(const Options *options)
{
    Run run = {.options = options, .pass.number = 1};
    start(&run);
    TimeStepper *stepper = &run.specimen->simulation.stepper;

    while (advance_run_loop(&run.loop)) {
        if (run.loop.wrote_row) record_row(&run, run.loop.step);
        if (!run.loop.failure && !stepper->is_ahead &&
            on_any_rank(options->comm, seconds_now() - run.checkpoint_at >= options->checkpoint_every))
            checkpoint(&run);
    }
    if (!run.loop.failure) checkpoint(&run);
    close_fields(run.fields);
    const int code = end_run_loop(&run.loop);
    plot_run(&run.folder, run.c, &run.specimen->simulation);
    say_work(&run);
    if (run.loop.stopped) say("Stopped at time %g with a checkpoint; continue with --restart", stepper->time);
    say("Open %s in ParaView; the forces are in %s", in_folder(&run.folder, "fields.xdmf").s,
        run.loop.history.path.s);
    destroy_specimen(run.specimen);
    free(run.watched.places);
    return conclude(options, code);
}
