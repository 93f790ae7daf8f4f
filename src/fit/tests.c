#include "fit/tests.h"
#include "base/console.h"
#include "base/memory.h"
#include "input/lab_file.h"
#include "input/steps.h"
#include <math.h>

static const char QUANTITIES[] = "eps_xx eps_xy sig_xx sig_xy gamma_xy";
enum { GAMMA = 4 };

static double *slot_of(Reading *reading, int quantity)
{
    return quantity == GAMMA ? &reading->strain[1]
           : quantity < 2    ? &reading->strain[quantity]
                             : &reading->stress[quantity - 2];
}

/* A section's entries must be among the columns. */
static const Entry *per_column(const Entry *entry, const char *key)
{
    const Entry *section = only_keys(child(entry, key), QUANTITIES);
    FOR_EACH (item, section) {
        if (!child(child(entry, "columns"), item->key))
            refuse(item->place, phrase("%s is not among the columns", item->key),
                   "add it there, or remove it here");
        if (number(item) == 0)
            refuse(item->place, phrase("%s is zero, which leaves no data", item->key), "give another value");
    }
    return section;
}

static bool repeats(const Test *test, const Reading *reading)
{
    for (int i = test->count - 1; i >= 0 && (!is_curve(test) || i == test->count - 1); i--) {
        const Reading *old = &test->readings[i];
        if (old->strain[0] == reading->strain[0] && old->strain[1] == reading->strain[1] &&
            old->stress[0] == reading->stress[0] && old->stress[1] == reading->stress[1])
            return true;
    }
    return false;
}

static void read_rows(const Entry *entry, Test *test)
{
    const Entry *columns = child(entry, "columns"), *scale = per_column(entry, "scale"),
                *up_to = per_column(entry, "up_to");
    const bool engineering = boolean(child(entry, "engineering"));
    Wanted wanted[MAX_WANTED];
    int quantity[MAX_WANTED], count = 0;
    double factor[MAX_WANTED], limit[MAX_WANTED];
    FOR_EACH (item, columns) {
        quantity[count] = word_index(QUANTITIES, item->key);
        factor[count] = number_or(scale, item->key, 1);
        limit[count] = fabs(number_or(up_to, item->key, INFINITY));
        wanted[count++] = (Wanted){expect(item, SCALAR)->value, item->place};
    }
    const LabTable table = read_lab_file(test->file, test->place, wanted, count);
    if (!is_curve(test) && table.rows > 10000)
        refuse(test->place, "these are too many rows for yield points", "a curve needs its strain column");
    test->readings = keep(table.rows, sizeof *test->readings);
    for (int row = 0; row < table.rows; row++) {
        Reading reading = {.weight = 0};
        for (int w = 0; w < count; w++) {
            const double value = factor[w] * table.columns[w][row];
            if (fabs(value) >= limit[w]) return;
            *slot_of(&reading, quantity[w]) = quantity[w] == GAMMA ? value / 2 : value;
        }
        if (engineering && reading.strain[0] <= -1)
            refuse((Place){test->file, table.lines[row]},
                   phrase("an engineering strain of %g is impossible", reading.strain[0]),
                   "scale per cent by 0.01");
        if (engineering) {
            reading.stress[0] *= 1 + reading.strain[0];
            reading.strain[0] = log1p(reading.strain[0]);
        }
        if (!repeats(test, &reading)) test->readings[test->count++] = reading;
    }
}

/* Trapezoids along the strain path; yield points weigh alike. */
static void weigh(Test *test)
{
    Reading *r = test->readings;
    for (int i = 1; i < test->count; i++) {
        const double length = hypot(r[i].strain[0] - r[i - 1].strain[0], r[i].strain[1] - r[i - 1].strain[1]);
        r[i - 1].weight += length / 2;
        r[i].weight += length / 2;
        test->path_length += length;
    }
    for (int i = 0; i < test->count; i++) {
        r[i].weight = is_curve(test) ? r[i].weight / test->path_length : 1.0 / test->count;
        test->peak = fmax(test->peak, hypot(r[i].stress[0], sqrt(3) * r[i].stress[1]));
    }
    if (!(test->peak > 0) || (is_curve(test) && !(test->path_length > 0)))
        refuse(test->place, phrase("the %d rows used show no load", test->count),
               "check the columns, scale and up_to");
}

