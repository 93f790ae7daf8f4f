/* cycles.csv: each cycle's extremes over all of its moves, and the work done in it. */
#ifndef TALLY_H
#define TALLY_H

#include "stepping/body.h"

typedef struct {
    double key; /* of the column's name, by which a checkpoint finds it again */
    double low, high;
    double last_low, last_high; /* in the last finished cycle */
} Extremes;

typedef struct {
    Journal file;
    int count;
    Extremes columns[MAX_COLUMNS / 2];
    double work, last_work;
    int last_cycle;    /* of the present entry */
    int rows, skipped; /* of the file */
} Tally;

void start_tally(Tally *tally, const Body *body, const Control *controls);
/* Keeps the file's first `rows`. */
void open_tally(Tally *tally, const Body *body, const Control *controls, const char *path);
void name_tally_columns(const Body *body, const Control *controls, Row *header);

void begin_cycle(Tally *tally, const Body *body, const Control *controls);
void add_plastic_work(const Body *body, const double *before, double *after);
void note_move(Tally *tally, const Body *body, const Control *controls, const double *before);
/* Writes the cycle's row, after interpolated ones for any cycles that were skipped before it. */
void end_cycle(Tally *tally, const Body *body, int step, int cycle);

#endif
