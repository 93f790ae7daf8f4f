/* An amplitude table: each row is a specimen under sines of strain, whose stresses have settled. */
#include "fit/test.h"

static const double LARGE_AMPLITUDE = 0.1; /* of a strain */
/* The surrogate's cycles are polygons. */
enum { IN_PHASE_CHORDS = 8, OUT_OF_PHASE_CHORDS = 16, IN_PHASE_CYCLES = 3, OUT_OF_PHASE_CYCLES = 6 };
static const double QUICK_RATE = 400; /* of N, with which it settles in a few cycles */
enum { XX, YY, ZZ, XY };

/* ---- Reading ---- */

static void read_columns(const Entry *entry, Entry *columns, Test *test)
{
    add_point_columns(only_keys(columns, "eps_xx eps_xy sig_xx sig_xy gamma_xy phase_degrees"), test);
    bool has_stress = false;
    for (int i = SIG_XX; i <= SIG_XY; i++) {
        TestColumn *stress = &test->columns[i];
        stress->column.statistic = AMPLITUDE;
        if (stress->role == ABSENT) continue;
        if (!partner_of(test, stress))
            refuse(stress->location, phrase("%s has no strain that drives it", stress->name),
                   "add that strain's amplitude");
        has_stress = true;
    }
    if (!has_stress)
        refuse(columns->location, "these columns make no test",
               "give the amplitudes of a strain and of its stress");
    if (test->columns[EPS_XX].role != ABSENT && test->columns[EPS_XY].role != ABSENT &&
        !child(columns, "phase_degrees"))
        say("%s: with no phase_degrees, the strains are taken to be in phase", test->file);
    choose_drivers(entry, test, NULL);
    test->stabilised = true;
}

/* An empty strain or phase is zero. An empty stress was not measured. */
static bool take_row(Test *test, Location row)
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
    if (!test->phase.values || !isnan(test->phase.values[n])) return true;
    if (test->columns[EPS_XX].values[n] * test->columns[EPS_XY].values[n] != 0)
        refuse(row, "this row has two strains and no phase", "give 0 if they are in phase");
    test->phase.values[n] = 0;
    return true;
}

static void check_phases(const Test *test)
{
    double largest = 0;
    for (int n = 0; n < test->rows && test->phase.values; n++)
        largest = fmax(largest, fabs(test->phase.values[n]));
    if (largest > 0 && largest < 2.01 * PI && largest != round(largest))
        warn(UNITS, test->location,
             phrase("the largest phase is only %g degrees, as if it were in radians", largest),
             "give it scale: {phase_degrees: 57.29578}");
}

/* Weighs each row so that its error is relative to its own stress. For the start values, the rows in phase
 * give the strength, and the steepest secant is a little under E. */
static void examine(Test *test, UNUSED const Entry *entry)
{
    TestColumn *c = test->columns;
    int out_of_phase = 0, largest = 0;
    double peak = 0, largest_strain = 0;
    test->yield = INFINITY;
    for (int n = 0; n < test->rows; n++) {
        const double strain = hypot(c[EPS_XX].values[n], c[EPS_XY].values[n] * 4 / 3),
                     stress = equivalent_stress(test, n);
        test->row_weights[n] /= stress * stress;
        out_of_phase += is_out_of_phase(test, n);
        if (!is_out_of_phase(test, n)) peak = fmax(peak, stress);
        test->yield = fmin(test->yield, stress);
        test->modulus = fmax(test->modulus, 1.2 * stress / strain);
        if (strain > largest_strain) largest = n;
        largest_strain = fmax(largest_strain, strain);
    }
    check_phases(test);
    test->peak = peak > 0 ? peak : peak_stress(test);
    c[EPS_XX].shows_modulus = c[EPS_XY].shows_modulus = true;
    say("%s: %d rows of amplitudes, %d of them out of phase", test->file, test->rows, out_of_phase);
    if (largest_strain > LARGE_AMPLITUDE && test->yield < LARGE_AMPLITUDE * test->modulus / 2)
        say("note: line %d of %s has a strain amplitude of %.3g, which is no small strain; lines: can leave "
            "it out",
            test->lines[largest], test->file, largest_strain);
}

