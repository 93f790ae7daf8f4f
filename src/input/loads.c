/* Reads what a step does to the groups, the grips and the gauge. */
#include "input/input.h"

int group_named(Case *c, const char *name, Location location, bool of_cells)
{
    MeshRequest *mesh = &c->mesh;
    for (int i = 0; i < mesh->group_count; i++) {
        Group *group = &mesh->groups[i];
        if (group->of_cells != of_cells || strcasecmp(group->name, name) != 0) continue;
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

int grip_named(const Case *c, const char *name)
{
    for (int i = 0; i < c->conditions.grip_count; i++)
        if (!strcasecmp(c->mesh.groups[c->conditions.grips[i].group].name, name)) return i;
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

/* `keys` names the axial motion, the axial load, the twisting motion and the twisting load. */
static void read_grip_load(Case *c, int grip, const char *keys, Mode by_motion, Entry *load, Step *step)
{
    only_keys(load, keys);
    FOR_EACH (item, load) {
        const int index = word_index(keys, item->key);
        const bool twisting = index >= 2, loading = index % 2;
        const Path path = read_path(item, step);
        stay_in_plane(
            c, twisting != (c->conditions.grips[grip].frame.axis == 2) && (loading || !is_zero(&path)), item);
        add_setting(step, grip_channel(grip, twisting ? TWIST : AXIAL), by_motion + loading, path,
                    item->location);
    }
}

/* Sets a channel of a group, which must stay zero if it acts out of a plane analysis's plane. */
static void set_channel(Case *c, ChannelKind kind, int group, int component, Path path, const Entry *item,
                        Step *step)
{
    const int direction = kind == STRAIN ? TENSOR_AXES[component][1] : component;
    stay_in_plane(c, direction == 2 && !is_zero(&path), item);
    add_setting(step, channel_for(c, kind, group, component, item->location),
                kind >= PRESSURE ? BY_LOAD : BY_MOTION, path, item->location);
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
    enum { UZ = 2, STRAIN_KEY, PRESSURE_KEY, TRACTION_KEY };
    static const char keys[] = "ux uy uz strain pressure traction force";
    FOR_EACH (item, load)
        if (word_index("displacement twist torque force", item->key) >= 0 && item->kind != LIST)
            refuse(item->location, phrase("%s needs a grip, and \"%s\" is none", item->key, load->key),
                   "add it to grips, or use ux, uy, uz, traction or force: [x, y, z]");
    only_keys(load, keys);
    const int group = group_named(c, load->key, load->location, false);
    FOR_EACH (item, load) {
        const int key = word_index(keys, item->key);
        if (key <= UZ)
            read_displacement(c, group, key, item, step);
        else if (key == STRAIN_KEY)
            read_strain(c, group, item, step);
        else if (key == PRESSURE_KEY)
            set_channel(c, PRESSURE, group, 0, read_path(item, step), item, step);
        else
            read_vector(c, key == TRACTION_KEY ? TRACTION : FORCE, group, item, step);
    }
}

static void read_loads(void *context, Entry *entry, Step *step)
{
    Case *c = context;
    const Entry *loads = expect(child(entry, "load"), MAP);
    FOR_EACH (load, loads) {
        const int grip = grip_named(c, load->key);
        if (grip >= 0) {
            group_named(c, load->key, load->location, false);
            read_grip_load(c, grip, "displacement force twist torque", BY_MOTION, load, step);
        } else if (c->conditions.gauge.grip >= 0 && !strcasecmp(load->key, "gauge")) {
            read_grip_load(c, c->conditions.gauge.grip, "strain stress shear_strain shear_stress",
                           BY_GAUGE_STRAIN, load, step);
        } else if (!strcasecmp(load->key, "gauge") && !child(load, "pressure")) {
            refuse(load->location, "the case has no gauge", "add gauge: {grip, from, to}");
        } else {
            read_group_load(c, expect(load, MAP), step);
        }
    }
}

Schedule read_case_steps(Entry *list, Case *c)
{
    return read_steps(list, &(StepGrammar){"load probe surface", read_loads, c, .has_watch = true});
}

bool impose_column(Case *c, Column column, Path path, Location location, Step *step)
{
    const Quantity q = column.quantity;
    if (!column.owner || column.statistic != PLAIN) return false;
    if (q >= Q_GRIP_DISPLACEMENT && q <= Q_GAUGE_SHEAR_STRESS) {
        const bool gauged = q >= Q_GAUGE_STRAIN;
        const int grip = gauged ? c->conditions.gauge.grip : grip_named(c, column.owner),
                  index = (int)q - (gauged ? Q_GAUGE_STRAIN : Q_GRIP_DISPLACEMENT);
        if (grip < 0) return false;
        add_setting(step, grip_channel(grip, index / 2 ? TWIST : AXIAL),
                    (gauged ? BY_GAUGE_STRAIN : BY_MOTION) + index % 2, path, location);
        return true;
    }
    if (watched_named(c, column.owner) >= 0 || (q != Q_DISPLACEMENT && q != Q_PRESSURE)) return false;
    const int group = group_named(c, column.owner, location, false);

    add_setting(step,
                channel_for(c, q == Q_PRESSURE ? PRESSURE : DISPLACEMENT, group, column.component, location),
                q == Q_PRESSURE ? BY_LOAD : BY_MOTION, path, location);
    return true;
}
