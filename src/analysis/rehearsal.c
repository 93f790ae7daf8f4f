#include "analysis/rehearsal.h"
#include "analysis/smallness.h"
#include "boundary/doubts.h"
#include "boundary/soundness.h"
#include <string.h>

/* A repeated step can meet something new only in its first two rounds. */
static bool seen_twice(const Schedule *schedule, int index)
{
    int seen = 0;
    for (int i = index - 1; i >= 0 && i >= index - 1000 && seen < 2; i--)
        seen += schedule->items[i] == schedule->items[index];
    return seen == 2;
}

/* Returns whether a mode has changed. */
static bool apply_step(const Boundary *boundary, const Step *step, Control *controls)
{
    bool new_modes = false;
    for (const Setting *s = step->settings; s; s = s->next) {
        Control *control = &controls[s->channel];
        new_modes = new_modes || control->mode != s->mode;
        control->mode = s->mode;
        /* Paths that differ anywhere nearly always differ at such a place. */
        const double place = s->path.shape == STRAIGHT ? step->increments : 0.618 * step->increments;
        control->value = path_value(&s->path, step->increments, 0, control->value, place);
        if (is_driven(boundary->conditions, controls, s->channel) &&
            boundary->patterns.squared[s->channel] == 0)
            refuse(s->place, "this grip lies on its axis and cannot carry a torque", "use twist");
    }
    return new_modes;
}

static void check_sizes(const Conditions *conditions, const Step *step)
{
    for (const Setting *s = step->settings; s; s = s->next) {
        const ChannelKind kind = conditions->channels[s->channel].kind;
        const bool twist = kind == TWIST && s->mode == BY_MOTION;
        if (twist || kind == STRAIN || s->mode == BY_GAUGE_STRAIN)
            check_smallness(path_peak(&s->path, step->increments), twist ? "a twist" : "a strain", step,
                            twist);
    }
}

/* The axis matters to a grip that turns or guides its nodes radially, and to the gauge. */
static void check_grips(const Boundary *boundary, const Schedule *schedule)
{
    const Conditions *c = boundary->conditions;
    bool twisted = false;
    for (int i = 0; i < schedule->count; i++)
        for (const Setting *s = schedule->items[i]->settings; s; s = s->next)
            twisted = twisted || (c->channels[s->channel].kind == TWIST && !is_zero(&s->path));
    for (int grip = 0; grip < c->grip_count; grip++)
        if (twisted || !c->grips[grip].clamped || grip == c->gauge.grip) check_grip_axis(boundary, grip);
}

void rehearse(Boundary *boundary, const Schedule *schedule)
{
    const Conditions *conditions = boundary->conditions;
    Control controls[MAX_CHANNELS] = {0}, checked[MAX_CHANNELS];
    for (int n = 0; n < grip_channel_count(conditions); n++) controls[n].mode = BY_MOTION;
    for (int index = 0; index < schedule->count; index++) {
        const Step *step = schedule->items[index];
        const bool new_modes = apply_step(boundary, step, controls) || index == 0 || step->kind == PROBE;
        if (seen_twice(schedule, index)) continue;
        check_sizes(conditions, step);
        memcpy(checked, controls, sizeof controls);
        for (ChannelKind kind = AXIAL; kind <= TWIST && step->kind == PROBE; kind++)
            checked[grip_channel(conditions->gauge.grip, kind)].mode = BY_GAUGE_STRESS;
        check_conflicts(&boundary->supports, checked);
        if (new_modes) check_rigid_motions(&boundary->supports, checked, step->place);
        for (const Setting *s = step->settings; s; s = s->next)
            if (conditions->channels[s->channel].kind >= PRESSURE && !is_zero(&s->path))
                check_load_acts(boundary, checked, s->channel, s->place);
    }
    check_grips(boundary, schedule);
}
