/* What the time stepper drives: a material point, or a meshed specimen. All that a substep changes lies in
 * one array of numbers. */
#ifndef BODY_H
#define BODY_H

#include "boundary/conditions.h"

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
    size_t predictor_size;      /* how many entries at an array's start only help the solver */
    double *now, *stage, *next; /* as accepted; after the forward part of a substep; as attempted */
    int point_count;
    IntegrationPoint *points; /* in the order of their offsets */
    bool may_soften;          /* any of its materials, on any rank */
};

/* ---- norms.c: norms over the integration points, for the control of substeps and of jumps ---- */

/* Gathers a value from every point. Those with zero do not count, so an elastic bulk dilutes nothing. Points
 * count alike, whatever their volume, so a finely meshed notch weighs the same in a body of any size. */
typedef struct {
    double squares, counted; /* sums over this rank's points */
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

/* ---- trapezoid.c: a substep, from body->now over body->stage to body->next. Its `length` is that of the
 * load path, and plastic strains are in yield strains, k / E. ---- */

typedef struct {
    double truncation;      /* the error that only a shorter substep reduces */
    double imbalance;       /* that of a poor prediction of the rates, which a second attempt removes */
    double dp;              /* the mean plastic strain */
    double onset_dp;        /* the part of it at points that begin elastically */
    double onset;           /* the share of the substep that is elastic at those points */
    double largest_on_rank; /* the largest truncation error of this rank's points */
    int worst_point;
} SubstepError;

/* Fills body->stage, from which the backward solve starts. */
void flow_forward(Body *body, double length);
SubstepError estimate_error(const Body *body);
/* Keeps the attempt's rates: for the next substep if it is accepted, and else for the next attempt. */
void keep_rates(Body *body, double length, bool accepted);
void forget_rates(Body *body);
/* Over the body. `is_backward`: the substep had no forward part, and counts the stress at its end. */
double plastic_work(const Body *body, bool is_backward);

/* ---- humps.c: the first state that bears a load. The attempt went from `start` to body->next. ---- */

bool may_soften(const DdhMaterial *material);
/* The share of its plastic strain that leads to the rising side of the humps that it passed; 1 if none. */
double share_before_humps(const Body *body, const double *start, bool has_failed);
/* Adds that share to `start`, but takes no point past such a side. */
void flow_to_humps(const Body *body, double *start, bool has_failed, double share);
/* Whether that went too far: a point that it moved from body->now ends off its surface, or flows back. */
bool has_overshot(const Body *body, const double *start);

#endif
