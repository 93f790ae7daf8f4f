/* The integration of a substep, from body->now over body->stage to body->next. Its `length` is that of the
 * load path, and plastic strains are in yield strains, k / E. */
#ifndef TRAPEZOID_H
#define TRAPEZOID_H

#include "stepping/body.h"

typedef struct {
    double truncation; /* the error that only a shorter substep reduces */
    double imbalance;  /* that of a poor prediction of the rates, which a second attempt removes */
    double dp;         /* the mean plastic strain */
    double onset_dp;   /* the part of it at points that begin elastically */
    double onset;      /* the share of the substep that is elastic at those points */
    double largest;    /* truncation error on this rank */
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

#endif
