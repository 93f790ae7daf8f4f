/* Reads the list of steps: their kinds, their records and their repeats. */
#include "input/input.h"

enum {
    MAX_STEPS = 1000000,
    MAX_CYCLES = 10000000,
    MAX_STEP_INCREMENTS = 10000000,
    MAX_INCREMENTS = 100000000,
    MAX_SECTIONS = 1000
};

static int position_of(const char *name, const ColumnRequest *wanted, int count)
{
    int w = 0;
    while (w < count && strcmp(wanted[w].name, name) != 0) w++;
    return w;
}

static bool imposes_strain(const Case *c, const Setting *setting)
{
    if (!c) return setting->mode == BY_MOTION;
    return setting->mode == BY_GAUGE_STRAIN || c->conditions.channels[setting->channel].kind == STRAIN;
}

/* Reads the step's file into its paths, and gives it a row for each of the file's. */
static void read_record(const Case *c, Step *step, Location named_at)
{
    ColumnRequest wanted[MAX_FILE_COLUMNS];
    int count = 0;
    FOR_SETTINGS (s, step) {
        if (s->path.shape != RECORD || position_of(s->path.column, wanted, count) < count) continue;
        check_limit(s->location, "columns in this step", count + 1, MAX_FILE_COLUMNS, "use fewer");
        wanted[count++] = (ColumnRequest){.name = s->path.column, .location = s->location};
    }
    if (!count)
        refuse(named_at, "the step uses no column of its file", "give {column: NAME} in place of a number");
    const LabTable table = read_lab_file(step->file, named_at, wanted, count);
    say_account(&table.account);
    step->increments = table.rows;
    FOR_SETTINGS (s, step) {
        if (s->path.shape != RECORD) continue;
        const int w = position_of(s->path.column, wanted, count);
        double *values = keep(table.rows, sizeof *values);
        for (int row = 0; row < table.rows; row++) values[row] = s->path.amplitude * table.columns[w][row];
        s->path.record = values;
        if (imposes_strain(c, s))
            check_strain_unit(&(StrainColumn){table.labels[w], s->location, .scale = s->path.amplitude,
                                              .values = values, .rows = table.rows});
    }
}

static void read_loading(Entry *entry, Case *c, Step *step)
{
    Entry *file = child(entry, "file");
    not_both(entry, "file", "cycles");
    not_both(entry, "file", "increments");
    step->increments = integer_or(entry, "increments", 20, 1, MAX_STEP_INCREMENTS);
    step->cycles = integer_or(entry, "cycles", 0, 1, MAX_CYCLES);
    step->jump = boolean(child(entry, "jump"));
    step->file = file ? path_in(file) : NULL;
    if (step->jump && !step->cycles)
        refuse(child(entry, "jump")->location, "only cycles can be jumped", "add cycles:, or remove this");
    read_loads(entry, c, step);
    if (file) read_record(c, step, file->location);
}

static Step *read_step(Entry *entry, Case *c)
{
    Step *step = keep(1, sizeof *step);
    step->location = entry->location;
    step->kind = child(entry, "surface") ? SURFACE : child(entry, "probe") ? PROBE : LOADING;
    if (step->kind == LOADING) {
        read_loading(entry, c, step);
    } else {
        if (entry->count > 1)
            refuse(entry->location, "a surface or a probe is a step of its own", "start a new item with -");
        read_section(entry->first, c, step);
    }
    return step;
}

/* The ordinary step to the plain numbers and to the waves' first values. The cycles keep only the waves. */
static const Step *take_lead_in(Step *cycles)
{
    Step *lead_in = keep(1, sizeof *lead_in);
    *lead_in = (Step){.location = cycles->location, .increments = cycles->increments};
    const Setting *settings = cycles->settings;
    cycles->settings = NULL;
    for (const Setting *s = settings; s; s = s->next) {
        const Path straight = {.is_relative = s->path.is_relative, .level = first_value(&s->path)};
        add_setting(lead_in, s->channel, s->mode, straight, s->location);
        if (s->path.shape != STRAIGHT) add_setting(cycles, s->channel, s->mode, s->path, s->location);
    }
    if (!cycles->settings)
        refuse(cycles->location, "these cycles have no wave", "give {amplitude: ...} in place of a number");
    return lead_in;
}

static void add_item(Schedule *schedule, const Step *step)
{
    APPEND(schedule->items, schedule->count, step); /* NOLINT(bugprone-sizeof-expression) */
    const int times = step->cycles ? step->cycles : step->kind == LOADING;
    check_limit(step->location, "increments in all", schedule->increments + (double)times * step->increments,
                MAX_INCREMENTS, "use fewer");
    schedule->loadings += times;
    schedule->increments += times * step->increments;
    schedule->cycles += step->cycles;
    schedule->sections += step->kind != LOADING;
    check_limit(step->location, "surfaces and probes", schedule->sections, MAX_SECTIONS, "use fewer");
}

static void add_items(Schedule *schedule, Entry *list, Case *c)
{
    if (!expect(list, LIST)->count) refuse(list->location, "there are no steps", "add one");
    FOR_EACH (entry, list) {
        only_keys(entry, phrase("increments %s cycles jump file repeat steps",
                                c ? "load probe surface" : "strain stress surface probe"));
        if (!child(entry, "repeat") && !child(entry, "steps")) {
            Step *step = read_step(entry, c);
            if (step->cycles) add_item(schedule, take_lead_in(step));
            add_item(schedule, step);
            continue;
        }
        required(only_keys(entry, "repeat steps"), "repeat");
        const int first = schedule->count, times = integer_or(entry, "repeat", 1, 1, MAX_STEPS);
        add_items(schedule, required(entry, "steps"), c);
        const double end = first + (double)times * (schedule->count - first);
        check_limit(entry->location, "steps and repeats of them", end, MAX_STEPS, "repeat less often");
        for (int i = first; schedule->count < end; i++) add_item(schedule, schedule->items[i]);
    }
}

Schedule read_steps(Entry *list, Case *c)
{
    Schedule *schedule = keep(1, sizeof *schedule);
    adopt(&kept_memory, &schedule->items, free_scoped); /* wherever it has grown to */
    add_items(schedule, list, c);
    return *schedule;
}

double read_accuracy(const Entry *document)
{
    Entry *entry = expect(child(document, "accuracy"), SCALAR);
    double accuracy = DEFAULT_ACCURACY;
    if (entry && word_index("off false no", entry->value) >= 0) return 0;
    if (entry && (!parse_number(entry->value, &accuracy) || accuracy < 1e-7 || accuracy > 0.1))
        refuse(entry->location, phrase("accuracy is %s", entry->value),
               "give a number from 1e-7 to 0.1, or off");
    return accuracy;
}
