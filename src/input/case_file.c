/* Reads a finite-element case: its analysis, materials, supports, grips, gauge and watched points. */
#include "input/input.h"
#include "tensor.h"

/* These are the first groups, so that a material and its group have one index. */
static void read_materials(Entry *document, Case *c)
{
    not_both(document, "material", "materials");
    const Entry *cards = expect(child(document, "materials"), MAP);
    if (!cards || !cards->count)
        c->materials[c->material_count++] = read_card(required(document, "material"));
    FOR_EACH (card, cards) {
        const int group = group_named(c, card->key, card->location, true);
        c->materials[group] = read_card(card);
        c->material_count++;
    }
}

static void read_fixed(const Entry *section, Case *c)
{
    static const char directions[] = "x y z normal";
    FOR_EACH (item, section) {
        const int group = group_named(c, item->key, item->location, false);
        unsigned *fixed = &c->conditions.fixed[group];
        if (item->kind == SCALAR)
            *fixed = 1U << choice(item, directions);
        else
            expect(item, LIST);
        FOR_EACH (direction, item) *fixed |= 1U << choice(direction, directions);
        if (*fixed & NORMAL_BIT) c->mesh.groups[group].needs |= NEEDS_SIDES | NEEDS_OUTSIDE | NEEDS_NORMALS;
    }
}

/* After the steps, so that naming a cap does not change the order of the history's columns. */
static void read_caps(const Entry *grips, Case *c)
{
    Grip *grip = c->conditions.grips;
    for (const Entry *entry = grips ? grips->first : NULL; entry; entry = entry->next, grip++) {
        Entry *cap = expect(child(entry, "cap"), SCALAR);
        if (!cap) continue;
        if (is_plane(&c->space))
            refuse(cap->location, "a plane analysis has no closed ends", "use a 3d or axisymmetric one");
        const int group = group_named(c, cap->value, cap->location, false);
        grip->cap = group_bit(group);
        bool pressed = false;
        FOR_ALL (channel, c->conditions.channels, c->conditions.channel_count)
            pressed |= channel->kind == PRESSURE && channel->group == group;
        if (!pressed)
            warn(SWALLOWED_LOAD, cap->location,
                 phrase("no step puts a pressure on \"%s\", so the cap does nothing", cap->value),
                 "name the group that takes the pressure");
    }
}

static void read_watched(const Entry *section, Case *c)
{
    FOR_EACH (item, section) {
        check_limit(item->location, "watched points", c->watched_count + 1, MAX_WATCHED, "use fewer");
        WatchedPoint *point = &c->watched[c->watched_count++];
        *point = (WatchedPoint){.name = checked_name(item->key, item->location), .location = item->location};
        number_list(item, c->mesh.dimension, 3, (double *)&point->x);
        if (c->mesh.dimension == 2 && point->x[2] != 0)
            refuse(item->location, "a 2D mesh lies at z = 0", "give x and y only");
    }
}

static void check_axis_of_symmetry(const Case *c, Cylinder frame, Location location)
{
    if (c->space.analysis == AXISYMMETRIC &&
        (frame.axis != 1 || frame.origin[0] != 0 || frame.origin[2] != 0))
        refuse(location, "in an axisymmetric analysis the axis is y, through x = 0",
               "write axis: y and no origin");
}

static bool has_anisotropy(const Case *c)
{
    FOR_ALL (material, c->materials, c->material_count)
        if (material->model && ddh_has_anisotropy(material)) return true;
    return false;
}

static void read_orientation(Entry *entry, Case *c)
{
    const Grip *grip = c->conditions.grips;
    c->orientation = (Cylinder){.axis = c->space.analysis == AXISYMMETRIC ? 1 : 2};
    if (c->conditions.grip_count && (!is_plane(&c->space) || grip->frame.axis == 2))
        c->orientation = grip->frame;
    if (!entry) return;
    c->has_orientation = entry->kind == MAP || choice(entry, "cartesian cylindrical") == 1;
    if (entry->kind == MAP) read_frame(only_keys(entry, "axis origin"), &c->orientation);
    check_axis_of_symmetry(c, c->orientation, entry->location);
    if (is_plane(&c->space) && has_anisotropy(c) && c->orientation.axis != 2 && c->orientation.origin[2] != 0)
        refuse(entry->location,
               "these axes of the anisotropy are oblique to the plane, so it would not stay plane",
               "take the axis z, or an origin with z = 0; or use a 3D analysis");
}

static void read_output(Entry *section, Case *c)
{
    c->output_every = integer_or(only_keys(section, "every cylindrical"), "every", -1, 0, 100000000);
    Entry *entry = child(section, "cylindrical");
    c->cylinder = c->orientation;
    c->has_cylinder = entry && (entry->kind == MAP || boolean(entry));
    if (entry && entry->kind == MAP) read_frame(only_keys(entry, "axis origin"), &c->cylinder);
}

