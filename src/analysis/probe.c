/* A ray: the stress goes along from + distance direction, until the plastic strain has grown by the offset.
 *
 * It goes in stages, and each is found by trials from the stage's start. They control the stress, so that
 * they stay on the ray. That cannot pass an upper yield point, a plateau or the limit load, so from there on
 * they control the strains, and steer those to end each stage on the ray. */
#include "analysis/simulation.h"
#include "tensor.h"

/* A larger offset is reached in stages of this size, so that the path is followed closely. */
static const double STAGE = 2e-5, CONTROLLED_STAGE = 2e-4;
enum {
    MOST_STAGES = 100,
    MOST_TRIALS = 100,
    MOST_STRAIN_TRIALS = 30,
    BISECT_EVERY = 8,
    MOST_INCREMENTS = 2000
};
/* How closely a ray meets the offset, as shares of it. The loose one will do where error control makes the
 * offset jump a little. */
static const double POINT_TOLERANCE = 1e-7, GAUGE_TOLERANCE = 1e-3, LOOSE_TOLERANCE = 2e-3;
static const double YIELDING = 0.02;   /* the share of the offset above which a trial has surely yielded */
static const double NEAR_LIMIT = 0.01; /* the elastic strain up to a failed trial, as a share of the offset */
static const double MARGIN = 0.01;     /* the share by which the first trial passes the exact section */
/* These are distances in stress, as shares of k. */
static const double ELASTIC_STEP = 0.05;              /* over which the compliance is measured */
static const double STEP_UP = 0.02, STEP_DOWN = 0.01; /* toward a bracket; they double with each trial */
static const double LEAST_GUESS = 1e-6,
                    LEAST_STAGE = 1e-4;    /* of the first stage's guess, and of a later one's */
static const double EXPLICIT_STEP = 0.005; /* the longest increment of that scheme, which controls no error */
static const double NARROWEST_BRACKET = 1e-3; /* times the tolerance */
static const double MOST_GROWTH = 4;          /* of the strains, from one trial to the next */

/* All that a trial changes. */
typedef struct {
    double *array;
    Control controls[2];
    double plastic_work;
} Snapshot;

/* What the instruments show. */
typedef struct {
    Vector stress, strain;
    double p;
} Reading;

typedef struct {
    Simulation *simulation;
    const Probe *probe;
    TimeStepper stepper; /* with the simulation's controls, but a position of its own */
    int channels[2];
    bool has_gauge;  /* whose strains tell the offset; at a material point, p does */
    bool is_patient; /* a trial of a stress may cut its substeps */
    double tolerance;
    Vector direction;
    Reading start;
    Snapshot before, stage;    /* the body as it was found, and at the start of the present stage */
    Vector strain_per_offset;  /* in the last stage that controlled the strains; zero before the first */
    const Diagnostic *failure; /* of the last trial */
} Ray;

/* ---- Loading and reading the body, as a testing machine does ---- */

static void save(const Ray *ray, Snapshot *snapshot)
{
    const Body *body = ray->stepper.body;
    memcpy(snapshot->array, body->now, body->size * sizeof(double));
    for (int i = 0; i < 2; i++) snapshot->controls[i] = ray->stepper.controls[ray->channels[i]];
    snapshot->plastic_work = ray->stepper.plastic_work;
}

static void restore(Ray *ray, const Snapshot *snapshot)
{
    const Body *body = ray->stepper.body;
    memcpy(body->now, snapshot->array, body->size * sizeof(double));
    for (int i = 0; i < 2; i++) ray->stepper.controls[ray->channels[i]] = snapshot->controls[i];
    ray->stepper.plastic_work = snapshot->plastic_work;
}

