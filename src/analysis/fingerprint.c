/* Hashes of a case, by which a restart tells whether anything that its results depend on has changed. */
#include "analysis/specimen.h"

static uint64_t hash_numbers(uint64_t hash, const double *numbers, int count)
{
    for (int i = 0; i < count; i++) hash = hash_number(hash, numbers[i]);
    return hash;
}

#define HASH(start, ...) hash_numbers(start, (double[]){__VA_ARGS__}, COUNT(((double[]){__VA_ARGS__})))

uint64_t channel_key(const Case *c, int index)
{
    const Channel *channel = &c->conditions.channels[index];
    const Group *group = &c->mesh.groups[channel->group];
    return hash_bytes(HASH(group->hash, channel->kind, channel->component), group->name, strlen(group->name));
}

/* The number of cycles counts only once the step is left behind, so that it can be raised. */
static uint64_t step_fingerprint(const Case *c, const Step *step, bool left_behind)
{
    uint64_t sum = HASH(0, step->kind, step->increments, step->points, step->offset);
    if (step->angles) sum = hash_numbers(sum, step->angles, step->points);
    if (step->has_from || step->sequential || step->extrapolate)
        sum = HASH(sum, step->has_from, step->from[0], step->from[1], step->sequential, step->extrapolate);
    FOR_SETTINGS (s, step) {
        const Path *path = &s->path;
        uint64_t hash = HASH(channel_key(c, s->channel), s->mode, path->level);
        if (path->shape != STRAIGHT) hash = HASH(hash, path->shape, path->amplitude, path->lag);
        if (path->is_relative) hash = HASH(hash, 1);
        if (path->shape == RECORD) hash = hash_numbers(hash, path->record, step->increments);
        if (path->shape == POLYGON) hash = hash_numbers(hash, path->points, path->point_count);
        sum += hash;
    }
    return step->cycles && left_behind ? HASH(sum, step->cycles) : sum;
}

uint64_t *fingerprints(const Case *c, const Mesh *mesh, const Position *at, int count)
{
    uint64_t *prints = allocate(count, sizeof *prints);
    prints[OF_MESH] = mesh->whole.hash;
    prints[OF_ANALYSIS] = HASH(0, c->space.analysis, c->space.thickness);
    for (int i = 0; i < c->material_count; i++) {
        double properties[DDH_MAX_PROPERTIES];
        const int count = ddh_to_properties(&c->materials[i], properties);
        prints[OF_MATERIAL] +=
            hash_numbers(c->mesh.groups[i].of_cells ? c->mesh.groups[i].hash : 0, properties, count);
    }
    const Cylinder *o = &c->orientation;
    if (c->has_orientation) prints[OF_MATERIAL] += HASH(0, o->axis, o->origin[0], o->origin[1], o->origin[2]);
    for (int i = 0; i < c->mesh.group_count; i++)
        prints[OF_SUPPORTS] +=
            c->conditions.fixed[i] ? HASH(c->mesh.groups[i].hash, c->conditions.fixed[i]) : 0;
    for (int i = 0; i < c->conditions.grip_count; i++) {
        const Grip *g = &c->conditions.grips[i];
        if (g->cap) prints[OF_SUPPORTS] += HASH(c->mesh.groups[first_group(g->cap)].hash, i);
        if (g->bends) prints[OF_SUPPORTS] += HASH(channel_key(c, grip_channel(g, ROTATION)), g->bend_axis);
        const Vector origin = g->frame.origin;
        const bool gauged = c->conditions.gauge.grip == i;
        prints[OF_SUPPORTS] +=
            HASH(channel_key(c, grip_channel(g, AXIAL)), g->frame.axis, g->clamped, origin[0], origin[1],
                 origin[2], gauged ? c->conditions.gauge.from : 0, gauged ? c->conditions.gauge.to : 0);
    }
    for (int i = 0; i < count - OF_FIRST_STEP && i < c->schedule.count; i++)
        prints[OF_FIRST_STEP + i] = step_fingerprint(c, c->schedule.items[i], i < at->item);
    return prints;
}

void compare_fingerprints(const Case *c, const Position *at, const uint64_t *prints, const uint64_t *stored,
                          int count, const char *path)
{
    const char *const parts[] = {[OF_MESH] = "the mesh",
                                 [OF_ANALYSIS] = "the analysis",
                                 [OF_MATERIAL] =
                                     c->has_orientation ? "the material or its orientation" : "the material",
                                 [OF_SUPPORTS] = "a support, a grip or the gauge"};
    const char *advice = "restore it, or start afresh with --overwrite";

    for (int i = 0; i < OF_FIRST_STEP; i++)
        if (prints[i] != stored[i])
            refuse(c->defined_at[i], phrase("%s has changed since %s was written", parts[i], path), advice);
    for (int i = 0, loadings = 0; i < count - OF_FIRST_STEP; i++) {
        if (i == c->schedule.count)
            refuse(c->location, phrase("a past step has been removed since %s was written", path), advice);
        const Step *step = c->schedule.items[i];
        loadings += step->kind == LOADING;
        const bool changed = prints[OF_FIRST_STEP + i] != stored[OF_FIRST_STEP + i];
        if (changed && step->file)
            refuse(step->location,
                   phrase("the record %s, or its step, has changed since %s was written", step->file, path),
                   advice);
        if (i == at->item && step->cycles < at->cycle)
            refuse(step->location, phrase("%s is at cycle %d already", path, at->cycle),
                   "ask for at least as many, or start afresh with --overwrite");
        if (changed)
            refuse(step->location,
                   phrase("%s %d, which is past, has changed since %s was written",
                          step->kind == LOADING ? "step" : "the probe or surface after step", loadings, path),
                   "restore it and the groups that it loads, or start afresh with --overwrite");
        loadings += step->cycles ? step->cycles - 1 : 0;
    }
}