/* The slope of the first loading from a twentieth to a quarter of the peak, for the component that gets
 * there first. It comes back through `component`. */
static double initial_slope(const Test *test, int *component)
{
    const Reading *r = test->readings;
    int last = 0, c = -1;
    for (; last < test->count && c < 0; last++)
        for (int i = 0; i < 2; i++)
            if (test->has_strain[i] && fabs(r[last].stress[i]) * (i ? sqrt(3) : 1) >= 0.25 * test->peak)
                c = i;
    if (c < 0) return 0;
    last -= last > 2 && fabs(r[last - 2].stress[c]) >= 0.1 * test->peak ? 2 : 1;
    int first = last - 1;
    while (first > 0 && fabs(r[first - 1].stress[c]) > 0.05 * test->peak) first--;
    double n = 0, x = 0, y = 0, xx = 0, xy = 0;
    for (int i = first; i <= last; i++) {
        const double strain = i < 0 ? 0 : r[i].strain[c], stress = i < 0 ? 0 : r[i].stress[c];
        n++;
        x += strain;
        y += stress;
        xx += strain * strain;
        xy += strain * stress;
    }
    *component = c;
    const double slope = (n * xy - x * y) / (n * xx - x * x);
    return isfinite(slope) ? slope : 0;
}

static void echo_modulus(Test *test, double card_modulus)
{
    int shear = 0;
    const double slope = initial_slope(test, &shear), E = shear ? 1.3 * slope : slope;
    say("%s: %d points, initial %s %.6g", test->file, test->count, shear ? "shear modulus" : "modulus",
        shear ? slope / 2 : slope);
    test->modulus = fmax(E, 0);
    const char *doubt = NULL;
    if (slope == 0)
        doubt = "no elastic start was found";
    else if (slope < 0)
        doubt = "strain and stress have opposite signs; scale one by -1";
    else if (test->peak > 100 * E || E < 1)
        doubt = "the strain and stress columns seem to be swapped";
    else if (test->peak > 0.05 * E)
        doubt = "the strain seems to be in per cent; add scale: {eps_xx: 0.01}, or the like for shear";
    else if (card_modulus > 0 ? card_modulus > 4 * E && card_modulus < 25 * E : E > 4000 && E < 35000)
        doubt = "the stress seems to be in ksi; if you want MPa, add scale: {sig_xx: 6.894757}, or the like "
                "for shear";
    else if (card_modulus > 0 && fabs(log(E / card_modulus)) > log(4))
        doubt = "the card's E is far from it; check the units of both";
    if (doubt)
        warn(ODD_DATA, test->place,
             phrase("%s starts with a modulus of %.4g", test->file, shear ? slope / 2 : slope), doubt);
}

Test read_test(Entry *entry, double card_modulus)
{
    only_keys(entry, "file columns scale engineering up_to steps offset");
    Entry *columns = only_keys(required(entry, "columns"), QUANTITIES), *offset = child(entry, "offset");
    not_both(columns, "eps_xy", "gamma_xy");
    Test test = {path_in(required(entry, "file")),
                 required(entry, "file")->place,
                 {child(columns, "eps_xx"), child(columns, "eps_xy") || child(columns, "gamma_xy")},
                 {child(columns, "sig_xx"), child(columns, "sig_xy")},
                 .offset = offset ? positive(offset) : 0};
    if (is_curve(&test)
            ? !(test.has_strain[0] && test.has_stress[0]) && !(test.has_strain[1] && test.has_stress[1])
            : columns->count != 2)
        refuse(columns->place, "these columns make no test",
               "a curve has a strain and its stress, and yield points have sig_xx and sig_xy");
    if (is_curve(&test) && offset) refuse(offset->place, "only yield points have an offset", "remove it");
    if (child(entry, "steps")) test.prestrain = read_point_steps(child(entry, "steps"));
    read_rows(entry, &test);
    weigh(&test);
    if (is_curve(&test))
        echo_modulus(&test, card_modulus);
    else
        say("%s: %d yield points", test.file, test.count);
    return test;
}