/* `arrays` has room for two of the body's. */
static Ray mount_ray(Simulation *simulation, const Step *step, const Probe *probe, double *arrays)
{
    const bool has_gauge = simulation->probe_mode == BY_GAUGE_STRESS;
    Ray ray = {.simulation = simulation,
               .probe = probe,
               .stepper = simulation->stepper,
               .has_gauge = has_gauge,
               .tolerance = has_gauge ? GAUGE_TOLERANCE : POINT_TOLERANCE,
               .before.array = arrays,
               .stage.array = arrays + simulation->body.size};
    ray.stepper.sums_work = simulation->stepper.sums_work && step->sequential;
    for (int i = 0; i < 2; i++) ray.channels[i] = has_gauge ? simulation->gauge_channels[i] : step->plane[i];
    save(&ray, &ray.before);
    return ray;
}

static bool has_controlled_strains(const Ray *ray)
{
    return norm3(ray->strain_per_offset) != 0;
}

static Mode strain_mode(const Ray *ray)
{
    return ray->has_gauge ? BY_GAUGE_STRAIN : BY_MOTION;
}

static bool drive(Ray *ray, Mode mode, Vector target, int increments)
{
    Setting second = {ray->channels[1], mode, .path.level = target[1]};
    Setting first = {ray->channels[0], mode, .path.level = target[0], .next = &second};
    ray->stepper.at = (Position){0};
    ray->failure = run_step(&ray->stepper, &(Step){.increments = increments, .settings = &first});
    return !ray->failure;
}

static Reading take_reading(const Ray *ray)
{
    const Body *body = ray->stepper.body;
    Reading reading = {.p = ray->has_gauge ? NAN : body->now[DDH_P]};
    for (int i = 0; i < 2; i++) {
        reading.stress[i] = body->read(body, body->now, ray->channels[i], ray->simulation->probe_mode);
        reading.strain[i] = body->read(body, body->now, ray->channels[i], strain_mode(ray));
    }
    return reading;
}

static bool load_to(Ray *ray, Vector stress)
{
    int increments = 1;
    if (!ray->has_gauge && ((const MaterialPoint *)ray->simulation)->explicit) {
        const double way = norm3(stress - take_reading(ray).stress) / ray->probe->size;
        increments = (int)clamp(ceil(way / EXPLICIT_STEP), 1, MOST_INCREMENTS);
    }
    return drive(ray, ray->simulation->probe_mode, stress, increments);
}

static Vector elastic_strain(const Ray *ray, Vector stress)
{
    return stress[0] * ray->probe->compliance[0] + stress[1] * ray->probe->compliance[1];
}

static Vector plastic_strain(const Ray *ray, const Reading *from, const Reading *to)
{
    return to->strain - from->strain - elastic_strain(ray, to->stress - from->stress);
}

/* A gauge gives the equivalent plastic strain sqrt(eps^2 + gamma^2 / 3). */
static double offset_between(const Ray *ray, const Reading *from, const Reading *to)
{
    if (!ray->has_gauge) return to->p - from->p;
    const Vector plastic = plastic_strain(ray, from, to);
    return hypot(plastic[0], plastic[1] / sqrt(3));
}

static Vector stress_at(const Ray *ray, double distance)
{
    return ray->probe->from + distance * ray->direction;
}

/* ---- A stage under control of the stress ---- */

typedef struct {
    double distance, offset;
} Trial;

/* Its offset is infinite where the body cannot carry the stress. */
static Trial try_stress(Ray *ray, double distance)
{
    restore(ray, &ray->stage);
    ray->stepper.no_cutback = !ray->is_patient;
    const bool is_carried = load_to(ray, stress_at(ray, distance));
    ray->stepper.no_cutback = false;
    if (!is_carried) {
        ray->stepper.end_of_patience = 0; /* a search for a limit is long, so a stop need not wait for it */
        return (Trial){distance, INFINITY};
    }
    const Reading end = take_reading(ray);
    return (Trial){distance, offset_between(ray, &ray->start, &end)};
}

