/* Exact sections of the yield surface: where f = 0 in a plane of two stresses, at a point or as a mean. */
#include "analysis/simulation.h"
#include "state/metric.h"
#include "tensor.h"

/* The walk to a centre ends at this depth inside the surface, in -f / k^2, or at this step, over k. */
static const double CLEARLY_INSIDE = 1e-2, SHORTEST_STEP = 1e-9;
enum { WALKING_DIRECTIONS = 16, MOST_DOUBLINGS = 60, BISECTIONS = 50 };

SectionPoint point_in_plane(const DdhMaterial *material, const double *state, const int plane[2])
{
    SectionPoint point = {material, state, .weight = 1};
    for (int a = 0; a < 2; a++) {
        point.axes[a][plane[a]] = 1;
        point.at[a] = state[DDH_STRESS + plane[a]];
    }
    return point;
}

Vector stress_weights(const int plane[2])
{
    Vector weights = {1, 1, 1, 1};
    for (int i = 0; i < 2; i++)
        if (TENSOR_AXES[plane[i]][0] != TENSOR_AXES[plane[i]][1]) weights[i] = sqrt(3);
    return weights;
}

Vector direction_at(const int plane[2], double angle)
{
    return (Vector){cos(angle), sin(angle)} / stress_weights(plane);
}

static double f_at(const SectionPoint *p, Vector place)
{
    const Vector way = place - p->at;
    double stress[6];
    for (int i = 0; i < 6; i++)
        stress[i] = p->state[DDH_STRESS + i] + way[0] * p->axes[0][i] + way[1] * p->axes[1][i];
    return ddh_yield_function(p->material, p->state, stress);
}

/* Where xi = s - alpha is least, with anisotropy in Hill's measure: a problem of least squares. */
static Vector nearest_to_backstress(const SectionPoint *point)
{
    double alpha[6], mapped_alpha[6], stress[6], axes[2][6], gram[2][2], way[2];
    ddh_backstress(point->material, point->state, alpha);
    ddh_mapped_stress(point->material, point->state, alpha, mapped_alpha);
    ddh_mapped_stress(point->material, point->state, &point->state[DDH_STRESS], stress);
    for (int a = 0; a < 2; a++) ddh_mapped_stress(point->material, point->state, point->axes[a], axes[a]);
    for (int a = 0; a < 2; a++) {
        way[a] = tensor_dot(axes[a], mapped_alpha) - tensor_dot(axes[a], stress);
        for (int b = 0; b < 2; b++) gram[a][b] = tensor_dot(axes[a], axes[b]);
    }
    dense_solve(2, (double *)gram, 1, way);
    return point->at + (Vector){way[0], way[1]};
}

/* A distorted surface may miss that place, so walk downhill from there; f is convex. */
static Vector centre_of(const SectionPoint *point)
{
    Vector centre = nearest_to_backstress(point);
    const double k = point->state[DDH_K];
    for (double step = k; f_at(point, centre) > -CLEARLY_INSIDE * k * k && step > SHORTEST_STEP * k;) {
        const double before = f_at(point, centre);
        for (int i = 0; i < WALKING_DIRECTIONS; i++) {
            const double angle = 2 * PI * i / WALKING_DIRECTIONS;
            const Vector trial = centre + step * (Vector){cos(angle), sin(angle)};
            if (f_at(point, trial) < f_at(point, centre)) centre = trial;
        }
        if (f_at(point, centre) == before) step /= 2;
    }
    return centre;
}

double distance_to_surface(const SectionPoint *point, Vector from, Vector direction)
{
    double inside = 0, outside = point->state[DDH_K] / hypot(direction[0], direction[1]);
    for (int i = 0; i < MOST_DOUBLINGS && f_at(point, from + outside * direction) < 0; i++) outside *= 2;
    for (int i = 0; i < BISECTIONS; i++) {
        const double t = (inside + outside) / 2;
        if (f_at(point, from + t * direction) < 0)
            inside = t;
        else
            outside = t;
    }
    return inside;
}

void mean_section(const SectionPoint *points, int point_count, MPI_Comm comm, YieldLocus *section)
{
    Vector centres = ORIGIN;
    double weight = 0, size = 0;
    FOR_ALL (distance, section->distances, section->count) *distance = 0;
    FOR_ALL (point, points, point_count) {
        const Vector centre = centre_of(point);
        centres += point->weight * centre;
        weight += point->weight;
        size += point->weight * point->state[DDH_K];
        for (int n = 0; n < section->count; n++)
            section->distances[n] +=
                point->weight * distance_to_surface(point, centre, section->directions[n]);
    }
    weight = total_over_ranks(comm, weight);
    sum_over_ranks(comm, (double *)&centres, 2);
    sum_over_ranks(comm, section->distances, section->count);
    /* Weights that extrapolate can overshoot. */
    FOR_ALL (distance, section->distances, section->count) *distance = fmax(*distance / weight, 0);
    section->centre = centres / weight;
    section->size = total_over_ranks(comm, size) / weight;
}

void gauge_section(const Simulation *simulation, const int plane[2], YieldLocus *section)
{
    int count = 0;
    SCOPED SectionPoint *points = simulation->gauge_points(simulation, plane, &count);
    mean_section(points, count, simulation->body.comm, section);
}
