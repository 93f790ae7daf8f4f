#include "input/case_file.h"
#include "base/memory.h"
#include "input/card.h"
#include "input/loads.h"
#include "input/names.h"
#include "input/steps.h"
#include <math.h>
#include <strings.h>

static void read_region(Entry *entry, Region *region)
{
    static const char *const coordinates[] = {"x", "y", "z", "radius"};
    only_keys(entry, "x y z radius axis origin boundary");
    *region = (Region){checked_name(entry->key, entry->place), .axis = 2,
                       .boundary = boolean(child(entry, "boundary"))};
    if (child(entry, "axis")) region->axis = choice(child(entry, "axis"), "x y z");
    if (child(entry, "origin")) number_list(child(entry, "origin"), 3, 3, region->origin);
    for (int i = 0; i < 4; i++) {
        Entry *range = child(entry, coordinates[i]);
        double *bounds = region->bounds[i];
        if (!range) {
            bounds[0] = -INFINITY;
            bounds[1] = INFINITY;
        } else if (range->kind == LIST)
            number_list(range, 2, 2, bounds);
        else
            bounds[0] = bounds[1] = number(range);
    }
}

static void read_mesh(Entry *section, MeshRequest *mesh)
{
    only_keys(section, "file parameters order size groups");
    mesh->file = path_in(required(section, "file"));
    mesh->place = required(section, "file")->place;
    mesh->order = integer_or(section, "order", 0, 1, 2);
    mesh->size = child(section, "size") ? positive(child(section, "size")) : 0;
    const Entry *parameters = expect(child(section, "parameters"), MAP),
                *regions = expect(child(section, "groups"), MAP);
    mesh->parameters = keep(parameters ? parameters->count : 0, sizeof *mesh->parameters);
    FOR_EACH (item, parameters)
        mesh->parameters[mesh->parameter_count++] = (GeoParameter){item->key, number(item), item->place};
    mesh->regions = keep(regions ? regions->count : 0, sizeof *mesh->regions);
    FOR_EACH (item, regions) read_region(item, &mesh->regions[mesh->region_count++]);
}

/* These are the first groups, so that a material and its group have one index. */
static void read_materials(Entry *document, Case *c)
{
    not_both(document, "material", "materials");
    const Entry *cards = expect(child(document, "materials"), MAP);
    if (!cards || !cards->count)
        c->materials[c->material_count++] = read_card(required(document, "material"));
    FOR_EACH (card, cards) {
        const int group = group_named(c, card->key, card->place, true);
        c->materials[group] = read_card(card);
        c->material_count++;
    }
}

static void read_fixed(const Entry *section, Case *c)
{
    FOR_EACH (item, section) {
        const int group = group_named(c, item->key, item->place, false);
        if (item->kind == SCALAR)
            c->conditions.fixed[group] = 1U << choice(item, "x y z");
        else
            expect(item, LIST);
        FOR_EACH (direction, item) c->conditions.fixed[group] |= 1U << choice(direction, "x y z");
    }
}

static void read_grip(Entry *entry, Case *c)
{
    only_keys(entry, "axis radial origin");
    if (c->conditions.grip_count == MAX_GRIPS)
        refuse(entry->place, phrase("there are more grips than the limit of %d", MAX_GRIPS), "merge some");
    if (!strcasecmp(entry->key, "gauge"))
        refuse(entry->place, "\"gauge\" names the extensometer", "rename this group");
    Grip *grip = &c->conditions.grips[c->conditions.grip_count++];
    grip->place = entry->place;
    grip->group = group_named(c, entry->key, entry->place, false);
    grip->axis = choice(required(entry, "axis"), "x y z");
    grip->clamped = !child(entry, "radial") || choice(child(entry, "radial"), "fixed free") == 0;
    if (child(entry, "origin")) number_list(child(entry, "origin"), 3, 3, grip->origin);
    if (c->space.analysis == AXISYMMETRIC &&
        (grip->axis != 1 || grip->origin[0] != 0 || grip->origin[2] != 0))
        refuse(entry->place, "in an axisymmetric analysis the axis is y, through x = 0",
               "write axis: y and no origin");
    c->conditions.channels[c->conditions.channel_count++] =
        (Channel){.kind = AXIAL, .group = grip->group, .place = entry->place};
    c->conditions.channels[c->conditions.channel_count++] =
        (Channel){.kind = TWIST, .group = grip->group, .place = entry->place};
}

