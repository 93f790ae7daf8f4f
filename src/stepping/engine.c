#include "stepping/engine.h"
#include "boundary/conditions.h"
#include <math.h>

const Step *current_step(TimeStepper *stepper, const Schedule *schedule)
{
    Position *at = &stepper->at;
    if (at->item == schedule->count) return NULL;
    const Step *step = schedule->items[at->item];
    if (!at->increment || at->increment < step->increments) return step;
    if (at->cycle >= step->cycles) {
        if (step->cycles && at->item + 1 == schedule->count) return NULL; /* stays, for more cycles */
        at->item++;
        at->cycle = 0;
    }
    at->increment = 0;
    return current_step(stepper, schedule);
}

bool is_at_end(const TimeStepper *stepper, const Schedule *schedule)
{
    TimeStepper copy = *stepper;
    return !current_step(&copy, schedule);
}

void start_step(TimeStepper *stepper, const Step *step)
{
    Position *at = &stepper->at;
    for (const Setting *s = step->settings; s; s = s->next) {
        Control *control = &stepper->controls[s->channel];
        if (control->mode != s->mode)
            control->value = stepper->body->read(stepper->body, stepper->body->now, s->channel, s->mode);
        control->mode = s->mode;
    }
    if (at->cycle == 0 || step->jump) { /* cycles that are compared must choose their moves alike */
        at->stride = 1;
        at->last_move = 0;
    }
    at->cycle += step->cycles > 0;
    stepper->tolerated = 0;
    if (step->cycles && stepper->tally) begin_cycle(stepper->tally, stepper->body, stepper->controls);
    at->step++;
    at->increment = 0;
}

double step_corner(const Step *step, double t)
{
    double corner = step->settings ? INFINITY : (double)step->increments;
    for (const Setting *s = step->settings; s; s = s->next)
        corner = fmin(corner, next_corner(&s->path, step->increments, t));
    return corner;
}

static double value_at(const TimeStepper *stepper, const Step *step, const Setting *setting, double t)
{
    return path_value(&setting->path, step->increments, stepper->pseudo_time,
                      stepper->controls[setting->channel].value, t);
}

Move plain_move(const TimeStepper *stepper, double to, double *after)
{
    const double last = stepper->at.last_move;
    return (Move){.before = stepper->body->now,
                  .after = after,
                  .ratio = last > 0 ? (to - stepper->pseudo_time) / last : 0};
}

const Diagnostic *attempt_move(TimeStepper *stepper, const Step *step, double from, double to, Move move)
{
    Control controls[MAX_CHANNELS];
    for (int n = 0; n < stepper->body->channels; n++) {
        controls[n] = stepper->controls[n];
        controls[n].from = controls[n].value;
    }
    for (const Setting *s = step->settings; s; s = s->next) {
        controls[s->channel].from = value_at(stepper, step, s, from);
        controls[s->channel].value = value_at(stepper, step, s, to);
    }
    move.controls = controls;
    move.share = (to - from) / (step_corner(step, from) - from);
    const Diagnostic *failed = stepper->body->attempt(stepper->body, &move, &stepper->row.iterations);
    if (!failed && step->cycles && stepper->tally) add_plastic_work(stepper->body, move.before, move.after);
    return failed;
}

void accept_move(TimeStepper *stepper, const Step *step, double to, double **reached)
{
    double *left = stepper->body->now;
    stepper->body->now = *reached;
    *reached = left;
    for (const Setting *s = step->settings; s; s = s->next)
        stepper->controls[s->channel].value = value_at(stepper, step, s, to);
    stepper->at.last_move = to == step_corner(step, stepper->pseudo_time) ? 0 : to - stepper->pseudo_time;
    stepper->pseudo_time = to;
    stepper->row.substeps++;
    stepper->time = stepper->at.step - 1 + to / step->increments;
    if (step->cycles && stepper->tally) {
        note_move(stepper->tally, stepper->body, stepper->controls, left);
        if (to == step->increments)
            end_cycle(stepper->tally, stepper->body, stepper->at.step, stepper->at.cycle);
    }
    if (to == stepper->at.increment + 1) end_row(stepper, step);
}

void end_row(TimeStepper *stepper, const Step *step)
{
    stepper->at.increment++;
    stepper->at.rows++;
    if (stepper->after_row) stepper->after_row(stepper, step);
    stepper->total.substeps += stepper->row.substeps;
    stepper->total.estimate = fmax(stepper->total.estimate, stepper->row.estimate);
    stepper->row = (Effort){0};
}

void report(const TimeStepper *stepper, Row *row)
{
    row->count = 0;
    put(row, stepper->at.step, "step", "");
    put(row, stepper->at.increment, "increment", "");
    put(row, stepper->time, "time", "");
    put(row, stepper->row.iterations, "iterations", "");
    stepper->body->report(stepper->body, stepper->controls, row);
    put(row, (double)stepper->row.substeps, "substeps", "");
    put(row, stepper->row.estimate, "error_estimate", "");
}

static bool is_load(Mode mode)
{
    return mode == BY_LOAD || mode == BY_GAUGE_STRESS;
}

Diagnostic explain_failure(const TimeStepper *stepper, const Step *step, const Diagnostic *cause)
{
    bool loaded = step->kind == PROBE;
    for (const Control *c = stepper->controls; c < stepper->controls + stepper->body->channels; c++)
        loaded = loaded || (is_load(c->mode) && c->value != 0);
    for (const Setting *s = step->settings; s; s = s->next)
        loaded = loaded || (is_load(s->mode) && !is_zero(&s->path));
    const bool past_limit = loaded && cause->kind == NOT_CONVERGED;
    return (Diagnostic){
        .kind = cause->kind,
        .location = step->location,
        .cause =
            text("step %d cannot go on from time %.6g: %s", stepper->at.step, stepper->time, cause->cause.s),
        .remedy =
            text("%s. The results so far are kept",
                 past_limit
                     ? "the load is probably past the limit load, so lower it, or control the motion instead"
                     : cause->remedy.s)};
}
