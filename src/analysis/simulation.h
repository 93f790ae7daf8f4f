/* A body under test, with its time stepper and its instruments: what a point and a specimen share. */
#ifndef SIMULATION_H
#define SIMULATION_H

#include "output/columns.h"
#include "stepping/stepper.h"

/* ---- cycles.c: each cycle's extremes over all of its substeps, and the work done in it ---- */

/* A column's loop at a cycle whose number has doubled since the last such one. */
typedef struct {
    double cycle, mean, range;
    double rates[2]; /* of the mean's drift, in the last two of those spans */
} Drift;

typedef struct {
    double low, high;
    double last_low, last_high; /* in the cycle that was computed before */
    double value, slope;        /* after the last substep, and along its path; NaN if unknown */
    double turns[2];            /* the last cycles with a low and a high peak between the corners */
    Drift drift;
} Extremes;

typedef struct {
    int count; /* of the history's cyclic columns */
    Column columns[MAX_COLUMNS / 2];
    Extremes extremes[MAX_COLUMNS / 2];
    double least_size[DIM_MOMENT + 1]; /* that a column of each dimension is measured by */
    double work, last_work;
    int cycle, last_cycle; /* of the present entry: this one, and the one that was computed before */
    int step;              /* of this one */
    int rows, skipped;     /* of cycles.csv */
} CycleStatistics;

/* `readings` are the body's present ones. */
void choose_cyclic_columns(CycleStatistics *cycles, const Body *body, const Row *readings);
void begin_cycle(CycleStatistics *cycles, const Body *body, const Row *readings, int step, int cycle);
void add_substep(CycleStatistics *cycles, const Row *readings, const StepResult *substep);
void end_cycle(CycleStatistics *cycles, const Body *body);

/* These give the worst column's error, over its peak. By how much an extreme may lie hidden inside a substep
 * that has not been added yet: */
double hidden_extreme(const CycleStatistics *cycles, const Row *readings, double length);
/* and by how much a straight line between two cycles misses, judged by one at `share` of the way. */
double interpolation_error(const CycleStatistics *first, const CycleStatistics *middle,
                           const CycleStatistics *last, double share);

/* The column, if any, whose mean has begun to run away in the cycles that have ended. */
const Column *unstable_column(const CycleStatistics *cycles, double accuracy);

/* The row of cycles.csv for the cycle that has just ended, or for one that was skipped before it. */
void report_cycle(const CycleStatistics *cycles, int cycle, Row *row);

/* ---- simulation.c ---- */

/* A material point, with a plane of stresses through its own: that at (a, b) is
 * stress + (a - at[0]) axes[0] + (b - at[1]) axes[1]. */
typedef struct {
    const DdhMaterial *material;
    const double *state;
    double weight, axes[2][6];
    Vector at;
} SectionPoint;

typedef struct {
    int iterations;
    double substeps, estimate; /* their number, and the largest of their errors */
} SolverStatistics;

typedef struct Simulation Simulation;

struct Simulation {
    Body body; /* first, so that the body's functions find the rest */
    TimeStepper stepper;
    int rows;                    /* of the history, after its first */
    SolverStatistics row, total; /* of the last row, and of all */
    StepResult missed;           /* the first substep that missed the accuracy */
    CycleStatistics *cycles;     /* may be NULL */
    Arena arena;                 /* of all that belongs to it */

    void (*report)(const Simulation *simulation, Row *row); /* adds the body's readings */
    /* A material point has neither of these. */
    Text (*name_point)(const Simulation *simulation, int point);
    void (*at_corner)(Simulation *simulation); /* called where a path turns, if it is set */

    /* For probes: the channels of the axial and the shear stress, and the section's points. */
    int probe_channels[2];
    Mode probe_mode; /* BY_GAUGE_STRESS, or at a material point BY_LOAD */
    bool is_tube;    /* a surface's default plane is that of the axial and the shear stress */
    SectionPoint *(*gauge_points)(const Simulation *simulation, int *count);
    SectionPoint (*surface_point)(const Simulation *simulation, const char *name); /* on every rank */
};

/* Keeps cycle statistics from now on. */
void keep_cycle_statistics(Simulation *simulation);

/* Goes to the step's next row, or to its first if stepper.at.increment is 0. A failure leaves the body as far
 * as it got, and is returned. */
const Diagnostic *advance_row(Simulation *simulation, const Step *step);
/* Does a cycle with a stepper and statistics of its own, which no row or total shows. False if it fails. */
bool run_trial_cycle(const Simulation *simulation, TimeStepper *stepper, CycleStatistics *cycles,
                     const Step *step);

const Row *take_readings(const Simulation *simulation, Row *row); /* the body's own; returns `row` */
void report_row(const Simulation *simulation, Row *row);          /* of the history */

/* ---- jump.c ---- */

typedef struct {
    double *ends[3];    /* of the last cycles, oldest first */
    int known;          /* how many of them follow one another */
    int step;           /* the last of them */
    double next_length; /* that the last jump advises */
    int not_before;     /* the cycle to wait for after a jump that was rejected */
    int trials;         /* cycles computed only as stages of jumps */
} CycleJump;

/* Call between two cycles. Skips some if that is safe, but never the last. */
void consider_jump(CycleJump *jump, Simulation *simulation, const Step *step);

/* ---- surface.c and probe.c: sections of the yield surface, exact or as a laboratory finds them ---- */

/* Point n lies at centre + distances[n] directions[n], in a plane of two stresses. */
typedef struct {
    int count;
    Vector *directions;
    double *distances;
    Vector centre;
    double size; /* the mean k */
} YieldLocus;

/* The plane of two components, with the others as they are. */
SectionPoint point_in_plane(const DdhMaterial *material, const double *state, const int plane[2]);
/* The unit step at an angle, with shears scaled as in the (sigma, sqrt(3) tau) plane. */
Vector direction_at(const SectionPoint *point, double angle);
/* These complete a section that has its directions. The weighted mean of the points' sections, at f = 0: */
void mean_section(const SectionPoint *points, int point_count, MPI_Comm comm, YieldLocus *section);
/* the same for the points of the gauge, as they are now; */
void gauge_section(const Simulation *simulation, YieldLocus *section);
/* and where each direction meets the offset. That leaves the body as it was, and returns a failure. */
const Diagnostic *probe(Simulation *simulation, double offset, YieldLocus *section);

/* ---- point.c: one material point as a body. Its channels are the six components. ---- */

/* It points into itself, so it must stay where it was started. */
typedef struct {
    Simulation simulation;
    Control controls[6];
    DdhMaterial material;
    double arrays[3][DDH_MAX_STATE];
    IntegrationPoint point;
    Diagnostic failure; /* the last */
    double initial_energy;
    bool explicit;
    double drift, step_ratio; /* the explicit scheme's largest |f| / k^2 and step */
} Point;

void start_point(Point *point, const DdhMaterial *material, bool explicit, double accuracy);

#endif
