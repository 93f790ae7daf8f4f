/* Makes rows from substeps, and keeps the substeps of a cycle short enough to show its extremes. */
#include "analysis/simulation.h"

static const double HIDDEN_ALLOWANCE = 4; /* in accuracies, for the bound on an extreme within a substep */
static const double SHORTEST_FOR_EXTREMES = 1e-4; /* of a cycle: a shorter substep hides none */
/* Of a cycle: the longest substep that may yield right after a corner, with no slope to judge by. */
static const double LONGEST_AFTER_CORNER = 0.0125;
static const double LEAST_SHARE = 0.25, SAFETY = 0.7; /* for the cut of a substep that hides one */

const Row *take_readings(const Simulation *simulation, Row *row)
{
    row->count = 0;
    simulation->report(simulation, row);
    return row;
}

void keep_cycle_statistics(Simulation *simulation)
{
    Row row;
    simulation->cycles = allocate_in(&simulation->arena, 1, sizeof *simulation->cycles);
    choose_cyclic_columns(simulation->cycles, &simulation->body, take_readings(simulation, &row));
}

/* The size to try instead of a substep that may hide an extreme of the cycle; 0 if it may stand. */
static double size_for_extremes(const TimeStepper *before, const TimeStepper *after, const Step *step,
                                double hidden)
{
    const double size = after->pseudo_time - before->pseudo_time;
    const double allowed = HIDDEN_ALLOWANCE * after->accuracy;
    if (allowed == 0 || size < SHORTEST_FOR_EXTREMES * step->increments) return 0;
    if (!is_at_corner(&before->at))
        return hidden > allowed ? size * fmax(LEAST_SHARE, SAFETY * sqrt(allowed / hidden)) : 0;
    const double longest = LONGEST_AFTER_CORNER * step->increments;
    return after->at.last_dp > 0 && SAFETY * size > longest ? longest : 0;
}

/* Takes a substep of a cycle, short enough to show the extremes, and adds it to the statistics. */
static StepResult take_cyclic_substep(const Simulation *simulation, TimeStepper *stepper,
                                      CycleStatistics *cycles, const Step *step)
{
    Row row;
    if (cycles->step != stepper->at.step)
        begin_cycle(cycles, stepper->body, take_readings(simulation, &row), stepper->at.step,
                    stepper->at.cycle);
    for (int iterations = 0;;) {
        const TimeStepper before = *stepper;
        StepResult result = take_substep(stepper, step);
        result.iterations += iterations;
        if (result.failure) return result;
        const double hidden = hidden_extreme(cycles, take_readings(simulation, &row), result.length);
        const double size = size_for_extremes(&before, stepper, step, hidden);
        if (size == 0) {
            add_substep(cycles, &row, &result);
            if (stepper->at.increment == step->increments) end_cycle(cycles, stepper->body);
            return result;
        }
        roll_back(stepper, &before, step, size);
        iterations = result.iterations;
    }
}

bool run_trial_cycle(const Simulation *simulation, TimeStepper *stepper, CycleStatistics *cycles,
                     const Step *step)
{
    start_step(stepper, step);
    while (stepper->at.increment < step->increments)
        if (take_cyclic_substep(simulation, stepper, cycles, step).failure) return false;
    return true;
}

static void call_observers(Simulation *simulation, const Step *step)
{
    const bool has_several_paths = (step->cycles || step->file) && step->settings && step->settings->next;
    if (is_at_corner(&simulation->stepper.at)) {
        if (simulation->at_corner) simulation->at_corner(simulation);
    } else if (simulation->between_corners && has_several_paths) {
        simulation->between_corners(simulation);
    }
}

const Diagnostic *advance_row(Simulation *simulation, const Step *step)
{
    TimeStepper *stepper = &simulation->stepper;
    if (is_between_steps(&stepper->at)) start_step(stepper, step);
    SolverStatistics effort = stepper->at.is_interrupted ? simulation->row : (SolverStatistics){0};
    StepResult result = {0};
    while (!result.ends_row) {
        result = step->cycles && simulation->cycles
                     ? take_cyclic_substep(simulation, stepper, simulation->cycles, step)
                     : take_substep(stepper, step);
        effort.iterations += result.iterations;
        if (result.failure) break;
        effort.substeps++;
        effort.estimate = fmax(effort.estimate, fmax(result.estimate, result.onset_error));
        if (result.missed && !simulation->missed.missed) simulation->missed = result;
        call_observers(simulation, step);
    }
    simulation->row = effort;
    stepper->at.is_interrupted = result.failure == &INTERRUPTION;
    if (stepper->at.is_interrupted) return result.failure;
    if (effort.substeps > 0) simulation->rows++;
    simulation->total.substeps += effort.substeps;
    simulation->total.estimate = fmax(simulation->total.estimate, effort.estimate);
    return result.failure;
}

void report_row(const Simulation *simulation, Row *row)
{
    const TimeStepper *stepper = &simulation->stepper;
    row->count = 0;
    put(row, NULL, Q_STEP, 0, stepper->at.step);
    put(row, NULL, Q_INCREMENT, 0, ceil(stepper->pseudo_time));
    put(row, NULL, Q_TIME, 0, stepper->time);
    put(row, NULL, Q_ITERATIONS, 0, simulation->row.iterations);
    simulation->report(simulation, row);
    put(row, NULL, Q_SUBSTEPS, 0, simulation->row.substeps);
    put(row, NULL, Q_ERROR_ESTIMATE, 0, simulation->row.estimate);
    move_late_columns_back(row);
}
