#include "commands/run.h"
#include "analysis/advance.h"
#include "analysis/case.h"
#include "analysis/checkpoint.h"
#include "analysis/engine.h"
#include "analysis/schedule.h"
#include "analysis/specimen.h"
#include "base/console.h"
#include "base/events.h"
#include "base/failure.h"
#include "base/memory.h"
#include "base/ranks.h"
#include "boundary/conditions.h"
#include "boundary/control.h"
#include "commands/figures.h"
#include "commands/results.h"
#include "commands/sections.h"
#include "import/make_mesh.h"
#include "input/case_file.h"
#include "mesh/mesh.h"
#include "output/fields.h"
#include "output/folder.h"
#include "output/table.h"
#include "solver/linear.h"
#include "solver/newton.h"
#include "solver/solution.h"
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char CHECKPOINT[] = "checkpoint.h5";

typedef struct {
    const Options *options;
    Case *c;
    Specimen *specimen;
    Folder folder;
    Journal history;
    Fields *fields;
    Row row;
    int first_row;                       /* of this job */
    double solving_since, checkpoint_at; /* by the clock */
} Run;

static void record(Run *run, bool with_fields)
{
    const Specimen *specimen = run->specimen;
    PetscLogEventBegin(output_event, 0, 0, 0, 0);
    report(&specimen->engine, &run->row);
    append_row(&run->history, &run->row);
    if (with_fields)
        write_frame(run->fields, solution_in(&specimen->elements, specimen->body.now),
                    specimen->engine.at.rows, specimen->engine.time);
    PetscLogEventEnd(output_event, 0, 0, 0, 0);
}

/* The history and the list of frames reach the disk first: a checkpoint must never be ahead of them. */
static void checkpoint(Run *run)
{
    PetscLogEventBegin(output_event, 0, 0, 0, 0);
    sync_journal(&run->history);
    sync_journal(&run->fields->frames);
    write_checkpoint(run->specimen, in_folder(&run->folder, CHECKPOINT).s);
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

/* Nothing in the folder changes until the whole case has been accepted. */
static void start(Run *run)
{
    const Options *options = run->options;
    if (!child(options->document, "mesh") && child(options->document, "steps") &&
        !child(options->document, "analysis"))
        refuse(options->document->place, "the case has no mesh",
               "add one, or use ddh point for a material point");
    run->c = read_case(options->document);
    Mesh whole = make_mesh(&run->c->mesh);
    Specimen *specimen = run->specimen = create_specimen(run->c, &whole);
    Control first[MAX_CHANNELS];
    memcpy(first, specimen->controls, sizeof first);
    for (const Setting *s = run->c->schedule.items[0]->settings; s; s = s->next)
        first[s->channel].mode = s->mode;
    prepare_solver(specimen->newton, first); /* which tries the PETSc options */
    Folder *folder = &run->folder;
    *folder = open_folder(options->folder);
    const bool resuming = options->restart && folder_has(folder, CHECKPOINT);
    if (!options->restart && !options->overwrite &&
        (folder_has(folder, "history.csv") || folder_has(folder, "fields.xdmf") ||
         folder_has(folder, CHECKPOINT)))
        refuse((Place){options->folder, 0}, "this folder holds results",
               "continue them with --restart, replace them with --overwrite, or choose another with -o");
    if (resuming)
        read_checkpoint(specimen, in_folder(folder, CHECKPOINT).s);
    else
        remove_results(folder);

    run->first_row = specimen->engine.at.rows;
    const int kept = resuming ? run->first_row + 1 : 0;
    report(&specimen->engine, &run->row);
    run->history = open_history(claim(folder, "history.csv").s, &run->row, kept);
    run->fields = open_fields(folder, &specimen->elements, &whole, kept);
    claim(folder, CHECKPOINT);
    resolve_mesh_path(options->document, run->c);
    record_case(folder, options->document);
    free_mesh(&whole);
    say("%d cells, %ld unknowns, %d rank%s; solver: %s", whole.whole.cells,
        (long)whole.whole.nodes * run->c->space.width, world_size, world_size > 1 ? "s" : "",
        method_name(specimen->newton->linear.method));
    if (resuming)
        say("Continuing from time %g", specimen->engine.time);
    else
        record(run, true);
    run->solving_since = run->checkpoint_at = seconds_now();
}

static void show_progress(const Run *run, const Step *step)
{
    const Engine *engine = &run->specimen->engine;
    const int done = engine->at.rows, total = run->c->schedule.increments;
    const long left = lround((seconds_now() - run->solving_since) * (total - done) / (done - run->first_row));
    progress(phrase("step %d/%d, increment %d/%d, iterations: %d, time left: %ld:%02ld:%02ld",
                    engine->at.step, run->c->schedule.loadings, engine->at.increment, step->increments,
                    engine->iterations, left / 3600, left / 60 % 60, left % 60));
}

static void record_row(Engine *engine, const Step *step)
{
    Run *run = engine->context;
    const int done = engine->at.increment, every = run->c->output_every;
    const bool cut_short = engine->place < done;
    record(run, cut_short || done == step->increments || (every && done % every == 0));
    if (!cut_short) show_progress(run, step);
}

static void say_work(const Run *run)
{
    const Linear *linear = &run->specimen->newton->linear;
    int cells[2] = {run->specimen->mesh.cell_count, -run->specimen->mesh.cell_count};
    MPI_Allreduce(MPI_IN_PLACE, cells, 2, MPI_INT, MPI_MAX, world);
    say("%ld linear solves, %ld Krylov iterations, %ld set-ups; %d to %d cells a rank; %.1f s",
        linear->solves, linear->iterations, linear->setups, -cells[1], cells[0],
        seconds_now() - run->options->started);
}

int run_command(const Options *options)
{
    Run run = {.options = options};
    start(&run);
    Engine *engine = &run.specimen->engine;
    engine->after_row = record_row;
    engine->context = &run;
    const Schedule *schedule = &run.c->schedule;
    const Step *step = NULL;
    const Finding *cause = NULL;
    bool stopping = false;
    while (!cause && !stopping && (step = current_step(engine, schedule))) {
        if (step->kind == PROBE) progress(phrase("probing \"%s\"", step->name));
        cause = step->kind == LOADING ? advance(engine, step) : write_section(engine, schedule, &run.folder);
        const bool last =
            engine->at.item + (engine->at.increment == step->increments && step->kind == LOADING) ==
            schedule->count;
        if (cause || last) continue;
        stopping = must_stop(options);
        if (!stopping && on_any_rank(seconds_now() - run.checkpoint_at >= options->checkpoint_every))
            checkpoint(&run);
    }
    if (!cause) checkpoint(&run);
    close_fields(run.fields);
    close_journal(&run.history);
    plot_run(&run.folder, run.c, &run.row);
    plot_sections(engine, schedule, &run.folder, &run.row);
    say_work(&run);
    const int code = stopping ? EXIT_STOPPED : finish(engine, step, cause);
    if (stopping) say("Stopped at time %g with a checkpoint; continue with --restart", engine->time);
    say("Open %s in ParaView; the forces are in %s", in_folder(&run.folder, "fields.xdmf").s,
        run.history.path.s);
    destroy_specimen(run.specimen);
    return code;
}
