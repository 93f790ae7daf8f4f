#include "analysis/simulation.h"
#include "tensor.h"

SectionPoint point_in_plane(const DdhMaterial *material, const double *state, const int plane[2])
{
    SectionPoint point = {material, state, .weight = 1};
    for (int a = 0; a < 2; a++) {
        point.axes[a][plane[a]] = 1;
        point.at[a] = state[DDH_STRESS + plane[a]];
    }
    return point;
}

void direction_at(const SectionPoint *point, double angle, Pair direction)
{
    for (int i = 0; i < 2; i++)
        direction[i] =
            (i ? sin(angle) : cos(angle)) / (fabs(tensor_trace(point->axes[i])) < 1e-9 ? sqrt(3) : 1);
}

static double f_at(const Slice *slice, double a, double b)
{
    const SectionPoint *p = &slice->point;
    double stress[6];
    for (int i = 0; i < 6; i++)
        stress[i] =
            p->state[DDH_STRESS + i] + (a - p->at[0]) * p->axes[0][i] + (b - p->at[1]) * p->axes[1][i];
    return ddh_yield_function(p->material, p->state, stress);
}

/* A distorted surface may miss the point of least |xi|. Walk downhill from there; f is convex. */
static void move_inside(Slice *slice)
{
    double *c = slice->centre, f = f_at(slice, c[0], c[1]);
    const double k = slice->point.state[DDH_K];
    for (double step = k; f > -1e-2 * k * k && step > 1e-9 * k;) {
        const double before = f;
        for (int i = 0; i < 16; i++) {
            const double a = c[0] + step * cos(PI * i / 8), b = c[1] + step * sin(PI * i / 8);
            if (f_at(slice, a, b) < f) {
                f = f_at(slice, a, b);
                c[0] = a;
                c[1] = b;
            }
        }
        if (f == before) step /= 2;
    }
}

/* The centre is where xi = s - alpha is least. */
Slice slice_of(SectionPoint point)
{
    Slice slice = {.point = point};
    double alpha[6], deviators[2][6], normal[4];
    ddh_backstress(point.material, point.state, alpha);
    for (int a = 0; a < 2; a++) tensor_deviator(point.axes[a], deviators[a]);
    for (int a = 0; a < 2; a++) {
        slice.centre[a] =
            tensor_dot(deviators[a], alpha) - tensor_dot(deviators[a], &point.state[DDH_STRESS]);
        for (int b = 0; b < 2; b++) normal[2 * a + b] = tensor_dot(deviators[a], deviators[b]);
    }
    dense_solve(2, normal, 1, slice.centre);
    for (int a = 0; a < 2; a++) slice.centre[a] += point.at[a];
    move_inside(&slice);
    return slice;
}

double distance_to_surface(const Slice *slice, const Pair direction)
{
    const double *c = slice->centre;
    double inside = 0, outside = slice->point.state[DDH_K] / hypot(direction[0], direction[1]);
    for (int i = 0; i < 60 && f_at(slice, c[0] + outside * direction[0], c[1] + outside * direction[1]) < 0;
         i++)
        outside *= 2;
    for (int i = 0; i < 50; i++) {
        const double t = (inside + outside) / 2;
        if (f_at(slice, c[0] + t * direction[0], c[1] + t * direction[1]) < 0)
            inside = t;
        else
            outside = t;
    }
    return inside;
}

double mean_section(const SectionPoint *points, int point_count, MPI_Comm comm, int count, Pair *directions,
                    Pair centre, double *distances)
{
    enum { WEIGHT = 2, SIZE, SUMS }; /* after the centre */
    double sums[SUMS] = {0};
    for (int n = 0; n < count; n++) distances[n] = 0;
    for (const SectionPoint *point = points; point < points + point_count; point++) {
        const Slice slice = slice_of(*point);
        for (int a = 0; a < 2; a++) sums[a] += point->weight * slice.centre[a];
        sums[WEIGHT] += point->weight;
        sums[SIZE] += point->weight * point->state[DDH_K];
        for (int n = 0; n < count; n++)
            distances[n] += point->weight * distance_to_surface(&slice, directions[n]);
    }
    sum_over_ranks(comm, sums, SUMS);
    sum_over_ranks(comm, distances, count);
    for (int a = 0; a < 2; a++) centre[a] = sums[a] / sums[WEIGHT];
    for (int n = 0; n < count; n++) distances[n] /= sums[WEIGHT];
    return sums[SIZE] / sums[WEIGHT];
}