/* Whether more trials between these two would gain nothing. */
static bool is_narrow(const Ray *ray, Trial low, Trial high, double offset)
{
    const double width = high.distance - low.distance;
    const double strain = width * norm3(elastic_strain(ray, ray->direction));
    if (isinf(high.offset) && strain < NEAR_LIMIT * (offset - low.offset)) return true;
    return width < NARROWEST_BRACKET * ray->tolerance * ray->probe->size;
}

static double secant_distance(Trial last, Trial trial, double offset)
{
    return trial.distance +
           (offset - trial.offset) * (trial.distance - last.distance) / (trial.offset - last.offset);
}

/* Where no secant serves. With no bracket yet it steps up. In one it steps down from the upper end, near
 * which yield usually lies, but no further than the middle. */
static double safe_distance(const Ray *ray, Trial low, Trial high, double first_step, int iteration)
{
    const double size = ray->probe->size, growth = pow(2, iteration);
    if (isinf(high.distance)) return low.distance + STEP_UP * fmax(first_step, size) * growth;
    return fmax((low.distance + high.distance) / 2, high.distance - STEP_DOWN * size * growth);
}

/* The offset is zero up to yield and then rises steeply, so only yielding trials make a useful secant.
 * Returns false if no stress gives the offset; `low` is then the last trial below it. */
static bool reach_by_stress(Ray *ray, double offset, double guess, Trial *low)
{
    const double first_step = guess - low->distance;
    Trial high = {.distance = INFINITY, .offset = INFINITY}, last = *low;
    for (int iteration = 0; iteration < MOST_TRIALS; iteration++) {
        const Trial trial = try_stress(ray, guess);
        if (ray->failure == &INTERRUPTION) return false;
        const bool is_met = fabs(trial.offset - offset) <= ray->tolerance * offset;
        if (is_met || trial.offset < offset)
            *low = trial;
        else
            high = trial;
        if (is_met) return true;
        if (is_narrow(ray, *low, high, offset)) return high.offset - low->offset < LOOSE_TOLERANCE * offset;
        guess = NAN;
        if (trial.offset > YIELDING * offset && isfinite(trial.offset)) {
            if (last.offset > YIELDING * offset) guess = secant_distance(last, trial, offset);
            last = trial;
        }
        const bool is_in_bracket = guess > low->distance && guess < high.distance;
        const bool must_bisect = (iteration + 1) % BISECT_EVERY == 0; /* a secant may creep */
        if (!is_in_bracket || must_bisect) guess = safe_distance(ray, *low, high, first_step, iteration);
    }
    return false;
}

/* ---- A stage under control of the strains ---- */

/* Where the ray meets the surface's tangent at `end`. The plastic strain since `begin` is its normal. */
static double distance_to_tangent(const Ray *ray, const Reading *begin, const Reading *end)
{
    Vector normal = plastic_strain(ray, begin, end);
    if (!ray->has_gauge)
        for (int i = 0; i < 2; i++) normal[i] *= tensor_weight(ray->channels[i]);
    if (!(dot3(normal, ray->direction) > 0)) normal = ray->direction;
    return dot3(normal, end->stress - ray->probe->from) / dot3(normal, ray->direction);
}

/* Each trial adds the elastic strain that leads back to the ray, and scales the sum to the offset. Returns
 * false if that fails; `reached` is then left at the start of the stage. */
static bool reach_by_strain(Ray *ray, double offset, Trial *reached)
{
    restore(ray, &ray->stage);
    const Reading begin = take_reading(ray);
    const double rest = offset - reached->offset;
    const Vector per_offset =
        has_controlled_strains(ray) ? ray->strain_per_offset : unit3(elastic_strain(ray, ray->direction));
    Vector way = rest * per_offset;
    for (int left = MOST_STRAIN_TRIALS; left > 0; left--) {
        restore(ray, &ray->stage);
        if (!drive(ray, strain_mode(ray), begin.strain + way, 1)) return false;
        const Reading end = take_reading(ray);
        const Trial trial = {distance_to_tangent(ray, &begin, &end), offset_between(ray, &ray->start, &end)};
        const Vector to_ray = stress_at(ray, trial.distance) - end.stress;
        const double miss = fmax(fabs(trial.offset - offset) / offset, norm3(to_ray) / ray->probe->size);
        if (miss <= (left > 1 ? ray->tolerance : LOOSE_TOLERANCE)) {
            ray->strain_per_offset = way / rest;
            *reached = trial;
            return true;
        }
        way += elastic_strain(ray, to_ray);
        way *= rest / fmax(trial.offset - reached->offset, rest / MOST_GROWTH);
    }
    return false;
}

