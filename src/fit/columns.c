/* What a test's columns mean: which drive it, and through which channels. */
#include "fit/test.h"
#include "import/import.h"

static const char *const POINT_NAMES[] = {"eps_xx", "eps_xy", "sig_xx", "sig_xy", "eps_yy", "sig_yy"};

const char *name_for(const char *key)
{
    for (const char *c = key; *c; c++)
        if ((c == key || c[-1] == '.') &&
            word_index("gamma_xy gamma_yz gamma_xz", phrase("%.*s", (int)strcspn(c, "."), c)) >= 0)
            return keep_phrase("%.*seps%s", (int)(c - key), key, c + strlen("gamma"));
    return key;
}

TestColumn *column_for(Test *test, const char *key)
{
    if (!strcasecmp(key, "cycle")) return &test->cycle;
    if (!strcasecmp(key, "phase_degrees")) return &test->phase;
    FOR_COLUMNS (c, test)
        if (!strcasecmp(c->name, name_for(key))) return c;
    return NULL;
}

const TestColumn *partner_of(const Test *test, const TestColumn *column)
{
    const TestColumn *found = NULL;
    FOR_COLUMNS (c, test)
        if (c->role != ABSENT && c->axis == column->axis && c->is_motion != column->is_motion &&
            (!found || c->role == DRIVES))
            found = c;
    return found;
}

void measure_ranges(Test *test)
{
    FOR_COLUMNS (c, test) {
        double low = test->stabilised && test->kind == RECORDED_CURVE ? c->values[0] : 0, high = low;
        for (int n = 0; n < test->rows; n++) {
            low = fmin(low, c->values[n]);
            high = fmax(high, c->values[n]);
        }
        c->range = high - low;
        c->peak = fmax(high, -low);
    }
}

double scale_of(const Test *test, const TestColumn *column)
{
    double scale = fmax(column->range, 1e-300);
    FOR_COLUMNS (c, test)
        if (!test->specimen && c->is_motion == column->is_motion) scale = fmax(scale, c->range);
    return scale;
}

double equivalent_stress(const Test *test, int row)
{
    const TestColumn *c = test->columns;
    const double xx = c[SIG_XX].values[row], xy = c[SIG_XY].values[row],
                 yy = test->column_count > SIG_YY ? c[SIG_YY].values[row] : 0;
    return sqrt((isnan(xx) ? 0 : xx * xx - xx * yy + yy * yy) + (isnan(xy) ? 0 : 3 * xy * xy));
}

bool is_out_of_phase(const Test *test, int row)
{
    return test->phase.values && fmod(test->phase.values[row], 180) != 0 &&
           test->columns[EPS_XX].values[row] * test->columns[EPS_XY].values[row] != 0;
}

bool follows_gap(const Test *test, int row)
{
    return test->cycle.values && test->cycle.values[row] > (row ? test->cycle.values[row - 1] : 0) + 1;
}

static TestColumn *add_column(Test *test, const char *key, Location location, Role role)
{
    if (column_for(test, key))
        refuse(location, phrase("%s is among the columns already", name_for(key)), "keep one of the two");
    TestColumn *c = &test->columns[test->column_count++];
    *c = (TestColumn){.name = checked_name(name_for(key), location), .location = location, .role = role};
    if (!column_named(c->name, &c->column)) c->column = (Column){.quantity = Q_STEP}; /* no body has that */
    c->is_motion = is_motion(c->column);
    c->mode = c->is_motion ? BY_MOTION : BY_LOAD;
    return c;
}

static void list_point_columns(Entry *columns, Test *test)
{
    const bool is_table = test->kind == AMPLITUDE_TABLE;
    only_keys(columns, phrase("eps_xx eps_xy sig_xx sig_xy gamma_xy %s",
                              is_table ? "phase_degrees" : "eps_yy sig_yy cycle"));
    not_both(columns, "eps_xy", "gamma_xy");
    for (int i = 0; i < (child(columns, "eps_yy") || child(columns, "sig_yy") ? SIG_YY + 1 : EPS_YY); i++) {
        const Entry *given =
            child(columns, i == EPS_XY && child(columns, "gamma_xy") ? "gamma_xy" : POINT_NAMES[i]);
        TestColumn *c =
            add_column(test, POINT_NAMES[i], (given ? given : columns)->location, given ? COMPARED : ABSENT);
        c->axis = c->column.channel = c->column.component;
        if (is_table && !c->is_motion) c->column.statistic = AMPLITUDE;
    }
    bool has_pair = false;
    FOR_COLUMNS (c, test) {
        has_pair = has_pair || (c->role && partner_of(test, c));
        if (is_table && c->role && !c->is_motion && !partner_of(test, c))
            refuse(c->location, phrase("%s has no strain that drives it", c->name),
                   "add that strain's amplitude");
    }
    if (!is_table && columns->count == 2 && test->columns[SIG_XX].role && test->columns[SIG_XY].role)
        test->kind = YIELD_POINTS;
    else if (!has_pair)
        refuse(columns->location, "these columns make no test",
               is_table ? "give the amplitudes of a strain and of its stress"
                        : "a curve has a strain and its stress, and yield points have sig_xx and sig_xy");
    if (is_table && test->columns[EPS_XX].role && test->columns[EPS_XY].role &&
        !child(columns, "phase_degrees"))
        say("%s: with no phase_degrees, the strains are taken to be in phase", test->file);
}

/* A grip and its gauge have an axis for each motion, and a group's motion and reaction have three. Others
 * stand alone. */
