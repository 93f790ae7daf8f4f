/* Norms over the integration points, and the distance between two states of hardening. */
#include "stepping/body.h"
#include "tensor.h"

/* In a mean, a zone counts as at least this share of the body's points, or as this many if that is less. */
static const double SMALLEST_SHARE = 0.02, SMALLEST_COUNT = 200;

void add_to_norm(Norm *norm, const Body *body, const IntegrationPoint *point, double value)
{
    if (value == 0) return;
    norm->squares += value * value;
    norm->counted++;
    if (value <= norm->largest) return;
    norm->largest = value;
    norm->worst_point = (int)(point - body->points);
}

double norm_over_ranks(const Norm *norm, const Body *body, double share)
{
    enum { SQUARES, COUNTED, ALL_POINTS };
    double sums[] = {[SQUARES] = norm->squares, [COUNTED] = norm->counted, [ALL_POINTS] = body->point_count};
    sum_over_ranks(body->comm, sums, COUNT(sums));
    const double smallest_zone = fmin(SMALLEST_SHARE * sums[ALL_POINTS], SMALLEST_COUNT);
    const double mean = sqrt(sums[SQUARES] / fmax(sums[COUNTED], smallest_zone));
    return share > 0 ? fmax(mean, share * most_over_ranks(body->comm, norm->largest)) : mean;
}

double body_volume(const Body *body)
{
    double volume = 0;
    for (int n = 0; n < body->point_count; n++) volume += body->points[n].volume;
    return total_over_ranks(body->comm, volume);
}

Hardening hardening_of(const DdhMaterial *material, const double *state)
{
    Hardening hardening = {.k = state[DDH_K], .nonproportionality = ddh_nonproportionality(material, state)};
    ddh_backstress(material, state, hardening.alpha);
    ddh_distortion(material, state, hardening.r);
    return hardening;
}

double hardening_difference(const Hardening *a, const Hardening *b, double least_alpha, double least_r)
{
    const double of_alpha = tensor_distance(a->alpha, b->alpha) / fmax(tensor_norm(a->alpha), least_alpha);
    const double of_r = tensor_distance(a->r, b->r) / fmax(tensor_norm(a->r), least_r);
    return fmax(fmax(fabs(a->k - b->k) / a->k, fabs(a->nonproportionality - b->nonproportionality)),
                fmax(of_alpha, of_r));
}

double tensor_distance(const double a[6], const double b[6])
{
    double gap[6];
    for (int i = 0; i < 6; i++) gap[i] = a[i] - b[i];
    return tensor_norm(gap);
}
