/* A recorded curve: some columns drive the body from row to row, and the others are compared with the body's
 * response along that path. */
#include "fit/test.h"
#include "tensor.h"

enum { MOST_CYCLES = 10000000 };
static const double NO_CHANGE = 1e-10; /* from cycle to cycle; the rest of a log's gap is then skipped */
static const double FAR = 0.2;         /* of the peak stress, between a test's steps and its first row */

/* ---- Reading ---- */

static void read_point_columns(const Entry *entry, Entry *columns, Test *test)
{
    if (child(entry, "steps")) test->steps = read_steps(child(entry, "steps"), NULL);
    add_point_columns(only_keys(columns, "eps_xx eps_xy sig_xx sig_xy gamma_xy eps_yy sig_yy cycle"), test);
    bool has_pair = false;
    FOR_COLUMNS (c, test) has_pair = has_pair || (c->role != ABSENT && partner_of(test, c));
    if (!has_pair)
        refuse(columns->location, "these columns make no test",
               "a curve has a strain and its stress, and yield points have two stresses");
    choose_drivers(entry, test, NULL);
}

static void read_specimen_columns(const Entry *entry, Entry *columns, Test *test)
{
    const Entry *document = begin_specimen(entry, test);
    add_named_columns(columns, test);
    Step *step = keep(1, sizeof *step); /* for the case's own checks */
    *step = (Step){.location = columns->location, .increments = 1};
    choose_drivers(entry, test, step);
    test->specimen->schedule = (Schedule){.items = keep(1, sizeof(Step *)), .count = 1};
    test->specimen->schedule.items[0] = step;
    complete_specimen(document, test);
}

static void read_columns(const Entry *entry, Entry *columns, Test *test)
{
    not_both(entry, "stabilised", "stabilized");
    not_both(entry, "case", "engineering");
    not_both(entry, "case", "steps");
    if (child(entry, "case"))
        read_specimen_columns(entry, columns, test);
    else
        read_point_columns(entry, columns, test);
    test->record.is_engineering = boolean(child(entry, "engineering"));
    if (test->record.is_engineering && (child(columns, "eps_yy") || child(columns, "sig_yy")))
        refuse(child(entry, "engineering")->location, "engineering converts only a uniaxial test",
               "give true values in the file");
    test->stabilised = boolean(child(entry, "stabilised")) || boolean(child(entry, "stabilized"));
    if (test->stabilised && child(columns, "cycle"))
        refuse(entry->location, "a settled loop has no cycle numbers",
               "remove stabilised, or the column cycle");
    test->record.counts_from_steps = test->steps.count && boolean(child(entry, "zero"));
}

static void make_true(Test *test, Location row)
{
    double *strain = &test->columns[EPS_XX].values[test->rows];
    if (*strain <= -1)
        refuse(row, phrase("an engineering strain of %g is impossible", *strain), "scale per cent by 0.01");
    test->columns[SIG_XX].values[test->rows] *= 1 + *strain;
    *strain = log1p(*strain);
}

static bool take_row(Test *test, Location row)
{
    const int n = test->rows;
    const double *cycle = test->cycle.values;
    if (test->record.is_engineering) make_true(test, row);
    if (cycle && (cycle[n] != floor(cycle[n]) || cycle[n] < 0 || cycle[n] > MOST_CYCLES))
        refuse(row, phrase("cycle %g is not a whole number from 0 to %d", cycle[n], MOST_CYCLES),
               "check the column");
    if (cycle) check_cycle_order(test, row);
    return n == 0 || !rows_are_equal(test, n, n - 1);
}

/* ---- Following the record ---- */

typedef struct {
    TestRun run;
    int source[MAX_FILE_COLUMNS];      /* of each compared column in the body's report, from 1 */
    double origin[MAX_FILE_COLUMNS];   /* from which the record counts each column */
    double *shifted[MAX_FILE_COLUMNS]; /* a driving column plus its origin, if that is not zero */
} Playback;

/* A step that follows the driving columns from row `first` to before `end`. It points into `settings`, which
 * needs room for every column. */