static int axis_of(const Test *test, const TestColumn *column)
{
    const Column *own = &column->column;
    const Quantity q = own->quantity;
    Mode mode = OFF;
    const int channel = test->specimen ? grip_channel_of(test->specimen, *own, &mode) : -1;
    if (channel >= 0) return channel;
    for (const TestColumn *c = test->columns; c < column; c++)
        if (c->column.quantity == (q == Q_REACTION ? Q_DISPLACEMENT : Q_REACTION) &&
            (q == Q_REACTION || q == Q_DISPLACEMENT) && c->column.component == own->component &&
            c->column.owner && own->owner && !strcasecmp(c->column.owner, own->owner))
            return c->axis;
    return MAX_GRIP_CHANNELS + (int)(column - test->columns);
}

static void list_columns(Entry *columns, Test *test)
{
    if (columns->count < 2 || columns->count > MAX_FILE_COLUMNS)
        refuse(columns->location, phrase("there are %d columns", columns->count),
               phrase("give from 2 to the limit of %d", MAX_FILE_COLUMNS));
    FOR_EACH (item, columns) {
        if (column_for(test, item->key) == &test->cycle) continue;
        TestColumn *column = add_column(test, item->key, item->location, COMPARED);
        if (test->kind == RECORDED_CURVE) column->axis = axis_of(test, column);
    }
}

/* Unless its axis has a drive already, or no step can impose it. On a specimen `step` gets its setting. */
static bool let_drive(Test *test, TestColumn *column, Step *step)
{
    FOR_COLUMNS (c, test)
        if (c->axis == column->axis && c->role == DRIVES) return false;
    if (step) {
        if (!impose_column(test->specimen, column->column, column->location, step)) return false;
        column->column.channel = step->settings->channel;
        column->mode = step->settings->mode;
    }
    column->role = DRIVES;
    return true;
}

/* On each axis one column drives: the one that `control` names, else the first motion, else the load. A hoop
 * strain with no hoop stress is the specimen's own contraction, so it is compared. */
static void choose_drivers(Entry *control, Test *test, Step *step)
{
    FOR_EACH (item, control) {
        TestColumn *column = column_for(test, expect(item, SCALAR)->value);
        if (!column || column->role == ABSENT)
            refuse(item->location, phrase("%s is not among the columns", item->value),
                   "add it there, or remove it here");
        if (!let_drive(test, column, step))
            refuse(item->location, phrase("%s cannot drive this test", item->value),
                   "name one motion or load of each axis");
    }
    const TestColumn *contraction =
        test->specimen || test->columns[SIG_YY].role ? NULL : &test->columns[EPS_YY];
    for (int loads = 0; loads < 2; loads++)
        FOR_COLUMNS (c, test)
            if (c->role == COMPARED && c->is_motion != loads && c != contraction) let_drive(test, c, step);
    int counts[COMPARED + 1] = {0};
    FOR_COLUMNS (c, test) counts[c->role]++;
    if (!counts[DRIVES])
        refuse(test->columns->location, "no column can drive this test",
               "add a grip's displacement, twist, force or torque");
    if (!counts[COMPARED])
        refuse(test->columns->location, "every column drives this test, so none is compared",
               "add the motion or the load that answers");
}

static void read_specimen(const Entry *entry, Entry *columns, Test *test)
{
    Entry *path = child(entry, "case"), *document = load_document(path_in(path), path->location);
    if (child(document, "materials"))
        refuse(child(document, "materials")->location, "a fit finds one card",
               "use a case with one material");
    read_allowances(document);
    Case *c = test->specimen = read_specimen_case(document, &(DdhMaterial){0}); /* each run brings its card */
    list_columns(columns, test);
    if (test->kind == CYCLE_TABLE) {
        c->schedule = test->steps =
            read_steps(required(child(entry, "steps") ? entry : document, "steps"), c);
    } else {
        Step *step = keep(1, sizeof *step); /* for the case's own checks */
        *step = (Step){.location = columns->location, .increments = 1};
        choose_drivers(expect(child(entry, "control"), LIST), test, step);
        c->schedule = (Schedule){.items = keep(1, sizeof(Step *)), .count = 1};
        c->schedule.items[0] = step;
    }
    complete_case(document, c);
    test->mesh = make_mesh(MPI_COMM_SELF, &c->mesh);
}

static TestKind kind_of(const Entry *entry)
{
    if (child(entry, "amplitudes")) return AMPLITUDE_TABLE;
    const Entry *columns = expect(required(entry, "columns"), MAP);
    FOR_EACH (item, columns) {
        Column column;
        if (!column_named(name_for(item->key), &column) ||
            (column.statistic == PLAIN && column.quantity != Q_WORK))
            continue;
        if (!child(columns, "cycle"))
            refuse(item->location, phrase("%s belongs to a cycle, but no column counts them", item->key),
                   "add cycle: to the columns");
        return CYCLE_TABLE;
    }
    return RECORDED_CURVE;
}

void read_columns(const Entry *entry, Test *test)
{
    test->kind = kind_of(entry);
    not_both(entry, "amplitudes", "case");
    Entry *columns = expect(child(entry, test->kind == AMPLITUDE_TABLE ? "amplitudes" : "columns"), MAP);
    if (child(entry, "case")) {
        read_specimen(entry, columns, test);
        return;
    }
    if (child(entry, "steps") || test->kind == CYCLE_TABLE)
        test->steps = read_steps(required(entry, "steps"), NULL);
    if (test->kind == CYCLE_TABLE)
        list_columns(columns, test);
    else
        list_point_columns(columns, test);
    if (test->kind == RECORDED_CURVE || test->kind == AMPLITUDE_TABLE)
        choose_drivers(expect(child(entry, "control"), LIST), test, NULL);
}
