#include "input/input.h"

enum {
    MAX_STEPS = 1000000,
    MAX_CYCLES = 10000000,
    MAX_STEP_INCREMENTS = 10000000,
    MAX_INCREMENTS = 100000000,
    MAX_SECTIONS = 1000,
    MAX_SURFACE_POINTS = 100000
};

static Path read_column(Entry *entry, const Step *step)
{
    if (!step->file)
        refuse(entry->location, phrase("%s names a column, but the step has no file", entry->key),
               "add file: to the step");
    only_keys(entry, "column scale");
    return (Path){.shape = RECORD,
                  .column = expect(required(entry, "column"), SCALAR)->value,
                  .amplitude = number_or(entry, "scale", 1)};
}

static Path read_wave(Entry *entry, const Step *step)
{
    only_keys(entry, "mean amplitude lag shape column");
    if (!step->cycles)
        refuse(entry->location, phrase("%s is a wave, but the step has no cycles", entry->key),
               "add cycles: to the step, or give a number");
    Entry *shape = child(entry, "shape"), *mean = expect(child(entry, "mean"), SCALAR);
    const bool is_relative = mean && word_index("present", mean->value) == 0;
    double level = 0;
    if (mean && !is_relative && !parse_number(mean->value, &level))
        refuse(mean->location, phrase("mean is \"%s\"", mean->value), "give a number, or present");
    const double lag = number_or(entry, "lag", 0);
    if (fabs(lag) > 1)
        warn(UNITS, child(entry, "lag")->location, phrase("the lag is %g cycles", lag),
             "give it in cycles, where 90 degrees are 0.25");
    return (Path){.shape = shape && choice(shape, "sine triangle") ? TRIANGLE : SINE,
                  .is_relative = is_relative,
                  .level = level,
                  .amplitude = number(required(entry, "amplitude")),
                  .lag = lag - floor(lag)};
}

Path read_path(Entry *entry, const Step *step)
{
    if (entry->kind != MAP) return (Path){.level = number(entry)};
    return child(entry, "column") || step->file ? read_column(entry, step) : read_wave(entry, step);
}

Path read_strain_path(Entry *entry, const Step *step, int *component)
{
    Path path = read_path(entry, step);
    *component = word_index(STRAIN_KEYS, entry->key);
    if (*component < 6) return path;
    *component -= 3; /* gamma_ij = 2 eps_ij */
    path.level /= 2;
    path.amplitude /= 2;
    return path;
}

static int position_of(const char *name, const Wanted *wanted, int count)
{
    int w = 0;
    while (w < count && strcmp(wanted[w].name, name) != 0) w++;
    return w;
}

/* Reads the step's file into its paths, and gives it a row for each of the file's. */
static void read_record(Step *step, Location named_at)
{
    Wanted wanted[MAX_WANTED];
    int count = 0;
    FOR_SETTINGS (s, step) {
        if (s->path.shape != RECORD || position_of(s->path.column, wanted, count) < count) continue;
        check_limit(s->location, "columns in this step", count + 1, MAX_WANTED, "use fewer");
        wanted[count++] = (Wanted){.name = s->path.column, .location = s->location};
    }
    if (!count)
        refuse(named_at, "the step uses no column of its file", "give {column: NAME} in place of a number");
    const LabTable table = read_lab_file(step->file, named_at, wanted, count);
    step->increments = table.rows;
    FOR_SETTINGS (s, step) {
        if (s->path.shape != RECORD) continue;
        const double *column = table.columns[position_of(s->path.column, wanted, count)];
        double *values = keep(table.rows, sizeof *values);
        for (int row = 0; row < table.rows; row++) values[row] = s->path.amplitude * column[row];
        s->path.record = values;
    }
}

void add_setting(Step *step, int channel, Mode mode, Path path, Location location)
{
    FOR_SETTINGS (other, step)
        if (other->channel == channel)
            refuse(location,
                   phrase("this conflicts with line %d, which controls the same motion in this step",
                          other->location.line),
                   "keep one");
    Setting *setting = keep(1, sizeof *setting);
    *setting = (Setting){
        .channel = channel, .mode = mode, .path = path, .location = location, .next = step->settings};
    step->settings = setting;
}

