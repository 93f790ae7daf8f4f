/* What a test does to its record: noise, offsets, slack, a break, a slip, odd units. Each is judged against
 * the record's own elastic line, and is mended or named. */
#include "fit/test.h"

/* Shares of the peak load, or of the motion that the elastic line gives for it. */
static const double LOADED = 0.2;    /* a record that starts above it is not at its beginning */
static const double SCATTER = 0.01;  /* a smaller offset is left */
static const double SLACK = 0.1;     /* a longer way with no answer from the load is no part of the metal's */
static const double COLLAPSE = 0.3;  /* more than any drop from an upper yield point */
static const double NOISE_BAND = 4;  /* standard deviations, to each side */
static const double ROUNDING = 1e-9; /* of a column's range */
static const double NOISY = 0.03;    /* the share of the rows at which noise must turn a column back */
enum { WIDEST_WINDOW = 200 };        /* rows to each side, for smoothing */

int find_reversals(const Test *test, const TestColumn *column, double least, int *reversals)
{
    int count = 0;
    for (int n = 1, tip = 0; n < test->rows; n++) {
        const double ahead = (count % 2 ? -1 : 1) * (column->values[n] - column->values[tip]);
        if (ahead < -least) reversals[count++] = tip;
        if (ahead > 0 || ahead < -least) tip = n;
    }
    return count;
}

typedef struct {
    double x, y, slope; /* it goes through the means */
} Regression;

/* Of y on x, over some rows. With no x, on the row's number. */
static Regression regress(const double *x, const double *y, int first, int last)
{
    const int count = last - first + 1;
    Regression line = {0};
    for (int n = first; n <= last; n++) {
        line.x += (x ? x[n] : n) / (double)count;
        line.y += y[n] / count;
    }
    double xx = 0, xy = 0;
    for (int n = first; n <= last; n++) {
        const double dx = (x ? x[n] : n) - line.x;
        xx += dx * dx;
        xy += dx * (y[n] - line.y);
    }
    line.slope = xx > 0 ? xy / xx : 0;
    return line;
}

/* ---- Noise ---- */

/* Noise shows as many small steps back, which the partner does not follow. They are about 1.5 deviations. */
static double noise_of(const Test *test, const TestColumn *column, int *reversals)
{
    const TestColumn *partner = partner_of(test, column);
    const int count = find_reversals(test, column, ROUNDING * scale_of(test, column), reversals);
    const double *x = column->values, small = 0.05 * scale_of(test, column);
    double squares = 0, steps = 0;
    for (int i = 1; i + 1 < count; i++) {
        const double back = x[reversals[i]] - x[reversals[i - 1]];
        if (fabs(back) > fmin(small, fabs(x[reversals[i + 1]] - x[reversals[i]]))) continue;
        if (partner && back * (partner->values[reversals[i]] - partner->values[reversals[i - 1]]) > 0)
            continue;
        squares += back * back;
        steps++;
    }
    return steps > fmax(5, NOISY * test->rows) ? sqrt(squares / steps) / 1.5 : 0;
}

/* Among the rows that noise cannot tell from a tip, the last at which the partner is at its own extreme. */
static int true_reversal(const Test *test, const TestColumn *column, int tip, double sense)
{
    const TestColumn *partner = partner_of(test, column);
    const double *x = column->values, band = 2 * NOISE_BAND * column->noise;
    int first = tip, last = tip;
    if (!partner || !column->is_motion) return tip;
    while (first > 0 && sense * (x[tip] - x[first - 1]) < band) first--;
    while (last + 1 < test->rows && sense * (x[tip] - x[last + 1]) < band) last++;
    double extreme = -INFINITY;
    for (int n = first; n <= last; n++) {
        extreme = fmax(extreme, sense * partner->values[n]);
        if (sense * partner->values[n] >= extreme - NOISE_BAND * partner->noise) tip = n;
    }
    return tip;
}

/* Local linear regression within each branch, so that the tips stay sharp. The window spans the noise, and
 * keeps its width at the ends. Both branches set a tip, as its error stays in the stress until next yield. */
