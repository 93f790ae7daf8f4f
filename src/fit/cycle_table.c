/* A table of cycles: columns of cycles.csv at some cycles of the test's steps, as for a ratchet. */
#include "fit/test.h"

static const double STRAIN_OF_A_CYCLE = 0.01; /* a usual length of its path, for the start values */

static void read_columns(const Entry *entry, Entry *columns, Test *test)
{
    const Entry *document = child(entry, "case") ? begin_specimen(entry, test) : NULL;
    add_named_columns(columns, test);
    test->steps =
        read_steps(required(document && !child(entry, "steps") ? document : entry, "steps"), test->specimen);
    if (!test->steps.cycles)
        refuse(test->location, "this test's steps have no cycles", "add steps: with cycles: and a wave");
    if (!document) return;
    test->specimen->schedule = test->steps;
    complete_specimen(document, test);
}

/* Cycles that were read from a figure are no whole numbers. */
static bool take_row(Test *test, Location row)
{
    double *cycle = &test->cycle.values[test->rows];
    if (round(*cycle) < 1 || round(*cycle) > test->steps.cycles)
        refuse(row,
               phrase("cycle %g is not among the steps' cycles, from 1 to %d", *cycle, test->steps.cycles),
               *cycle < 1 ? "leave the row out with lines:"
                          : "raise cycles in the steps, or leave the row out with lines: or up_to:");
    test->cycle.is_rounded = test->cycle.is_rounded || *cycle != round(*cycle);
    *cycle = round(*cycle);
    check_cycle_order(test, row);
    return true;
}

/* Its stresses, measured or imposed, give the strength, but say nothing of first yield. */
static void examine(Test *test, UNUSED const Entry *entry)
{
    FOR_COLUMNS (c, test)
        if (quantities[c->column.quantity].dimension == DIM_STRESS) test->peak = fmax(test->peak, c->peak);
    for (int i = 0; i < test->steps.count; i++)
        FOR_SETTINGS (s, test->steps.items[i])
            if (s->mode == (test->specimen ? BY_GAUGE_STRESS : BY_LOAD))
                test->peak = fmax(test->peak, path_peak(&s->path, test->steps.items[i]->increments));
    const double last = test->cycle.values[test->rows - 1];
    test->path_length = STRAIN_OF_A_CYCLE * last;
    say("%s: %d rows, up to cycle %g%s", test->file, test->rows, last,
        test->cycle.is_rounded ? "; the cycles are rounded to whole numbers" : "");
    int empty = 0;
    FOR_COLUMNS (c, test)
        for (int n = 0; n < test->rows; n++) empty += isnan(c->values[n]) != 0;
    if (empty) say("%s: cells with no value, which are not compared: %d", test->file, empty);
    TestRun run;
    mount_stand_in(&run, test);
    unmount(&run);
}

static bool simulate_cycles(Test *test, const DdhMaterial *material, double accuracy, double *model)
{
    TestRun run;
    mount(&run, test, material, accuracy);
    const bool followed = follow_steps(&run, model);
    unmount(&run);
    return followed;
}

static int add_panels(const Comparison *comparison, UNUSED Folder *folder, Panel *panels)
{
    const Test *test = comparison->test;
    for (int i = 0; i < test->column_count; i++) {
        panels[i] = cycle_panel(comparison, test->columns[i].name);
        add_pair(&panels[i], measured_series(comparison, comparison->label, comparison->measured[i], MARKS),
                 comparison->label, comparison->fitted[i], LINE);
    }
    return test->column_count;
}

const TestKind CYCLE_TABLE = {
    .name = "a table of cycles",
    .columns_key = "columns",
    .keys = "case steps",
    .measure = BY_OWN_COLUMN,
    .is_table = true,
    .shows_hardening = true,
    .read_columns = read_columns,
    .take_row = take_row,
    .examine = examine,
    .simulate = simulate_cycles,
    .add_panels = add_panels,
};