static void read_section(Entry *entry, const StepGrammar *grammar, Step *step)
{
    only_keys(entry, step->kind == PROBE  ? "name offset directions"
                     : grammar->has_watch ? "name at plane points"
                                          : "name plane points");
    if (step->kind == SURFACE && grammar->has_watch) step->at = expect(required(entry, "at"), SCALAR)->value;
    Entry *name = expect(required(entry, "name"), SCALAR), *plane = expect(child(entry, "plane"), LIST);
    step->name = checked_name(name->value, name->location);
    if (strchr(step->name, '/'))
        refuse(name->location, "the name becomes part of a file's name", "leave out the /");
    step->points = step->kind == SURFACE ? integer_or(entry, "points", 180, 3, MAX_SURFACE_POINTS)
                                         : integer_or(entry, "directions", 24, 1, 3600);
    step->offset = positive_or(entry, "offset", 5e-6);
    step->plane[0] = 0;
    step->plane[1] = 3;
    step->has_plane = plane;
    if (!plane) return;
    if (plane->count == 2) {
        step->plane[0] = choice(plane->first, COMPONENTS);
        step->plane[1] = choice(plane->last, COMPONENTS);
    }
    if (plane->count != 2 || step->plane[0] == step->plane[1])
        refuse(plane->location, "a plane has two different components", "write it as [xx, xy]");
}

static void read_loading(Entry *entry, const StepGrammar *grammar, Step *step)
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
    grammar->read_ramp(grammar->context, entry, step);
    if (file) read_record(step, file->location);
}

static Step *read_step(Entry *entry, const StepGrammar *grammar)
{
    Step *step = keep(1, sizeof *step);
    step->location = entry->location;
    step->kind = child(entry, "surface") ? SURFACE : child(entry, "probe") ? PROBE : LOADING;
    if (step->kind == LOADING) {
        read_loading(entry, grammar, step);
    } else {
        if (entry->count > 1)
            refuse(entry->location, "a surface or a probe is a step of its own", "start a new item with -");
        read_section(entry->first, grammar, step);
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

/* The number of items, found before any is stored. */
static double count_items(Entry *list, const StepGrammar *grammar)
{
    double count = 0;
    if (!expect(list, LIST)->count) refuse(list->location, "there are no steps", "add one");
    FOR_EACH (entry, list) {
        only_keys(entry, phrase("increments %s cycles jump file repeat steps", grammar->keys));
        if (child(entry, "repeat") || child(entry, "steps")) {
            only_keys(entry, "repeat steps");
            required(entry, "repeat");
            count +=
                integer_or(entry, "repeat", 1, 1, MAX_STEPS) * count_items(required(entry, "steps"), grammar);
        } else {
            count += child(entry, "cycles") ? 2 : 1;
        }
        check_limit(entry->location, "steps, with their repeats,", count, MAX_STEPS, "repeat less often");
    }
    return count;
}

static void add_item(Schedule *schedule, const Step *step)
{
    schedule->items[schedule->count++] = step;
    const int times = step->cycles ? step->cycles : step->kind == LOADING;
    check_limit(step->location, "increments in all", schedule->increments + (double)times * step->increments,
                MAX_INCREMENTS, "use fewer");
    schedule->loadings += times;
    schedule->increments += times * step->increments;
    schedule->cycles += step->cycles;
    schedule->sections += step->kind != LOADING;
    check_limit(step->location, "surfaces and probes", schedule->sections, MAX_SECTIONS, "use fewer");
}

static void add_items(Schedule *schedule, const Entry *list, const StepGrammar *grammar)
{
    FOR_EACH (entry, list) {
        if (!child(entry, "repeat")) {
            Step *step = read_step(entry, grammar);
            if (step->cycles) add_item(schedule, take_lead_in(step));
            add_item(schedule, step);
            continue;
        }
        const int first = schedule->count;
        add_items(schedule, child(entry, "steps"), grammar);
        const int copies = (schedule->count - first) * ((int)number(child(entry, "repeat")) - 1);
        for (int i = 0; i < copies; i++) add_item(schedule, schedule->items[first + i]);
    }
}

Schedule read_steps(Entry *list, const StepGrammar *grammar)
{
    Schedule schedule = {.items = keep((size_t)count_items(list, grammar), sizeof(Step *))};
    add_items(&schedule, list, grammar);
    return schedule;
}

static void read_point_ramp(void *context, Entry *entry, Step *step)
{
    (void)context;
    const Entry *strain = only_keys(child(entry, "strain"), STRAIN_KEYS);
    const Entry *stress = only_keys(child(entry, "stress"), COMPONENTS);
    FOR_EACH (item, strain) {
        int component = 0;
        const Path path = read_strain_path(item, step, &component);
        add_setting(step, component, BY_MOTION, path, item->location);
    }
    FOR_EACH (item, stress)
        add_setting(step, word_index(COMPONENTS, item->key), BY_LOAD, read_path(item, step), item->location);
}

Schedule read_point_steps(Entry *list)
{
    return read_steps(list,
                      &(StepGrammar){.keys = "strain stress surface probe", .read_ramp = read_point_ramp});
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
