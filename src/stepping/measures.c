#include "stepping/measures.h"
#include "base/parallel.h"
#include "tensor.h"
#include <string.h>

static const double SMALLEST_ZONE = 0.02; /* of the body: a smaller plastic zone counts as this large */

enum { SQUARES, TOTAL, YIELDING, VOLUME, SUMS };

static void add_site(double sums[SUMS], const IntegrationPoint *point, double value)
{
    sums[SQUARES] += point->volume * value * value;
    sums[TOTAL] += point->volume * value;
    sums[YIELDING] += value > 0 ? point->volume : 0;
    sums[VOLUME] += point->volume;
}

static double root_mean_square(const Body *body, double sums[SUMS])
{
    sum_over_ranks(body->comm, sums, SUMS);
    return sqrt(sums[SQUARES] / fmax(sums[YIELDING], SMALLEST_ZONE * sums[VOLUME]));
}

Flow flow_between(const Body *body, const double *before, const double *after)
{
    double sums[SUMS] = {0};
    for (const IntegrationPoint *point = body->points; point < body->points + body->point_count; point++) {
        const double *a = &before[point->offset], *b = &after[point->offset];
        add_site(sums, point, (b[DDH_P] - a[DDH_P]) * point->material->E / a[DDH_K]);
    }
    const double mean = root_mean_square(body, sums);
    return (Flow){.mean = mean, .total = sums[TOTAL]};
}

static double tensor_difference(const double a[6], const double b[6], double least_size)
{
    double gap[6];
    for (int i = 0; i < 6; i++) gap[i] = a[i] - b[i];
    return sqrt(tensor_dot(gap, gap) / fmax(tensor_dot(a, a), least_size * least_size));
}

static double state_difference(const DdhMaterial *material, const double *a, const double *b)
{
    const double k = a[DDH_K], yield_strain = k / material->E;
    double most = fmax(fabs(k - b[DDH_K]) / k, fabs(a[DDH_P] - b[DDH_P]) / fmax(a[DDH_P], yield_strain));
    most = fmax(most, tensor_difference(&a[DDH_STRESS], &b[DDH_STRESS], k));
    most = fmax(most, tensor_difference(&a[DDH_PLASTIC_STRAIN], &b[DDH_PLASTIC_STRAIN], yield_strain));
    double mine[6], other[6];
    ddh_backstress(material, a, mine);
    ddh_backstress(material, b, other);
    most = fmax(most, tensor_difference(mine, other, 0.3 * k));
    ddh_distortion(material, a, mine);
    ddh_distortion(material, b, other);
    return fmax(most, tensor_difference(mine, other, 0.5));
}

static bool has_flowed(const IntegrationPoint *point, const double *before, const double *one,
                       const double *other)
{
    const size_t p = point->offset + DDH_P;
    return one[p] != before[p] || other[p] != before[p];
}

Difference difference(const Body *body, const double *before, const double *fine, const double *coarse)
{
    Difference found = {0};
    double sums[SUMS] = {0};
    for (int n = 0; n < body->point_count; n++) {
        const IntegrationPoint *point = &body->points[n];
        const bool flowed = has_flowed(point, before, fine, coarse);
        const double value =
            flowed ? state_difference(point->material, &fine[point->offset], &coarse[point->offset]) : 0;
        add_site(sums, point, value);
        if (value <= found.largest) continue;
        found.largest = value;
        found.point = n;
    }
    found.mean = root_mean_square(body, sums);
    if (body->dissipation) {
        const size_t n = body->dissipation;
        const double least = pow(fine[body->points->offset + DDH_K], 2) / body->points->material->E;
        found.mean = fmax(found.mean, fabs(fine[n] - coarse[n]) / fmax(fabs(fine[n]), least));
    }
    return found;
}

