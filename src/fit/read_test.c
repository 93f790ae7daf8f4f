/* Reads one entry of `tests`, and its file. */
#include "fit/test.h"
#include <limits.h>

enum { MOST_YIELD_POINTS = 10000, MOST_CYCLES = 10000000 };
static const double LARGEST_AMPLITUDE = 0.1; /* of a strain; more is per cent */

static const struct {
    const char *name, *keys; /* those beside the ones that all kinds have */
} kinds[] = {
    [RECORDED_CURVE] = {"a curve", "columns case control engineering zero stabilised stabilized steps"},
    [YIELD_POINTS] = {"yield points", "columns engineering zero steps offset"},
    [AMPLITUDE_TABLE] = {"an amplitude table", "amplitudes"},
    [CYCLE_TABLE] = {"a table of cycles", "columns case steps"},
};
#define COMMON_KEYS "file lines up_to scale weight"

static void read_options(const Entry *entry, Test *test)
{
    FOR_EACH (item, entry) {
        const bool is_off = item->kind == SCALAR && word_index("false no off", item->value) >= 0;
        if (!is_off && word_index(phrase(COMMON_KEYS " %s", kinds[test->kind].keys), item->key) < 0)
            refuse(item->location, phrase("%s does not apply to %s", item->key, kinds[test->kind].name),
                   "remove it");
    }
    not_both(entry, "stabilised", "stabilized");
    not_both(entry, "case", "engineering");
    if (test->kind == RECORDED_CURVE) not_both(entry, "case", "steps");
    if (test->column_count > EPS_YY && boolean(child(entry, "engineering")))
        refuse(child(entry, "engineering")->location, "engineering converts only a uniaxial test",
               "give true values in the file");
    test->offset = positive_or(entry, "offset", 0);
    test->stabilised = boolean(child(entry, "stabilised")) || boolean(child(entry, "stabilized")) ||
                       test->kind == AMPLITUDE_TABLE;
    if (test->stabilised && child(child(entry, "columns"), "cycle"))
        refuse(entry->location, "a settled loop has no cycle numbers",
               "remove stabilised, or the column cycle");
    test->weight = number_or(entry, "weight", 1);
    if (test->weight < 0)
        refuse(child(entry, "weight")->location, "the weight is negative",
               "give 0 for a test that is only predicted");
}

/* A section's entries must be among the columns. */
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

/* Whether the row after the last is the same as that one, or for yield points as any. A table keeps all. */
static bool repeats(const Test *test)
{
    const int earlier = test->kind == YIELD_POINTS ? test->rows : test->kind == RECORDED_CURVE && test->rows;
    for (int n = test->rows - earlier; n < test->rows; n++) {
        bool same = true;
        FOR_COLUMNS (c, test) same = same && c->values[n] == c->values[test->rows];
        if (same) return true;
    }
    return false;
}

static void make_true(Test *test, Location row)
{
    double *strain = &test->columns[EPS_XX].values[test->rows];
    if (*strain <= -1)
        refuse(row, phrase("an engineering strain of %g is impossible", *strain), "scale per cent by 0.01");
    test->columns[SIG_XX].values[test->rows] *= 1 + *strain;
    *strain = log1p(*strain);
}

static void check_cycle(const Test *test, Location row)
{
    const double *cycle = &test->cycle.values[test->rows];
    const int least = test->kind == CYCLE_TABLE,
              most = test->kind == CYCLE_TABLE ? test->steps.cycles : MOST_CYCLES;
    if (*cycle != floor(*cycle) || *cycle < least || *cycle > most)
        refuse(row, phrase("cycle %g is not a whole number from %d to %d", *cycle, least, most),
               least ? "raise cycles in the steps, or leave the row out with lines: or up_to:"
                     : "check the column");
    if (test->rows && *cycle < cycle[-1])
        refuse(row, phrase("cycle %g comes after cycle %g", *cycle, cycle[-1]),
               "put the rows in order, or make a test of each specimen, with lines: [FIRST, LAST]");
}

