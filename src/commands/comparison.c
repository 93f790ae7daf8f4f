#include "commands/comparison.h"
#include "base/files.h"
#include "base/memory.h"
#include "output/plot.h"
#include <stdlib.h>
#include <string.h>

enum { FEW_CYCLES = 5, SHOWN_CYCLES = 3 };

/* A test's table: its columns, then the model's. */
typedef struct {
    const Test *test;
    const double *model;
    const char *file, *title;
    int measured[MAX_WANTED], fitted[MAX_WANTED]; /* each column's numbers there; 0 for none */
} Sheet;

static const char *in_words(const char *name)
{
    Column column;
    return column_named(name, &column) ? column_label(column) : name;
}

static double fitted_value(const Sheet *sheet, int column, int row)
{
    const TestColumn *c = &sheet->test->columns[column];
    return c->role == COMPARED ? sheet->model[row * sheet->test->column_count + column] : c->values[row];
}

/* At a point both stresses always have a fitted column, and those come first. */
static void write_sheet(Sheet *sheet, Folder *folder)
{
    const Test *test = sheet->test;
    const char *names[2 * MAX_WANTED];
    int width = 0;
    for (int i = test->is_curve ? 0 : SIG_XX; i < test->column_count; i++) {
        names[width] = test->columns[i].name;
        sheet->measured[i] = ++width;
    }
    for (int motions = 0; motions < 2; motions++)
        for (int i = 0; i < test->column_count; i++) {
            const TestColumn *c = &test->columns[i];
            if (c->is_motion != motions || (c->role != COMPARED && (test->specimen || c->is_motion)))
                continue;
            names[width] = keep_text(phrase("%s_fitted", c->name));
            sheet->fitted[i] = ++width;
        }
    double *table = allocate(test->rows, width * sizeof *table);
    for (int n = 0; n < test->rows; n++)
        for (int i = 0; i < test->column_count; i++) {
            if (sheet->measured[i]) table[n * width + sheet->measured[i] - 1] = test->columns[i].values[n];
            if (sheet->fitted[i]) table[n * width + sheet->fitted[i] - 1] = fitted_value(sheet, i, n);
        }
    write_table(folder->comm, claim(folder, sheet->file).s, width, names, test->rows, table);
    free(table);
}

/* The rows of a column's crests. Returns how many there are. */
static int find_crests(const Test *test, const TestColumn *c, int *crests)
{
    int count = 0;
    double sense = 1;
    for (int n = 1, tip = 0; n < test->rows; n++) {
        const double ahead = sense * (c->values[n] - c->values[tip]);
        const bool turned = ahead < -0.08 * c->range;
        if (turned && sense > 0) crests[count++] = tip;
        if (turned) sense = -sense;
        if (ahead > 0 || turned) tip = n;
    }
    return count;
}

/* Cycle i goes from the row starts[i] to starts[i + 1], by the driving column that turns most often. */
static int *find_cycles(const Test *test, int *count)
{
    int *starts = keep(test->rows + 1, sizeof *starts);
    const TestColumn *busiest = NULL;
    *count = 0;
    for (const TestColumn *c = test->columns; c < test->columns + test->column_count; c++) {
        const int crests = c->role == DRIVES && partner_of(test, c) ? find_crests(test, c, starts) : 0;
        if (crests <= *count) continue;
        *count = crests;
        busiest = c;
    }
    if (busiest) *count = find_crests(test, busiest, starts) - 1;
    starts[0] = 0;
    return starts;
}

static Panel peaks_panel(const Sheet *sheet, int column, const int *starts, int cycles, Folder *folder)
{
    static const char *const names[] = {"cycle", "min", "max", "min_fitted", "max_fitted"};
    const TestColumn *c = &sheet->test->columns[column];
    double(*table)[COUNT(names)] = allocate(cycles, sizeof *table);
    for (int i = 0; i < cycles; i++) {
        table[i][0] = i + 1;
        for (int n = starts[i] + 1; n <= starts[i + 1]; n++)
            for (int j = 1; j < COUNT(names); j++) {
                const double value = j < 3 ? c->values[n] : fitted_value(sheet, column, n);
                if (n == starts[i] + 1 || (j % 2 ? value < table[i][j] : value > table[i][j]))
                    table[i][j] = value;
            }
    }
    const char *file = keep_text(
        phrase("%.*s-peaks-%d.csv", (int)strlen(sheet->file) - 4, sheet->file, sheet->measured[column]));
    write_table(folder->comm, claim(folder, file).s, COUNT(names), names, cycles, (double *)table);
    free(table);
    Panel panel = {.title = sheet->title,
                   .x_label = "cycle",
                   .counts_x = true,
                   .y_label = keep_text(phrase("peaks of %s", in_words(c->name)))};
    for (int j = 2; j <= COUNT(names); j++)
        add_series(&panel, (Series){.file = file,
                                    .label = j == 2   ? "measured"
                                             : j == 4 ? "model"
                                                      : NULL,
                                    .x = 1,
                                    .y = j,
                                    .stroke = j < 4 ? DOTS : LINE,
                                    .colour = j < 4 ? 2 : 1});
    return panel;
}

