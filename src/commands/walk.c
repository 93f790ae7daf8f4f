#include "commands/walk.h"
#include "base/diagnostic.h"
#include "base/parallel.h"
#include "commands/commands.h"
#include "commands/figures.h"
#include "commands/sections.h"
#include "stepping/advance.h"
#include <stdio.h>

void start_walk(Walk *walk, TimeStepper *stepper, const Schedule *schedule, Folder *folder)
{
    *walk = (Walk){.stepper = stepper, .schedule = schedule, .folder = folder};
    start_tally(&walk->tally, stepper->body, stepper->controls);
    stepper->tally = &walk->tally;
}

void open_tables(Walk *walk, bool resuming)
{
    const TimeStepper *stepper = walk->stepper;
    Row row;
    report(stepper, &row);
    walk->history = open_history(walk->folder->comm, claim(walk->folder, "history.csv").s, &row,
                                 resuming ? stepper->at.rows + 1 : 0);
    if (walk->schedule->cycles)
        open_tally(&walk->tally, stepper->body, stepper->controls, claim(walk->folder, "cycles.csv").s);
}

void write_row(Walk *walk)
{
    Row row;
    report(walk->stepper, &row);
    append_row(&walk->history, &row);
}

static void warn_of_miss(const TimeStepper *stepper, const Step *step)
{
    warn(ACCURACY_MISSED, step->location,
         phrase("step %d does not meet the accuracy of %g: the error estimate is %.2g, and largest %s",
                stepper->at.step, stepper->accuracy, stepper->missed, stepper->missed_at),
         "look for softening or a sharp corner there, lower the tolerance, or ask for less accuracy");
}

bool walk_on(Walk *walk)
{
    TimeStepper *stepper = walk->stepper;
    const Step *step = current_step(stepper, walk->schedule);
    if (!step) return false;
    walk->step = step;
    const bool missed_before = stepper->missed > 0;
    if (step->kind == PROBE && !stepper->body->plastic_strain) progress(phrase("probing \"%s\"", step->name));
    if (step->jump && stepper->at.cycle > 0 && stepper->at.increment == 0)
        consider_jump(&walk->jumper, stepper, step);
    walk->failure =
        step->kind == LOADING ? advance(stepper, step) : write_section(stepper, walk->schedule, walk->folder);
    if (walk->failure) return false;
    if (stepper->missed > 0 && !missed_before) warn_of_miss(stepper, step);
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
    const TimeStepper *stepper = walk->stepper;
    const Tally *tally = &walk->tally;
    if (stepper->accuracy > 0)
        say("%ld substeps in %d rows; largest error estimate %.2g, for an accuracy of %g",
            stepper->total.substeps, stepper->at.rows, stepper->total.estimate, stepper->accuracy);
    else
        say("%ld substeps in %d rows, with no control of the error", stepper->total.substeps,
            stepper->at.rows);
    if (tally->skipped)
        say("%d cycles: %d computed, %d skipped; %d more were computed to check the jumps", tally->rows,
            tally->rows - tally->skipped, tally->skipped, walk->jumper.trials);
    else if (tally->rows)
        say("%d cycles, all computed%s", tally->rows, walk->jumper.step ? ": no jump was safe" : "");
}

int end_walk(Walk *walk)
{
    const TimeStepper *stepper = walk->stepper;
    close_journal(&walk->history);
    if (walk->schedule->cycles) close_journal(&walk->tally.file);
    plot_sections(stepper, walk->schedule, walk->folder);
    if (walk->tally.rows) plot_cycles(walk->folder, stepper);
    say_totals(walk);
    destroy_jumper(&walk->jumper);
    if (!walk->failure) return 0;
    end_progress();
    const Diagnostic explained = explain_failure(stepper, walk->step, walk->failure);
    if (is_root(walk->folder->comm)) fprintf(stderr, "%s\n", describe(&explained).s);
    return EXIT_SOLUTION;
}
