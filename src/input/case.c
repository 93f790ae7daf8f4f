/* Everything in a finite-element case but its loads. */
#include "input/case.h"
#include "input/card.h"
#include <math.h>
#include <string.h>
#include <strings.h>

int group_named(Case *c, const char *name, Place place, bool of_cells)
{
    MeshRequest *mesh = &c->mesh;
    for (int i = 0; i < mesh->group_count; i++) {
        Group *group = &mesh->groups[i];
        if (group->of_cells != of_cells || strcasecmp(group->name, name) != 0) continue;
        group->respelled = group->respelled || strcmp(group->name, name) != 0;
        return i;
    }
    if (mesh->group_count == MAX_GROUPS)
        refuse(place, "the case uses more than the limit of %d groups; merge some", MAX_GROUPS);
    Group *group = &mesh->groups[mesh->group_count];
    *group = (Group){.place = place, .of_cells = of_cells};
    snprintf(group->name, sizeof group->name, "%s", checked_name(name, place));
    return mesh->group_count++;
}

int grip_named(const Case *c, const char *name)
{
    for (int i = 0; i < c->grip_count; i++)
        if (!strcasecmp(c->mesh.groups[c->grips[i].group].name, name)) return i;
    return -1;
}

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
        if (!range)
            bounds[0] = -INFINITY, bounds[1] = INFINITY;
        else if (range->kind == LIST)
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
        c->fixed_at[group] = item->place;
        if (item->kind == SCALAR)
            c->fixed[group] = 1U << choice(item, "x y z");
        else
            expect(item, LIST);
        FOR_EACH (direction, item) c->fixed[group] |= 1U << choice(direction, "x y z");
    }
}

static void read_grip(Entry *entry, Case *c)
{
    only_keys(entry, "axis radial origin");
    if (c->grip_count == MAX_GRIPS)
        refuse(entry->place, "there are more grips than the limit of %d; merge some", MAX_GRIPS);
    if (!strcasecmp(entry->key, "gauge"))
        refuse(entry->place, "\"gauge\" names the extensometer; rename this group");
    Grip *grip = &c->grips[c->grip_count++];
    grip->group = group_named(c, entry->key, entry->place, false);
    grip->axis = choice(required(entry, "axis"), "x y z");
    grip->clamped = !child(entry, "radial") || choice(child(entry, "radial"), "fixed free") == 0;
    if (child(entry, "origin")) number_list(child(entry, "origin"), 3, 3, grip->origin);
    if (c->analysis == AXISYMMETRIC && (grip->axis != 1 || grip->origin[0] != 0 || grip->origin[2] != 0))
        refuse(entry->place,
               "in an axisymmetric analysis the axis is y, through x = 0; write axis: y and no origin");
    c->channels[c->channel_count++] = (Channel){AXIAL, grip->group, .place = entry->place};
    c->channels[c->channel_count++] = (Channel){TWIST, grip->group, .place = entry->place};
}

static Gauge read_gauge(Entry *entry, const Case *c)
{
    if (!only_keys(entry, "grip from to")) return (Gauge){.grip = -1};
    const Entry *grip = expect(required(entry, "grip"), SCALAR);
    const double from = number(required(entry, "from")), to = number(required(entry, "to"));
    const Gauge gauge = {grip_named(c, grip->value), fmin(from, to), fmax(from, to), entry->place};
    if (is_plane(c))
        refuse(entry->place, "a gauge needs a body of revolution; use a 3d or axisymmetric analysis");
    if (gauge.grip < 0) refuse(grip->place, "\"%s\" is not a grip; name one from grips", grip->value);
    if (from == to) refuse(entry->place, "the gauge has no length; give two different positions");
    return gauge;
}

/* A body of revolution that nothing twists needs no unknowns round the axis, nor a support for them. */
static bool twists(const Case *c)
{
    bool found = c->grip_count > 0;
    for (int i = 0; i < c->mesh.group_count; i++) found = found || c->fixed[i] & 4U;
    for (int i = 0; i < c->material_count; i++)
        found = found || c->materials[i].r0[4] != 0 || c->materials[i].r0[5] != 0;
    for (int i = 0; i < c->schedule.count; i++)
        for (const Setting *setting = c->schedule.items[i]->settings; setting; setting = setting->next) {
            const Channel *channel = &c->channels[setting->channel];
            if (channel->kind == DISPLACEMENT && channel->component == 2)
                found = found || setting->mode != OFF;
            if (channel->kind == TRACTION && channel->component == 2) found = found || setting->target != 0;
            if (channel->kind == STRAIN && channel->component > 3) found = true;
        }
    return found;
}

Case *read_case(Entry *document)
{
    only_keys(document,
              "mesh analysis thickness material materials fixed grips gauge steps tolerance output");
    Case *c = keep(1, sizeof *c);
    c->place = required(document, "steps")->place;
    static const char *const sections[4][2] = {
        {"mesh", "mesh"}, {"analysis", "thickness"}, {"material", "materials"}, {"grips", "fixed"}};
    for (int i = 0; i < 4; i++) {
        const Entry *section = child(document, sections[i][child(document, sections[i][0]) ? 0 : 1]);
        c->defined_at[i] = section ? section->place : c->place;
    }
    c->analysis = child(document, "analysis")
                      ? choice(child(document, "analysis"), "3d axisymmetric plane-strain plane-stress")
                      : SOLID;
    Entry *thickness = child(document, "thickness"), *tolerance = child(document, "tolerance");
    if (thickness && !is_plane(c))
        refuse(thickness->place, "only a plane analysis has a thickness; remove it");
    c->thickness = thickness ? positive(thickness) : 1;
    c->tolerance = tolerance ? positive(tolerance) : 1e-6;
    if (tolerance && c->tolerance > 0.1)
        refuse(tolerance->place, "such a tolerance accepts anything; give at most 0.1");
    c->output_every = integer_or(only_keys(child(document, "output"), "every"), "every", 1, 0, 100000000);

    read_mesh(required(document, "mesh"), &c->mesh);
    c->mesh.dimension = c->analysis == SOLID ? 3 : 2;
    c->mesh.axisymmetric = c->analysis == AXISYMMETRIC;
    read_materials(document, c);
    read_fixed(expect(child(document, "fixed"), MAP), c);
    const Entry *grips = expect(child(document, "grips"), MAP);
    FOR_EACH (grip, grips) read_grip(grip, c);
    c->gauge = read_gauge(child(document, "gauge"), c);
    c->schedule = read_steps(required(document, "steps"), &(StepGrammar){"load probe", read_loads, c});
    for (int i = 0; i < c->schedule.count; i++)
        if (c->schedule.items[i]->kind == PROBE && c->gauge.grip < 0)
            refuse(c->schedule.items[i]->place,
                   "a probe measures with the gauge; add gauge: {grip, from, to}");
    c->components = c->analysis == SOLID || (c->analysis == AXISYMMETRIC && twists(c)) ? 3 : 2;
    return c;
}