static void smooth(const Test *test, TestColumn *column, int *reversals)
{
    const double band = NOISE_BAND * column->noise;
    const int count = find_reversals(test, column, 2 * band, reversals);
    for (int i = 0; i < count; i++)
        reversals[i] = reversals[i] ? true_reversal(test, column, reversals[i], i % 2 ? -1 : 1) : 0;
    SCOPED double *raw = duplicate(column->values, test->rows, sizeof *raw);
    for (int i = 0; i <= count; i++) {
        const int first = i ? reversals[i - 1] : 0, last = i < count ? reversals[i] : test->rows - 1;
        const int reach = (int)fmin(WIDEST_WINDOW, band * (last - first) / fabs(raw[last] - raw[first]) + 1);
        for (int n = first; n <= last && first < last; n++) {
            const int from = (int)fmax(first, fmin(n - reach, last - 2 * reach));
            const Regression line = regress(NULL, raw, from, (int)fmin(last, from + 2 * reach));
            const double value = clamp(line.y + line.slope * (n - line.x), raw[n] - band, raw[n] + band);
            column->values[n] = n > 0 && n == first ? (column->values[n] + value) / 2 : value;
        }
    }

    say("%s: noise of %.2g is smoothed out of %s, which drives the test", test->file, column->noise,
        column->name);
}

/* ---- The elastic line ---- */

static double peak_of(const Test *test, const TestColumn *load)
{
    return test->specimen ? load->peak : test->peak / (load == &test->columns[SIG_XY] ? sqrt(3) : 1);
}

/* Over the rows whose load is from a share of `reach` to all of it beyond the start's. */
static ElasticLine line_within(const Test *test, ElasticLine line, double share, double reach)
{
    const TestColumn *motion = &test->columns[line.motion];
    const double *x = motion->values, *y = test->columns[line.load].values, from = y[line.start];
    int end = line.start + 1;
    while (end < test->rows && fabs(y[end] - from) < reach) end++;
    line.last = end - (end < test->rows && fabs(y[end - 1] - from) >= 0.4 * reach);
    if (end == test->rows) return line;
    for (line.first = line.last - 1;
         line.first > line.start && fabs(y[line.first - 1] - from) > share * reach;)
        line.first--;
    const Regression compliance = regress(y, x, line.first, line.last); /* the motion is the noisier */
    line.slope = compliance.slope != 0 ? 1 / compliance.slope : 0;
    line.slack = compliance.y + compliance.slope * (from - compliance.x) - x[line.start];
    const double way = x[line.last] - x[line.start], rows = line.last - line.first + 1;
    double squares = 0;
    for (int n = line.first; n <= line.last; n++)
        squares += pow(x[n] - compliance.y - compliance.slope * (y[n] - compliance.x), 2);
    const double scatter = rows > 3 ? sqrt(squares / (rows - 2)) : fabs(line.slack) / 2;
    line.error = fmax(scatter, motion->noise) * sqrt(12 / rows) / fabs(x[line.last] - x[line.first]);
    line.bend = -line.slack / way - NOISE_BAND * motion->noise / fabs(way);
    line.is_resolved = line.last > line.start + 1 && line.bend < 0.05;
    return line;
}

/* The first loading to a quarter of the peak, or the first fifth of a loop's way back. A soft metal has
 * yielded by then, so the reach is halved until the line leads back to its start. Grips may still be bedding
 * in there, so after slack the next quarter is taken if it is steeper. */
static ElasticLine elastic_line(const Test *test, const TestColumn *motion, const TestColumn *load)
{
    ElasticLine start = {.motion = (int)(motion - test->columns), .load = (int)(load - test->columns)};
    for (int n = 1; test->stabilised && n < test->rows - 1 - test->rows / 8; n++)
        if (fabs(load->values[n]) >= fabs(load->values[start.start])) start.start = n;
    const double reach = test->stabilised ? 0.2 * load->range : 0.25 * peak_of(test, load);
    ElasticLine best = line_within(test, start, 0.2, reach);
    if (best.bend < -SLACK && !test->stabilised) {
        const ElasticLine line = line_within(test, start, 0.5, 2 * reach);
        if (line.slope / best.slope > 1 + 3 * line.error) best = line;
    }
    for (int halvings = 1; halvings <= 5 && best.bend > 0.15; halvings++) {
        const ElasticLine line = line_within(test, start, 0.2, ldexp(reach, -halvings));
        if (line.slope / best.slope > 1) best = line;
    }
    return best;
}

/* That of the axis which is loaded first, or most in a loop. */
static ElasticLine first_line(const Test *test)
{
    ElasticLine first = {0};
    double earliest = INFINITY;
    FOR_COLUMNS (c, test) {
        const TestColumn *motion = c->role != ABSENT && !c->is_motion ? partner_of(test, c) : NULL;
        if (!motion) continue;
        const ElasticLine line = elastic_line(test, motion, c);
        const double order = (test->stabilised ? 0 : line.last) - 0.25 * c->range / peak_of(test, c);
        if (line.slope == 0 || order >= earliest) continue;
        earliest = order;
        first = line;
    }
    return first;
}