double reading_difference(const Body *body, const double *one, const double *other)
{
    double sums[SUMS] = {0};
    for (const IntegrationPoint *point = body->points; point < body->points + body->point_count; point++) {
        const double *a = &one[point->offset], *b = &other[point->offset];
        if (a[DDH_P] == 0) continue;
        const double k = a[DDH_K], yield_strain = k / point->material->E;
        double most = tensor_difference(&a[DDH_STRESS], &b[DDH_STRESS], k);
        for (int i = DDH_PLASTIC_STRAIN; i < DDH_PLASTIC_STRAIN + 6; i++)
            most = fmax(most, fabs(a[i] - b[i]) / (fabs(a[i]) + yield_strain));
        add_site(sums, point, most);
    }
    sum_over_ranks(body->comm, sums, SUMS);
    return sums[TOTAL] > 0 ? sums[TOTAL] / sums[YIELDING] : 0;
}

static void mend_state(const DdhMaterial *material, const double *before, const double *sound, double *state)
{
    state[DDH_P] = fmax(state[DDH_P], before[DDH_P]);
    ddh_keep_bounds(material, sound, state);
}

void keep_bounds(const Body *body, const double *before, const double *sound, double *memory)
{
    for (const IntegrationPoint *point = body->points; point < body->points + body->point_count; point++)
        mend_state(point->material, &before[point->offset], &sound[point->offset], &memory[point->offset]);
}

static void extrapolate_state(const IntegrationPoint *point, const double *before, const double *coarse,
                              const double *fine, double weight, double *state)
{
    const double *a = &fine[point->offset], *b = &coarse[point->offset];
    for (int i = 0, size = ddh_state_size(point->material); i < size; i++)
        state[i] = a[i] + weight * (a[i] - b[i]);
    mend_state(point->material, &before[point->offset], a, state);
}

/* How far outside its yield surface the worst extrapolated stress would lie, as a share of the size. */
static double largest_excess(const Body *body, const double *before, const double *coarse, const double *fine)
{
    double excess = 0, state[DDH_MAX_STATE] = {0};
    for (const IntegrationPoint *point = body->points; point < body->points + body->point_count; point++) {
        if (!has_flowed(point, before, fine, coarse)) continue;
        extrapolate_state(point, before, coarse, fine, 1, state);
        excess = fmax(excess,
                      ddh_yield_function(point->material, state, state) / (2 * state[DDH_K] * state[DDH_K]));
    }
    return most_over_ranks(body->comm, excess);
}

double extrapolate(const Body *body, const double *before, const double *coarse, double accuracy,
                   double *fine)
{
    const double weight = accuracy / fmax(accuracy, largest_excess(body, before, coarse, fine));
    size_t next = body->hints;
    for (const IntegrationPoint *point = body->points; point < body->points + body->point_count; point++) {
        double state[DDH_MAX_STATE] = {0};
        const int size = ddh_state_size(point->material);
        for (; next < point->offset; next++) fine[next] += weight * (fine[next] - coarse[next]);
        extrapolate_state(point, before, coarse, fine, weight, state);
        memcpy(&fine[next], state, size * sizeof *state);
        next += size;
    }
    for (; next < body->size; next++) fine[next] += weight * (fine[next] - coarse[next]);
    return weight;
}

double drift_between(const Body *body, const double *before, const double *after)
{
    double sums[SUMS] = {0}, change[6];
    for (const IntegrationPoint *point = body->points; point < body->points + body->point_count; point++) {
        const size_t first = point->offset + DDH_PLASTIC_STRAIN;
        for (int i = 0; i < 6; i++) change[i] = after[first + i] - before[first + i];
        add_site(sums, point, tensor_norm(change) * point->material->E / point->material->k0);
    }
    sum_over_ranks(body->comm, sums, SUMS);
    return sums[TOTAL] / sums[VOLUME];
}

double plastic_work(const Body *body, const double *before, const double *after)
{
    double sum = 0, flow[6];
    for (const IntegrationPoint *point = body->points; point < body->points + body->point_count; point++) {
        const size_t first = point->offset + DDH_PLASTIC_STRAIN;
        for (int i = 0; i < 6; i++) flow[i] = after[first + i] - before[first + i];
        sum += point->volume * tensor_dot(&after[point->offset + DDH_STRESS], flow);
    }
    sum_over_ranks(body->comm, &sum, 1);
    return sum;
}