static Step record_of(const Playback *play, int first, int end, Setting *settings)
{
    const Test *test = play->run.test;
    Step step = {.location = test->location, .increments = end - first};
    for (int i = 0; i < test->column_count; i++) {
        const TestColumn *c = &test->columns[i];
        if (c->role != DRIVES) continue;
        const double *values = play->shifted[i] ? play->shifted[i] : c->values;
        *settings = (Setting){.channel = c->column.channel,
                              .mode = c->mode,
                              .path = {.shape = RECORD, .amplitude = c->range, .record = &values[first]},
                              .location = c->location,
                              .next = step.settings};
        step.settings = settings++;
    }
    return step;
}

static bool follow_rows(Playback *play, int first, int end, double *model)
{
    const Test *test = play->run.test;
    Setting settings[MAX_FILE_COLUMNS];
    const Step step = record_of(play, first, end, settings);
    Row row;
    play->run.simulation->stepper.at.increment = 0;
    for (int n = first; n < end; n++) {
        if (!follow_row(&play->run, &step)) return false;
        take_readings(play->run.simulation, &row);
        for (int i = 0; i < test->column_count; i++) {
            if (test->columns[i].role != COMPARED) continue;
            if (!play->source[i]) play->source[i] = find_column(&row, test->columns[i].column);
            model[cell_of(test, n, i)] = row.values[play->source[i] - 1] - play->origin[i];
        }
    }
    return true;
}

/* Where a load drives a loop, the loop's place along the strain is unknown. So the model's loop is shifted to
 * the measured one's mean. */
static void align_motions(const Test *test, double *model)
{
    for (int i = 0; i < test->column_count; i++) {
        if (test->columns[i].role != COMPARED || !test->columns[i].is_motion) continue;
        double gap = 0;
        for (int n = 0; n < test->rows; n++)
            gap += test->row_weights[n] * (test->columns[i].values[n] - model[cell_of(test, n, i)]);
        for (int n = 0; n < test->rows; n++) model[cell_of(test, n, i)] += gap;
    }
}

/* Follows the rows again. Returns the largest change of a compared value, over its scale; NaN on failure. */
static double repeat_rows(Playback *play, int first, int end, double *model)
{
    const Test *test = play->run.test;
    SCOPED double *before =
        duplicate(&model[cell_of(test, first, 0)], end - first, test->column_count * sizeof *model);
    const bool followed = follow_rows(play, first, end, model);
    if (test->stabilised) align_motions(test, model);
    double change = 0;
    for (int i = 0; i < test->column_count; i++) {
        const double scale = test->columns[i].range > 0 ? scale_of(test, &test->columns[i]) : INFINITY;
        for (int n = first; n < end; n++)
            change =
                fmax(change, fabs(model[cell_of(test, n, i)] - before[cell_of(test, n - first, i)]) / scale);
    }

    return followed ? change : NAN;
}

/* Under error control a loop is repeated until it settles. A surrogate repeats it as often as the last such
 * run did, so that its response is smooth in the parameters. */
static bool settle_loop(Playback *play, double *model)
{
    Test *test = play->run.test;
    const bool counting = play->run.simulation->stepper.accuracy > 0 || !test->record.repeats;
    double change = INFINITY;
    int repeats = -1;
    for (bool settled = false; !settled;) {
        const double before = change;
        change = repeat_rows(play, 0, test->rows, model);
        if (isnan(change)) return false;
        repeats++;
        settled = counting ? has_settled(change, before) || repeats == MOST_REPEATS
                           : repeats >= test->record.repeats;
    }
    test->record.repeats = repeats;
    return true;
}

/* The cycles that a log leaves out before `row` repeat the last logged one, or at the start the first. */
static bool fill_gap(Playback *play, int row)
{
    const Test *test = play->run.test;
    const double *cycle = test->cycle.values;
    int first = row ? row - 1 : 0, end = first + 1;
    while (first > 0 && cycle[first - 1] == cycle[first]) first--;
    while (end < test->rows && cycle[end] == cycle[first]) end++;
    double nearest = INFINITY;
    for (int n = first, last = first + (end - first) / 3; n <= last && cycle[n] <= 1; n++) {
        double distance = 0; /* the first cycle may have the first loading too, so it starts where it ends */
        FOR_COLUMNS (c, test)
            distance += c->role == DRIVES ? fabs(c->values[n] - c->values[end - 1]) / scale_of(test, c) : 0;
        if (distance < nearest) first = n;
        nearest = fmin(nearest, distance);
    }
    SCOPED double *unlogged = allocate(end, test->column_count * sizeof *unlogged);
    double change = INFINITY;
    for (int left = (int)(cycle[row] - (row ? cycle[row - 1] : 0)) - 1; left > 0 && change > NO_CHANGE;
         left--)
        change = repeat_rows(play, first, end, unlogged);

    return !isnan(change);
}