/* Whether no other axis than the line's is loaded. */
static bool is_uniaxial(const Test *test)
{
    FOR_COLUMNS (c, test) {
        if (c->role != DRIVES || c->axis == test->columns[test->line.load].axis) continue;
        const double size = test->specimen ? 0 : c->is_motion ? scale_of(test, c) : test->peak;
        if (c->peak > 0.05 * size) return false;
    }
    return test->line.slope > 0;
}

/* ---- Offsets ---- */

static void shift(const Test *test, const TestColumn *column, double offset)
{
    for (int n = 0; n < test->rows; n++) column->values[n] -= offset;
}

static void reverse(const Test *test)
{
    for (int n = 0, other = test->rows - 1; n < other; n++, other--) {
        FOR_COLUMNS (c, test) {
            const double value = c->values[n];
            c->values[n] = c->values[other];
            c->values[other] = value;
        }
        const int line = test->lines[n];
        test->lines[n] = test->lines[other];
        test->lines[other] = line;
    }
}

/* A loop takes work. One that gives it was traced the wrong way round, as happens with a printed figure. */
static void check_loop(const Test *test)
{
    double work = 0;
    FOR_COLUMNS (c, test) {
        const TestColumn *partner = c->role == DRIVES ? partner_of(test, c) : NULL;
        if (!partner) continue;
        if (fabs(c->values[test->rows - 1] - c->values[0]) > 0.25 * c->range)
            warn(ODD_DATA, test->location,
                 phrase("%s is no closed loop: %s ends far from where it starts", test->file, c->name),
                 "give one whole cycle, or remove stabilised");
        const double *x = (c->is_motion ? c : partner)->values, *y = (c->is_motion ? partner : c)->values;
        const double unit =
            copysign(scale_of(test, c) * scale_of(test, partner), regress(x, y, 0, test->rows - 1).slope);
        for (int n = 0, last = test->rows - 1; n < test->rows; last = n++)
            work += (y[n] + y[last]) / 2 * (x[n] - x[last]) / unit;
    }
    if (!(work < -SCATTER)) return;
    reverse(test);
    say("%s: the loop runs backwards, so its rows are taken in reverse order", test->file);
}

/* A settled loop has forgotten where it began, so it is centred. */
static void centre(const Test *test, const TestColumn *column)
{
    double low = INFINITY;
    for (int n = 0; n < test->rows; n++) low = fmin(low, column->values[n]);
    shift(test, column, low + column->range / 2);
}

/* Whether a point bears next to no stress over the first half of this way. */
static bool is_unloaded_until(const Test *test, const TestColumn *motion, double way)
{
    for (int n = 0; n < test->rows && (motion->values[n] - motion->values[0]) / way < 0.5; n++)
        if (equivalent_stress(test, n) > SLACK / 2 * test->peak) return false;
    return true;
}

/* The offset is the first row's motion, less what its load explains, as a preload does. Where the grips take
 * up slack first, the elastic line is carried down to no load instead, and earlier rows are moved onto it. */
static void remove_offset(const Test *test, const TestColumn *motion, bool demanded)
{
    const TestColumn *load = partner_of(test, motion);
    const ElasticLine line = load ? elastic_line(test, motion, load) : (ElasticLine){0};
    const bool has_line = load && line.slope != 0;
    const double unit = has_line ? load->peak / fabs(line.slope) : motion->range, start = motion->values[0];
    /* Only a straight line, before which no other load has moved this axis, leads back to the origin. */
    const bool leads_back =
        has_line && line.is_resolved &&
        (is_uniaxial(test) || (!test->specimen && is_unloaded_until(test, motion, line.slack)));
    const bool has_slack = leads_back && line.slack * (motion->values[line.last] - start) > 0 &&
                           fabs(line.slack) > SLACK * unit + NOISE_BAND * motion->noise;
    const bool zeroed_under_load = leads_back && start == 0 && fabs(load->values[0]) > SCATTER * load->peak;
    const bool by_line = has_slack || zeroed_under_load || (leads_back && motion->noise > 0);
    const double offset = start + (by_line ? line.slack : 0) - (has_line ? load->values[0] / line.slope : 0);
    const double doubt = by_line ? 2 * line.error * fabs(motion->values[line.last] - start) : 0;
    const bool shows = (start != 0 || zeroed_under_load) && fabs(offset) > SCATTER * unit + doubt;
    if (offset == 0 || !(demanded || has_slack || shows)) return;
    say("%s: %s of %.4g is taken from %s", test->file, has_slack ? "a slack" : "an offset", offset,
        motion->name);
    shift(test, motion, offset);
    for (int n = 0; has_slack && n < line.first; n++) motion->values[n] = load->values[n] / line.slope;
}

