#include "input/steps.h"
#include "base/memory.h"
#include <string.h>

enum {
    MAX_STEPS = 1000000,
    MAX_STEP_INCREMENTS = 10000000,
    MAX_INCREMENTS = 100000000,
    MAX_SECTIONS = 1000,
    MAX_POINTS = 100000
};

void add_setting(Step *step, int channel, Mode mode, Path path, Place place)
{
    for (const Setting *other = step->settings; other; other = other->next)
        if (other->channel == channel)
            refuse(place,
                   phrase("this conflicts with line %d, which controls the same motion in this step",
                          other->place.line),
                   "keep one");
    Setting *setting = keep(1, sizeof *setting);
    *setting =
        (Setting){.channel = channel, .mode = mode, .path = path, .place = place, .next = step->settings};
    step->settings = setting;
}

Path read_path(Entry *entry)
{
    return (Path){.level = number(entry)};
}

static void read_section(Entry *entry, Step *step)
{
    only_keys(entry, step->kind == SURFACE ? "name plane points" : "name offset directions");
    Entry *name = expect(required(entry, "name"), SCALAR), *plane = expect(child(entry, "plane"), LIST);
    step->name = checked_name(name->value, name->place);
    if (strchr(step->name, '/'))
        refuse(name->place, "the name becomes part of a file's name", "leave out the /");
    step->points = step->kind == SURFACE ? integer_or(entry, "points", 180, 3, MAX_POINTS)
                                         : integer_or(entry, "directions", 24, 1, 3600);
    step->offset = child(entry, "offset") ? positive(child(entry, "offset")) : 5e-6;
    step->plane[0] = 0;
    step->plane[1] = 3;
    if (!plane) return;
    if (plane->count == 2) {
        step->plane[0] = choice(plane->first, COMPONENTS);
        step->plane[1] = choice(plane->last, COMPONENTS);
    }
    if (plane->count != 2 || step->plane[0] == step->plane[1])
        refuse(plane->place, "a plane has two different components", "write it as [xx, xy]");
}

static const Step *read_step(Entry *entry, const StepGrammar *grammar)
{
    Step *step = keep(1, sizeof *step);
    step->place = entry->place;
    step->kind = child(entry, "surface") ? SURFACE : child(entry, "probe") ? PROBE : LOADING;
    if (step->kind == LOADING) {
        step->increments = integer_or(entry, "increments", 20, 1, MAX_STEP_INCREMENTS);
        grammar->read_ramp(grammar->context, entry, step);
    } else {
        if (entry->count > 1)
            refuse(entry->place, "a surface or a probe is a step of its own", "start a new item with -");
        read_section(entry->first, step);
    }
    return step;
}

/* The number of items, found before any is stored. */
static double count_items(Entry *list, const StepGrammar *grammar)
{
    double count = 0;
    if (!expect(list, LIST)->count) refuse(list->place, "there are no steps", "add one");
    FOR_EACH (entry, list) {
        only_keys(entry, phrase("increments %s repeat steps", grammar->keys));
        if (child(entry, "repeat") || child(entry, "steps")) {
            only_keys(entry, "repeat steps");
            required(entry, "repeat");
            count +=
                integer_or(entry, "repeat", 1, 1, MAX_STEPS) * count_items(required(entry, "steps"), grammar);
        } else {
            count++;
        }
        if (count > MAX_STEPS)
            refuse(entry->place, phrase("with repeats the steps pass the limit of %d", MAX_STEPS),
                   "repeat less often");
    }
    return count;
}

static void add_item(Schedule *schedule, const Step *step)
{
    schedule->items[schedule->count++] = step;
    schedule->loadings += step->kind == LOADING;
    schedule->increments += step->increments;
    if (schedule->increments > MAX_INCREMENTS)
        refuse(step->place, phrase("the increments add up to more than the limit of %d", MAX_INCREMENTS),
               "use fewer");
    if (schedule->count - schedule->loadings > MAX_SECTIONS)
        refuse(step->place, phrase("there are more surfaces and probes than the limit of %d", MAX_SECTIONS),
               "use fewer");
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

static void read_point_ramp(void *context, Entry *entry, Step *step)
{
    (void)context;
    for (Mode mode = BY_MOTION; mode <= BY_LOAD; mode++) {
        const Entry *tensor = only_keys(child(entry, mode == BY_MOTION ? "strain" : "stress"), COMPONENTS);
        FOR_EACH (item, tensor)
            add_setting(step, word_index(COMPONENTS, item->key), mode, read_path(item), item->place);
    }
}

Schedule read_point_steps(Entry *list)
{
    return read_steps(list,
                      &(StepGrammar){.keys = "strain stress surface probe", .read_ramp = read_point_ramp});
}
