/* The search runs on a surrogate of each test: few rows, in fixed steps, which is quick and smooth in the
 * parameters. Defect correction moves its values by the difference between its model and the test's own,
 * which is run under error control. */
#include "fit/problem.h"

static const double POINT_SPACING = 0.015, SPECIMEN_SPACING = 0.1; /* of the columns' ranges */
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

static int parts_between(const Test *test, bool is_plain, double spacing, int from, int to)
{
    if (test->kind != RECORDED_CURVE || follows_gap(test, to) ||
        (to == 0 && (test->steps.count || test->stabilised)))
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

void restrict_to_surrogate(const Test *test, const double *values, double *sums)
{
    const double *times = test->surrogate->times;
    for (int n = 0, k = 0; n < test->rows; n++) {
        while (times[k] < n) k++;
        const double share = times[k] == n ? 1 : (n - times[k - 1]) / (times[k] - times[k - 1]);
        sums[k] += share * values[n];
        if (share < 1) sums[k - 1] += (1 - share) * values[n];
    }
}

void make_surrogate(Test *test, bool is_plain, double accuracy)
{
    const double spacing = accuracy == 0 || test->kind != RECORDED_CURVE ? 0
                           : test->specimen                              ? SPECIMEN_SPACING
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
    Test *surrogate = test->surrogate = memcpy(keep(1, sizeof *test), test, sizeof *test);
    surrogate->times = adopt(&kept_memory, times, free);
    surrogate->rows = count;
    surrogate->repeats = test->stabilised ? FIRST_REPEATS : 0;
    surrogate->is_surrogate = accuracy > 0;
    for (int i = 0; i < test->column_count; i++) {
        surrogate->columns[i].values = keep(count, sizeof(double));
        for (int k = 0; k < count; k++)
            surrogate->columns[i].values[k] = value_at(&test->columns[i], times[k]);
    }
    if (test->cycle.values) surrogate->cycle.values = keep(count, sizeof(double));
    for (int k = 0; k < count && test->cycle.values; k++)
        surrogate->cycle.values[k] = test->cycle.values[(int)ceil(times[k])];
    surrogate->row_weights = keep(count, sizeof(double));
    restrict_to_surrogate(test, test->row_weights, surrogate->row_weights);
}

void correct_surrogate(const Test *test, const double *model, const double *rough)
{
    const Test *surrogate = test->surrogate;
    const int width = test->column_count;
    SCOPED double *misses = allocate(test->rows, sizeof *misses);
    for (int i = 0; i < width; i++) {
        if (test->columns[i].role != COMPARED) continue;
        SCOPED double *sums = allocate(surrogate->rows, sizeof *sums);
        for (int n = 0; n < test->rows; n++)
            misses[n] = test->row_weights[n] * (model[n * width + i] - test->columns[i].values[n]);
        restrict_to_surrogate(test, misses, sums);
        for (int k = 0; k < surrogate->rows; k++)
            if (surrogate->row_weights[k] > 0)
                surrogate->columns[i].values[k] = rough[k * width + i] - sums[k] / surrogate->row_weights[k];
    }
}

void pick_rows(const Test *surrogate, const double *rough, double *model)
{
    const size_t width = surrogate->column_count;
    for (int k = 0; k < surrogate->rows; k++)
        if (surrogate->times[k] == floor(surrogate->times[k]))
            memcpy(&model[(size_t)surrogate->times[k] * width], &rough[k * width], width * sizeof *model);
}