static double first_load(const Test *test)
{
    double share = 0;
    FOR_COLUMNS (c, test)
        if (c->role != ABSENT && !c->is_motion && c->peak > 0 && partner_of(test, c) &&
            (!test->specimen || c->role == COMPARED))
            share = fmax(share, fabs(c->values[0]) / peak_of(test, c));
    return share;
}

/* Whether the first row lies on an elastic line from the origin, as where the row of zeros is left out. */
static bool leaves_origin(const Test *test)
{
    const double *x = test->columns[test->line.motion].values, *y = test->columns[test->line.load].values;
    double steepest = test->line.slope;
    for (int n = 1; n < test->rows && !test->line.is_resolved; n++)
        if (fabs(y[n] - y[n - 1]) > COLLAPSE * test->columns[test->line.load].peak)
            steepest = fmax(steepest, (y[n] - y[n - 1]) / (x[n] - x[n - 1]));
    return fabs(y[0] - steepest * x[0]) < 1.5 * SLACK * fabs(y[0]);
}

static void remove_offsets(const Test *test, Entry *zero)
{
    if (zero ? !boolean(zero) : test->steps.count > 0 || follows_gap(test, 0)) return;
    if (!zero && !test->stabilised && first_load(test) > LOADED) {
        if (leaves_origin(test)) return;
        warn(ODD_DATA, test->location,
             phrase("%s starts at %.0f %% of its peak load, but the model starts from a virgin state",
                    test->file, 100 * first_load(test)),
             "add stabilised: true for a settled loop, zero: true if its strain has an offset, or zero: "
             "false if it has none");
        return;
    }
    FOR_COLUMNS (c, test) {
        if (c->role == ABSENT || !c->is_motion) continue;
        if (test->stabilised)
            centre(test, c);
        else
            remove_offset(test, c, zero);
    }
}

/* ---- Flaws: what no hardening metal does ---- */

typedef struct {
    const Test *test;
    const double *x, *y; /* the motion and the load */
    double peak, slope;
    double least; /* the shortest motion that counts */
    bool is_uniaxial;
} Branches;

/* Returns true, for the search to end at the first flaw. */
static bool name_flaw(const Test *test, int last_sound, int row, const char *cause)
{
    const int *lines = test->lines;
    warn(ODD_DATA, (Location){test->file, lines[row]}, cause,
         phrase("mend the file, or end the test before this with lines: [%d, %d] or with up_to",
                (int)fmin(lines[0], lines[last_sound]), (int)fmax(lines[0], lines[last_sound])));
    return true;
}

/* Between two rows, along the line's column; at a point, along all strains or all stresses. */
static double distance(const Test *test, int column, int row, int other)
{
    const TestColumn *own = &test->columns[column];
    double sum = 0;
    FOR_COLUMNS (c, test)
        if (c == own ||
            (!test->specimen && c->is_motion == own->is_motion && (c->role == DRIVES || partner_of(test, c))))
            sum += pow(c->values[row] - c->values[other], 2);
    return sqrt(sum);
}

/* From one row to the next. */
static bool jumps(const Branches *b, int n)
{
    const Test *test = b->test;
    const int x = test->line.motion, y = test->line.load;
    const double dx = distance(test, x, n, n - 1), dy = distance(test, y, n, n - 1);
    const double sense = copysign(1, b->x[n] - b->x[n - 1]);
    const bool at_start = distance(test, x, n, 0) < SLACK * dx && distance(test, y, n, 0) < SLACK * b->peak;
    if ((at_start && dx > b->peak / b->slope && dy / dx < b->slope / 2 &&
         sense * b->y[n - 1] < SLACK * b->peak) ||
        (test->line.is_resolved && dy > COLLAPSE * b->peak + 3 * b->slope * (dx + b->least / 3)))
        return name_flaw(test, n - 1, n,
                         "the record jumps here, as at a fracture or where another specimen begins");
    if (n < 2 || n + 1 == test->rows || dx < b->least) return false;
    const double usual_dx = fmax(distance(test, x, n - 1, n - 2), distance(test, x, n + 1, n)),
                 usual_dy = fmax(distance(test, y, n - 1, n - 2), distance(test, y, n + 1, n));
    return dx > 8 * usual_dx && dy < 2 * usual_dy &&
           name_flaw(test, n - 1, n,
                     "the motion jumps here while the load goes on, as when an extensometer slips");
}

