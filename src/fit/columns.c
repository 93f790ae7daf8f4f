/* What a test's columns mean: which drive it, and through which channels. */
#include "fit/test.h"
#include "import/import.h"
#include "tensor.h"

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
        double low = test->stabilised && test->kind->is_path ? c->values[0] : 0, high = low;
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
    double stress[6] = {0}, deviator[6];
    FOR_COLUMNS (c, test)
        if (c->column.quantity == Q_STRESS && !isnan(c->values[row]))
            stress[c->column.component] = c->values[row];
    tensor_deviator(stress, deviator);
    return sqrt(1.5) * tensor_norm(deviator);
}

double peak_stress(const Test *test)
{
    double peak = 0;
    for (int n = 0; n < test->rows; n++) peak = fmax(peak, equivalent_stress(test, n));
    return peak;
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

void check_cycle_order(const Test *test, Location row)
{
    const double *cycle = test->cycle.values;
    const int n = test->rows;
    if (n > 0 && cycle[n] < cycle[n - 1])
        refuse(row, phrase("cycle %g comes after cycle %g", cycle[n], cycle[n - 1]),
               "put the rows in order, or make a test of each specimen, with lines: [FIRST, LAST]");
}

bool rows_are_equal(const Test *test, int row, int other)
{
    FOR_COLUMNS (c, test)
        if (c->values[row] != c->values[other]) return false;
    return true;
}

double residual_at(const Test *test, const double *model, int row, int column)
{
    const double measured = test->columns[column].values[row];
    return isnan(measured) ? 0 : model[cell_of(test, row, column)] - measured;
}

TestColumn *add_column(Test *test, const char *key, Location location, Role role)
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

void add_point_columns(const Entry *columns, Test *test)
{
    not_both(columns, "eps_xy", "gamma_xy");
    const bool is_biaxial = child(columns, "eps_yy") || child(columns, "sig_yy");
    for (int i = 0; i <= (is_biaxial ? SIG_YY : SIG_XY); i++) {
        const Entry *given =
            child(columns, i == EPS_XY && child(columns, "gamma_xy") ? "gamma_xy" : POINT_NAMES[i]);
        TestColumn *c =
            add_column(test, POINT_NAMES[i], (given ? given : columns)->location, given ? COMPARED : ABSENT);
        c->axis = c->column.channel = c->column.component;
    }
}

/* A column's axis on a specimen. A grip's or a gauge's is its channel, and a group's displacement shares one
 * with its reaction. Any other column gets one of its own. */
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

void add_named_columns(Entry *columns, Test *test)
{
    if (columns->count < 2 || columns->count > MAX_FILE_COLUMNS)
        refuse(columns->location, phrase("there are %d columns", columns->count),
               phrase("give from 2 to the limit of %d", MAX_FILE_COLUMNS));
    FOR_EACH (item, columns) {
        if (column_for(test, item->key) == &test->cycle) continue;
        TestColumn *column = add_column(test, item->key, item->location, COMPARED);
        if (test->kind->is_path) column->axis = axis_of(test, column);
    }
}

/* Makes the column drive the test. Returns false if another drives its axis already, or if no step can impose
 * it. On a specimen, `step` gets its setting. */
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
void choose_drivers(const Entry *entry, Test *test, Step *step)
{
    const Entry *control = expect(child(entry, "control"), LIST);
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

Entry *begin_specimen(const Entry *entry, Test *test)
{
    Entry *path = child(entry, "case"), *document = load_document(path_in(path), path->location);
    if (child(document, "materials"))
        refuse(child(document, "materials")->location, "a fit finds one card",
               "use a case with one material");
    read_allowances(document);
    test->specimen = read_specimen_case(document, &(DdhMaterial){0}); /* each run brings its card */
    return document;
}

void complete_specimen(const Entry *document, Test *test)
{
    complete_case(document, test->specimen);
    test->mesh = make_mesh(MPI_COMM_SELF, &test->specimen->mesh);
}
