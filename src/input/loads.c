/* The `load` of a step, as settings of channels. */
#include "input/case.h"
#include <strings.h>

static int channel_for(Case *c, ChannelKind kind, int group, int component, Place place)
{
    int i = 0;
    for (; i < c->channel_count; i++)
        if (c->channels[i].kind == kind && c->channels[i].group == group &&
            c->channels[i].component == component)
            return i;
    c->channels[c->channel_count++] = (Channel){kind, group, component, place};
    return i;
}

static void stay_in_plane(const Case *c, bool leaves, const Entry *item)
{
    if (leaves && is_plane(c))
        refuse(item->place, "this %s acts out of the plane; remove it, or use a 3d or axisymmetric analysis",
               item->key);
}

/* `keys` names the axial motion, the axial load, the twisting motion and the twisting load. */
static void read_grip_load(Case *c, int grip, const char *keys, Mode by_motion, Entry *load, Step *step)
{
    only_keys(load, keys);
    FOR_EACH (item, load) {
        const int index = word_index(keys, item->key), twisting = index / 2;
        stay_in_plane(c, twisting != (c->grips[grip].axis == 2) && (index % 2 || number(item) != 0), item);
        add_setting(step, 2 * grip + twisting, by_motion + index % 2, number(item), item->place);
    }
}

/* A strain sets every displacement of its group, so it ends any earlier ux, uy or uz there. */
static void read_strain(Case *c, int group, Entry *tensor, Step *step)
{
    only_keys(tensor, COMPONENTS);
    for (int i = 0; i < 3; i++)
        add_setting(step, channel_for(c, DISPLACEMENT, group, i, tensor->place), OFF, 0, tensor->place);
    FOR_EACH (item, tensor) {
        const int i = word_index(COMPONENTS, item->key);
        stay_in_plane(c, (i == 2 || i > 3) && number(item) != 0, item);
        add_setting(step, channel_for(c, STRAIN, group, i, item->place), BY_MOTION, number(item),
                    item->place);
    }
}

static void read_group_load(Case *c, Entry *load, Step *step)
{
    FOR_EACH (item, load) {
        if (word_index("displacement force twist torque", item->key) >= 0)
            refuse(item->place,
                   "%s needs a grip, and \"%s\" is none; add it to grips, or use ux, uy, uz or traction",
                   item->key, load->key);
    }
    only_keys(load, "ux uy uz strain pressure traction");
    const int group = group_named(c, load->key, load->place, false);
    FOR_EACH (item, load) {
        const int key = word_index("ux uy uz strain pressure traction", item->key);
        double traction[3] = {0};
        if (key < 3) {
            stay_in_plane(c, key == 2 && number(item) != 0, item);
            add_setting(step, channel_for(c, DISPLACEMENT, group, key, item->place), BY_MOTION, number(item),
                        item->place);
        } else if (key == 3) {
            read_strain(c, group, item, step);
        } else if (key == 4) {
            add_setting(step, channel_for(c, PRESSURE, group, 0, item->place), BY_LOAD, number(item),
                        item->place);
            c->mesh.groups[group].needs_sides = c->mesh.groups[group].needs_outside = true;
        } else {
            number_list(item, c->mesh.dimension, 3, traction);
            stay_in_plane(c, traction[2] != 0, item);
            for (int i = 0; i < 3; i++)
                add_setting(step, channel_for(c, TRACTION, group, i, item->place), BY_LOAD, traction[i],
                            item->place);
            c->mesh.groups[group].needs_sides = true;
        }
    }
}

void read_loads(void *context, Entry *entry, Step *step)
{
    Case *c = context;
    const Entry *loads = expect(child(entry, "load"), MAP);
    FOR_EACH (load, loads) {
        const int grip = grip_named(c, load->key);
        if (grip >= 0) {
            group_named(c, load->key, load->place, false);
            read_grip_load(c, grip, "displacement force twist torque", BY_MOTION, load, step);
        } else if (c->gauge.grip >= 0 && !strcasecmp(load->key, "gauge")) {
            read_grip_load(c, c->gauge.grip, "strain stress shear_strain shear_stress", BY_GAUGE_STRAIN, load,
                           step);
        } else if (!strcasecmp(load->key, "gauge") && !child(load, "pressure")) {
            refuse(load->place, "the case has no gauge; add gauge: {grip, from, to}");
        } else {
            read_group_load(c, expect(load, MAP), step);
        }
    }
}