/* ---- One specimen for each row ---- */

/* A strain's wave: a sine, which for the shear lags by the phase. In phase, a triangle gives the same path in
 * fewer steps. */
static Path wave_of(const Test *test, int row, int column)
{
    const double lag = column == EPS_XY && test->phase.values ? test->phase.values[row] / 360 : 0;
    return (Path){.shape = is_out_of_phase(test, row) ? SINE : TRIANGLE,
                  .amplitude = test->columns[column].values[row],
                  .lag = lag - floor(lag)};
}

static bool repeat_until_settled(TestRun *run, const Step *cycle, int row, double *values)
{
    double change = INFINITY, before = INFINITY;
    for (int n = 0; n < MOST_REPEATS && !has_settled(change, before); n++) {
        const double sigma = values[SIG_XX], tau = values[SIG_XY];
        if (!follow_step(run, cycle)) return false;
        read_cycle(run, values);
        before = change;
        change = hypot(values[SIG_XX] - sigma, sqrt(3) * (values[SIG_XY] - tau)) /
                 equivalent_stress(run->test, row);
    }
    return true;
}

/* Cycles one row's specimen until it settles. If `own` is given, the run was mounted with a card whose N
 * grows faster, and it then settles once more with `own`. */
static bool settle_row(TestRun *run, int row, const DdhMaterial *own, double *values)
{
    const Test *test = run->test;
    Setting waves[2], starts[2];
    Step cycle = {.increments = is_out_of_phase(test, row) ? OUT_OF_PHASE_CHORDS : IN_PHASE_CHORDS,
                  .cycles = MOST_REPEATS};
    Step lead_in = {.increments = 1};
    for (int i = EPS_XX; i <= EPS_XY; i++) {
        if (test->columns[i].role != DRIVES) continue;
        const int channel = test->columns[i].column.channel;
        waves[i] = (Setting){channel, BY_MOTION, wave_of(test, row, i), .next = cycle.settings};
        starts[i] = (Setting){channel, BY_MOTION, .path.level = first_value(&waves[i].path),
                              .next = lead_in.settings};
        cycle.settings = &waves[i];
        lead_in.settings = &starts[i];
    }
    if (!follow_step(run, &lead_in) || !repeat_until_settled(run, &cycle, row, values)) return false;
    if (!own) return true;
    run->point.material = *own;
    return repeat_until_settled(run, &cycle, row, values);
}

static bool has_same_drive(const Test *test, int row, int other)
{
    FOR_COLUMNS (c, test)
        if (c->role == DRIVES && c->values[row] != c->values[other]) return false;
    return !test->phase.values || test->phase.values[row] == test->phase.values[other];
}

static bool settle_rows(Test *test, const DdhMaterial *material, const DdhMaterial *quick, double accuracy,
                        double *model)
{
    bool followed = true;
    for (int row = 0; followed && row < test->rows; row++) {
        double *values = &model[cell_of(test, row, 0)];
        int twin = 0;
        while (twin < row && !has_same_drive(test, row, twin)) twin++;
        if (twin < row) {
            memcpy(values, &model[cell_of(test, twin, 0)], test->column_count * sizeof *model);
            continue;
        }
        TestRun run;
        const bool starts_quickly = quick && is_out_of_phase(test, row);
        mount(&run, test, starts_quickly ? quick : material, accuracy);
        followed = settle_row(&run, row, starts_quickly ? material : NULL, values);
        unmount(&run);
    }
    return followed;
}

/* ---- The surrogate: all rows side by side, for a few cycles ----
 *
 * No stress has to be found by iteration. Only the deviator of the strain causes flow, and in a tube that is
 * the measured strain less the change of volume, sigma / 9K, for which the measured stress will do. */

typedef struct {
    int row;
    double strains[OUT_OF_PHASE_CHORDS][2],
        stresses[2][OUT_OF_PHASE_CHORDS]; /* axial and shear, at each corner */
} Polygon;