static Gauge read_gauge(Entry *entry, const Case *c)
{
    if (!only_keys(entry, "grip from to")) return (Gauge){.grip = -1};
    const Entry *grip = expect(required(entry, "grip"), SCALAR);
    const double from = number(required(entry, "from")), to = number(required(entry, "to"));
    const Gauge gauge = {.grip = grip_named(c, grip->value),
                         .from = fmin(from, to),
                         .to = fmax(from, to),
                         .place = entry->place};
    if (is_plane(&c->space))
        refuse(entry->place, "a gauge needs a body of revolution", "use a 3d or axisymmetric analysis");
    if (gauge.grip < 0)
        refuse(grip->place, phrase("\"%s\" is not a grip", grip->value), "name one from grips");
    if (from == to) refuse(entry->place, "the gauge has no length", "give two different positions");
    return gauge;
}

/* A body of revolution that nothing twists needs no unknowns round the axis, nor a support for them. */
static bool twists(const Case *c)
{
    bool found = c->conditions.grip_count > 0;
    for (int i = 0; i < c->mesh.group_count; i++) found = found || c->conditions.fixed[i] & 4U;
    for (int i = 0; i < c->material_count; i++)
        found = found || c->materials[i].r0[4] != 0 || c->materials[i].r0[5] != 0;
    for (int i = 0; i < c->schedule.count; i++)
        for (const Setting *setting = c->schedule.items[i]->settings; setting; setting = setting->next) {
            const Channel *channel = &c->conditions.channels[setting->channel];
            if (channel->kind == DISPLACEMENT && channel->component == 2)
                found = found || setting->mode != OFF;
            if (channel->kind == TRACTION && channel->component == 2)
                found = found || setting->path.level != 0;
            if (channel->kind == STRAIN && channel->component > 3) found = true;
        }
    return found;
}

Case *read_case(Entry *document)
{
    only_keys(document,
              "mesh analysis thickness material materials fixed grips gauge steps tolerance output allow");
    Case *c = keep(1, sizeof *c);
    c->place = required(document, "steps")->place;
    static const char *const sections[4][2] = {
        {"mesh", "mesh"}, {"analysis", "thickness"}, {"material", "materials"}, {"grips", "fixed"}};
    for (int i = 0; i < 4; i++) {
        const Entry *section = child(document, sections[i][child(document, sections[i][0]) ? 0 : 1]);
        c->defined_at[i] = section ? section->place : c->place;
    }
    c->space.analysis = child(document, "analysis")
                            ? choice(child(document, "analysis"), "3d axisymmetric plane-strain plane-stress")
                            : SOLID;
    Entry *thickness = child(document, "thickness"), *tolerance = child(document, "tolerance");
    if (thickness && !is_plane(&c->space))
        refuse(thickness->place, "only a plane analysis has a thickness", "remove it");
    c->space.thickness = thickness ? positive(thickness) : 1;
    c->tolerance = tolerance ? positive(tolerance) : 1e-6;
    if (tolerance && c->tolerance > 0.1)
        refuse(tolerance->place, "such a tolerance accepts anything", "give at most 0.1");
    c->output_every = integer_or(only_keys(child(document, "output"), "every"), "every", 1, 0, 100000000);

    read_mesh(required(document, "mesh"), &c->mesh);
    c->mesh.dimension = c->space.analysis == SOLID ? 3 : 2;
    c->mesh.axisymmetric = c->space.analysis == AXISYMMETRIC;
    read_materials(document, c);
    read_fixed(expect(child(document, "fixed"), MAP), c);
    const Entry *grips = expect(child(document, "grips"), MAP);
    FOR_EACH (grip, grips) read_grip(grip, c);
    c->conditions.gauge = read_gauge(child(document, "gauge"), c);
    c->schedule = read_steps(required(document, "steps"),
                             &(StepGrammar){.keys = "load probe", .read_ramp = read_loads, .context = c});
    for (int i = 0; i < c->schedule.count; i++)
        if (c->schedule.items[i]->kind == PROBE && c->conditions.gauge.grip < 0)
            refuse(c->schedule.items[i]->place, "a probe measures with the gauge",
                   "add gauge: {grip, from, to}");
    c->space.width = c->space.analysis == SOLID || (c->space.analysis == AXISYMMETRIC && twists(c)) ? 3 : 2;
    return c;
}