/* With one axis loaded, a branch starts elastically and its load does not fall. */
static bool is_flawed(const Branches *b, int tip, int end)
{
    const double *x = b->x, *y = b->y, sense = copysign(1, x[end] - x[tip]);
    bool started = tip == 0;
    for (int n = tip + 1, highest = tip; n <= end && !follows_gap(b->test, n); n++) {
        if (jumps(b, n)) return true;
        if (!b->is_uniaxial) continue;
        const double way = sense * (x[n] - x[tip]), rise = sense * (y[n] - y[tip]);
        if (!started && way > b->least && rise < fmin(b->slope * way / 3, SLACK * b->peak))
            return name_flaw(
                b->test, tip, n,
                "the motion goes back here but the load does not follow, as when an extensometer slips");
        started = started || way > b->least;
        if (sense * y[n] >= sense * y[highest]) highest = n;
        if (sense * (y[highest] - y[n]) >
            COLLAPSE * b->peak + b->slope * fmax(0, sense * (x[highest] - x[n])))
            return name_flaw(
                b->test, highest, n,
                "the load has collapsed here while the motion goes on, as after necking or fracture");
    }
    return false;
}

static void check_branches(const Test *test, int *reversals)
{
    const TestColumn *motion = &test->columns[test->line.motion], *load = &test->columns[test->line.load];
    Branches b = {test, motion->values, load->values, peak_of(test, load), .slope = test->line.slope};
    b.is_uniaxial = is_uniaxial(test);
    b.least = fmax(1.5 * SLACK * b.peak / b.slope, 2 * NOISE_BAND * motion->noise);
    const int count = find_reversals(test, motion, b.least, reversals);
    for (int i = 0; i <= count; i++)
        if (is_flawed(&b, i ? reversals[i - 1] : 0, i < count ? reversals[i] : test->rows - 1)) return;
}

/* ---- Moduli and units ---- */

/* The equivalent stress where the curve first leaves its initial line by a strain of 5e-4. */
static double yield_stress(const Test *test)
{
    const TestColumn *c = test->columns;
    const double least =
        test->line.is_resolved ? equivalent_stress(test, test->line.last) : LOADED * test->peak;
    for (int n = 0; n < test->rows && !test->stabilised; n++) {
        const double stress = equivalent_stress(test, n);
        const double strain = fmax(hypot(c[EPS_XX].values[n], 2 / sqrt(3) * c[EPS_XY].values[n]),
                                   fabs(c[test->line.motion].values[n]));
        if (strain - stress / test->modulus > 5e-4 && stress > least) return stress;
    }
    return test->stabilised ? 0.7 * test->peak : test->peak;
}

/* With a Poisson's ratio of 0.3, which a load across the line's axis needs too. */
static void find_modulus(Test *test)
{
    ElasticLine *line = &test->line;
    const TestColumn *c = test->columns;
    const bool shear = line->load == SIG_XY;
    const double secant = c[line->load].values[0] / c[line->motion].values[0];
    if (!test->stabilised && !test->steps.count && first_load(test) > LOADED && isfinite(secant) &&
        secant > 1.1 * line->slope) {
        line->slope = secant; /* its first row is past the elastic part */
        line->is_resolved = false;
    }
    double factor = shear ? 1.3 : 1;
    if (!shear && test->column_count > SIG_YY && line->slope != 0) {
        const double across =
            regress(c[line->load].values, c[SIG_XX + SIG_YY - line->load].values, line->first, line->last)
                .slope;
        factor = 1 - 0.3 * across;
    }
    say("%s: %d points, initial %s %.6g", test->file, test->rows, shear ? "shear modulus" : "modulus",
        line->slope * (shear ? 0.5 : factor));
    test->modulus = fmax(factor * line->slope, 0);
    test->yield = yield_stress(test);
}

