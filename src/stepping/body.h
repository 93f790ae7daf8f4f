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
    double share; /* of the way to where the supports' nodes must be on their paths */
    /* The guess is `ratio` times the way to `toward`, or else the last increment. 0: there is no guess. */
    double ratio;
    const double *toward;
} Substep;

typedef struct {
    const DdhMaterial *material;
    size_t offset; /* of its state in the body's arrays */
    double volume;
    double rate; /* of p along the path, in the last substep; 0 if that says nothing of the next */
} IntegrationPoint;

typedef struct Body Body;

struct Body {
    MPI_Comm comm;
    int channels;
    const Diagnostic *(*solve)(Body *body, const Substep *substep, int *iterations); /* returns a failure */
    double (*read)(const Body *body, const double *array, int channel, Mode mode);

    size_t size;                /* of each array */
    size_t hints;               /* how many entries at an array's start only help the solver */
    double *now, *stage, *next; /* as accepted; after the forward part of a substep; as attempted */
    int point_count;
    IntegrationPoint *points; /* in the order of their offsets */
};

#endif