/* An empty strain or phase is zero. An empty stress was not measured. */
static void check_amplitudes(Test *test, Location row)
{
    const int n = test->rows;
    FOR_COLUMNS (c, test) {
        if (c->is_motion && isnan(c->values[n])) c->values[n] = 0;
        if (c->values[n] < 0)
            refuse(row, phrase("the amplitude of %s is negative", c->name), "give half of the range");
    }
    if (test->columns[EPS_XX].values[n] + test->columns[EPS_XY].values[n] == 0 ||
        equivalent_stress(test, n) == 0)
        refuse(row, "this row lacks a strain or a stress", "give at least one of each, or remove the row");
    if (!test->phase.values || !isnan(test->phase.values[n])) return;
    if (test->columns[EPS_XX].values[n] * test->columns[EPS_XY].values[n] != 0)
        refuse(row, "this row has two strains and no phase", "give 0 if they are in phase");
    test->phase.values[n] = 0;
}

static void read_rows(const Entry *entry, Test *test)
{
    const Entry *columns = child(entry, test->kind == AMPLITUDE_TABLE ? "amplitudes" : "columns");
    const Entry *scale = per_column(entry, "scale", columns), *up_to = per_column(entry, "up_to", columns);
    const bool engineering = boolean(child(entry, "engineering"));
    ColumnRequest wanted[MAX_FILE_COLUMNS];
    TestColumn *target[MAX_FILE_COLUMNS];
    double factor[MAX_FILE_COLUMNS], limit[MAX_FILE_COLUMNS], lines[2] = {1, INT_MAX};
    int count = 0;
    if (child(entry, "lines")) number_list(child(entry, "lines"), 2, 2, lines);
    FOR_EACH (item, columns) {
        const double to_tensor = name_for(item->key) == item->key ? 1 : 0.5; /* gamma is twice eps */
        target[count] = column_for(test, item->key);
        factor[count] = to_tensor * number_or(scale, item->key, 1);
        limit[count] = to_tensor * fabs(number_or(up_to, item->key, INFINITY));
        wanted[count] =
            (ColumnRequest){expect(item, SCALAR)->value, item->location,
                            .may_be_empty = test->kind >= AMPLITUDE_TABLE && target[count] != &test->cycle};
        count++;
    }
    const LabTable table = read_lab_file(test->file, test->location, wanted, count);
    say_account(&table.account);
    if (test->kind == YIELD_POINTS && table.rows > MOST_YIELD_POINTS)
        refuse(test->location, "these are too many rows for yield points", "a curve needs its strain column");
    for (int i = 0; i < test->column_count; i++) test->columns[i].values = keep(table.rows, sizeof(double));
    for (int w = 0; w < count; w++) target[w]->values = table.columns[w]; /* the rows move up in place */
    test->lines = table.lines;
    for (int row = 0; row < table.rows && table.lines[row] <= lines[1]; row++) {
        const Location location = {test->file, table.lines[row]};
        if (location.line < lines[0]) continue;
        for (int w = 0; w < count; w++) {
            target[w]->values[test->rows] = factor[w] * table.columns[w][row];
            if (fabs(target[w]->values[test->rows]) >= limit[w]) return;
        }
        if (engineering) make_true(test, location);
        if (test->cycle.values) check_cycle(test, location);
        if (test->kind == AMPLITUDE_TABLE) check_amplitudes(test, location);
        if (location.line == table.skip_line && test->rows && test->kind == RECORDED_CURVE &&
            !test->cycle.values)
            warn(ODD_DATA, location,
                 phrase("column %d shows that cycles are left out before this row", table.cycle_column),
                 phrase("add cycle: %d to the test's columns", table.cycle_column));
        test->lines[test->rows] = location.line;
        test->rows += !repeats(test);
    }
}

/* At a point, that of the strain; on a specimen, that of the driving columns over their ranges. */
static double length_to(const Test *test, int row)
{
    double sum = 0;
    FOR_COLUMNS (c, test) {
        const double change = c->values[row] - c->values[row - 1];
        if (!test->specimen && c->is_motion) sum += change * change;
        if (test->specimen && c->role == DRIVES && c->range > 0) sum += pow(change / c->range, 2);
    }
    return follows_gap(test, row) ? 0 : sqrt(sum);
}