/* A load stands over its motion, and a column with no partner over the first that drives. */
static Panel curve_panel(const Sheet *sheet, int column, const int *starts, int cycles)
{
    const Test *test = sheet->test;
    const TestColumn *partner = partner_of(test, &test->columns[column]);
    for (const TestColumn *c = test->columns; !partner; c++) partner = c->role == DRIVES ? c : NULL;
    const int other = (int)(partner - test->columns), x = test->columns[column].is_motion ? column : other,
              y = column + other - x;
    Panel panel = {.title = sheet->title,
                   .x_label = in_words(test->columns[x].name),
                   .y_label = in_words(test->columns[y].name)};
    for (int i = 0; i < (cycles > FEW_CYCLES ? SHOWN_CYCLES : 1); i++) {
        Series measured = {.file = sheet->file,
                           .label = "measured",
                           .x = sheet->measured[x],
                           .y = sheet->measured[y],
                           .stroke = DOTS,
                           .colour = 2};
        Series fitted = {.file = sheet->file,
                         .label = "model",
                         .x = sheet->fitted[x] ? sheet->fitted[x] : measured.x,
                         .y = sheet->fitted[y] ? sheet->fitted[y] : measured.y,
                         .colour = 1};
        if (cycles > FEW_CYCLES) {
            const int cycle = (int)lround(pow(cycles, i / (SHOWN_CYCLES - 1.0)));
            measured.rows[0] = starts[cycle - 1];
            measured.rows[1] = starts[cycle] - starts[cycle - 1] + 1;
            memcpy(fitted.rows, measured.rows, sizeof fitted.rows);
            measured.label = keep_text(phrase("cycle %d", cycle));
            measured.colour = i + 1;
            fitted.colour = i + 1;
        }
        add_series(&panel, measured);
        add_series(&panel, fitted);
    }
    return panel;
}

static int add_panels(const Sheet *sheet, Folder *folder, Panel *panels)
{
    const Test *test = sheet->test;
    if (!test->is_curve) {
        *panels = (Panel){.title = sheet->title,
                          .x_label = in_words("sig_xx"),
                          .y_label = in_words("sig_xy"),
                          .equal_axes = true};
        add_series(
            panels,
            (Series){.file = sheet->file, .label = "measured", .x = 1, .y = 2, .stroke = MARKS, .colour = 2});
        add_series(
            panels,
            (Series){.file = sheet->file, .label = "model", .x = 3, .y = 4, .stroke = DOTS, .colour = 1});
        return 1;
    }
    int count = 0, cycles = 0;
    const int *starts = find_cycles(test, &cycles);
    for (int i = 0; i < test->column_count; i++) {
        if (test->columns[i].role != COMPARED) continue;
        panels[count++] = curve_panel(sheet, i, starts, cycles);
        if (cycles > FEW_CYCLES) panels[count++] = peaks_panel(sheet, i, starts, cycles, folder);
    }
    return count;
}

void write_comparisons(const Fit *fit, const Outcome *outcome, Folder *folder)
{
    Panel *panels = keep((size_t)2 * MAX_WANTED * fit->test_count, sizeof *panels);
    int count = 0;
    for (int t = 0; t < fit->test_count; t++) {
        const Test *test = &fit->tests[t];
        if (!isfinite(outcome->errors[t])) continue;
        Sheet sheet = {.test = test,
                       .model = outcome->models[t],
                       .file = keep_text(phrase("test-%d.csv", t + 1)),
                       .title = keep_text(phrase("%s%s: %.2f %%", test->weight == 0 ? "held out: " : "",
                                                 file_name(test->file), 100 * outcome->errors[t]))};
        write_sheet(&sheet, folder);
        count += add_panels(&sheet, folder, &panels[count]);
    }
    plot(folder, "fit", panels, count);
}
