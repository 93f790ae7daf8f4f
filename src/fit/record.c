/* The flaws that a test rig leaves in a record: offsets, slack in the grips, a fracture, a slipping
 * extensometer. Each is judged against the record's own elastic line, and is corrected or warned of. */
#include "fit/test.h"

/* Shares of the peak load, or of the motion that the elastic line gives for it. */
static const double LOADED = 0.2;   /* a record that starts above it is not at its beginning */
static const double SCATTER = 0.01; /* a smaller offset is left */
static const double SLACK = 0.1; /* a longer motion that raises no load is the rig's, and not the metal's */
static const double COLLAPSE = 0.3; /* more than any drop from an upper yield point */

enum { MANY_ROWS = 50 };

typedef struct {
    double x, y, slope; /* it goes through the means */
} Regression;

/* The least-squares line of y on x, over the rows from `first` to `last`.  */
static Regression regress(const double *x, const double *y, int first, int last)
{
    const int count = last - first + 1;
    Regression line = {0};
    for (int n = first; n <= last; n++) {
        line.x += x[n] / count;
        line.y += y[n] / count;
    }
    double xx = 0, xy = 0;
    for (int n = first; n <= last; n++) {
        const double dx = x[n] - line.x;
        xx += dx * dx;
        xy += dx * (y[n] - line.y);
    }
    line.slope = xx > 0 ? xy / xx : 0;
    return line;
}

/* ---- The elastic line ---- */

static double peak_of(const Test *test, const TestColumn *load)
{
    return test->specimen ? load->peak : test->peak / (load == &test->columns[SIG_XY] ? sqrt(3) : 1);
}

/* Noise that is too small to turn a motion back still shows as roughness, in a record of many rows. */
static double scatter_of(const Test *test, const TestColumn *motion)
{
    return fmax(motion->noise, test->rows < MANY_ROWS ? 0 : fmin(motion->roughness, SCATTER * motion->range));
}

/* Fits the line to the rows whose load has moved from the start's by between share * reach and reach. */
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
    const double noise = scatter_of(test, motion);
    if (line.last - line.first < 3 && fabs(x[line.last] - x[line.first]) < 2 * NOISE_BAND * noise)
        line.first =
            (int)fmax(line.start, line.last - 3); /* so few rows would give the slope of their noise */
    const Regression compliance = regress(y, x, line.first, line.last); /* the motion is the noisier */
    line.slope = compliance.slope != 0 ? 1 / compliance.slope : 0;
    line.slack = compliance.y + compliance.slope * (from - compliance.x) - x[line.start];
    const double way = x[line.last] - x[line.start], rows = line.last - line.first + 1;
    double squares = 0;
    for (int n = line.first; n <= line.last; n++)
        squares += pow(x[n] - compliance.y - compliance.slope * (y[n] - compliance.x), 2);
    const double scatter = rows > 3 ? sqrt(squares / (rows - 2)) : fabs(line.slack) / 2;
    line.error = fmax(scatter, noise) * sqrt(12 / rows) / fabs(x[line.last] - x[line.first]);
    line.bend = -line.slack / way - NOISE_BAND * noise / fabs(way);
    line.is_resolved =
        line.last > line.start + 1 && -line.slack / way - NOISE_BAND * motion->noise / fabs(way) < 0.05;
    return line;
}

/* The first loading to a quarter of the peak, or the first fifth of a loop's way back. A soft metal has
 * yielded by then, so the reach is halved until the line leads back to its start. Grips may still be bedding
 * in there, so after slack the next quarter is taken if it is steeper. */
ElasticLine elastic_line(const Test *test, const TestColumn *motion, const TestColumn *load)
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
        if (line.slope / best.slope > 1 && fabs(motion->values[line.last] - motion->values[line.first]) >
                                               NOISE_BAND * scatter_of(test, motion))
            best = line;
    }
    return best;
}

/* The elastic line of the axis that is loaded first, or in a loop of the one that is loaded most. */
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
        if (c->role != DRIVES || c->axis == test->columns[test->record.line.load].axis) continue;
        const double size = test->specimen ? 0 : c->is_motion ? scale_of(test, c) : test->peak;
        if (c->peak > 0.05 * size) return false;
    }
    return test->record.line.slope > 0;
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

/* Whether there is next to no stress while the motion goes the first half of `way`. */
static bool is_unloaded_until(const Test *test, const TestColumn *motion, double way)
{
    for (int n = 0; n < test->rows && (motion->values[n] - motion->values[0]) / way < 0.5; n++)
        if (equivalent_stress(test, n) > SLACK / 2 * test->peak) return false;
    return true;
}

/* The offset is the first row's motion, less what its load explains, as a preload does. Where the grips take
 * up slack first, the elastic line is carried down to no load instead, and earlier rows are moved onto it. */