void prepare_record(Test *test, Entry *zero)
{
    SCOPED int *reversals = allocate(test->rows, sizeof *reversals);
    if (test->stabilised) check_loop(test);
    for (int i = 0; i < test->column_count; i++)
        test->columns[i].noise = noise_of(test, &test->columns[i], reversals);
    FOR_COLUMNS (c, test)
        if (c->role == DRIVES && c->noise > 0) smooth(test, c, reversals);
    measure_ranges(test);
    test->line = first_line(test);
    remove_offsets(test, zero);
    measure_ranges(test);
    if (!test->specimen) find_modulus(test);
    if (test->specimen ? is_uniaxial(test) : test->line.slope > 0) check_branches(test, reversals);
}

/* Metals have an E of 40 to 450 GPa, and yield at a strain of under 2 %. Returns NULL if all is well. */
static const char *fault_in_units(const Test *test, double card_modulus)
{
    const double E = test->modulus, usual = card_modulus > 0 ? card_modulus : 130000;
    if (test->line.slope == 0) return "no elastic start was found";
    if (test->line.slope < 0) return "strain and stress have opposite signs; scale one by -1";
    if (test->peak > 10 * E && fabs(log(1e6 * E / usual)) < log(20))
        return "the strain seems to be in microstrain; add scale: {eps_xx: 1.0e-6}, or the like for shear";
    if (test->peak > 100 * E || E < 1) return "the strain and stress columns seem to be swapped";
    if (test->peak > 0.05 * E && fabs(log(1e3 * E / usual)) < log(2.5))
        return "the strain seems to be in mm/m; add scale: {eps_xx: 0.001}, or the like for shear";
    if (test->peak > 0.05 * E || (test->peak > 0.01 * E && fabs(log(100 * E / usual)) < log(3)))
        return test->line.is_resolved || test->columns[test->line.motion].peak > 0.2
                   ? "the strain seems to be in per cent; add scale: {eps_xx: 0.01}, or the like for shear"
                   : NULL;
    if (!test->line.is_resolved && E < usual) return NULL; /* its rows may be too far apart to show E */
    if (card_modulus > 0 ? card_modulus > 4 * E && card_modulus < 25 * E : E > 4000 && E < 35000)
        return "the stress seems to be in ksi; if you want MPa, add scale: {sig_xx: 6.894757}, or the like "
               "for shear";
    return card_modulus > 0 && fabs(log(E / card_modulus)) > log(4)
               ? "the card's E is far from it; check the units of both"
               : NULL;
}

/* Each axis of a test against the E of another, which is 0 until one is known. Tensor shear has the slope
 * 2 G = E / (1 + nu), and the other convention is off by two. */
static void compare_moduli(const Test *test, const TestColumn *motion, double *E)
{
    const TestColumn *load = motion->role != ABSENT ? partner_of(test, motion) : NULL;
    const ElasticLine line = load ? elastic_line(test, motion, load) : (ElasticLine){0};
    const bool shear = line.load == SIG_XY, is_first = line.load == test->line.load;
    if (!line.is_resolved || !test->line.is_resolved || test->modulus == 0) return;
    if (!is_first && !(shear && !test->stabilised && equivalent_stress(test, line.last) < 0.7 * test->yield))
        return;
    const double own = is_first ? test->modulus : 1.3 * line.slope;
    if (*E == 0 && !shear && line.error < 0.05) *E = own;
    if (*E == 0 || fabs(log(own / *E)) < log(1.5) + 3 * line.error) return;
    warn(UNITS, test->location,
         phrase("%s starts with a %smodulus of %.4g, which does not suit an E of %.4g", test->file,
                shear ? "shear " : "", shear ? own / 2.6 : own, *E),
         !shear || fabs(log(own / *E)) > log(3)
             ? "give all tests and the card the same units, and the strain of the gauge length alone"
         : own < *E ? "engineering shear is named gamma_xy; eps_xy is half of it"
                    : "tensor shear is named eps_xy; gamma_xy is twice it");
}

void check_units(const Test *tests, int count, double card_modulus, bool is_fixed)
{
    double E = is_fixed ? card_modulus : 0;
    for (int i = EPS_XX; i <= EPS_XY; i++)
        FOR_ALL (test, tests, count) {
            if (test->kind != RECORDED_CURVE || test->specimen) continue;
            const char *fault = fault_in_units(test, card_modulus);
            if (!fault) compare_moduli(test, &test->columns[i], &E);
            if (fault && i == EPS_XX)
                warn(UNITS, test->location,
                     phrase("%s starts with a modulus of %.4g", test->file,
                            test->line.slope / (test->line.load == SIG_XY ? 2 : 1)),
                     fault);
        }
}
