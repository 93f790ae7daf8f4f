/* Runs a test on one material point. */
#include "analysis/point.h"
#include "fit/fit.h"
#include <math.h>
#include <stdlib.h>

/* Rows further apart than this strain are divided, into at most about this many increments in all. */
static const double LONGEST_INCREMENT = 1e-4, MOST_INCREMENTS = 20000;

static const char *prestrain(const Schedule *schedule, Engine *engine)
{
    const char *cause = NULL;
    for (const Step *step; !cause && (step = current_step(engine, schedule));) {
        if (step->kind == RAMP)
            cause = advance(engine, step->increments);
        else
            engine->at.item++;
    }
    return cause;
}

/* A component follows its measured strain, or else its measured stress. */
static const char *follow_curve(const Test *test, Point *point, Pair *stress)
{
    const bool biaxial =
        (test->has_stress[0] || test->has_strain[0]) && (test->has_stress[1] || test->has_strain[1]);
    const bool exact = !ddh_model_distortion_size(point->material.model) && !biaxial &&
                       !test->prestrain.count; /* in any increment */
    const double longest = fmax(LONGEST_INCREMENT, test->path_length / MOST_INCREMENTS);
    const char *cause = NULL;
    for (int n = 0; n < test->count && !cause; n++) {
        const Reading *reading = &test->readings[n];
        Setting settings[2], *first = NULL;
        double length = 0;
        for (int i = 0; i < 2; i++) {
            if (!test->has_strain[i] && !test->has_stress[i]) continue;
            settings[i] =
                (Setting){3 * i, test->has_strain[i] ? BY_MOTION : BY_LOAD,
                          test->has_strain[i] ? reading->strain[i] : reading->stress[i], .next = first};
            first = &settings[i];
            length += fabs(reading->strain[i] - (n ? reading[-1].strain[i] : 0));
        }
        const int increments = exact ? 1 : (int)fmin(MOST_INCREMENTS, fmax(1, ceil(length / longest - 1e-6)));
        start_ramp(&point->engine, first);
        for (int i = 0; i < increments && !cause; i++) cause = advance(&point->engine, increments);
        for (size_t i = 0; i < 2; i++)
            stress[n][i] = test->has_stress[i] ? point->body.now[DDH_STRESS + 3 * i] : 0;
    }
    return cause;
}

/* Along the ray from the model's centre through each measured point. */
static const char *find_yield_points(const Test *test, Point *point, Pair *stress)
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
    const char *cause =
        test->offset > 0 ? probe(&point->engine, test->offset, test->count, stress, centre, distances) : NULL;
    for (int n = 0; n < test->count; n++)
        for (int i = 0; i < 2; i++) stress[n][i] = centre[i] + distances[n] * stress[n][i];
    free(distances);
    return cause;
}

const char *simulate(const Test *test, const DdhMaterial *material, Pair *stress)
{
    if (!ddh_admissible(material)) return "the card is not admissible";
    Point point;
    start_point(&point, material, false);
    const char *cause = prestrain(&test->prestrain, &point.engine);
    return cause            ? cause
           : is_curve(test) ? follow_curve(test, &point, stress)
                            : find_yield_points(test, &point, stress);
}
