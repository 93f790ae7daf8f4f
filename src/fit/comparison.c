/* A fit's tables and figure: the measured values beside the model's. */
#include "fit/problem.h"

enum { FEW_CYCLES = 5, SHOWN_CYCLES = 3, MODEL_COLOUR = 1, MEASURED_COLOUR = 2 };
static const double TURN = 0.08; /* of a column's range: a shorter way back makes no cycle */

/* A test's table: its columns, then the model's. */
typedef struct {
    const Test *test;
    const double *model;
    const char *file, *title;
    int measured[MAX_FILE_COLUMNS], fitted[MAX_FILE_COLUMNS],
        label; /* the columns' numbers there; 0 for none */
} Comparison;

static double fitted_value(const Test *test, const double *model, int column, int row)
{
    const TestColumn *c = &test->columns[column];
    return c->role == COMPARED ? model[row * test->column_count + column] : c->values[row];
}

/* At a point the stresses always have a fitted column, which comes first. The cycle or the phase is last. */
static void write_comparison(Comparison *comparison, Folder *folder)
{
    const Test *test = comparison->test;
    const char *names[2 * MAX_FILE_COLUMNS + 1];
    const double *labels = test->cycle.values ? test->cycle.values : test->phase.values;
    int width = 0;
    for (int i = test->kind == YIELD_POINTS ? SIG_XX : 0; i < test->column_count; i++) {
        names[width] = test->columns[i].name;
        comparison->measured[i] = ++width;
    }
    for (int motions = 0; motions < 2; motions++)
        FOR_COLUMNS (c, test) {
            if (c->is_motion != motions || (c->role != COMPARED && (test->specimen || c->is_motion)))
                continue;
            names[width] = keep_phrase("%s_fitted", c->name);
            comparison->fitted[c - test->columns] = ++width;
        }
    names[width] = test->cycle.values ? "cycle" : "phase_degrees";
    if (labels) comparison->label = ++width;
    SCOPED double *table = allocate(test->rows, width * sizeof *table);
    for (int n = 0; n < test->rows; n++) {
        double *row = &table[(size_t)n * width];
        for (int i = 0; i < test->column_count; i++) {
            if (comparison->measured[i]) row[comparison->measured[i] - 1] = test->columns[i].values[n];
            if (comparison->fitted[i])
                row[comparison->fitted[i] - 1] = fitted_value(test, comparison->model, i, n);
        }
        if (labels) row[comparison->label - 1] = labels[n];
    }
    write_table(folder, comparison->file, width, names, test->rows, table);
}

/* `series` has the measured values. The model's are in the columns x and y. */
static void add_pair(Panel *panel, Series series, int x, int y, Stroke stroke)
{
    Series model = series;
    model.x = x;
    model.y = y;
    model.stroke = stroke;
    model.label = series.label ? "model" : NULL;
    model.colour = series.colour ? series.colour : MODEL_COLOUR;
    if (!series.colour) series.colour = MEASURED_COLOUR;
    add_series(panel, series);
    add_series(panel, model);
}

static Series measured_series(const Comparison *comparison, int x, int y, Stroke stroke)
{
    const bool held_out = comparison->test->weight == 0;
    return (Series){.file = comparison->file,
                    .label = held_out ? "measured, held out" : "measured",
                    .x = x,
                    .y = y,
                    .stroke = held_out && stroke == MARKS ? SQUARES : stroke};
}

/* ---- Curves ---- */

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

/* Cycles that were logged at growing intervals get a logarithmic axis. */
static Panel cycle_panel(const Comparison *comparison, const char *label)
{
    const Test *test = comparison->test;
    const double *cycle = test->cycle.values;
    return (Panel){.title = comparison->title,
                   .x_label = "cycle",
                   .y_label = label,
                   .counts_x = true,
                   .log_x =
                       cycle && cycle[0] > 0 && cycle[test->rows - 1] > fmax(50, 5 * cycle[test->rows / 2])};
}

