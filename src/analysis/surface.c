#include "analysis/surface.h"
#include "base/parallel.h"
#include "tensor.h"
#include <string.h>

SectionPoint sample_in_plane(const DdhMaterial *material, const double *state, const int plane[2])
{
    SectionPoint sample = {material, state, .weight = 1};
    sample.axes[0][plane[0]] = sample.axes[1][plane[1]] = 1;
    return sample;
}

void direction_at(const SectionPoint *sample, double angle, Pair direction)
{
    for (int i = 0; i < 2; i++)
        direction[i] = (i ? sin(angle) : cos(angle)) / (tensor_trace(sample->axes[i]) == 0 ? sqrt(3) : 1);
}

static double f_at(const Slice *slice, double a, double b)
{
    double stress[6];
    for (int i = 0; i < 6; i++)
        stress[i] = slice->stress[i] + a * slice->sample.axes[0][i] + b * slice->sample.axes[1][i];
    return ddh_yield_function(slice->sample.material, slice->sample.state, stress);
}

/* A distorted surface may miss the point of least |xi|. Walk downhill from there; f is convex. */
static void move_inside(Slice *slice)
{
    double *c = slice->centre, f = f_at(slice, c[0], c[1]);
    const double k = slice->sample.state[DDH_K];
    for (double stride = k; f > -1e-2 * k * k && stride > 1e-9 * k;) {
        const double before = f;
        for (int i = 0; i < 16; i++) {
            const double a = c[0] + stride * cos(PI * i / 8), b = c[1] + stride * sin(PI * i / 8);
            if (f_at(slice, a, b) < f) {
                f = f_at(slice, a, b);
                c[0] = a;
                c[1] = b;
            }
        }
        if (f == before) stride /= 2;
    }
}

Slice slice_of(SectionPoint sample)
{
    Slice slice = {.sample = sample};
    double alpha[6], deviators[2][6], normal[4];
    memcpy(slice.stress, &sample.state[DDH_STRESS], sizeof slice.stress);
    ddh_backstress(sample.material, sample.state, alpha);
    for (int a = 0; a < 2; a++) {
        const double present =
            tensor_dot(slice.stress, sample.axes[a]) / fmax(1, tensor_dot(sample.axes[a], sample.axes[a]));
        for (int i = 0; i < 6; i++) slice.stress[i] -= present * sample.axes[a][i];
        tensor_deviator(sample.axes[a], deviators[a]);
    }
    for (int a = 0; a < 2; a++) { /* the least |xi| */
        slice.centre[a] = tensor_dot(deviators[a], alpha) - tensor_dot(deviators[a], slice.stress);
        for (int b = 0; b < 2; b++) normal[2 * a + b] = tensor_dot(deviators[a], deviators[b]);
    }
    dense_solve(2, normal, 1, slice.centre);
    move_inside(&slice);
    return slice;
}

double distance_to_surface(const Slice *slice, const Pair direction)
{
    const double *c = slice->centre;
    double inside = 0, outside = slice->sample.state[DDH_K] / hypot(direction[0], direction[1]);
    for (int i = 0; i < 60 && f_at(slice, c[0] + outside * direction[0], c[1] + outside * direction[1]) < 0;
         i++)
        outside *= 2;
    for (int i = 0; i < 50; i++) {
        const double t = (inside + outside) / 2;
        *(f_at(slice, c[0] + t * direction[0], c[1] + t * direction[1]) < 0 ? &inside : &outside) = t;
    }
    return inside;
}

void exact_section(const SectionPoint *samples, int count, MPI_Comm comm, int points, Pair *section)
{
    double weight = 0;
    memset(section, 0, points * sizeof *section);
    for (const SectionPoint *sample = samples; sample < samples + count; sample++) {
        const Slice slice = slice_of(*sample);
        weight += sample->weight;
        for (int n = 0; n < points; n++) {
            Pair direction;
            direction_at(sample, 2 * PI * n / points, direction);
            const double distance = distance_to_surface(&slice, direction);
            for (int i = 0; i < 2; i++)
                section[n][i] += sample->weight * (slice.centre[i] + distance * direction[i]);
        }
    }
    sum_over_ranks(comm, &weight, 1);
    sum_over_ranks(comm, (double *)section, 2 * points);
    for (int n = 0; n < points; n++) {
        section[n][0] /= weight;
        section[n][1] /= weight;
    }
}
