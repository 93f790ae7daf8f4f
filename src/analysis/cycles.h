/* Each cycle's extremes over all of its substeps, the work done in it, and how they change and err over the
 * cycles of an entry. */
#ifndef CYCLES_H
#define CYCLES_H

#include "output/columns.h"
#include "stepping/stepper.h"

/* A column that stays below this share of its size at yield may be only the solver's noise. */
#define NEGLIGIBLE 0.05

/* A column's loop at a cycle whose number has doubled since the last such one. */
typedef struct {
    double cycle, mean, range;
    double rates[2]; /* of the mean's drift, in the last two of those spans */
} Drift;

/* The error of a column's extremes, in its own unit. */
typedef struct {
    double offset;      /* the part that does not grow */
    double sum;         /* the part that has added up until the last check */
    double rate;        /* by which it grows in each cycle after that check */
    double of_jumps[2]; /* in the low and the high, with their signs, so that noise cancels */
} CycleError;

/* Checkpoints store these numbers in their order. */
typedef struct {
    double low, high;
    double last_low, last_high; /* in the cycle that was computed before */
    double value, slope;        /* after the last substep, and along its path; NaN if unknown */
    double low_turn, high_turn; /* the last cycles with such a peak between the corners */
    Drift drift;
    double bulge_low, bulge_high; /* halfway through the last jump, above the line between its ends */
    CycleError error;
} Extremes;

typedef struct {
    /* The history's cyclic columns come first, and are those of cycles.csv. The plastic strain of the whole
     * body at the end of the cycle follows them, so that a ratchet is seen where nothing is watched. */
    int count, tabled;
    Column columns[MAX_COLUMNS / 2];
    Extremes extremes[MAX_COLUMNS / 2];
    double least_size[DIMENSION_COUNT]; /* that a column of each dimension is measured by */
    double work, last_work, work_bulge;
    double flow;     /* the plastic strain of the cycle at the points that flow most, in yield strains */
    double estimate; /* the largest of its substeps' errors */
    int cycle, last_cycle; /* of the present entry: this one, and the one that was computed before */
    int step;              /* of this one */
    int rows, skipped;     /* of cycles.csv */
    int trials;            /* cycles that this job has computed only to measure the drift's error */
    int checked;           /* the cycle after which the drift's error was last measured; 0 if none */
    double earlier_error;  /* the largest that an earlier entry ended with */
} CycleStatistics;

/* Cycles 1, 2, 4, 8 and so on, or no cycle: those that get the checks which are too costly for all. */
static inline bool is_sampled_cycle(int cycle)
{
    return (cycle & (cycle - 1)) == 0;
}

/* ---- cycles.c ---- */

/* `readings` are the body's present ones. */
void choose_cyclic_columns(CycleStatistics *cycles, const Body *body, const Row *readings);
void begin_cycle(CycleStatistics *cycles, const Body *body, const Row *readings, int step, int cycle);
void add_substep(CycleStatistics *cycles, const Row *readings, const StepResult *substep);
void end_cycle(CycleStatistics *cycles, const Body *body);

Dimension dimension_of(const CycleStatistics *cycles, int index);
double size_of_column(const CycleStatistics *cycles, int index); /* its peak, unless that is negligible */
/* What a column's drift and errors are measured by: its peak, unless that is small among its kind. */
double scale_of_column(const CycleStatistics *cycles, int index);

/* By how much an extreme may lie hidden inside a substep that has not been added yet, in the worst column and
 * over its peak. */
double hidden_extreme(const CycleStatistics *cycles, const Row *readings, double length);
/* Sets the bulges of `last`, which ends a jump from `first`, by a cycle at `share` of the way. Returns the
 * largest of them, over its column's size. */
double find_bulges(const CycleStatistics *first, const CycleStatistics *middle, CycleStatistics *last,
                   double share);

/* The estimated error of the present cycle's extremes, in the worst column and over its scale. */
double accumulated_error(const CycleStatistics *cycles);

/* The row of cycles.csv for the cycle that has just ended, or for one that was skipped before it. */
void report_cycle(const CycleStatistics *cycles, int cycle, Row *row);

/* ---- trend.c: where the cycles that have ended are heading ---- */

/* The column, if any, whose mean has begun to run away. */
const Column *unstable_column(const CycleStatistics *cycles, double accuracy);
/* Whether the body has shaken down, cycles on a closed loop or ratchets, as a sentence. It needs two cycles.
 */
Text verdict(const CycleStatistics *cycles);

#endif
