#include "input/loads.h"
#include "analysis/case.h"
#include "boundary/conditions.h"
#include "elements/space.h"
#include "input/names.h"
#include "input/steps.h"
#include <strings.h>

static int channel_for(Case *c, ChannelKind kind, int group, int component, Place place)
{
    int i = 0;
    for (; i < c->conditions.channel_count; i++)
        if (c->conditions.channels[i].kind == kind && c->conditions.channels[i].group == group &&
            c->conditions.channels[i].component == component)
            return i;
    c->conditions.channels[c->conditions.channel_count++] =
        (Channel){.kind = kind, .group = group, .component = component, .place = place};
    return i;
}

static void stay_in_plane(const Case *c, bool leaves, const Entry *item)
{
    if (leaves && is_plane(&c->space))
        refuse(item->place, phrase("this %s acts out of the plane", item->key),
               "remove it, or use a 3d or axisymmetric analysis");
}

/* `keys` names the axial motion, the axial load, the twisting motion and the twisting load. */
static void read_grip_load(Case *c, int grip, const char *keys, Mode by_motion, Entry *load, Step *step)
{
    only_keys(load, keys);
    FOR_EACH (item, load) {
        const int index = word_index(keys, item->key), twisting = index / 2;
        stay_in_plane(
            c, twisting != (c->conditions.grips[grip].axis == 2) && (index % 2 || number(item) != 0), item);
        add_setting(step, grip_channel(grip, twisting ? TWIST : AXIAL), by_motion + index % 2,
                    read_path(item), item->place);
    }
}

/* A strain sets every displacement of its group, so it ends any earlier ux, uy or uz there. */
static void read_strain(Case *c, int group, Entry *tensor, Step *step)
{
    only_keys(tensor, COMPONENTS);
    for (int i = 0; i < 3; i++)
        add_setting(step, channel_for(c, DISPLACEMENT, group, i, tensor->place), OFF, (Path){0},
                    tensor->place);
    FOR_EACH (item, tensor) {
        const int i = word_index(COMPONENTS, item->key);
        stay_in_plane(c, (i == 2 || i > 3) && number(item) != 0, item);
        add_setting(step, channel_for(c, STRAIN, group, i, item->place), BY_MOTION, read_path(item),
                    item->place);
    }
}

static void read_group_load(Case *c, Entry *load, Step *step)
{
    FOR_EACH (item, load) {
        if (word_index("displacement force twist torque", item->key) >= 0)
            refuse(item->place, phrase("%s needs a grip, and \"%s\" is none", item->key, load->key),
                   "add it to grips, or use ux, uy, uz or traction");
    }
    only_keys(load, "ux uy uz strain pressure traction");
    const int group = group_named(c, load->key, load->place, false);
    FOR_EACH (item, load) {
        const int key = word_index("ux uy uz strain pressure traction", item->key);
        double traction[3] = {0};
        if (key < 3) {
            stay_in_plane(c, key == 2 && number(item) != 0, item);
            add_setting(step, channel_for(c, DISPLACEMENT, group, key, item->place), BY_MOTION,
                        read_path(item), item->place);
        } else if (key == 3) {
            read_strain(c, group, item, step);
        } else if (key == 4) {
            add_setting(step, channel_for(c, PRESSURE, group, 0, item->place), BY_LOAD, read_path(item),
                        item->place);
            c->mesh.groups[group].needs_sides = c->mesh.groups[group].needs_outside = true;
        } else {
            number_list(item, c->mesh.dimension, 3, traction);
            stay_in_plane(c, traction[2] != 0, item);
            for (int i = 0; i < 3; i++)
                add_setting(step, channel_for(c, TRACTION, group, i, item->place), BY_LOAD,
                            (Path){.level = traction[i]}, item->place);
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
        } else if (c->conditions.gauge.grip >= 0 && !strcasecmp(load->key, "gauge")) {
            read_grip_load(c, c->conditions.gauge.grip, "strain stress shear_strain shear_stress",
                           BY_GAUGE_STRAIN, load, step);
        } else if (!strcasecmp(load->key, "gauge") && !child(load, "pressure")) {
            refuse(load->place, "the case has no gauge", "add gauge: {grip, from, to}");
        } else {
            read_group_load(c, expect(load, MAP), step);
        }
    }
}
