/* A channel's value along a step. A place in a step is counted in its rows, from 0 to `rows`. */
#ifndef PATH_H
#define PATH_H

#include <stdbool.h>

typedef enum { STRAIGHT, SINE, TRIANGLE, RECORD } PathShape;

typedef struct {
    PathShape shape;
    double level;          /* where a straight path ends; a wave's mean */
    double amplitude, lag; /* of a wave, which makes one cycle in the step; the lag is in cycles */
    const double *record;  /* a value for each row, with straight lines between */
    const char *column;    /* of the record's file; `amplitude` scales it */
} Path;

/* The value at `place`, for a channel that had `value` at `from`. */
double path_value(const Path *path, int rows, double from, double value, double t);
bool is_zero(const Path *path);
/* The first place after `place` where the path may turn back. A wave's can lie beyond the step. */
double next_corner(const Path *path, int rows, double t);
double longest_chord(const Path *path, int rows); /* that still follows the path */

double path_peak(const Path *path, int rows); /* the largest size of its values */

#endif
