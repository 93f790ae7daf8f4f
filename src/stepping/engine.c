#include "stepping/engine.h"
#include "boundary/conditions.h"
#include <math.h>

const Step *current_step(Engine *engine, const Schedule *schedule)
{
    Position *at = &engine->at;
    if (at->item == schedule->count) return NULL;
    const Step *step = schedule->items[at->item];
    if (!at->increment || at->increment < step->increments) return step;
    if (at->cycle >= step->cycles) {
        if (step->cycles && at->item + 1 == schedule->count) return NULL; /* stays, for more cycles */
        at->item++;
        at->cycle = 0;
    }
    at->increment = 0;
    return current_step(engine, schedule);
}

bool is_at_end(const Engine *engine, const Schedule *schedule)
{
    Engine copy = *engine;
    return !current_step(&copy, schedule);
}

void start_step(Engine *engine, const Step *step)
{
    Position *at = &engine->at;
    for (const Setting *s = step->settings; s; s = s->next) {
        Control *control = &engine->controls[s->channel];
        if (control->mode != s->mode)
            control->value = engine->body->read(engine->body, engine->body->now, s->channel, s->mode);
        control->mode = s->mode;
    }
    if (at->cycle == 0 || step->jump) { /* cycles that are compared must choose their moves alike */
        at->stride = 1;
        at->last_move = 0;
    }
    at->cycle += step->cycles > 0;
    engine->tolerated = 0;
    if (step->cycles && engine->tally) begin_cycle(engine->tally, engine->body, engine->controls);
    at->step++;
    at->increment = 0;
}

double step_corner(const Step *step, double place)
{
    double corner = step->settings ? INFINITY : (double)step->increments;
    for (const Setting *s = step->settings; s; s = s->next)
        corner = fmin(corner, next_corner(&s->path, step->increments, place));
    return corner;
}

static double value_at(const Engine *engine, const Step *step, const Setting *setting, double place)
{
    return path_value(&setting->path, step->increments, engine->place,
                      engine->controls[setting->channel].value, place);
}

Move plain_move(const Engine *engine, double to, double *after)
{
    const double last = engine->at.last_move;
    return (Move){
        .before = engine->body->now, .after = after, .ratio = last > 0 ? (to - engine->place) / last : 0};
}

const Finding *attempt_move(Engine *engine, const Step *step, double from, double to, Move move)
{
    Control controls[MAX_CHANNELS];
    for (int n = 0; n < engine->body->channels; n++) {
        controls[n] = engine->controls[n];
        controls[n].from = controls[n].value;
    }
    for (const Setting *s = step->settings; s; s = s->next) {
        controls[s->channel].from = value_at(engine, step, s, from);
        controls[s->channel].value = value_at(engine, step, s, to);
    }
    move.controls = controls;
    move.share = (to - from) / (step_corner(step, from) - from);
    const Finding *failed = engine->body->attempt(engine->body, &move, &engine->row.iterations);
    if (!failed && step->cycles && engine->tally) add_plastic_work(engine->body, move.before, move.after);
    return failed;
}

void accept_move(Engine *engine, const Step *step, double to, double **reached)
{
    double *left = engine->body->now;
    engine->body->now = *reached;
    *reached = left;
    for (const Setting *s = step->settings; s; s = s->next)
        engine->controls[s->channel].value = value_at(engine, step, s, to);
    engine->at.last_move = to == step_corner(step, engine->place) ? 0 : to - engine->place;
    engine->place = to;
    engine->row.substeps++;
    engine->time = engine->at.step - 1 + to / step->increments;
    if (step->cycles && engine->tally) {
        note_move(engine->tally, engine->body, engine->controls, left);
        if (to == step->increments) end_cycle(engine->tally, engine->body, engine->at.step, engine->at.cycle);
    }
    if (to == engine->at.increment + 1) end_row(engine, step);
}

void end_row(Engine *engine, const Step *step)
{
    engine->at.increment++;
    engine->at.rows++;
    if (engine->after_row) engine->after_row(engine, step);
    engine->total.substeps += engine->row.substeps;
    engine->total.estimate = fmax(engine->total.estimate, engine->row.estimate);
    engine->row = (Effort){0};
}

void report(const Engine *engine, Row *row)
{
    row->count = 0;
    put(row, engine->at.step, "step", "");
    put(row, engine->at.increment, "increment", "");
    put(row, engine->time, "time", "");
    put(row, engine->row.iterations, "iterations", "");
    engine->body->report(engine->body, engine->controls, row);
    put(row, (double)engine->row.substeps, "substeps", "");
    put(row, engine->row.estimate, "error_estimate", "");
}

static bool is_load(Mode mode)
{
    return mode == BY_LOAD || mode == BY_GAUGE_STRESS;
}

Finding explain_failure(const Engine *engine, const Step *step, const Finding *cause)
{
    bool loaded = step->kind == PROBE;
    for (const Control *c = engine->controls; c < engine->controls + engine->body->channels; c++)
        loaded = loaded || (is_load(c->mode) && c->value != 0);
    for (const Setting *s = step->settings; s; s = s->next)
        loaded = loaded || (is_load(s->mode) && !is_zero(&s->path));
    const bool past_limit = loaded && cause->kind == NOT_CONVERGED;
    return (Finding){
        .kind = cause->kind,
        .place = step->place,
        .cause =
            text("step %d cannot go on from time %.6g: %s", engine->at.step, engine->time, cause->cause.s),
        .remedy =
            text("%s. The results so far are kept",
                 past_limit
                     ? "the load is probably past the limit load, so lower it, or control the motion instead"
                     : cause->remedy.s)};
}