static Panel peaks_panel(const Comparison *comparison, int column, const Cycles *cycles, Folder *folder)
{
    static const char *const names[] = {"cycle", "min", "max", "min_fitted", "max_fitted"};
    const TestColumn *c = &comparison->test->columns[column];
    SCOPED double(*table)[COUNT(names)] = allocate(cycles->count, sizeof *table);
    for (int i = 0; i < cycles->count; i++) {
        table[i][0] = cycle_number(comparison->test, cycles, i);
        for (int n = cycles->starts[i]; n < cycles->starts[i + 1]; n++)
            for (int j = 1; j < COUNT(names); j++) {
                const double value =
                    j < 3 ? c->values[n] : fitted_value(comparison->test, comparison->model, column, n);
                if (n == cycles->starts[i] || (j % 2 ? value < table[i][j] : value > table[i][j]))
                    table[i][j] = value;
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

/* A load stands over its motion. The busiest drive stands in for a partner that is missing or a held load. */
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

static int add_panels(const Comparison *comparison, Folder *folder, Panel *panels)
{
    const Test *test = comparison->test;
    if (test->kind == YIELD_POINTS) {
        *panels = (Panel){.title = comparison->title,
                          .x_label = column_label(test->columns[SIG_XX].column),
                          .y_label = column_label(test->columns[SIG_XY].column),
                          .equal_axes = true,
                          .shear[1] = true};
        add_pair(panels, measured_series(comparison, 1, 2, MARKS), 3, 4, DOTS);
        return 1;
    }
    const Cycles cycles = test->kind == RECORDED_CURVE ? find_cycles(test) : (Cycles){0};
    int count = 0;
    for (int i = 0; i < test->column_count && test->kind != AMPLITUDE_TABLE; i++) {
        if (test->columns[i].role != COMPARED) continue;
        if (cycles.drive) {
            panels[count++] = curve_panel(comparison, i, &cycles);
            if (cycles.count > FEW_CYCLES) panels[count++] = peaks_panel(comparison, i, &cycles, folder);
        } else {
            panels[count] = cycle_panel(comparison, test->columns[i].name);
            add_pair(&panels[count++],
                     measured_series(comparison, comparison->label, comparison->measured[i], MARKS),
                     comparison->label, comparison->fitted[i], LINE);
        }
    }
    return count;
}

/* ---- Amplitudes: all tables together ---- */

/* Von Mises's equivalents on the row's ellipse or line, from the stresses that were measured. */
static void equivalent_amplitudes(const Test *test, const double *model, int n, double values[3])
{
    double pairs[3][2] = {{test->columns[EPS_XX].values[n], 2 / sqrt(3) * test->columns[EPS_XY].values[n]}};
    for (int i = 0; i < 2; i++) {
        const double measured = test->columns[SIG_XX + i].values[n], factor = i ? sqrt(3) : 1;
        if (isnan(measured)) continue;
        pairs[1][i] = factor * measured;
        pairs[2][i] = factor * fitted_value(test, model, SIG_XX + i, n);
    }
    const double cosine = test->phase.values ? cos(test->phase.values[n] * PI / 180) : 1;
    for (int j = 0; j < 3; j++) {
        const double a = pairs[j][0], b = pairs[j][1];
        values[j] = sqrt((a * a + b * b + hypot(a * a - b * b, 2 * a * b * cosine)) / 2);
    }
}

/* The cyclic stress-strain curve, and the computed stresses against the measured. */
static int add_amplitude_panels(const Fit *fit, const Evaluation *evaluation, Folder *folder, Panel *panels)
{
    static const char *const names[] = {"strain", "stress", "stress_fitted"};
    const char *file = "equivalent-amplitudes.csv";
    static const char *const groups[] = {"in phase", "out of phase", "in phase, held out",
                                         "out of phase, held out"};
    SCOPED double(*table)[COUNT(names)] = NULL;
    int rows = 0;
    panels[0] = (Panel){.title = "Settled amplitudes",
                        .x_label = "equivalent strain amplitude",
                        .y_label = "equivalent stress amplitude"};
    panels[1] = (Panel){.title = "Computed against measured",
                        .x_label = "measured stress amplitude",
                        .y_label = "computed stress amplitude"};
    for (int group = 0; group < COUNT(groups); group++) {
        const int first = rows;
        for (int t = 0; t < fit->test_count; t++) {
            const Test *test = &fit->tests[t];
            for (int n = 0;
                 n < test->rows && test->kind == AMPLITUDE_TABLE && isfinite(evaluation->errors[t]); n++) {
                if (is_out_of_phase(test, n) + 2 * (test->weight == 0) != group) continue;
                table = grow(table, rows, sizeof *table);
                equivalent_amplitudes(test, evaluation->models[t], n, table[rows++]);
            }
        }
        if (rows == first) continue;
        Series series = {.file = file,
                         .label = groups[group],
                         .x = 1,
                         .y = 2,
                         .stroke = group < 2 ? MARKS : SQUARES,
                         .colour = group + 1,
                         .rows = {first, rows - first}};
        add_pair(&panels[0], series, 1, 3, CROSSES);
        series.x = 2;
        series.y = 3;
        add_series(&panels[1], series);
    }
    if (!rows) return 0;
    add_series(&panels[1], (Series){.file = file, .label = "equal", .x = 2, .y = 2, .stroke = LINE});
    write_table(folder, file, COUNT(names), names, rows, (double *)table);

    return 2;
}

void write_comparisons(const Fit *fit, const Evaluation *evaluation, Folder *folder)
{
    Panel *panels = keep((size_t)2 * MAX_FILE_COLUMNS * fit->test_count, sizeof *panels);
    int count = add_amplitude_panels(fit, evaluation, folder, panels);
    for (int t = 0; t < fit->test_count; t++) {
        const Test *test = &fit->tests[t];
        if (!isfinite(evaluation->errors[t])) continue;
        Comparison comparison = {.test = test,
                                 .model = evaluation->models[t],
                                 .file = keep_phrase("test-%d.csv", t + 1),
                                 .title = keep_phrase("%s%s: %.2f %%", test->weight == 0 ? "held out: " : "",
                                                      file_name(test->file), 100 * evaluation->errors[t])};
        write_comparison(&comparison, folder);
        count += add_panels(&comparison, folder, &panels[count]);
    }
    Plotter plotter = begin_figures(folder);
    add_figure(&plotter, "fit", "", panels, count);
    draw_figures(&plotter);
    agree(folder->comm);
}
