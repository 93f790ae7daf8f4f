#include "fit/start_of_record.h"
#include "base/diagnostic.h"

static const double LOADED = 0.2; /* of the peak: a record that starts above it is not at its beginning */

static double peak_of(const Test *test, const TestColumn *column)
{
    double peak = 0;
    for (int n = 0; n < test->rows; n++) peak = fmax(peak, fabs(column->values[n]));
    return peak;
}

/* The load as a share of its peak; at a point, of the equivalent stress's. */
static double share_at(const Test *test, const TestColumn *load, int row)
{
    if (test->specimen) return load->range > 0 ? fabs(load->values[row]) / peak_of(test, load) : 0;
    return fabs(load->values[row]) * (load == &test->columns[SIG_XY] ? sqrt(3) : 1) / test->peak;
}

/* By least squares. The row -1 is the origin. */
static double slope_of(const double *motion, const double *load, int first, int last)
{
    double n = 0, x = 0, y = 0, xx = 0, xy = 0;
    for (int i = first; i <= last; i++) {
        const double strain = i < 0 ? 0 : motion[i], stress = i < 0 ? 0 : load[i];
        n++;
        x += strain;
        y += stress;
        xx += strain * strain;
        xy += strain * stress;
    }
    const double slope = (n * xy - x * y) / (n * xx - x * x);
    return isfinite(slope) ? slope : 0;
}

/* Of the first loading, from a twentieth to a quarter of the peak. `reached` is the row where it gets there.
 */
static double loading_slope(const Test *test, const TestColumn *motion, const TestColumn *load, int *reached)
{
    const double unit =
        test->specimen ? peak_of(test, load) : test->peak / (load == &test->columns[SIG_XY] ? sqrt(3) : 1);
    const double *y = load->values;
    for (*reached = 0; *reached < test->rows && fabs(y[*reached]) < 0.25 * unit;) ++*reached;
    if (*reached == test->rows) return 0;
    const int last = *reached - (*reached > 1 && fabs(y[*reached - 1]) >= 0.1 * unit);
    int first = last - 1;
    while (first > 0 && fabs(y[first - 1]) > 0.05 * unit) first--;
    return slope_of(motion->values, y, first, last);
}

/* Of the first fifth of the way from one tip of a loop to the other. */
static double unloading_slope(const Test *test, const TestColumn *motion, const TestColumn *load)
{
    int tip = 0;
    for (int n = 1; n < test->rows - 1 - test->rows / 8; n++)
        if (fabs(load->values[n]) >= fabs(load->values[tip])) tip = n;
    int last = tip + 1;
    while (last + 1 < test->rows && fabs(load->values[last + 1] - load->values[tip]) < 0.2 * load->range)
        last++;
    return last < test->rows ? slope_of(motion->values, load->values, tip, last) : 0;
}

static void shift(const Test *test, TestColumn *column, double offset)
{
    for (int n = 0; n < test->rows; n++) column->values[n] -= offset;
}

/* A settled loop has forgotten where it began, so it is centred. */
static void centre(const Test *test, TestColumn *column)
{
    double low = INFINITY;
    for (int n = 0; n < test->rows; n++) low = fmin(low, column->values[n]);
    shift(test, column, low + column->range / 2);
}

/* The first row's motion, less what its load explains. By default an offset within the scatter is left. */
static double offset_of(const Test *test, const TestColumn *motion, bool demanded)
{
    const TestColumn *load = partner_of(test, motion);
    int reached = 0;
    double slope = load ? loading_slope(test, motion, load, &reached) : 0;
    if (load && reached == 0 && test->rows > 1) slope = slope_of(motion->values, load->values, 0, 1);
    const double offset = motion->values[0] - (slope != 0 && load ? load->values[0] / slope : 0);
    const double scatter = 0.01 * (slope != 0 && load ? peak_of(test, load) / fabs(slope) : motion->range);
    return demanded || (motion->values[0] != 0 && fabs(offset) > scatter) ? offset : 0;
}

static double first_load(const Test *test)
{
    double share = 0;
    for (const TestColumn *c = test->columns; c < test->columns + test->column_count; c++)
        if (c->role != ABSENT && !c->is_motion && partner_of(test, c) &&
            (!test->specimen || c->role == COMPARED))
            share = fmax(share, share_at(test, c, 0));
    return share;
}

void remove_offsets(Test *test, Entry *zero)
{
    if (zero ? !boolean(zero) : test->prestrain.count > 0) return;
    if (!zero && !test->stabilised && first_load(test) > LOADED) {
        warn(ODD_DATA, test->location,
             phrase("%s starts at %.0f %% of its peak load, but the model starts from a virgin state",
                    test->file, 100 * first_load(test)),
             "add stabilised: true for a settled loop, zero: true if its strain has an offset, or zero: "
             "false if it has none");
        return;
    }
    for (TestColumn *c = test->columns; c < test->columns + test->column_count; c++) {
        if (c->role == ABSENT || !c->is_motion) continue;
        const double offset = test->stabilised ? 0 : offset_of(test, c, zero);
        if (offset != 0) say("%s: an offset of %.4g is taken from %s", test->file, offset, c->name);
        shift(test, c, offset);
        if (test->stabilised) centre(test, c);
    }
}

static void doubt_units(const Test *test, double slope, double shown, double card_modulus)
{
    const double E = test->modulus;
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
        warn(UNITS, test->location, phrase("%s starts with a modulus of %.4g", test->file, shown), doubt);
}

/* The equivalent stress where the curve first leaves its initial line by a strain of 5e-4. */
static double yield_stress(const Test *test)
{
    const TestColumn *c = test->columns;
    for (int n = 0; n < test->rows && !test->stabilised; n++) {
        const double stress = hypot(c[SIG_XX].values[n], sqrt(3) * c[SIG_XY].values[n]);
        const double strain = hypot(c[EPS_XX].values[n], 2 / sqrt(3) * c[EPS_XY].values[n]);
        if (strain - stress / test->modulus > 5e-4 && stress > 0.2 * test->peak) return stress;
    }
    return test->stabilised ? 0.7 * test->peak : test->peak;
}

void examine_curve(Test *test, double card_modulus)
{
    double slope = 0;
    bool shear = false;
    for (int i = EPS_XX, earliest = test->rows; i <= EPS_XY;
         i++) { /* the component that is loaded first, or most in a loop */
        const TestColumn *strain = &test->columns[i], *stress = partner_of(test, strain);
        if (strain->role == ABSENT || !stress) continue;
        int reached = (int)((test->rows - 1) * fmax(0, 1 - stress->range / (2 * test->peak)));
        const double found = test->stabilised ? unloading_slope(test, strain, stress)
                                              : loading_slope(test, strain, stress, &reached);
        if (reached >= earliest) continue;
        earliest = reached;
        slope = found;
        shear = i == EPS_XY;
    }
    say("%s: %d points, initial %s %.6g", test->file, test->rows, shear ? "shear modulus" : "modulus",
        shear ? slope / 2 : slope);
    test->modulus = fmax(shear ? 1.3 * slope : slope, 0);
    test->yield = yield_stress(test);
    doubt_units(test, slope, shear ? slope / 2 : slope, card_modulus);
}
