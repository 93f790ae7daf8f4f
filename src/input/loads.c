/* Reads what a step does to the groups, the grips and the gauge, or to a material point. */
#include "input/input.h"

#define STRAIN_KEYS COMPONENTS " gamma_xy gamma_yz gamma_xz"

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

/* A sine or a triangle. */
static Path read_oscillation(Entry *entry)
{
    Entry *shape = child(entry, "shape"), *mean = expect(child(entry, "mean"), SCALAR);
    const bool is_relative = mean && word_index("present", mean->value) == 0;
    double level = 0;
    if (mean && !is_relative && !parse_number(mean->value, &level))
        refuse(mean->location, phrase("mean is \"%s\"", mean->value), "give a number, or present");
    return (Path){.shape = shape && choice(shape, "sine triangle") ? TRIANGLE : SINE,
                  .is_relative = is_relative,
                  .level = level,
                  .amplitude = number(required(entry, "amplitude"))};
}

/* Its amplitude is the point that lies furthest from zero. */
static Path read_polygon(Entry *entry)
{
    not_both(entry, "points", "amplitude");
    not_both(entry, "points", "mean");
    not_both(entry, "points", "shape");
    const Entry *list = expect(child(entry, "points"), LIST);
    if (list->count < 2)
        refuse(list->location, "a wave needs at least two points",
               "give its values at equal times of a cycle, or a plain number to hold");
    double *points = keep(list->count, sizeof *points);
    Path path = {.shape = POLYGON, .points = points};
    FOR_EACH (item, list) {
        const double value = number(item);
        if (fabs(value) > fabs(path.amplitude)) path.amplitude = value;
        points[path.point_count++] = value;
    }
    if (path.amplitude == 0) return path;
    FOR_ALL (point, points, path.point_count) *point /= path.amplitude;
    return path;
}

static Path read_wave(Entry *entry, const Step *step)
{
    only_keys(entry, "mean amplitude lag shape points column");
    if (!step->cycles)
        refuse(entry->location, phrase("%s is a wave, but the step has no cycles", entry->key),
               "add cycles: to the step, or give a number");
    Path path = child(entry, "points") ? read_polygon(entry) : read_oscillation(entry);
    const double lag = number_or(entry, "lag", 0);
    if (fabs(lag) > 1)
        warn(UNITS, child(entry, "lag")->location, phrase("the lag is %g cycles", lag),
             "give it in cycles, where 90 degrees are 0.25");
    path.lag = lag - floor(lag);
    return path;
}

/* A number, a wave or a column. */
static Path read_path(Entry *entry, const Step *step)
{
    if (entry->kind != MAP) return (Path){.level = number(entry)};
    return child(entry, "column") || step->file ? read_column(entry, step) : read_wave(entry, step);
}