static bool follow_curve(Playback *play, double *model)
{
    const Test *test = play->run.test;
    if (test->stabilised) return settle_loop(play, model);
    for (int first = 0, end = 1; first < test->rows; first = end++) {
        while (end < test->rows && !follows_gap(test, end)) end++;
        if (follows_gap(test, first) && !fill_gap(play, first)) return false;
        if (!follow_rows(play, first, end, model)) return false;
    }
    return true;
}

/* Of a point, for each column that is a strain; the others get 0. */
static void read_strains(const TestRun *run, double strains[MAX_FILE_COLUMNS])
{
    const Body *body = &run->simulation->body;
    for (int i = 0; i < run->test->column_count; i++) {
        const TestColumn *c = &run->test->columns[i];
        strains[i] = c->is_motion ? body->read(body, body->now, c->column.channel, BY_MOTION) : 0;
    }
}

static void set_origin(Playback *play)
{
    const Test *test = play->run.test;
    read_strains(&play->run, play->origin);
    for (int i = 0; i < test->column_count; i++) {
        if (test->columns[i].role != DRIVES || play->origin[i] == 0) continue;
        play->shifted[i] = allocate_in(&play->run.simulation->arena, test->rows, sizeof(double));
        for (int n = 0; n < test->rows; n++)
            play->shifted[i][n] = test->columns[i].values[n] + play->origin[i];
    }
}

static bool simulate_curve(Test *test, const DdhMaterial *card, double accuracy, double *model)
{
    SCOPED DdhMaterial *settled =
        test->stabilised ? ddh_stabilised(card, allocate(1, ddh_storage_size())) : NULL;
    Playback play = {0};
    mount(&play.run, test, settled ? settled : card, accuracy);
    bool followed = follow_steps(&play.run, NULL);
    if (test->record.counts_from_steps) set_origin(&play);
    followed = followed && follow_curve(&play, model);
    unmount(&play.run);
    return followed;
}

/* ---- What the record shows by itself ---- */

/* The length of the path from the row before: in strain at a point, and on a specimen in the driving columns
 * over their ranges. */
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

/* By trapezoids along the path. */
static void weigh_rows(Test *test)
{
    double *weights = memset(test->row_weights, 0, test->rows * sizeof *weights), length = 0;
    for (int n = 1; n < test->rows; n++) {
        const double piece = length_to(test, n);
        weights[n - 1] += piece / 2;
        weights[n] += piece / 2;
        length += piece;
    }
    if (!(length > 0))
        refuse(test->location, phrase("the %d rows used show no load", test->rows),
               "check the columns, scale, lines and up_to");
    for (int n = 0; n < test->rows; n++) weights[n] /= length;
    test->path_length = length;
}

/* A mean of the equivalent stress over the body, in which the most loaded parts count most. */
static double typical_stress(const Body *body)
{
    double fourth = 0, second = 0, deviator[6];
    FOR_ALL (point, body->points, body->point_count) {
        tensor_deviator(&body->now[point->offset + DDH_STRESS], deviator);
        const double squared = 1.5 * tensor_dot(deviator, deviator);
        fourth += point->volume * squared * squared;
        second += point->volume * squared;
    }
    return sqrt(fourth / second);
}

/* Estimates E and the strength from a specimen's record. An elastic body with E = 1 is taken along the
 * record's elastic line, which shows how loads and motions scale to stresses and strains. */
