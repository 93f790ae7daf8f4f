#include "analysis/engine.h"
#include <math.h>
#include <string.h>

static const double SHORTEST_STRIDE = 1.0 / 4096;
enum { MOST_CHANNELS = 1024 };

void start_ramp(Engine *engine, const Setting *settings)
{
    for (const Setting *s = settings; s; s = s->next) {
        Control *control = &engine->controls[s->channel];
        if (control->mode != s->mode)
            control->value = engine->body->read(engine->body, engine->body->now, s->channel, s->mode);
        control->mode = s->mode, control->target = s->target;
    }
    engine->at.step++, engine->at.increment = 0;
    engine->at.stride = 1, engine->at.last_move = 0;
}

void accept_attempt(Body *body)
{
    double *accepted = body->next;
    body->next = body->now, body->now = accepted;
}

/* Strides are powers of two, so the parts of an increment add up exactly. */
const char *advance(Engine *engine, int increments)
{
    Body *body = engine->body;
    Position *at = &engine->at;
    Control trial[MOST_CHANNELS];
    const char *cause = NULL;
    double done = 0;
    bool just_cut = false;
    engine->iterations = 0;
    while (done < 1 && at->stride >= SHORTEST_STRIDE) {
        const double length = fmin(at->stride, 1 - done);
        const Move move = {length / (increments - at->increment - done),
                           at->last_move > 0 ? length / at->last_move : 0};
        for (int i = 0; i < body->channels; i++) {
            Control *c = memcpy(&trial[i], &engine->controls[i], sizeof *c);
            c->value = move.share == 1 ? c->target : c->value + move.share * (c->target - c->value);
        }
        cause = body->attempt(body, trial, move, &engine->iterations);
        if (cause) {
            at->stride = exp2(ceil(log2(length)) - 1), just_cut = true;
            continue;
        }
        accept_attempt(body);
        memcpy(engine->controls, trial, body->channels * sizeof *trial);
        done += length, at->last_move = length;
        if (!just_cut) at->stride = fmin(1, 2 * at->stride);
        just_cut = false;
    }
    engine->time = at->step - 1 + (at->increment + done) / increments;
    if (done > 0) at->increment++, at->rows++;
    return cause;
}

const Step *current_step(Engine *engine, const Schedule *schedule)
{
    Position *at = &engine->at;
    if (at->item < schedule->count && at->increment && at->increment == schedule->items[at->item]->increments)
        at->item++, at->increment = 0;
    if (at->item == schedule->count) return NULL;
    const Step *step = schedule->items[at->item];
    if (step->kind == RAMP && at->increment == 0) start_ramp(engine, step->settings);
    return step;
}

void report(const Engine *engine, Row *row)
{
    put(row, engine->at.step, "step", "");
    put(row, engine->at.increment, "increment", "");
    put(row, engine->time, "time", "");
    put(row, engine->iterations, "iterations", "");
    engine->body->report(engine->body, row);
}

Text failure_message(const Engine *engine, const Step *step, const char *cause)
{
    bool loaded = false;
    for (const Control *c = engine->controls; c < engine->controls + engine->body->channels; c++)
        loaded = loaded ||
                 ((c->mode == BY_LOAD || c->mode == BY_GAUGE_STRESS) && (c->target != 0 || c->value != 0));
    const char *advice =
        strstr(cause, "convex")  ? "Start from |r0| <= 1.5 A2, or use ddh-saturating"
        : strstr(cause, "PETSc") ? "Choose another, or leave the choice to ddh"
        : loaded || step->kind == PROBE
            ? "The load is probably past the limit load; lower it, or control the motion instead"
            : "Check the material for softening, and the supports";
    return text("%s:%d: step %d cannot go on from time %.6g: %s. %s. The results so far are kept",
                step->place.file, step->place.line, engine->at.step, engine->time, cause, advice);
}
