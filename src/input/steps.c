#include "input/steps.h"
#include <string.h>

enum {
    MAX_STEPS = 1000000,
    MAX_STEP_INCREMENTS = 10000000,
    MAX_INCREMENTS = 100000000,
    MAX_SECTIONS = 1000,
    MAX_POINTS = 100000
};

void add_setting(Step *step, int channel, Mode mode, double target, Place place)
{
    for (const Setting *other = step->settings; other; other = other->next)
        if (other->channel == channel)
            refuse(place,
                   "this conflicts with line %d, which controls the same motion in this step; keep one",
                   other->place.line);
    Setting *setting = keep(1, sizeof *setting);
    *setting = (Setting){channel, mode, target, place, step->settings};
    step->settings = setting;
}

const char *checked_name(const char *name, Place place)
{
    bool printable = *name && strlen(name) <= 200;
    for (const char *c = name; *c; c++) printable = printable && (unsigned char)*c >= ' ';
    if (!printable) refuse(place, "this is no name; give 1 to 200 characters on one line");
    return name;
}

static void read_section(Entry *entry, Step *step)
{
    only_keys(entry, step->kind == SURFACE ? "name plane points" : "name offset directions");
    Entry *name = expect(required(entry, "name"), SCALAR), *plane = expect(child(entry, "plane"), LIST);
    step->name = checked_name(name->value, name->place);
    if (strchr(step->name, '/'))
        refuse(name->place, "the name becomes part of a file's name; leave out the /");
    step->points = step->kind == SURFACE ? integer_or(entry, "points", 180, 3, MAX_POINTS)
                                         : integer_or(entry, "directions", 24, 1, 3600);
    step->offset = child(entry, "offset") ? positive(child(entry, "offset")) : 5e-6;
    step->plane[0] = 0, step->plane[1] = 3;
    if (!plane) return;
    if (plane->count == 2)
        step->plane[0] = choice(plane->first, COMPONENTS), step->plane[1] = choice(plane->last, COMPONENTS);
    if (plane->count != 2 || step->plane[0] == step->plane[1])
        refuse(plane->place, "a plane has two different components; write it as [xx, xy]");
}

static const Step *read_step(Entry *entry, const StepGrammar *grammar)
{
    Step *step = keep(1, sizeof *step);
    step->place = entry->place;
    step->kind = child(entry, "surface") ? SURFACE : child(entry, "probe") ? PROBE : RAMP;
    if (step->kind == RAMP) {
        step->increments = integer_or(entry, "increments", 20, 1, MAX_STEP_INCREMENTS);
        grammar->read_ramp(grammar->context, entry, step);
    } else {
        if (entry->count > 1)
            refuse(entry->place, "a surface or a probe is a step of its own; start a new item with -");
        read_section(entry->first, step);
    }
    return step;
}

/* The number of items, found before any is stored. */
static double count_items(Entry *list, const StepGrammar *grammar)
{
    double count = 0;
    if (!expect(list, LIST)->count) refuse(list->place, "there are no steps; add one");
    FOR_EACH (entry, list) {
        only_keys(entry, text("increments %s repeat steps", grammar->keys).s);
        if (child(entry, "repeat") || child(entry, "steps")) {
            only_keys(entry, "repeat steps");
            required(entry, "repeat");
            count +=
                integer_or(entry, "repeat", 1, 1, MAX_STEPS) * count_items(required(entry, "steps"), grammar);
        } else {
            count++;
        }
        if (count > MAX_STEPS)
            refuse(entry->place, "with repeats the steps pass the limit of %d; repeat less often", MAX_STEPS);
    }
    return count;
}

static void add_item(Schedule *schedule, const Step *step)
{
    schedule->items[schedule->count++] = step;
    schedule->ramps += step->kind == RAMP;
    schedule->increments += step->increments;
    if (schedule->increments > MAX_INCREMENTS)
        refuse(step->place, "the increments add up to more than the limit of %d; use fewer", MAX_INCREMENTS);
    if (schedule->count - schedule->ramps > MAX_SECTIONS)
        refuse(step->place, "there are more surfaces and probes than the limit of %d; use fewer",
               MAX_SECTIONS);
}

static void add_items(Schedule *schedule, const Entry *list, const StepGrammar *grammar)
{
    FOR_EACH (entry, list) {
        if (!child(entry, "repeat")) {
            add_item(schedule, read_step(entry, grammar));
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

Text step_file_name(const Schedule *schedule, int index)
{
    const Step *step = schedule->items[index];
    int earlier = 0;
    for (int i = 0; i < index; i++)
        earlier += schedule->items[i]->kind == step->kind && !strcmp(schedule->items[i]->name, step->name);
    return earlier ? text("%s~%d", step->name, earlier + 1) : text("%s", step->name);
}

static void read_point_ramp(void *context, Entry *entry, Step *step)
{
    (void)context;
    for (Mode mode = BY_MOTION; mode <= BY_LOAD; mode++) {
        const Entry *tensor = only_keys(child(entry, mode == BY_MOTION ? "strain" : "stress"), COMPONENTS);
        FOR_EACH (item, tensor)
            add_setting(step, word_index(COMPONENTS, item->key), mode, number(item), item->place);
    }
}

Schedule read_point_steps(Entry *list)
{
    return read_steps(list, &(StepGrammar){"strain stress surface probe", read_point_ramp, NULL});
}