static void find_strength(Playback *play)
{
    Test *test = play->run.test;
    const Simulation *simulation = play->run.simulation;
    const ElasticLine *line = &test->record.line;
    const TestColumn *load = &test->columns[line->load], *motion = &test->columns[line->motion];
    Setting settings[MAX_FILE_COLUMNS];
    Step step = record_of(play, 0, 1, settings);
    for (Setting *s = step.settings; s; s = s->next)
        s->path = (Path){.level = s->path.record[line->last] - s->path.record[line->start]};
    if (line->slope == 0 || !follow_step(&play->run, &step)) return;
    Row row;
    take_readings(simulation, &row);
    const double force = row.values[find_column(&row, load->column) - 1];
    const int moved = find_column(&row, motion->column); /* the history lacks a group's own motion */
    const double way =
        moved ? row.values[moved - 1] : motion->values[line->last] - motion->values[line->start];
    test->modulus = fmax(line->slope * way / force, 0);
    test->peak = typical_stress(&simulation->body) * load->peak / fabs(force);
    test->yield = 0.7 * test->peak;
    test->path_length = 0.02;
}

static void examine_specimen(Test *test)
{
    Playback play = {.run.test = test};
    Step *step = keep(1, sizeof *step); /* for the model's own checks */
    *step = record_of(&play, 0, test->rows, keep(MAX_FILE_COLUMNS, sizeof(Setting)));
    test->specimen->schedule.items[0] = step;
    mount_stand_in(&play.run, test);
    find_strength(&play);
    say("%s: %d points on %d cells, initial modulus %.6g", test->file, test->rows, test->mesh.whole.cells,
        test->modulus);
    unmount(&play.run);
}

static void examine(Test *test, const Entry *entry)
{
    weigh_rows(test);
    if (!test->specimen) test->peak = test->yield = peak_stress(test);
    prepare_record(test, child(entry, "zero"));
    weigh_rows(test); /* along the path as it is now */
    if (test->specimen) examine_specimen(test);
}

/* ---- After the search ---- */

/* Whether a strain's first value cannot follow on `reached`: the way there is far longer than any later
 * row's, or the gauge has clearly been zeroed. */
static bool is_far_from(const Test *test, const TestColumn *strain, double reached, double modulus)
{
    const double gap = fabs(strain->values[0] - reached), elastic = test->peak / modulus;
    double longest = 0;
    for (int n = 1; n < test->rows; n++)
        longest = fmax(longest, fabs(strain->values[n] - strain->values[n - 1]));
    return gap > 2 * (elastic + longest) ||
           (gap > FAR * elastic && fabs(strain->values[0]) < 0.1 * fabs(reached));
}

/* Warns if a second stage's first row is far from where its steps leave the card. Returns whether it did. */
static bool judge_start(const Comparison *comparison)
{
    Test test = *comparison->test;
    if (!test.steps.count || test.stabilised) return false;
    TestRun run;
    double reached[MAX_FILE_COLUMNS] = {0};
    mount(&run, &test, comparison->material, DEFAULT_ACCURACY);
    follow_steps(&run, NULL);
    if (!test.record.counts_from_steps) read_strains(&run, reached);
    unmount(&run);
    /* A strain that goes on from the steps brings the card's own error of the prestrain with it. */
    const double share = test.record.counts_from_steps ? FAR / 2 : FAR;
    for (int i = 0; i < test.column_count; i++) {
        const TestColumn *c = &test.columns[i];
        if (c->role == ABSENT) continue;
        const double model = c->is_motion ? reached[i] : fitted_value(comparison, 0, i);
        if (c->is_motion ? !is_far_from(&test, c, model, comparison->material->E)
                         : fabs(model - c->values[0]) < share * test.peak)
            continue;
        warn(ODD_DATA, (Location){test.file, test.lines[0]},
             phrase("the record starts far from where its steps left the model: %s is %.4g here, and %.4g in "
                    "the model",
                    c->name, c->values[0], model),
             test.record.counts_from_steps ? "end the steps where the record starts, as with an unloading; "
                                             "or remove zero if its strains go on from theirs"
                                           : "add zero: true if the gauge was zeroed after the steps, or end "
                                             "them where the record starts");
        return true;
    }
    return false;
}

const TestKind RECORDED_CURVE = {
    .name = "a curve",
    .columns_key = "columns",
    .keys = "case control engineering zero stabilised stabilized steps",
    .measure = BY_POOLED_STRESS,
    .is_path = true,
    .shows_hardening = true,
    .read_columns = read_columns,
    .take_row = take_row,
    .examine = examine,
    .simulate = simulate_curve,
    .judge = judge_start,
    .add_panels = add_curve_panels,
};
