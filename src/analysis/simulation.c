#include "analysis/simulation.h"
#include <math.h>

static const Row *take_readings(const Simulation *simulation, Row *row)
{
    row->count = 0;
    simulation->report(simulation, row);
    return row;
}

void keep_cycle_statistics(Simulation *simulation, CycleStatistics *cycles)
{
    Row row;
    choose_cyclic_columns(cycles, take_readings(simulation, &row));
    simulation->cycles = cycles;
}

const Diagnostic *advance_row(Simulation *simulation, const Step *step)
{
    TimeStepper *stepper = &simulation->stepper;
    CycleStatistics *cycles = step->cycles ? simulation->cycles : NULL;
    Row row;
    if (stepper->at.increment == 0) {
        start_step(stepper, step);
        if (cycles)
            begin_cycle(cycles, &simulation->body, take_readings(simulation, &row), stepper->at.step,
                        stepper->at.cycle);
    }
    Effort effort = {0};
    StepResult result = {0};
    while (!result.ends_row) {
        result = take_substep(stepper, step);
        effort.iterations += result.iterations;
        if (result.failure) break;
        effort.substeps++;
        effort.estimate = fmax(effort.estimate, result.estimate);
        if (result.missed && !simulation->missed.missed) simulation->missed = result;
        if (cycles) add_substep(cycles, take_readings(simulation, &row), result.plastic_work);
    }
    if (cycles && stepper->at.increment == step->increments) end_cycle(cycles, &simulation->body);
    simulation->rows += effort.substeps > 0;
    simulation->row = effort;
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
    put(row, NULL, Q_SUBSTEPS, 0, (double)simulation->row.substeps);
    put(row, NULL, Q_ERROR_ESTIMATE, 0, simulation->row.estimate);
    move_late_columns_back(row);
}
