/* ddh point: one material point under any mix of strains and stresses. */
#include "commands/commands.h"
#include "input/input.h"

PointCase read_point_case(Entry *document)
{
    if (child(document, "mesh"))
        refuse(child(document, "mesh")->location, "this is a finite-element case", "use ddh run");
    only_keys(document, "material method steps accuracy allow");
    Entry *method = child(document, "method");
    PointCase c = {.explicit = method && choice(method, "implicit bardet-choucair")};
    c.accuracy = read_accuracy(document);
    c.schedule = read_steps(required(document, "steps"), NULL);
    c.material = read_card(required(document, "material"));
    for (int i = 0; i < c.schedule.count; i++)
        FOR_SETTINGS (s, c.schedule.items[i])
            if (s->mode == BY_MOTION)
                check_small_strain(path_peak(&s->path, c.schedule.items[i]->increments), "a strain",
                                   c.schedule.items[i], false);
    return c;
}

static void report_explicit_scheme(const MaterialPoint *point, Location location)
{
    say("largest drift from the surface: |f| / k^2 = %.3g", point->drift);
    if (point->step_ratio > 1)
        warn(
            ACCURACY_MISSED, location,
            phrase("the step is too large for the explicit scheme to be stable: it is %.3g times the "
                   "hardening's own scale, and overshoots above 1",
                   point->step_ratio),
            phrase("use at least %g times the increments, or method: implicit", ceil(2 * point->step_ratio)));
}

static void check_strains(const MaterialPoint *point, const Step *step)
{
    double strain[6];
    ddh_strain(&point->material, point->simulation.body.now, strain);
    for (int i = 0; i < 6; i++) check_small_strain(fabs(strain[i]), "a strain", step, false);
}

int point_command(const Options *options)
{
    const PointCase c = read_point_case(options->document);
    Folder folder = claim_folder(options);
    clear_results(options, &folder);
    MaterialPoint point;
    start_material_point(&point, &c.material, c.explicit, c.accuracy);
    keep_cycle_statistics(&point.simulation);
    RunLoop loop = {options, &point.simulation, &c.schedule, .folder = &folder};
    open_tables(&loop, NO_CHECKPOINT);
    catch_stop_signals();
    while (advance_run_loop(&loop)) check_strains(&point, loop.step);
    if (c.explicit) report_explicit_scheme(&point, child(options->document, "method")->location);
    const int code = end_run_loop(&loop);
    if (loop.stopped) say("Stopped at time %g; the rows so far are kept", point.simulation.stepper.time);
    say("Open %s%s", loop.history.path.s, options->no_plots ? "" : " and the plots beside it");
    release(&point.simulation.arena);
    return conclude(options, code);
}
