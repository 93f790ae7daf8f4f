/* The exact section of a yield surface. */
#ifndef SURFACE_H
#define SURFACE_H

#include "stepping/body.h"

typedef double Pair[2];

/* A plane of stresses through a sample's own stress, with a point inside the surface if there is any. */
typedef struct {
    Sample sample;
    double stress[6];
    Pair centre;
} Slice;

Slice slice_of(Sample sample);
Sample sample_in_plane(const DdhMaterial *material, const double *state, const int plane[2]);
/* The unit step at an angle, with shears scaled as in the (sigma, sqrt(3) tau) plane. */
void direction_at(const Sample *sample, double angle, Pair direction);
/* How many times `direction` leads from the slice's centre to f = 0. */
double distance_to_surface(const Slice *slice, const Pair direction);
/* The section f = 0 at evenly spaced angles, as the samples' weighted mean. */
void exact_section(const Sample *samples, int count, bool distributed, int points, Pair *section);

#endif
