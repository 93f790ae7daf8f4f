/* Reads one entry of `tests`, and the rows of its file. What differs among the kinds is left to them. */
#include "fit/test.h"
#include <limits.h>

#define COMMON_KEYS "file lines up_to scale weight"

static const TestKind *kind_of(const Entry *entry)
{
    if (child(entry, "amplitudes")) return &AMPLITUDE_TABLE;
    const Entry *columns = expect(required(entry, "columns"), MAP);
    int stresses = 0;
    FOR_EACH (item, columns) {
        Column column;
        if (!column_named(name_for(item->key), &column)) continue;
        stresses += column.quantity == Q_STRESS && !column.owner;
        if (column.statistic == PLAIN && column.quantity != Q_WORK) continue;
        if (!child(columns, "cycle"))
            refuse(item->location, phrase("%s belongs to a cycle, but no column counts them", item->key),
                   "add cycle: to the columns");
        return &CYCLE_TABLE;
    }
    return stresses == 2 && columns->count == 2 && !child(entry, "case") ? &YIELD_POINTS : &RECORDED_CURVE;
}

static void check_keys(const Entry *entry, const TestKind *kind)
{
    FOR_EACH (item, entry) {
        const bool is_off = item->kind == SCALAR && word_index("false no off", item->value) >= 0;
        if (!is_off && word_index(phrase(COMMON_KEYS " %s %s", kind->columns_key, kind->keys), item->key) < 0)
            refuse(item->location, phrase("%s does not apply to %s", item->key, kind->name), "remove it");
    }
}

/* Returns the entry's `scale` or `up_to`, whose keys must be among the columns. */
static const Entry *per_column(const Entry *entry, const char *key, const Entry *columns)
{
    const Entry *section = expect(child(entry, key), MAP);
    FOR_EACH (item, section) {
        if (!child(columns, item->key))
            refuse(item->location, phrase("%s is not among the columns", item->key),
                   "add it there, or remove it here");
        if (number(item) == 0)
            refuse(item->location, phrase("%s is zero, which leaves no data", item->key),
                   "give another value");
    }
    return section;
}

/* A column of the file, on its way into the test. */
typedef struct {
    TestColumn *target;
    double factor, limit; /* from `scale` and `up_to`, and halved for an engineering shear */
} Source;

static LabTable read_table(const Entry *entry, Test *test, Source *sources)
{
    const Entry *columns = child(entry, test->kind->columns_key);
    const Entry *scale = per_column(entry, "scale", columns), *up_to = per_column(entry, "up_to", columns);
    ColumnRequest wanted[MAX_FILE_COLUMNS];
    int count = 0;
    FOR_EACH (item, columns) {
        const bool is_engineering_shear = strcmp(name_for(item->key), item->key) != 0;
        const double to_tensor = is_engineering_shear ? 0.5 : 1;
        TestColumn *target = column_for(test, item->key);
        target->key = item->key;
        target->scale = number_or(scale, item->key, 1);
        sources[count] = (Source){target, to_tensor * target->scale,
                                  to_tensor * fabs(number_or(up_to, item->key, INFINITY))};
        wanted[count++] = (ColumnRequest){expect(item, SCALAR)->value, item->location,
                                          .may_be_empty = test->kind->is_table && target != &test->cycle};
    }
    const LabTable table = read_lab_file(test->file, test->location, wanted, count);
    for (int i = 0; i < test->column_count; i++) test->columns[i].values = keep(table.rows, sizeof(double));
    for (int w = 0; w < count; w++) {
        sources[w].target->values = table.columns[w]; /* the rows move up in place */
        sources[w].target->label = table.labels[w];
    }
    test->lines = table.lines;
    return table;
}

static void read_rows(const Entry *entry, Test *test)
{
    Source sources[MAX_FILE_COLUMNS] = {0};
    const int count = child(entry, test->kind->columns_key)->count;
    double lines[2] = {1, INT_MAX};
    if (child(entry, "lines")) number_list(child(entry, "lines"), 2, 2, lines);
    LabTable table = read_table(entry, test, sources);
    bool is_past_limit = false;
    for (int row = 0; row < table.rows; row++) {
        const Location location = {test->file, table.lines[row]};
        if (location.line < lines[0] || location.line > lines[1]) {
            leave_out(&table.account, location.line, "outside \"lines\"");
            continue;
        }
        for (int w = 0; w < count && sources[w].target; w++) {
            const double value = sources[w].factor * table.columns[w][row];
            sources[w].target->values[test->rows] = value;
            is_past_limit = is_past_limit || fabs(value) >= sources[w].limit;
        }
        if (is_past_limit) {
            leave_out(&table.account, location.line, "past \"up_to\"");
            continue;
        }
        if (location.line == table.skip_line && test->rows && test->kind->is_path && !test->cycle.values)
            warn(ODD_DATA, location,
                 phrase("column %d shows that cycles are left out before this row", table.cycle_column),
                 phrase("add cycle: %d to the test's columns", table.cycle_column));
        if (test->kind->take_row(test, location))
            test->lines[test->rows++] = location.line;
        else
            leave_out(&table.account, location.line, "repeated");
    }
    say_account(&table.account);
}

Test read_test(Entry *entry)
{
    only_keys(entry,
              COMMON_KEYS " columns amplitudes case control engineering zero stabilised stabilized steps "
                          "offset from sequential extrapolate");
    Test test = {.file = path_in(required(entry, "file")),
                 .location = required(entry, "file")->location,
                 .kind = kind_of(entry),
                 .weight = number_or(entry, "weight", 1),
                 .stops_from = INFINITY};
    if (test.weight < 0)
        refuse(child(entry, "weight")->location, "the weight is negative",
               "give 0 for a test that is only predicted");
    not_both(entry, "amplitudes", "case");
    test.kind->read_columns(entry, expect(child(entry, test.kind->columns_key), MAP), &test);
    check_keys(entry, test.kind);
    read_rows(entry, &test);
    measure_ranges(&test);
    double range = 0;
    FOR_COLUMNS (c, &test) range += c->role == COMPARED ? c->range : 0;
    if (!(range > 0))
        refuse(test.location, phrase("the %d rows used show no load", test.rows),
               "check the columns, scale, lines and up_to");
    test.row_weights = keep(test.rows, sizeof *test.row_weights);
    for (int n = 0; n < test.rows; n++) test.row_weights[n] = 1.0 / test.rows;
    test.kind->examine(&test, entry);
    return test;
}