/* A probe uses both channels of the gauge. A tube's surface puts cylindrical components in the history. */
static void note_section(const Step *step, Case *c)
{
    BoundaryConditions *conditions = &c->conditions;
    if (step->kind == PROBE && conditions->gauge.grip < 0)
        refuse(step->location, "a probe measures with the gauge", "add gauge: {grip, from, to}");
    if (step->kind == PROBE)
        FOR_ALL (kind, GAUGE_MOTIONS, COUNT(GAUGE_MOTIONS)) {
            Channel *channel = &conditions->channels[gauge_channel(conditions, *kind)];
            channel->modes |= 1U << BY_GAUGE_STRESS;
            channel->is_used = true;
        }
    if (!step->at) return;
    if (watched_named(c, step->at) < 0)
        refuse(step->location, phrase("\"%s\" is not a watched point", step->at),
               phrase("add watch: {%s: [x, y, z]}", step->at));
    const bool has_axis = conditions->grip_count || c->has_orientation || c->space.analysis == AXISYMMETRIC;
    if (!step->has_plane && has_axis && !is_plane(&c->space)) c->has_cylinder = true;
}

/* Sums up what the steps do with each channel. */
static void scan_schedule(Case *c)
{
    for (int i = 0; i < c->schedule.count; i++) {
        note_section(c->schedule.items[i], c);
        FOR_SETTINGS (s, c->schedule.items[i]) {
            Channel *channel = &c->conditions.channels[s->channel];
            channel->modes |= 1U << s->mode;
            channel->is_used = channel->is_used || !is_zero(&s->path);
        }
    }
}

static void read_bend(Entry *entry, const Case *c, Grip *grip)
{
    if (c->space.analysis != SOLID)
        refuse(entry->location, "a grip bends only in a 3d analysis", "remove this, or mesh the body in 3D");
    grip->bends = true;
    grip->bend_axis = choice(entry, "x y z");
    if (grip->bend_axis == grip->frame.axis)
        refuse(entry->location, "a turn about the grip's own axis is its twist",
               "bend about one of the other two");
}

static void read_grip(Entry *entry, Case *c)
{
    only_keys(entry, "axis radial origin cap bend");
    check_limit(entry->location, "grips", c->conditions.grip_count + 1, MAX_GRIPS, "merge some");
    if (!strcasecmp(entry->key, "gauge"))
        refuse(entry->location, "\"gauge\" names the extensometer", "rename this group");
    Grip *grip = &c->conditions.grips[c->conditions.grip_count++];
    grip->location = entry->location;
    grip->group = group_named(c, entry->key, entry->location, false);
    required(entry, "axis");
    read_frame(entry, &grip->frame);
    grip->clamped = !child(entry, "radial") || choice(child(entry, "radial"), "fixed free") == 0;
    check_axis_of_symmetry(c, grip->frame, entry->location);
    if (child(entry, "bend")) read_bend(child(entry, "bend"), c, grip);
    grip->first_channel = c->conditions.channel_count;
    FOR_ALL (kind, GRIP_MOTIONS, GRIP_MOTION_COUNT) {
        if (is_bending(*kind) && !grip->bends) continue;
        c->conditions.channels[c->conditions.channel_count++] = (Channel){
            *kind, grip->group, .location = entry->location, .grip = (int)(grip - c->conditions.grips)};
        grip->channel_count++;
    }
}

static Gauge read_gauge(Entry *entry, Case *c)
{
    if (!only_keys(entry, "grip from to")) return (Gauge){.grip = -1};
    const Entry *grip = expect(required(entry, "grip"), SCALAR);
    const double from = number(required(entry, "from")), to = number(required(entry, "to"));
    const Gauge gauge = {.grip = grip_named(c, grip->value),
                         .from = fmin(from, to),
                         .to = fmax(from, to),
                         .location = entry->location};
    if (is_plane(&c->space))
        refuse(entry->location, "a gauge needs a body of revolution", "use a 3d or axisymmetric analysis");
    if (gauge.grip < 0)
        refuse(grip->location, phrase("\"%s\" is not a grip", grip->value), "name one from grips");
    if (from == to) refuse(entry->location, "the gauge has no length", "give two different positions");
    return gauge;
}

