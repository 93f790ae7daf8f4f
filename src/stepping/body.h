/* What the time stepper drives: a material point, or a meshed specimen. All that a substep changes lies in
 * one array of numbers. */
#ifndef BODY_H
#define BODY_H

#include "base/diagnostic.h"
#include "boundary/conditions.h"

/* One backward Euler step, from one of the body's arrays to another. */
typedef struct {
    const Control *controls;
    const double *before;
    double *after;
    double share; /* of the way to the paths' next corner */
    /* The guess is `ratio` times the way to `toward`, or else the last increment. 0: there is no guess. */
    double ratio;
    const double *toward;
} Substep;

typedef struct {
    const DdhMaterial *material;
    size_t offset; /* of its state in the body's arrays */
    double volume;
} IntegrationPoint;

typedef struct Body Body;

struct Body {
    MPI_Comm comm;
    int channels;
    const Diagnostic *(*solve)(Body *body, const Substep *substep, int *iterations); /* returns a failure */
    double (*read)(const Body *body, const double *array, int channel, Mode mode);

    size_t size;          /* of each array */
    size_t hints;         /* how many entries at an array's start only help the solver */
    double *now, *next;   /* as accepted, and as attempted */
    double *whole, *half; /* for step doubling */
    size_t dissipation;   /* an entry that must be accurate too, or 0 */
    double error_share;   /* of the halves' error, that its readings keep after the extrapolation */
    int point_count;
    IntegrationPoint *points; /* in the order of their offsets */
};

#endif
