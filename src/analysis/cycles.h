/* Cycle statistics: each cycle's extremes over all of its substeps, and the work done in it. */
#ifndef CYCLES_H
#define CYCLES_H

#include "output/columns.h"
#include "stepping/body.h"

typedef struct {
    double low, high;
    double last_low, last_high; /* in the cycle that was computed before */
} Extremes;

typedef struct {
    int count; /* of the history's cyclic columns */
    Column columns[MAX_COLUMNS / 2];
    Extremes extremes[MAX_COLUMNS / 2];
    double work, last_work;
    int cycle, last_cycle; /* of the present entry: this one, and the one that was computed before */
    int step;              /* of this one */
    int rows, skipped;     /* of cycles.csv */
} CycleStatistics;

/* `readings` are the body's present ones. */
void choose_cyclic_columns(CycleStatistics *cycles, const Row *readings);
void begin_cycle(CycleStatistics *cycles, const Body *body, const Row *readings, int step, int cycle);
void add_substep(CycleStatistics *cycles, const Row *readings, double plastic_work);
void end_cycle(CycleStatistics *cycles, const Body *body);

/* The row of cycles.csv for the cycle that has just ended, or for one that was skipped before it. */
void report_cycle(const CycleStatistics *cycles, int cycle, Row *row);

#endif