/* A curve has trapezoids along its path, and other rows weigh alike. An amplitude's error is relative. */
static void weigh_rows(Test *test)
{
    double *weights = test->row_weights = keep(test->rows, sizeof *weights), length = 0, range = 0;
    for (int n = 1; n < test->rows && test->kind == RECORDED_CURVE; n++) {
        const double piece = length_to(test, n);
        weights[n - 1] += piece / 2;
        weights[n] += piece / 2;
        length += piece;
    }
    for (int n = 0; n < test->rows; n++) {
        weights[n] = test->kind == RECORDED_CURVE ? weights[n] / length : 1.0 / test->rows;
        if (test->kind == AMPLITUDE_TABLE) weights[n] /= pow(equivalent_stress(test, n), 2);
    }
    FOR_COLUMNS (c, test) range += c->role == COMPARED ? c->range : 0;
    if (!(range > 0) || (test->kind == RECORDED_CURVE && !(length > 0)))
        refuse(test->location, phrase("the %d rows used show no load", test->rows),
               "check the columns, scale, lines and up_to");
    test->path_length = length;
}

/* The rows in phase give the strength, and the steepest secant of any is near the modulus. */
static void examine_amplitudes(Test *test)
{
    const TestColumn *c = test->columns;
    int out_of_phase = 0;
    double peak = 0;
    for (int n = 0; n < test->rows; n++) {
        const double strain = hypot(c[EPS_XX].values[n], c[EPS_XY].values[n] * 4 / 3),
                     stress = equivalent_stress(test, n);
        out_of_phase += is_out_of_phase(test, n);
        if (!is_out_of_phase(test, n)) peak = fmax(peak, stress);
        test->yield = fmin(test->yield, stress);
        test->modulus = fmax(test->modulus, 1.2 * stress / strain);
    }
    if (peak > 0) test->peak = peak;
    say("%s: %d rows of amplitudes, %d of them out of phase", test->file, test->rows, out_of_phase);
    if (fmax(c[EPS_XX].peak, c[EPS_XY].peak) > LARGEST_AMPLITUDE)
        warn(UNITS, test->location,
             phrase("%s has a strain amplitude of %g", test->file, fmax(c[EPS_XX].peak, 2 * c[EPS_XY].peak)),
             "if it is in per cent, add scale: {eps_xx: 0.01}, and the like for shear");
}

/* Its stresses, measured or imposed, give the strength. */
static void examine_cycles(Test *test)
{
    FOR_COLUMNS (c, test)
        if (quantities[c->column.quantity].dimension == DIM_STRESS) test->peak = fmax(test->peak, c->peak);
    for (int i = 0; i < test->steps.count; i++)
        FOR_SETTINGS (s, test->steps.items[i])
            if (s->mode == (test->specimen ? BY_GAUGE_STRESS : BY_LOAD))
                test->peak = fmax(test->peak, path_peak(&s->path, test->steps.items[i]->increments));
    test->yield = test->peak;
    say("%s: %d rows, up to cycle %g", test->file, test->rows, test->cycle.values[test->rows - 1]);
}

Test read_test(Entry *entry)
{
    only_keys(entry, COMMON_KEYS
              " columns amplitudes case control engineering zero stabilised stabilized steps offset");
    Test test = {.file = path_in(required(entry, "file")), .location = required(entry, "file")->location};
    read_columns(entry, &test);
    read_options(entry, &test);
    if (test.kind == CYCLE_TABLE && !test.steps.cycles)
        refuse(test.location, "this test's steps have no cycles", "add steps: with cycles: and a wave");
    read_rows(entry, &test);
    measure_ranges(&test);
    weigh_rows(&test);
    for (int n = 0; n < test.rows && !test.specimen && test.kind != CYCLE_TABLE; n++)
        test.peak = test.yield = fmax(test.peak, equivalent_stress(&test, n));
    if (test.kind == RECORDED_CURVE) {
        prepare_record(&test, child(entry, "zero"));
        weigh_rows(&test); /* along the path as it is now */
    }
    if (test.kind == YIELD_POINTS) say("%s: %d yield points", test.file, test.rows);
    if (test.kind == AMPLITUDE_TABLE) examine_amplitudes(&test);
    if (test.kind == CYCLE_TABLE) examine_cycles(&test);
    examine_body(&test);
    return test;
}