/* ---- The ray ---- */

/* Any other failure only limits how far the ray gets. */
static bool must_give_up(const Ray *ray)
{
    return ray->failure == &INTERRUPTION || (ray->failure && ray->failure->kind == LOST_CONVEXITY);
}

/* From ray->stage. Returns false if the body cannot get there, and leaves it at `reached` either way. */
static bool do_stage(Ray *ray, double offset, double guess, Trial *reached)
{
    if (!has_controlled_strains(ray)) {
        Trial low = *reached;
        const bool is_met = reach_by_stress(ray, offset, guess, &low);
        if (must_give_up(ray)) return false;
        if (is_met || isfinite(try_stress(ray, low.distance).offset)) {
            *reached = low;
            save(ray, &ray->stage);
        }
        if (is_met || must_give_up(ray)) return is_met;
    }
    const bool is_met = reach_by_strain(ray, offset, reached);
    if (is_met)
        save(ray, &ray->stage);
    else
        restore(ray, &ray->stage);
    return is_met;
}

/* Goes on from the body's present state. `exact` is the distance to f = 0. Each stage guesses that it gains
 * as much as the last. To extrapolate, a line through the distances at half of the offset and at all of it is
 * taken back to zero. */
static YieldPoint follow_ray(Ray *ray, const Step *step, double exact)
{
    const double longest = ray->stepper.accuracy > 0 ? CONTROLLED_STAGE : STAGE, size = ray->probe->size;
    int stages = (int)fmin(MOST_STAGES, ceil(step->offset / longest));
    if (step->extrapolate) stages += stages % 2;
    ray->start = take_reading(ray);
    save(ray, &ray->stage);
    Trial reached = {0};
    double guess = (1 + MARGIN) * exact + LEAST_GUESS * size, at_half = 0;
    for (int stage = 1; stage <= stages; stage++) {
        const double last = stage == 1 ? (1 - MARGIN) * guess : reached.distance;
        if (!do_stage(ray, step->offset * stage / stages, guess, &reached)) {
            /* A specimen that yields in a band snaps back. A higher stress may lead over that, so go straight
             * to the next stage whose distance is needed. */
            const int needed = step->extrapolate && 2 * stage <= stages ? stages / 2 : stages;
            if (stage == needed || !ray->stepper.body->may_soften || must_give_up(ray)) break;
            stage = needed;
            ray->is_patient = true;
            ray->strain_per_offset = ORIGIN;
            if (!do_stage(ray, step->offset * stage / stages, guess + STEP_UP * size, &reached)) break;
        }
        if (stage == stages) {
            const double distance = step->extrapolate ? 2 * at_half - reached.distance : reached.distance;
            return (YieldPoint){stress_at(ray, distance), step->offset};
        }
        if (2 * stage == stages) at_half = reached.distance;
        guess = reached.distance + fmax(reached.distance - last, LEAST_STAGE * size);
    }
    return (YieldPoint){stress_at(ray, reached.distance), reached.offset};
}

