/* Sections of the yield surface: the exact one, and the points that a laboratory's probe finds. */
#ifndef SURFACE_H
#define SURFACE_H

#include "analysis/simulation.h"

typedef double Pair[2];

/* The section in a point's plane, with a place inside it. */
typedef struct {
    SectionPoint point;
    Pair centre;
} Slice;

Slice slice_of(SectionPoint point);
/* The plane of two components, with the others as they are. */
SectionPoint point_in_plane(const DdhMaterial *material, const double *state, const int plane[2]);
/* The unit step at an angle, with shears scaled as in the (sigma, sqrt(3) tau) plane. */
void direction_at(const SectionPoint *point, double angle, Pair direction);
/* How many times `direction` leads from the slice's centre to f = 0. */
double distance_to_surface(const Slice *slice, const Pair direction);

/* The weighted mean of the points' sections: its centre, and the distance from there to f = 0 in each
 * direction. Returns the mean k. */
double mean_section(const SectionPoint *points, int point_count, MPI_Comm comm, int count, Pair *directions,
                    Pair centre, double *distances);

/* probe.c: the same for the points of the gauge, as they are now. */
double gauge_section(const Simulation *simulation, int count, Pair *directions, Pair centre,
                     double *distances);
/* Directions are (sigma, tau) steps. `centre` and `distances` receive where each meets the offset.
 * Leaves the body as it was, and returns a failure. */
const Diagnostic *probe(Simulation *simulation, double offset, int count, Pair *directions, Pair centre,
                        double *distances);

#endif