static Polygon polygon_of(const Test *test, const DdhMaterial *material, int row, int chords)
{
    Polygon polygon = {.row = row};
    Path waves[2] = {wave_of(test, row, EPS_XX), wave_of(test, row, EPS_XY)};
    const double measured = test->columns[SIG_XX].values[row];
    const double sigma = fmin(measured > 0 ? measured : material->k0, material->E * waves[0].amplitude);
    waves[0].amplitude -= sigma * (1 - 2 * material->nu) / (3 * material->E);
    if (!is_out_of_phase(test, row) && waves[0].amplitude == 0) waves[1].lag = 0;
    for (int n = 0; n < chords; n++)
        for (int i = 0; i < 2; i++) polygon.strains[n][i] = path_value(&waves[i], chords, 0, 0, n + 1);
    return polygon;
}

/* The largest of a cycle's values times `sense`. On a smooth path that is the top of the parabola through the
 * largest and its neighbours. */
static double crest(const double *values, int count, double sense, bool is_smooth)
{
    int top = 0;
    for (int n = 1; n < count; n++)
        if (sense * values[n] > sense * values[top]) top = n;
    const double left = sense * values[(top + count - 1) % count], middle = sense * values[top],
                 right = sense * values[(top + 1) % count], bend = 2 * middle - left - right;
    return middle + (is_smooth && bend > 0 ? pow(right - left, 2) / (8 * bend) : 0);
}

static bool cycle_polygons(const DdhMaterial *material, Polygon *polygons, int count, int chords, int cycles)
{
    const size_t size = ddh_state_size(material);
    SCOPED double *states = allocate(count, size * sizeof *states);
    SCOPED double(*increments)[6] = allocate(count, sizeof *increments);
    for (int n = 0; n < count; n++) ddh_initial_state(material, &states[n * size]);
    for (int step = 0; step <= cycles * chords; step++) {
        const int corner = (step + chords - 1) % chords, last = (corner + chords - 1) % chords;
        for (int n = 0; n < count; n++) {
            const double *to = polygons[n].strains[corner],
                         *from = step ? polygons[n].strains[last] : (double[2]){0};
            increments[n][XX] = to[0] - from[0];
            increments[n][YY] = increments[n][ZZ] = -increments[n][XX] / 2;
            increments[n][XY] = to[1] - from[1];
        }
        if (ddh_update_many(material, count, states, 0, (double *)increments, states, NULL, NULL) != DDH_OK)
            return false;
        for (int n = 0; n < count; n++) {
            const double *stress = &states[n * size + DDH_STRESS];
            polygons[n].stresses[0][corner] = stress[XX] - (stress[YY] + stress[ZZ]) / 2;
            polygons[n].stresses[1][corner] = stress[XY];
        }
    }
    return true;
}

static bool cycle_rows(const Test *test, const DdhMaterial *material, bool turn, double *model)
{
    const int chords = turn ? OUT_OF_PHASE_CHORDS : IN_PHASE_CHORDS;
    SCOPED Polygon *polygons = allocate(test->rows, sizeof *polygons);
    int count = 0;
    for (int row = 0; row < test->rows; row++)
        if (is_out_of_phase(test, row) == turn) polygons[count++] = polygon_of(test, material, row, chords);
    if (!cycle_polygons(material, polygons, count, chords, turn ? OUT_OF_PHASE_CYCLES : IN_PHASE_CYCLES))
        return false;
    FOR_ALL (polygon, polygons, count)
        for (int i = 0; i < 2; i++)
            model[cell_of(test, polygon->row, i ? SIG_XY : SIG_XX)] =
                (crest(polygon->stresses[i], chords, 1, turn) +
                 crest(polygon->stresses[i], chords, -1, turn)) /
                2;
    return true;
}

/* The rate of N decides how many cycles it takes to settle, and hardly the value at which it does. Returns
 * the settled card with a high rate, or NULL if it has no N that grows more slowly. */
static DdhMaterial *with_quick_growth(const DdhMaterial *card)
{
    const int rate = ddh_value_index(card, "nonproportional.rate");
    double values[DDH_MAX_VALUES];
    for (int n = 0; n < ddh_value_count(card); n++) values[n] = ddh_value_at(card, n).value;
    if (rate < 0 || values[rate] == 0 || values[rate] >= QUICK_RATE) return NULL;
    values[rate] = QUICK_RATE;
    SCOPED DdhMaterial *quick = ddh_with_values(card, values, allocate(1, ddh_storage_size()));
    return ddh_stabilised(quick, allocate(1, ddh_storage_size()));
}