/* The mean over the gauge's points, each from its own present stress. */
static double exact_distance(const Simulation *simulation, const Step *step, Vector direction)
{
    int count = 0;
    SCOPED SectionPoint *points = simulation->gauge_points(simulation, step->plane, &count);
    double sums[2] = {0}; /* of the weighted distances, and of the weights */
    FOR_ALL (point, points, count) {
        sums[0] += point->weight * distance_to_surface(point, point->at, direction);
        sums[1] += point->weight;
    }
    sum_over_ranks(simulation->body.comm, sums, 2);
    return sums[0] / sums[1];
}

const Diagnostic *cast_ray(Simulation *simulation, const Step *step, const Probe *probe, Vector direction,
                           YieldPoint *point)
{
    static const Diagnostic OUT_OF_REACH = {BAD_INPUT, "the probe cannot bring the stresses to its \"from\"",
                                            "choose stresses inside the yield surface, or leave it out"};
    SCOPED double *arrays = allocate(2 * simulation->body.size, sizeof(double));
    Ray ray = mount_ray(simulation, step, probe, arrays);
    const double length = norm3(direction * stress_weights(step->plane));
    ray.direction = length > 0 ? direction / length : direction_at(step->plane, 0);
    if (load_to(&ray, probe->from)) {
        const double exact = exact_distance(simulation, step, ray.direction);
        *point = step->offset > 0 ? follow_ray(&ray, step, exact) : (YieldPoint){stress_at(&ray, exact), 0};
        if (!must_give_up(&ray)) ray.failure = NULL;
    } else if (step->has_from && !must_give_up(&ray)) {
        ray.failure = &OUT_OF_REACH;
    }
    if (step->sequential && !ray.failure) {
        if (simulation->at_corner) simulation->at_corner(simulation);
        load_to(&ray, probe->from);
    }
    if (!step->sequential || ray.failure) restore(&ray, &ray.before);
    simulation->stepper.plastic_work = ray.stepper.plastic_work;
    return ray.failure;
}

/* ---- What all rays of a probe share ---- */

/* As a laboratory does it: by a small elastic step along each axis, from the centre. */
static void measure_compliance(Ray *ray, Vector centre, Probe *probe)
{
    const double length = ELASTIC_STEP * probe->size;
    if (!load_to(ray, centre)) return;
    const Reading start = take_reading(ray);
    save(ray, &ray->stage);
    for (int i = 0; i < 2; i++) {
        restore(ray, &ray->stage);
        if (!load_to(ray, centre + length * AXES[i])) return;
        probe->compliance[i] = (take_reading(ray).strain - start.strain) / length;
    }
}

const Diagnostic *begin_probe(Simulation *simulation, const Step *step, Probe *probe)
{
    YieldLocus section = {0};
    gauge_section(simulation, step->plane, &section);
    *probe = (Probe){.from = step->has_from ? step->from : section.centre, .size = section.size};
    SCOPED double *arrays = allocate(2 * simulation->body.size, sizeof(double));
    Ray ray = mount_ray(simulation, step, probe, arrays);
    measure_compliance(&ray, section.centre, probe);
    restore(&ray, &ray.before);
    return ray.failure;
}

const Diagnostic *advance_probe(Simulation *simulation, const Step *step)
{
    const int n = simulation->stepper.at.ray;
    const double angle = step->angles ? step->angles[n] * PI / 180 : 2 * PI * n / step->points;
    if (n == 0) {
        simulation->yield_points = allocate_in(&simulation->arena, step->points, sizeof(YieldPoint));
        const Diagnostic *failure = begin_probe(simulation, step, &simulation->probe);
        if (failure) return failure;
    }
    const Diagnostic *failure = cast_ray(simulation, step, &simulation->probe,
                                         direction_at(step->plane, angle), &simulation->yield_points[n]);
    if (!failure) simulation->stepper.at.ray++;
    return failure;
}

const Diagnostic *pass_probe(Simulation *simulation, const Step *step)
{
    Position *at = &simulation->stepper.at;
    const Diagnostic *failure = NULL;
    while (step->sequential && at->ray < step->points && !failure) failure = advance_probe(simulation, step);
    at->ray = 0;
    return failure;
}
