#include "fit/read_test.h"
#include "base/diagnostic.h"
#include "base/memory.h"
#include "fit/columns.h"
#include "fit/simulate.h"
#include "fit/start_of_record.h"
#include "input/steps.h"
#include <strings.h>

/* A section's entries must be among the columns. */
static const Entry *per_column(const Entry *entry, const char *key)
{
    const Entry *section = expect(child(entry, key), MAP);
    FOR_EACH (item, section) {
        if (!child(child(entry, "columns"), item->key))
            refuse(item->location, phrase("%s is not among the columns", item->key),
                   "add it there, or remove it here");
        if (number(item) == 0)
            refuse(item->location, phrase("%s is zero, which leaves no data", item->key),
                   "give another value");
    }
    return section;
}

/* Whether the row after the last is the same as that one, or for yield points as any. */
static bool repeats(const Test *test)
{
    for (int n = test->rows - 1; n >= 0 && (!test->is_curve || n == test->rows - 1); n--) {
        bool same = true;
        for (const TestColumn *c = test->columns; c < test->columns + test->column_count; c++)
            same = same && c->values[n] == c->values[test->rows];
        if (same) return true;
    }
    return false;
}

static void make_true(Test *test, int line)
{
    double *strain = &test->columns[EPS_XX].values[test->rows];
    if (*strain <= -1)
        refuse((Location){test->file, line}, phrase("an engineering strain of %g is impossible", *strain),
               "scale per cent by 0.01");
    test->columns[SIG_XX].values[test->rows] *= 1 + *strain;
    *strain = log1p(*strain);
}

static void read_rows(const Entry *entry, Test *test)
{
    const Entry *columns = child(entry, "columns"), *scale = per_column(entry, "scale"),
                *up_to = per_column(entry, "up_to");
    const bool engineering = boolean(child(entry, "engineering"));
    Wanted wanted[MAX_WANTED];
    TestColumn *target[MAX_WANTED];
    double factor[MAX_WANTED], limit[MAX_WANTED];
    int count = 0;
    FOR_EACH (item, columns) {
        const double to_tensor = strcasecmp(item->key, "gamma_xy") ? 1 : 0.5;
        target[count] = &test->columns[column_index(test, item->key)];
        factor[count] = to_tensor * number_or(scale, item->key, 1);
        limit[count] = to_tensor * fabs(number_or(up_to, item->key, INFINITY));
        wanted[count++] = (Wanted){.name = expect(item, SCALAR)->value, .location = item->location};
    }
    const LabTable table = read_lab_file(test->file, test->location, wanted, count);
    if (!test->is_curve && table.rows > 10000)
        refuse(test->location, "these are too many rows for yield points", "a curve needs its strain column");
    for (int i = 0; i < test->column_count; i++) test->columns[i].values = keep(table.rows, sizeof(double));
    for (int row = 0; row < table.rows; row++) {
        for (int w = 0; w < count; w++) {
            target[w]->values[test->rows] = factor[w] * table.columns[w][row];
            if (fabs(target[w]->values[test->rows]) >= limit[w]) return;
        }
        if (engineering) make_true(test, table.lines[row]);
        test->rows += !repeats(test);
    }
}

/* At a point, that of the strain; on a specimen, that of the driving columns over their ranges. */
static double length_to(const Test *test, int row)
{
    double sum = 0;
    for (const TestColumn *c = test->columns; c < test->columns + test->column_count; c++) {
        const double change = c->values[row] - c->values[row - 1];
        if (!test->specimen && c->is_motion) sum += change * change;
        if (test->specimen && c->role == DRIVES && c->range > 0) sum += pow(change / c->range, 2);
    }
    return sqrt(sum);
}

/* Trapezoids along the path; yield points weigh alike. */
static void weigh(Test *test)
{
    double *weights = keep(test->rows, sizeof *weights), range = 0;
    test->row_weights = weights;
    measure_ranges(test);
    for (int n = 1; n < test->rows; n++) {
        const double length = length_to(test, n);
        weights[n - 1] += length / 2;
        weights[n] += length / 2;
        test->path_length += length;
    }
    for (int n = 0; n < test->rows; n++) {
        weights[n] = test->is_curve ? weights[n] / test->path_length : 1.0 / test->rows;
        if (!test->specimen)
            test->peak = fmax(test->peak, hypot(test->columns[SIG_XX].values[n],
                                                sqrt(3) * test->columns[SIG_XY].values[n]));
    }
    for (const TestColumn *c = test->columns; c < test->columns + test->column_count; c++)
        range += c->role == COMPARED ? c->range : 0;
    if (!(range > 0) || (test->is_curve && !(test->path_length > 0)))
        refuse(test->location, phrase("the %d rows used show no load", test->rows),
               "check the columns, scale and up_to");
    test->yield = test->peak;
}

static void check_closed(const Test *test)
{
    for (const TestColumn *c = test->columns; c < test->columns + test->column_count; c++)
        if (c->role == DRIVES && partner_of(test, c) &&
            fabs(c->values[test->rows - 1] - c->values[0]) > 0.25 * c->range)
            warn(ODD_DATA, test->location,
                 phrase("%s is no closed loop: %s ends far from where it starts", test->file, c->name),
                 "give one whole cycle, or remove stabilised");
}

static void read_options(const Entry *entry, Test *test)
{
    static const char *const point_keys[] = {"engineering", "steps", "offset"};
    for (int i = 0; i < COUNT(point_keys); i++) not_both(entry, "case", point_keys[i]);
    not_both(entry, "stabilised", "stabilized");
    Entry *offset = child(entry, "offset");
    if (test->is_curve && offset) refuse(offset->location, "only yield points have an offset", "remove it");
    test->offset = offset ? positive(offset) : 0;
    test->stabilised = boolean(child(entry, "stabilised")) || boolean(child(entry, "stabilized"));
    if (test->stabilised && !test->is_curve)
        refuse(entry->location, "yield points make no loop", "remove stabilised");
    test->weight = number_or(entry, "weight", 1);
    if (test->weight < 0)
        refuse(child(entry, "weight")->location, "the weight is negative",
               "give 0 for a test that is only predicted");
    if (child(entry, "steps")) test->prestrain = read_point_steps(child(entry, "steps"));
}

Test read_test(Entry *entry, double card_modulus)
{
    only_keys(
        entry,
        "file case columns control weight scale engineering up_to zero stabilised stabilized steps offset");
    Test test = {.file = path_in(required(entry, "file")), .location = required(entry, "file")->location};
    read_columns(entry, &test);
    read_options(entry, &test);
    read_rows(entry, &test);
    weigh(&test);
    if (test.stabilised) check_closed(&test);
    if (test.is_curve) remove_offsets(&test, child(entry, "zero"));
    measure_ranges(&test);
    if (test.specimen)
        examine_specimen(&test);
    else if (test.is_curve)
        examine_curve(&test, card_modulus);
    else
        say("%s: %d yield points", test.file, test.rows);
    return test;
}
