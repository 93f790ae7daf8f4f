/* The search runs on a surrogate of each test: few rows, in fixed steps, which is quick and smooth in the
 * parameters. Defect correction adds to its misses the difference between them and the test's own,
 * which is run under error control. */
#include "fit/problem.h"

static const double POINT_SPACING = 0.03, SPECIMEN_SPACING = 0.1; /* of the columns' ranges */
static const double TURN = 0.2; /* of the spacing: a smaller way back is noise */
/* With no error control: the longest strain increment, unless there would be more increments than this. */
static const double LONGEST_INCREMENT = 1e-4, MOST_INCREMENTS = 20000;

enum { FIRST_REPEATS = 3 }; /* of a loop, until a controlled run has counted them */

static double value_at(const TestColumn *column, double time)
{
    const int row = (int)ceil(time);
    if (row == time) return column->values[row];
    const double before = row > 0 ? column->values[row - 1] : 0;
    return column->values[row] + (time - row) * (column->values[row] - before);
}

static double distance(const Test *test, int from, int to)
{
    double sum = 0;
    FOR_COLUMNS (c, test)
        sum += pow((c->values[to] - (from < 0 ? 0 : c->values[from])) / scale_of(test, c), 2);
    return sqrt(sum);
}

/* Flags the ends, the reversals, the ends of logged cycles, and rows about `spacing` apart. */
static bool *choose_rows(const Test *test, double spacing)
{
    bool *kept = allocate(test->rows, sizeof *kept);
    SCOPED int *reversals = allocate(test->rows, sizeof *reversals);
    FOR_COLUMNS (c, test) {
        const int count =
            c->role == DRIVES ? find_reversals(test, c, TURN * spacing * scale_of(test, c), reversals) : 0;
        for (int i = 0; i < count; i++) kept[reversals[i]] = true;
    }
    const double *cycle = test->cycle.values;
    for (int n = 0, last = -1; n < test->rows; n++) {
        kept[n] = kept[n] || spacing == 0 || n == 0 || n == test->rows - 1 ||
                  distance(test, last, n) >= spacing || (cycle && cycle[n - 1] != cycle[n + 1]);
        if (kept[n]) last = n;
    }

    return kept;
}

/* Into how many increments the way between two chosen rows is divided. `from` is -1 before the first row. */
static int parts_between(const Test *test, bool is_plain, double spacing, int from, int to)
{
    if (!test->kind->is_path || follows_gap(test, to) || (to == 0 && (test->steps.count || test->stabilised)))
        return 1;
    int axes = 0;
    double length = 0;
    FOR_COLUMNS (c, test) {
        axes += c->role == DRIVES;
        if (c->is_motion) length += fabs(c->values[to] - (from < 0 ? 0 : c->values[from]));
    }
    if (is_plain && axes == 1 && !test->specimen && !test->steps.count) return 1;
    if (spacing > 0) return (int)fmax(1, floor(distance(test, from, to) / spacing));
    if (test->specimen) return 1;
    const double longest = fmax(LONGEST_INCREMENT, test->path_length / MOST_INCREMENTS);
    return (int)clamp(ceil(length / longest - 1e-6), 1, MOST_INCREMENTS);
}

Bracket bracket_of(const Test *test, int row, int from)
{
    const double *times = test->surrogate->times;
    int k = from;
    while (times[k] < row) k++;
    if (times[k] == row) return (Bracket){k, k, 1};
    return (Bracket){k - 1, k, (row - times[k - 1]) / (times[k] - times[k - 1])};
}

/* Adds a value for each of the test's rows to the sums of the surrogate's two that it lies between. */
static void restrict_to_surrogate(const Test *test, const double *values, double *sums)
{
    Bracket at = {0};
    for (int n = 0; n < test->rows; n++) {
        at = bracket_of(test, n, at.upper);
        sums[at.upper] += at.share * values[n];
        sums[at.lower] += (1 - at.share) * values[n];
    }
}

void make_surrogate(Arena *arena, Test *test, bool is_plain, double accuracy)
{
    const double spacing = accuracy == 0 || !test->kind->is_path ? 0
                           : test->specimen                      ? SPECIMEN_SPACING
                                                                 : POINT_SPACING;
    SCOPED bool *kept = choose_rows(test, spacing);
    double *times = NULL;
    int count = 0;
    for (int n = 0, last = -1; n < test->rows; n++) {
        if (!kept[n]) continue;
        const int parts = parts_between(test, is_plain, spacing, last, n);
        for (int part = parts - 1; part >= 0; part--)
            APPEND(times, count, n - (double)part * (n - last) / parts);
        last = n;
    }
    Test *surrogate = test->surrogate = memcpy(allocate_in(arena, 1, sizeof *test), test, sizeof *test);
    surrogate->times = adopt(arena, times, free);
    surrogate->rows = count;
    surrogate->record.repeats = FIRST_REPEATS;
    surrogate->defects = allocate_in(arena, count, test->column_count * sizeof(double));
    surrogate->is_surrogate = accuracy > 0;
    for (int i = 0; i < test->column_count; i++) {
        surrogate->columns[i].values = allocate_in(arena, count, sizeof(double));
        for (int k = 0; k < count; k++)
            surrogate->columns[i].values[k] = value_at(&test->columns[i], times[k]);
    }
    if (test->cycle.values) surrogate->cycle.values = allocate_in(arena, count, sizeof(double));
    for (int k = 0; k < count && test->cycle.values; k++)
        surrogate->cycle.values[k] = test->cycle.values[(int)ceil(times[k])];
    surrogate->row_weights = allocate_in(arena, count, sizeof(double));
    restrict_to_surrogate(test, test->row_weights, surrogate->row_weights);
}

void mean_over_surrogate_rows(const Test *test, const double *values, double *means)
{
    const Test *surrogate = test->surrogate;
    SCOPED double *weighted = allocate(test->rows, sizeof *weighted);
    for (int n = 0; n < test->rows; n++) weighted[n] = test->row_weights[n] * values[n];
    memset(means, 0, surrogate->rows * sizeof *means);
    restrict_to_surrogate(test, weighted, means);
    for (int k = 0; k < surrogate->rows; k++)
        if (surrogate->row_weights[k] > 0) means[k] /= surrogate->row_weights[k];
}

void correct_surrogate(const Test *test, const double *model, const double *rough)
{
    const Test *surrogate = test->surrogate;
    SCOPED double *misses = allocate(test->rows, sizeof *misses),
                  *means = allocate(surrogate->rows, sizeof *means);
    for (int i = 0; i < test->column_count; i++) {
        if (test->columns[i].role != COMPARED) continue;
        for (int n = 0; n < test->rows; n++) misses[n] = residual_at(test, model, n, i);
        mean_over_surrogate_rows(test, misses, means);
        for (int k = 0; k < surrogate->rows; k++)
            surrogate->defects[cell_of(test, k, i)] = means[k] - residual_at(surrogate, rough, k, i);
    }
}

void prolong_model(const Test *test, const double *rough, double *model)
{
    Bracket at = {0};
    for (int n = 0; n < test->rows; n++) {
        at = bracket_of(test, n, at.upper);
        for (int i = 0; i < test->column_count; i++)
            model[cell_of(test, n, i)] = at.share * rough[cell_of(test, at.upper, i)] +
                                         (1 - at.share) * rough[cell_of(test, at.lower, i)];
    }
}
