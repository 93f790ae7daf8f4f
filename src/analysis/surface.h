/* The exact section of a yield surface. */
#ifndef SURFACE_H
#define SURFACE_H

#include "analysis/simulation.h"

typedef double Pair[2];

/* A plane of stresses through a sample's own stress, with a point inside the surface if there is any. */
typedef struct {
    SectionPoint sample;
    double stress[6];
    Pair centre;
} Slice;

Slice slice_of(SectionPoint sample);
SectionPoint sample_in_plane(const DdhMaterial *material, const double *state, const int plane[2]);
/* The unit step at an angle, with shears scaled as in the (sigma, sqrt(3) tau) plane. */
void direction_at(const SectionPoint *sample, double angle, Pair direction);
/* How many times `direction` leads from the slice's centre to f = 0. */
double distance_to_surface(const Slice *slice, const Pair direction);
/* The section f = 0 at evenly spaced angles, as the samples' weighted mean. */
void exact_section(const SectionPoint *samples, int count, MPI_Comm comm, int points, Pair *section);

/* Directions are (sigma, tau) steps. `centre` and `distances` receive where each meets the offset.
 * Leaves the body as it was, and returns a failure. */
const Diagnostic *probe(Simulation *simulation, double offset, int count, Pair *directions, Pair centre,
                        double *distances);
void probe_centre(const Simulation *simulation, Pair centre);

#endif
