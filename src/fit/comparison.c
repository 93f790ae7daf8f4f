/* The measured values beside the model's: a test's table, and the parts that the kinds' figures share. */
#include "fit/test.h"

enum { MODEL_COLOUR = 1, MEASURED_COLOUR = 2 };

double fitted_value(const Comparison *comparison, int row, int column)
{
    const TestColumn *c = &comparison->test->columns[column];
    return c->role == COMPARED ? comparison->model[cell_of(comparison->test, row, column)] : c->values[row];
}

/* At a point the stresses always have a fitted column, which comes first. The cycle or the phase is last. */
void write_comparison(Comparison *comparison, Folder *folder)
{
    const Test *test = comparison->test;
    const char *names[2 * MAX_FILE_COLUMNS + 1];
    const double *labels = test->cycle.values ? test->cycle.values : test->phase.values;
    int width = 0;
    for (int i = 0; i < test->column_count; i++) {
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
            if (comparison->fitted[i]) row[comparison->fitted[i] - 1] = fitted_value(comparison, n, i);
        }
        if (labels) row[comparison->label - 1] = labels[n];
    }
    write_table(folder, comparison->file, width, names, test->rows, table);
}

void add_pair(Panel *panel, Series series, int x, int y, Stroke stroke)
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

Series measured_series(const Comparison *comparison, int x, int y, Stroke stroke)
{
    const bool held_out = comparison->test->weight == 0;
    return (Series){.file = comparison->file,
                    .label = held_out ? "measured, held out" : "measured",
                    .x = x,
                    .y = y,
                    .stroke = held_out && stroke == MARKS ? SQUARES : stroke};
}

/* Cycles that were logged at growing intervals get a logarithmic axis. */
Panel cycle_panel(const Comparison *comparison, const char *label)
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
