#include "fit/simulate.h"
#include "analysis/advance.h"
#include "analysis/engine.h"
#include "analysis/point.h"
#include "analysis/probe.h"
#include "base/memory.h"
#include <math.h>
#include <stdlib.h>

/* Rows further apart than this strain are divided, into at most about this many increments in all. */
static const double LONGEST_INCREMENT = 1e-4, MOST_INCREMENTS = 20000;

static const Finding *prestrain(const Schedule *schedule, Engine *engine)
{
    const Finding *cause = NULL;
    for (const Step *step; !cause && (step = current_step(engine, schedule));) {
        if (step->kind == LOADING)
            cause = advance(engine, step);
        else
            engine->at.item++;
    }
    return cause;
}

/* A component follows its measured strain, or else its measured stress. */
static const Finding *follow_curve(const Test *test, Point *point, Pair *stress)
{
    const bool biaxial =
        (test->has_stress[0] || test->has_strain[0]) && (test->has_stress[1] || test->has_strain[1]);
    const bool exact = !ddh_model_distortion_size(point->material.model) && !biaxial &&
                       !test->prestrain.count; /* in any increment */
    const double longest = fmax(LONGEST_INCREMENT, test->path_length / MOST_INCREMENTS);
    const Finding *cause = NULL;
    for (int n = 0; n < test->count && !cause; n++) {
        const Reading *reading = &test->readings[n];
        Setting settings[2], *first = NULL;
        double length = 0;
        for (int i = 0; i < 2; i++) {
            if (!test->has_strain[i] && !test->has_stress[i]) continue;
            settings[i] =
                (Setting){.channel = 3 * i,
                          .mode = test->has_strain[i] ? BY_MOTION : BY_LOAD,
                          .path.level = test->has_strain[i] ? reading->strain[i] : reading->stress[i],
                          .next = first};
            first = &settings[i];
            length += fabs(reading->strain[i] - (n ? reading[-1].strain[i] : 0));
        }
        const int increments = exact ? 1 : (int)fmin(MOST_INCREMENTS, fmax(1, ceil(length / longest - 1e-6)));
        cause = run_step(&point->engine, &(Step){.increments = increments, .settings = first});
        for (size_t i = 0; i < 2; i++)
            stress[n][i] = test->has_stress[i] ? point->body.now[DDH_STRESS + 3 * i] : 0;
    }
    return cause;
}

/* Along the ray from the model's centre through each measured point. */
static const Finding *find_yield_points(const Test *test, Point *point, Pair *stress)
{
    const Slice slice = slice_of(sample_in_plane(&point->material, point->body.now, (int[2]){0, 3}));
    Pair centre = {slice.centre[0], slice.centre[1]};
    double *distances = allocate(test->count, sizeof *distances);
    if (test->offset > 0) probe_centre(&point->body, centre);
    for (int n = 0; n < test->count; n++) {
        const double *measured = test->readings[n].stress;
        direction_at(&slice.sample, atan2(sqrt(3) * (measured[1] - centre[1]), measured[0] - centre[0]),
                     stress[n]);
        if (test->offset == 0) distances[n] = distance_to_surface(&slice, stress[n]);
    }
    const Finding *cause =
        test->offset > 0 ? probe(&point->engine, test->offset, test->count, stress, centre, distances) : NULL;
    for (int n = 0; n < test->count; n++)
        for (int i = 0; i < 2; i++) stress[n][i] = centre[i] + distances[n] * stress[n][i];
    free(distances);
    return cause;
}

const Finding *simulate(const Test *test, const DdhMaterial *material, Pair *stress)
{
    if (!ddh_admissible(material))
        return failure(BAD_INPUT, "the card is not admissible", "try another start");
    Point point;
    start_point(&point, material, false, 0);
    const Finding *cause = prestrain(&test->prestrain, &point.engine);
    return cause            ? cause
           : is_curve(test) ? follow_curve(test, &point, stress)
                            : find_yield_points(test, &point, stress);
}