/* The same for a strain, as the tensor's component. The gammas are engineering shears. */
static Path read_strain_path(Entry *entry, const Step *step, int *component)
{
    Path path = read_path(entry, step);
    *component = word_index(STRAIN_KEYS, entry->key);
    if (*component < 6) return path;
    *component -= 3; /* gamma_ij = 2 eps_ij */
    path.level /= 2;
    path.amplitude /= 2;
    return path;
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

static bool is_named(MeshRequest *mesh, const Group *group, const char *name)
{
    return !strcasecmp(group->name, name) && !are_two_groups(mesh, group->name, name);
}

int group_named(Case *c, const char *name, Location location, bool of_cells)
{
    MeshRequest *mesh = &c->mesh;
    for (int i = 0; i < mesh->group_count; i++) {
        Group *group = &mesh->groups[i];
        if (group->of_cells != of_cells || !is_named(mesh, group, name)) continue;
        group->respelled = group->respelled || strcmp(group->name, name) != 0;
        return i;
    }
    check_limit(location, "groups", mesh->group_count + 1, MAX_GROUPS, "merge some");
    Group *group = &mesh->groups[mesh->group_count];
    *group = (Group){.location = location, .of_cells = of_cells};
    snprintf(group->name, sizeof group->name, "%s", checked_name(name, location));
    c->conditions.groups = mesh->groups;
    c->conditions.group_count = mesh->group_count + 1;
    return mesh->group_count++;
}

int grip_named(Case *c, const char *name)
{
    for (int i = 0; i < c->conditions.grip_count; i++)
        if (is_named(&c->mesh, &c->mesh.groups[c->conditions.grips[i].group], name)) return i;
    return -1;
}

/* Adds the channel if it is new, and tells the mesh what its group needs. */
static int channel_for(Case *c, ChannelKind kind, int group, int component, Location location)
{
    static const unsigned needs[] = {
        [PRESSURE] = NEEDS_SIDES | NEEDS_OUTSIDE, [TRACTION] = NEEDS_SIDES, [FORCE] = NEEDS_SHARES};
    Channel *channels = c->conditions.channels;
    for (int i = 0; i < c->conditions.channel_count; i++)
        if (channels[i].kind == kind && channels[i].group == group && channels[i].component == component)
            return i;
    c->mesh.groups[group].needs |= needs[kind];
    channels[c->conditions.channel_count] = (Channel){kind, group, component, .location = location};
    return c->conditions.channel_count++;
}

static void stay_in_plane(const Case *c, bool leaves, const Entry *item)
{
    if (leaves && is_plane(&c->space))
        refuse(item->location, phrase("this %s acts out of the plane", item->key),
               "remove it, or use a 3d or axisymmetric analysis");
}

static const GripReading *reading_named(const GripReading *readings, int count, const char *key)
{
    FOR_ALL (reading, readings, count)
        if (!strcasecmp(quantities[reading->quantity].name, key)) return reading;
    return NULL;
}

static bool has_motion(const Grip *grip, ChannelKind kind)
{
    return grip->bends || !is_bending(kind);
}

/* The readings are those of a grip, or those of the gauge. */
static void read_grip_load(Case *c, const Grip *grip, const GripReading *readings, int count, Entry *load,
                           Step *step)
{
    Text keys = {""};
    FOR_ALL (reading, readings, count) append(&keys, " ", quantities[reading->quantity].name);
    only_keys(load, keys.s);
    FOR_EACH (item, load) {
        const GripReading *reading = reading_named(readings, count, item->key);
        if (!has_motion(grip, reading->kind))
            refuse(item->location,
                   phrase("%s needs a grip that bends, and \"%s\" does not", item->key, load->key),
                   phrase("in a 3d analysis, give it the axis to turn about, as bend: %c",
                          grip->frame.axis == 0 ? 'z' : 'x'));
        const Path path = read_path(item, step);
        const bool is_load = reading->mode == BY_LOAD || reading->mode == BY_GAUGE_STRESS;
        const bool leaves_plane = (reading->kind == TWIST) != (grip->frame.axis == 2);
        stay_in_plane(c, leaves_plane && (is_load || !is_zero(&path)), item);
        add_setting(step, grip_channel(grip, reading->kind), reading->mode, path, item->location);
    }
}

/* Sets a channel of a group, which must stay zero if it acts out of a plane analysis's plane. */
static void set_channel(Case *c, ChannelKind kind, int group, int component, Path path, const Entry *item,
                        Step *step)
{
    const int direction = kind == STRAIN ? TENSOR_AXES[component][1] : component;
    stay_in_plane(c, direction == 2 && !is_zero(&path), item);
    add_setting(step, channel_for(c, kind, group, component, item->location),
                is_surface_load(kind) ? BY_LOAD : BY_MOTION, path, item->location);
}

/* A strain sets every displacement of its group, so it ends any earlier ux, uy or uz there. */
static void read_strain(Case *c, int group, Entry *tensor, Step *step)
{
    only_keys(tensor, STRAIN_KEYS);
    for (int i = 0; i < 3; i++)
        add_setting(step, channel_for(c, DISPLACEMENT, group, i, tensor->location), OFF, (Path){0},
                    tensor->location);
    FOR_EACH (item, tensor) {
        int component = 0;
        const Path path = read_strain_path(item, step, &component);
        set_channel(c, STRAIN, group, component, path, item, step);
    }
}

static void read_displacement(Case *c, int group, int component, Entry *item, Step *step)
{
    if (item->kind == SCALAR && !strcasecmp(item->value, "free"))
        add_setting(step, channel_for(c, DISPLACEMENT, group, component, item->location), RELEASED, (Path){0},
                    item->location);
    else
        set_channel(c, DISPLACEMENT, group, component, read_path(item, step), item, step);
}

static void read_vector(Case *c, ChannelKind kind, int group, Entry *list, Step *step)
{
    if (expect(list, LIST)->count < c->mesh.dimension || list->count > 3)
        refuse(list->location, phrase("%s has %d numbers", list->key, list->count),
               "give 3, with decimal points");
    int i = 0;
    FOR_EACH (item, list) set_channel(c, kind, group, i++, read_path(item, step), item, step);
    if (i == 2) set_channel(c, kind, group, i, (Path){0}, list, step);
}

static void read_group_load(Case *c, Entry *load, Step *step)
{
    enum { UX, UY, UZ, STRAIN_KEY, PRESSURE_KEY, TRACTION_KEY };
    static const char keys[] = "ux uy uz strain pressure traction force";
    FOR_EACH (item, load)
        if (reading_named(GRIP_READINGS, COUNT(GRIP_READINGS), item->key) && item->kind != LIST)
            refuse(item->location, phrase("%s needs a grip, and \"%s\" is none", item->key, load->key),
                   "add it to grips, or use ux, uy, uz, traction or force: [x, y, z]");
    only_keys(load, keys);
    const int group = group_named(c, load->key, load->location, false);
    FOR_EACH (item, load) {
        const int key = word_index(keys, item->key);
        if (key == UX || key == UY || key == UZ)
            read_displacement(c, group, word_index("ux uy uz", item->key), item, step);
        else if (key == STRAIN_KEY)
            read_strain(c, group, item, step);
        else if (key == PRESSURE_KEY)
            set_channel(c, PRESSURE, group, 0, read_path(item, step), item, step);
        else
            read_vector(c, key == TRACTION_KEY ? TRACTION : FORCE, group, item, step);
    }
}

/* A material point's channels are the six components. */
static void read_point_ramp(Entry *entry, Step *step)
{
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

void read_loads(Entry *entry, Case *c, Step *step)
{
    if (!c) read_point_ramp(entry, step);
    const Entry *loads = c ? expect(child(entry, "load"), MAP) : NULL;
    FOR_EACH (load, loads) {
        const int grip = grip_named(c, load->key);
        if (grip >= 0) {
            group_named(c, load->key, load->location, false);
            read_grip_load(c, &c->conditions.grips[grip], GRIP_READINGS, COUNT(GRIP_READINGS), load, step);
        } else if (c->conditions.gauge.grip >= 0 && !strcasecmp(load->key, "gauge")) {
            read_grip_load(c, &c->conditions.grips[c->conditions.gauge.grip], GAUGE_READINGS,
                           COUNT(GAUGE_READINGS), load, step);
        } else if (!strcasecmp(load->key, "gauge") && !child(load, "pressure")) {
            refuse(load->location, "the case has no gauge", "add gauge: {grip, from, to}");
        } else {
            read_group_load(c, expect(load, MAP), step);
        }
    }
}

int grip_channel_of(Case *c, Column column, Mode *mode)
{
    FOR_ALL (reading, GAUGE_READINGS, COUNT(GAUGE_READINGS))
        if (reading->quantity == column.quantity && c->conditions.gauge.grip >= 0) {
            *mode = reading->mode;
            return gauge_channel(&c->conditions, reading->kind);
        }
    const int index = column.owner ? grip_named(c, column.owner) : -1;
    if (index < 0) return -1;
    const Grip *grip = &c->conditions.grips[index];
    FOR_ALL (reading, GRIP_READINGS, COUNT(GRIP_READINGS))
        if (reading->quantity == column.quantity && has_motion(grip, reading->kind)) {
            *mode = reading->mode;
            return grip_channel(grip, reading->kind);
        }
    return -1;
}

bool impose_column(Case *c, Column column, Location location, Step *step)
{
    const Path path = {.level = 1};
    const Quantity q = column.quantity;
    if (!column.owner || column.statistic != PLAIN) return false;
    Mode mode = OFF;
    const int channel = grip_channel_of(c, column, &mode);
    if (channel >= 0) {
        add_setting(step, channel, mode, path, location);
        return true;
    }
    if (watched_named(c, column.owner) >= 0 || (q != Q_DISPLACEMENT && q != Q_PRESSURE)) return false;
    const int group = group_named(c, column.owner, location, false);

    add_setting(step,
                channel_for(c, q == Q_PRESSURE ? PRESSURE : DISPLACEMENT, group, column.component, location),
                q == Q_PRESSURE ? BY_LOAD : BY_MOTION, path, location);
    return true;
}
