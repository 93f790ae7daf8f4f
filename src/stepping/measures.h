/* Measures of a body's arrays, for the control of the error. Means are over the volume that yields, so that
 * neither an elastic bulk nor one singular corner decides them. */
#ifndef MEASURES_H
#define MEASURES_H

#include "stepping/body.h"

typedef struct {
    double mean;  /* the root of the mean square */
    double total; /* over the volume */
} Flow;

/* The plastic strain between two arrays, in yield strains. */
Flow flow_between(const Body *body, const double *before, const double *after);

typedef struct {
    double mean, largest; /* the largest is this rank's */
    int point;            /* of the largest */
} Difference;

/* Between two ways to go on from `before`, with each quantity as a share of its size. */
Difference difference(const Body *body, const double *before, const double *fine, const double *coarse);
/* The same for what a test reads: the stress, and each component of the plastic strain by itself, so that a
 * large ratchet in one cannot hide an error in another. It is the plain mean, as in a gauge's reading. */
double reading_difference(const Body *body, const double *one, const double *other);
/* stress : (change of the plastic strain), at the end of a backward step, over the body. */
double plastic_work(const Body *body, const double *before, const double *after);

/* fine += fine - coarse. This keeps equilibrium and the supports, which are linear in the array. It goes less
 * far if a stress would end further outside its yield surface than `accuracy`, and returns the share that it
 * went. */
double extrapolate(const Body *body, const double *before, const double *coarse, double accuracy,
                   double *fine);
/* Mends an extrapolated array: p does not fall below that of `before`, and the bounds of `sound` hold. */
void keep_bounds(const Body *body, const double *before, const double *sound, double *memory);

/* The mean length of the change of the plastic strain, in yield strains: a cycle's ratchet. */
double drift_between(const Body *body, const double *before, const double *after);

#endif