static bool simulate_amplitudes(Test *test, const DdhMaterial *card, double accuracy, double *model)
{
    SCOPED DdhMaterial *settled = ddh_stabilised(card, allocate(1, ddh_storage_size()));
    SCOPED DdhMaterial *quick = with_quick_growth(card);
    if (!test->is_surrogate) return settle_rows(test, settled, quick, accuracy, model);
    return cycle_rows(test, settled, false, model) && cycle_rows(test, quick ? quick : settled, true, model);
}

/* ---- The figure, of all amplitude tables together ---- */

/* Von Mises's equivalents on the row's ellipse or line, from the stresses that were measured. */
static void equivalent_amplitudes(const Comparison *comparison, int n, double values[3])
{
    const Test *test = comparison->test;
    double pairs[3][2] = {{test->columns[EPS_XX].values[n], 2 / sqrt(3) * test->columns[EPS_XY].values[n]}};
    for (int i = 0; i < 2; i++) {
        const double measured = test->columns[SIG_XX + i].values[n], factor = i ? sqrt(3) : 1;
        if (isnan(measured)) continue;
        pairs[1][i] = factor * measured;
        pairs[2][i] = factor * fitted_value(comparison, n, SIG_XX + i);
    }
    const double cosine = test->phase.values ? cos(test->phase.values[n] * PI / 180) : 1;
    for (int j = 0; j < 3; j++) {
        const double a = pairs[j][0], b = pairs[j][1];
        values[j] = sqrt((a * a + b * b + hypot(a * a - b * b, 2 * a * b * cosine)) / 2);
    }
}

/* The cyclic stress-strain curve, and the computed stresses against the measured. */
static int add_panels(const Comparison *comparison, Folder *folder, Panel *panels)
{
    for (const Comparison *earlier = comparison->all; earlier < comparison; earlier++)
        if (earlier->test->kind == comparison->test->kind) return 0;
    static const char *const names[] = {"strain", "stress", "stress_fitted"};
    const char *file = "equivalent-amplitudes.csv";
    static const char *const groups[] = {"in phase", "out of phase", "in phase, held out",
                                         "out of phase, held out"};
    SCOPED double(*table)[COUNT(names)] = NULL;
    int rows = 0;
    panels[0] = (Panel){.title = "Settled amplitudes",
                        .x_label = "equivalent strain amplitude",
                        .y_label = "equivalent stress amplitude"};
    panels[1] = (Panel){.title = "Computed against measured",
                        .x_label = "measured stress amplitude",
                        .y_label = "computed stress amplitude"};
    for (int group = 0; group < COUNT(groups); group++) {
        const int first = rows;
        FOR_ALL (other, comparison->all, comparison->count) {
            const Test *test = other->test;
            for (int n = 0; n < test->rows && test->kind == comparison->test->kind; n++) {
                if (is_out_of_phase(test, n) + 2 * (test->weight == 0) != group) continue;
                table = grow(table, rows, sizeof *table);
                equivalent_amplitudes(other, n, table[rows++]);
            }
        }
        if (rows == first) continue;
        Series series = {.file = file,
                         .label = groups[group],
                         .x = 1,
                         .y = 2,
                         .stroke = group < 2 ? MARKS : SQUARES,
                         .colour = group + 1,
                         .rows = {first, rows - first}};
        add_pair(&panels[0], series, 1, 3, CROSSES);
        series.x = 2;
        series.y = 3;
        add_series(&panels[1], series);
    }

    add_series(&panels[1], (Series){.file = file, .label = "equal", .x = 2, .y = 2, .stroke = LINE});
    write_table(folder, file, COUNT(names), names, rows, (double *)table);

    return 2;
}

const TestKind AMPLITUDE_TABLE = {
    .name = "an amplitude table",
    .columns_key = "amplitudes",
    .keys = "",
    .measure = BY_OWN_ROW,
    .is_table = true,
    .read_columns = read_columns,
    .take_row = take_row,
    .examine = examine,
    .simulate = simulate_amplitudes,
    .add_panels = add_panels,
};
