/* Curves for plots: read from our own tables, and thinned to what an image can show. */
#ifndef CURVE_H
#define CURVE_H

#include <stdbool.h>
#include <stdio.h>

typedef struct {
    int count;
    const double *values[2]; /* x and y; they last until another curve is read */
    double low[2], high[2];
} Curve;

/* Columns count from 1, and 0 is the row's number. `rows` is the first and the number of rows, or zeros for
 * all. */
Curve read_curve(const char *path, int x, int y, bool mean_with_next, const int rows[2]);
void forget_table(void);
/* Writes the points that show in an image, with every peak among them. An empty line lifts the pen. */
void write_thinned(const Curve *curve, FILE *file);

#endif
