/* The panels of a recorded curve: its loops, of many cycles a few, and the peaks of all. */
#include "fit/test.h"

enum { FEW_CYCLES = 5, SHOWN_CYCLES = 3 };
static const double TURN = 0.08; /* of a column's range: a shorter way back makes no cycle */

typedef struct {
    const TestColumn *drive; /* that turns most often */
    int count, *starts;      /* cycle i has the rows from starts[i] to before starts[i + 1] */
} Cycles;

/* By the column that counts them, or else from crest to crest. */
static Cycles find_cycles(const Test *test)
{
    Cycles cycles = {.starts = keep(test->rows + 2, sizeof(int))};
    SCOPED int *reversals = allocate(test->rows, sizeof *reversals);
    int most = -1;
    FOR_COLUMNS (c, test) {
        if (c->role != DRIVES) continue;
        const int count = find_reversals(test, c, TURN * scale_of(test, c), reversals);
        if (count <= most) continue;
        most = count;
        cycles.drive = c;
        cycles.count = (count + 1) / 2 - 1;
        for (int i = 1; i <= cycles.count; i++) cycles.starts[i] = reversals[i + i] + 1;
    }

    if (!test->cycle.values) return cycles;
    cycles.count = 0;
    for (int n = 1; n <= test->rows; n++)
        if (n == test->rows || test->cycle.values[n] != test->cycle.values[n - 1])
            cycles.starts[++cycles.count] = n;
    return cycles;
}

static double cycle_number(const Test *test, const Cycles *cycles, int i)
{
    return test->cycle.values ? test->cycle.values[cycles->starts[i]] : i + 1;
}

static Panel peaks_panel(const Comparison *comparison, int column, const Cycles *cycles, Folder *folder)
{
    enum { CYCLE, LEAST, MOST, LEAST_FITTED, MOST_FITTED };
    static const char *const names[] = {"cycle", "min", "max", "min_fitted", "max_fitted"};
    const TestColumn *c = &comparison->test->columns[column];
    SCOPED double(*table)[COUNT(names)] = allocate(cycles->count, sizeof *table);
    for (int i = 0; i < cycles->count; i++) {
        table[i][CYCLE] = cycle_number(comparison->test, cycles, i);
        table[i][LEAST] = table[i][MOST] = table[i][LEAST_FITTED] = table[i][MOST_FITTED] = NAN;
        for (int n = cycles->starts[i]; n < cycles->starts[i + 1]; n++) {
            table[i][LEAST] = fmin(table[i][LEAST], c->values[n]);
            table[i][MOST] = fmax(table[i][MOST], c->values[n]);
            table[i][LEAST_FITTED] = fmin(table[i][LEAST_FITTED], fitted_value(comparison, n, column));
            table[i][MOST_FITTED] = fmax(table[i][MOST_FITTED], fitted_value(comparison, n, column));
        }
    }
    Series series = measured_series(comparison, 1, 2, cycles->count > 40 ? DOTS : MARKS);
    series.file = keep_phrase("%.*s-peaks-%d.csv", (int)strlen(comparison->file) - 4, comparison->file,
                              comparison->measured[column]);
    write_table(folder, series.file, COUNT(names), names, cycles->count, (double *)table);

    Panel panel = cycle_panel(comparison, keep_phrase("peaks of %s", column_label(c->column)));
    add_pair(&panel, series, 1, 4, LINE);
    series.y = 3;
    series.label = NULL;
    add_pair(&panel, series, 1, 5, LINE);
    return panel;
}

static bool is_held(const Test *test, const TestColumn *column)
{
    return column->role == DRIVES && !column->is_motion &&
           fabs(column->values[test->rows / 4] - column->values[test->rows - 1]) < TURN * column->peak &&
           column->range < (1 + TURN) * fabs(column->values[test->rows / 4]);
}

/* Plots a load over its motion. If the column has no partner, or that is a constant load, the driving column
 * that turns most often takes its place. */
static Panel curve_panel(const Comparison *comparison, int column, const Cycles *cycles)
{
    const Test *test = comparison->test;
    const TestColumn *partner = partner_of(test, &test->columns[column]);
    if (!partner || is_held(test, partner)) partner = cycles->drive;
    const int other = (int)(partner - test->columns), x = partner->is_motion ? other : column,
              y = column + other - x;
    Panel panel = {.title = comparison->title,
                   .x_label = column_label(test->columns[x].column),
                   .y_label = column_label(test->columns[y].column)};
    const bool shows_some =
        cycles->count > FEW_CYCLES || (test->cycle.values && cycles->count >= SHOWN_CYCLES);
    for (int i = 0; i < (shows_some ? SHOWN_CYCLES : 1); i++) {
        Series series = measured_series(comparison, comparison->measured[x], comparison->measured[y], DOTS);
        if (shows_some) {
            const int cycle = (int)lround(pow(cycles->count, i / (SHOWN_CYCLES - 1.0))) - 1;
            series.rows[0] = cycles->starts[cycle];
            series.rows[1] = cycles->starts[cycle + 1] - cycles->starts[cycle];
            series.label = keep_phrase("cycle %g", cycle_number(test, cycles, cycle));
            series.colour = i + 1;
        }
        add_pair(&panel, series, comparison->fitted[x] ? comparison->fitted[x] : series.x,
                 comparison->fitted[y] ? comparison->fitted[y] : series.y, LINE);
    }
    return panel;
}

int add_curve_panels(const Comparison *comparison, Folder *folder, Panel *panels)
{
    const Test *test = comparison->test;
    const Cycles cycles = find_cycles(test);
    int count = 0;
    for (int i = 0; i < test->column_count && cycles.drive; i++) {
        if (test->columns[i].role != COMPARED) continue;
        panels[count++] = curve_panel(comparison, i, &cycles);
        if (cycles.count > FEW_CYCLES) panels[count++] = peaks_panel(comparison, i, &cycles, folder);
    }
    return count;
}
