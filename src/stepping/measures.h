/* Norms over a body's integration points, for the control of substeps and of cycle jumps. */
#ifndef MEASURES_H
#define MEASURES_H

#include "stepping/body.h"

/* Gathers a value from every point. Those with zero do not count, so an elastic bulk dilutes nothing. */
typedef struct {
    double squares, counted, volume; /* integrals over this rank's points */
    double largest;
    int worst_point;
} Norm;

void add_to_norm(Norm *norm, const Body *body, const IntegrationPoint *point, double value);
/* The root mean square, but at least `share` of the largest value. A share below 1 keeps one singular corner
 * from setting the pace, and one above 0 keeps a notch or a weld from being averaged away. */
double norm_over_ranks(const Norm *norm, const Body *body, double share);

double body_volume(const Body *body);

/* The hardening variables, as the results show them. */
typedef struct {
    double k, nonproportionality, alpha[6], r[6];
} Hardening;

Hardening hardening_of(const DdhMaterial *material, const double *state);
/* The worst of them, each over its size in `a`. Those of alpha and r are at least the two given. */
double hardening_difference(const Hardening *a, const Hardening *b, double least_alpha, double least_r);
double tensor_distance(const double a[6], const double b[6]);

#endif
