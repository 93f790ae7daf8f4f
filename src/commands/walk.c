#include "commands/walk.h"
#include "base/console.h"
#include "base/failure.h"
#include "base/ranks.h"
#include "commands/figures.h"
#include "commands/results.h"
#include "commands/sections.h"
#include "stepping/advance.h"
#include <stdio.h>

void start_walk(Walk *walk, Engine *engine, const Schedule *schedule, Folder *folder)
{
    *walk = (Walk){.engine = engine, .schedule = schedule, .folder = folder};
    start_tally(&walk->tally, engine->body, engine->controls);
    engine->tally = &walk->tally;
}

void open_tables(Walk *walk, bool resuming)
{
    const Engine *engine = walk->engine;
    Row row;
    report(engine, &row);
    walk->history =
        open_history(claim(walk->folder, "history.csv").s, &row, resuming ? engine->at.rows + 1 : 0);
    if (walk->schedule->cycles)
        open_tally(&walk->tally, engine->body, engine->controls, claim(walk->folder, "cycles.csv").s);
}

void write_row(Walk *walk)
{
    Row row;
    report(walk->engine, &row);
    append_row(&walk->history, &row);
}

static void warn_of_miss(const Engine *engine, const Step *step)
{
    warn(ACCURACY_MISSED, step->place,
         phrase("step %d does not meet the accuracy of %g: the error estimate is %.2g, and largest %s",
                engine->at.step, engine->accuracy, engine->missed, engine->missed_at),
         "look for softening or a sharp corner there, lower the tolerance, or ask for less accuracy");
}

bool walk_on(Walk *walk)
{
    Engine *engine = walk->engine;
    const Step *step = current_step(engine, walk->schedule);
    if (!step) return false;
    walk->step = step;
    const bool missed_before = engine->missed > 0;
    if (step->kind == PROBE && engine->body->distributed) progress(phrase("probing \"%s\"", step->name));
    if (step->jump && engine->at.cycle > 0 && engine->at.increment == 0)
        consider_jump(&walk->jumper, engine, step);
    walk->failure =
        step->kind == LOADING ? advance(engine, step) : write_section(engine, walk->schedule, walk->folder);
    if (walk->failure) return false;
    if (engine->missed > 0 && !missed_before) warn_of_miss(engine, step);
    record_warnings();
    return !strictness_broken();
}

void sync_tables(const Walk *walk)
{
    sync_journal(&walk->history);
    if (walk->schedule->cycles) sync_journal(&walk->tally.file);
}

static void say_totals(const Walk *walk)
{
    const Engine *engine = walk->engine;
    const Tally *tally = &walk->tally;
    if (engine->accuracy > 0)
        say("%ld substeps in %d rows; largest error estimate %.2g, for an accuracy of %g",
            engine->total.substeps, engine->at.rows, engine->total.estimate, engine->accuracy);
    else
        say("%ld substeps in %d rows, with no control of the error", engine->total.substeps, engine->at.rows);
    if (tally->skipped)
        say("%d cycles: %d computed, %d skipped; %d more were computed to check the jumps", tally->rows,
            tally->rows - tally->skipped, tally->skipped, walk->jumper.trials);
    else if (tally->rows)
        say("%d cycles, all computed%s", tally->rows, walk->jumper.step ? ": no jump was safe" : "");
}

int end_walk(Walk *walk)
{
    const Engine *engine = walk->engine;
    close_journal(&walk->history);
    if (walk->schedule->cycles) close_journal(&walk->tally.file);
    plot_sections(engine, walk->schedule, walk->folder);
    if (walk->tally.rows) plot_cycles(walk->folder, engine);
    say_totals(walk);
    destroy_jumper(&walk->jumper);
    if (!walk->failure) return 0;
    end_progress();
    const Finding explained = explain_failure(engine, walk->step, walk->failure);
    if (world_rank == 0) fprintf(stderr, "%s\n", describe(&explained).s);
    return EXIT_SOLUTION;
}