static void remove_offset(const Test *test, TestColumn *motion, bool demanded)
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
                           fabs(line.slack) > SLACK * unit + NOISE_BAND * scatter_of(test, motion);
    const bool zeroed_under_load = leads_back && start == 0 && fabs(load->values[0]) > SCATTER * load->peak;
    const bool by_line = has_slack || zeroed_under_load || (leads_back && motion->noise > 0);
    const double offset = start + (by_line ? line.slack : 0) - (has_line ? load->values[0] / line.slope : 0);
    const double doubt = by_line ? 2 * line.error * fabs(motion->values[line.last] - start) : 0;
    const double noise = has_line && !by_line ? hypot(motion->roughness, load->roughness / line.slope) : 0;
    const double least = clamp(NOISE_BAND * noise, SCATTER * unit, SLACK / 2 * unit) + doubt;
    const bool shows = (start != 0 || zeroed_under_load) && fabs(offset) > least;
    if (offset == 0 || !(demanded || has_slack || shows)) return;
    say("%s: %s of %.4g is taken from %s", test->file, has_slack ? "a slack" : "an offset", offset,
        motion->name);
    shift(test, motion, offset);
    motion->is_zeroed = true;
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
    const double *x = test->columns[test->record.line.motion].values,
                 *y = test->columns[test->record.line.load].values;
    double steepest = test->record.line.slope;
    for (int n = 1; n < test->rows && !test->record.line.is_resolved; n++)
        if (fabs(y[n] - y[n - 1]) > COLLAPSE * test->columns[test->record.line.load].peak)
            steepest = fmax(steepest, (y[n] - y[n - 1]) / (x[n] - x[n - 1]));
    return fabs(y[0] - steepest * x[0]) < 1.5 * SLACK * fabs(y[0]);
}

static void remove_offsets(Test *test, Entry *zero)
{
    if (test->steps.count || (zero ? !boolean(zero) : follows_gap(test, 0))) return;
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

/* Between two rows, in this column. At a point it is taken over all strains, or over all stresses. */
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

/* Warns if the record jumps from row n - 1 to row n. Returns whether it did. */
static bool jumps(const Branches *b, int n)
{
    const Test *test = b->test;
    const int x = test->record.line.motion, y = test->record.line.load;
    const double dx = distance(test, x, n, n - 1), dy = distance(test, y, n, n - 1);
    const double sense = copysign(1, b->x[n] - b->x[n - 1]);
    const bool at_start = distance(test, x, n, 0) < SLACK * dx && distance(test, y, n, 0) < SLACK * b->peak;
    if ((at_start && dx > b->peak / b->slope && dy / dx < b->slope / 2 &&
         sense * b->y[n - 1] < SLACK * b->peak) ||
        (test->record.line.is_resolved && dy > COLLAPSE * b->peak + 3 * b->slope * (dx + b->least / 3)))
        return name_flaw(test, n - 1, n,
                         "the record jumps here, as at a fracture or where another specimen begins");
    if (n < 2 || n + 1 == test->rows || dx < b->least) return false;
    const double usual_dx = fmax(distance(test, x, n - 1, n - 2), distance(test, x, n + 1, n)),
                 usual_dy = fmax(distance(test, y, n - 1, n - 2), distance(test, y, n + 1, n));
    return dx > 8 * usual_dx && dy < 2 * usual_dy &&
           name_flaw(test, n - 1, n,
                     "the motion jumps here while the load goes on, as when an extensometer slips");
}

/* Checks the branch from one reversal to the next. With one axis loaded, it must start elastically, and its
 * load must not collapse. */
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
    const TestColumn *motion = &test->columns[test->record.line.motion],
                     *load = &test->columns[test->record.line.load];
    Branches b = {test, motion->values, load->values, peak_of(test, load), .slope = test->record.line.slope};
    b.is_uniaxial = is_uniaxial(test);
    b.least = fmax(1.5 * SLACK * b.peak / b.slope, 2 * NOISE_BAND * scatter_of(test, motion));
    const int count = find_reversals(test, motion, b.least, reversals);
    for (int i = 0; i <= count; i++)
        if (is_flawed(&b, i ? reversals[i - 1] : 0, i < count ? reversals[i] : test->rows - 1)) return;
}

/* ---- The modulus ---- */

/* The equivalent stress where the curve first leaves its initial line by a strain of 5e-4. */
static double yield_stress(const Test *test)
{
    const TestColumn *c = test->columns;
    const double least =
        test->record.line.is_resolved ? equivalent_stress(test, test->record.line.last) : LOADED * test->peak;
    for (int n = 0; n < test->rows && !test->stabilised; n++) {
        const double stress = equivalent_stress(test, n);
        const double strain = fmax(hypot(c[EPS_XX].values[n], 2 / sqrt(3) * c[EPS_XY].values[n]),
                                   fabs(c[test->record.line.motion].values[n]));
        if (strain - stress / test->modulus > 5e-4 && stress > least) return stress;
    }
    return test->stabilised ? 0.7 * test->peak : test->peak;
}

/* Turns the elastic line's slope into E. For shear, or with a load across the line's axis, it assumes a
 * Poisson's ratio of 0.3. */
static void find_modulus(Test *test)
{
    ElasticLine *line = &test->record.line;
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
    test->columns[line->motion].shows_modulus = true;
    test->yield = yield_stress(test);
}

void prepare_record(Test *test, Entry *zero)
{
    SCOPED int *reversals = allocate(test->rows, sizeof *reversals);
    if (test->stabilised) check_loop(test);
    measure_noise(test);
    FOR_COLUMNS (c, test) {
        if (c->role != DRIVES || c->noise == 0) continue;
        smooth(test, c);
        say("%s: noise of %.2g is smoothed out of %s, which drives the test", test->file, c->noise, c->name);
    }
    measure_ranges(test);
    test->record.line = first_line(test);
    remove_offsets(test, zero);
    measure_ranges(test);
    if (!test->specimen) find_modulus(test);
    if (test->specimen ? is_uniaxial(test) : test->record.line.slope > 0) check_branches(test, reversals);
}
