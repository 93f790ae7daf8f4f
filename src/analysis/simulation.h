/* A body under test, with its time stepper and its instruments: what a point and a specimen share. */
#ifndef SIMULATION_H
#define SIMULATION_H

#include "analysis/cycles.h"

/* A material point, with a plane of stresses through its own: that at (a, b) is
 * stress + (a - at[0]) axes[0] + (b - at[1]) axes[1]. */
typedef struct {
    const DdhMaterial *material;
    const double *state;
    double weight, axes[2][6], at[2];
} SectionPoint;

typedef struct {
    int iterations;
    long substeps;
    double estimate; /* the largest of their errors */
} Effort;

typedef struct Simulation Simulation;

struct Simulation {
    Body body; /* first, so that the body's functions find the rest */
    TimeStepper stepper;
    int rows;                /* of the history, after its first */
    Effort row, total;       /* of the last row, and of all */
    StepResult missed;       /* the first substep that missed the accuracy */
    CycleStatistics *cycles; /* may be NULL */

    void (*report)(const Simulation *simulation, Row *row); /* adds the body's readings */
    Text (*name_point)(const Simulation *simulation, int point);
    void (*at_corner)(Simulation *simulation); /* called where a path turns; may be NULL */

    /* For probes: the channels of the axial and the shear stress, and the section's points. */
    int probe_channels[2];
    Mode probe_mode;
    Column probe_columns[2];
    bool is_tube; /* a surface's default plane is that of the axial and the shear stress */
    SectionPoint *(*gauge_points)(const Simulation *simulation, int *count);
    SectionPoint (*surface_point)(const Simulation *simulation, const char *name); /* on every rank */
    double (*plastic_strain)(const double *array); /* NULL: the gauge must tell */
};

/* Keeps cycle statistics from now on. */
void keep_cycle_statistics(Simulation *simulation, CycleStatistics *cycles);

/* Goes to the step's next row, or to its first if stepper.at.increment is 0. A failure leaves the body as far
 * as it got, and is returned. */
const Diagnostic *advance_row(Simulation *simulation, const Step *step);
/* Does a cycle with a stepper and statistics of its own, which no row or total shows. False if it fails. */
bool run_trial_cycle(const Simulation *simulation, TimeStepper *stepper, CycleStatistics *cycles,
                     const Step *step);

const Row *take_readings(const Simulation *simulation, Row *row); /* the body's own; returns `row` */
void report_row(const Simulation *simulation, Row *row);          /* of the history */

#endif