/* A body of revolution that nothing twists needs no unknowns round the axis, nor a support for them. */
static bool twists(const Case *c)
{
    bool found = c->conditions.grip_count > 0;
    for (int i = 0; i < c->mesh.group_count; i++) found = found || c->conditions.fixed[i] & 4U;
    FOR_ALL (m, c->materials, c->material_count) /* a hoop shear */
        found = found || m->r0[4] != 0 || m->r0[c->has_orientation ? 3 : 5] != 0;
    FOR_ALL (channel, c->conditions.channels, c->conditions.channel_count) {
        if (channel->kind == DISPLACEMENT && channel->component == 2)
            found = found || channel->modes & ~(1U << OFF);
        if (is_vector_load(channel->kind) && channel->component == 2) found = found || channel->is_used;
        if (channel->kind == STRAIN && channel->component > 3) found = true;
    }
    return found;
}

static void read_analysis(const Entry *document, Case *c)
{
    Entry *analysis = child(document, "analysis"), *thickness = child(document, "thickness"),
          *tolerance = child(document, "tolerance");
    c->space.analysis = analysis ? choice(analysis, "3d axisymmetric plane-strain plane-stress") : SOLID;
    if (thickness && !is_plane(&c->space))
        refuse(thickness->location, "only a plane analysis has a thickness", "remove it");
    c->space.thickness = positive_or(document, "thickness", 1);
    c->accuracy = read_accuracy(document);
    c->tolerance = positive_or(document, "tolerance", 0);
    if (c->tolerance > 0.1 && tolerance)
        refuse(tolerance->location, "such a tolerance accepts anything", "give at most 0.1");
    if (tolerance && c->accuracy > 0 && c->tolerance > c->accuracy)
        warn(ACCURACY_MISSED, tolerance->location,
             phrase("equilibrium within %g cannot give an accuracy of %g", c->tolerance, c->accuracy),
             "remove the tolerance");
    c->mesh.dimension = c->space.analysis == SOLID ? 3 : 2;
    c->mesh.axisymmetric = c->space.analysis == AXISYMMETRIC;
}

Case *read_specimen_case(Entry *document, const DdhMaterial *card)
{
    only_keys(document, "mesh analysis thickness material materials fixed grips gauge watch steps accuracy "
                        "tolerance orientation output allow");
    Case *c = keep(1, sizeof *c);
    c->location = (card ? document : required(document, "steps"))->location;
    static const struct {
        const char *key, *other_key;
    } sections[] = {[OF_MESH] = {"mesh", "mesh"},
                    [OF_ANALYSIS] = {"analysis", "thickness"},
                    [OF_MATERIAL] = {"material", "materials"},
                    [OF_SUPPORTS] = {"grips", "fixed"}};
    for (int i = 0; i < COUNT(sections); i++) {
        const Entry *section = child(document, sections[i].key);
        if (!section) section = child(document, sections[i].other_key);
        c->defined_at[i] = section ? section->location : c->location;
    }
    read_analysis(document, c);
    read_mesh(required(document, "mesh"), &c->mesh);
    refuse_twin_keys(document, &c->mesh);
    if (card)
        c->materials[c->material_count++] = *card;
    else
        read_materials(document, c);
    read_fixed(expect(child(document, "fixed"), MAP), c);
    const Entry *grips = expect(child(document, "grips"), MAP);
    FOR_EACH (grip, grips) read_grip(grip, c);
    c->conditions.gauge = read_gauge(child(document, "gauge"), c);
    read_watched(expect(child(document, "watch"), MAP), c);
    read_orientation(child(document, "orientation"), c);
    read_output(child(document, "output"), c);
    return c;
}

void complete_case(const Entry *document, Case *c)
{
    scan_schedule(c);
    read_caps(child(document, "grips"), c);
    c->space.dofs_per_node =
        c->space.analysis == SOLID || (c->space.analysis == AXISYMMETRIC && twists(c)) ? 3 : 2;
}

Case *read_case(Entry *document)
{
    Case *c = read_specimen_case(document, NULL);
    c->schedule = read_steps(required(document, "steps"), c);
    complete_case(document, c);
    return c;
}

void say_orientation(const Case *c)
{
    bool has_r0 = false;
    for (int i = 0; i < c->material_count; i++) has_r0 = has_r0 || tensor_norm(c->materials[i].r0) > 0;
    if (!has_r0 && !has_anisotropy(c)) return;
    const char *what = has_anisotropy(c) ? "the anisotropy" : "r0";
    if (c->has_orientation)
        say("%s is cylindrical: its x is along the %c axis through %s, its y round that and its z radial",
            what, "xyz"[c->orientation.axis], position_text(c->orientation.origin).s);
    else
        say("%s is in the mesh's x, y and z%s; for a card whose x is the tube's axis, set orientation: "
            "cylindrical",
            what, c->space.analysis == AXISYMMETRIC ? ", which are radial, axial and hoop" : "");
}
