/* Cycle statistics: each cycle's extremes over all of its substeps, and the work done in it. */
#ifndef CYCLES_H
#define CYCLES_H

#include "output/columns.h"
#include "stepping/stepper.h"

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
const Column *unstable_column(const CycleStatistics *cycles);

/* The row of cycles.csv for the cycle that has just ended, or for one that was skipped before it. */
void report_cycle(const CycleStatistics *cycles, int cycle, Row *row);

#endif
