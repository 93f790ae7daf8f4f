/* A yield probe, as a laboratory makes it: unload to the centre of the surface, and from there load along
 * each direction until the plastic strain has grown by the offset. */
#include "analysis/simulation.h"

/* A larger offset is reached in stages of this size, so that the path is followed closely. */
static const double STAGE = 2e-5, CONTROLLED_STAGE = 2e-4;
enum { MOST_STAGES = 100, MOST_TRIALS = 100, BISECT_EVERY = 8 };
static const double PLATEAU = 1e-4;  /* a hardening modulus below this share of k counts as none */
static const double YIELDING = 0.02; /* the share of the offset above which a trial has surely yielded */
static const double POINT_TOLERANCE = 1e-7, GAUGE_TOLERANCE = 1e-3; /* as shares of the offset */
static const double MARGIN = 0.01; /* the share by which the first trial passes the exact section */
/* Distances in stress, as shares of k. The steps up and down double with each trial. */
static const double ELASTIC_STEP = 0.05, STEP_UP = 0.02, STEP_DOWN = 0.01, LEAST_STAGE = 1e-4,
                    LEAST_GUESS = 1e-6;
static const double NARROWEST_BRACKET = 1e-3; /* times the tolerance */

typedef struct {
    TimeStepper stepper; /* with controls of its own */
    const Simulation *simulation;
    Body *body;
    bool has_gauge; /* whose strains tell the offset; at a material point, p does */
    Vector centre, direction;
    double *at_centre, *at_stage; /* the body's arrays there */
    double stage_distance;
    double size;          /* the mean k */
    Vector compliance[2]; /* the gauge's strains for each unit stress */
} Probe;

static const Diagnostic *load_to(Probe *p, Vector stress)
{
    Setting settings[2];
    for (int i = 0; i < 2; i++)
        settings[i] = (Setting){p->simulation->probe_channels[i], p->simulation->probe_mode,
                                .path.level = stress[i], .next = i ? NULL : &settings[1]};
    return run_step(&p->stepper, &(Step){.increments = 1, .settings = settings});
}

static void begin_stage(Probe *p, const double *array, double distance)
{
    memcpy(p->at_stage, array, p->body->size * sizeof(double));
    p->stage_distance = distance;
}

/* Every trial starts from the beginning of its stage. */
static const Diagnostic *attempt_at(Probe *p, double distance)
{
    memcpy(p->body->now, p->at_stage, p->body->size * sizeof(double));
    for (int i = 0; i < 2; i++)
        p->stepper.controls[p->simulation->probe_channels[i]].value =
            p->centre[i] + p->stage_distance * p->direction[i];
    p->stepper.at = (Position){0};
    return load_to(p, p->centre + distance * p->direction);
}

static Vector gauge_strains(const Probe *p)
{
    const Body *body = p->body;
    Vector strains = ORIGIN;
    for (int i = 0; i < 2; i++)
        strains[i] = body->read(body, body->now, p->simulation->probe_channels[i], BY_GAUGE_STRAIN) -
                     body->read(body, p->at_centre, p->simulation->probe_channels[i], BY_GAUGE_STRAIN);
    return strains;
}

/* The offset at a distance; infinite where the body cannot carry the stress. */
static double offset_at(Probe *p, double distance, const Diagnostic **cause)
{
    *cause = attempt_at(p, distance);
    if (*cause) return INFINITY;
    if (!p->has_gauge) return p->body->now[DDH_P] - p->at_centre[DDH_P];
    const Vector elastic = p->compliance[0] * p->direction[0] + p->compliance[1] * p->direction[1];
    const Vector plastic = gauge_strains(p) - distance * elastic;
    return hypot(plastic[0], plastic[1] / sqrt(3));
}

typedef struct {
    double distance, offset;
} Trial;

/* The offset is zero up to yield and then rises steeply, so only yielding trials make a useful secant.
 * Returns false if the body's limit comes first; `low` is then that limit. */
static bool reach(Probe *p, double offset, double guess, Trial *low, const Diagnostic **cause)
{
    const double tolerance = p->has_gauge ? GAUGE_TOLERANCE : POINT_TOLERANCE, start = low->distance,
                 first_step = guess - start;
    Trial high = {.distance = INFINITY, .offset = INFINITY}, last = *low;
    for (int iteration = 0; iteration < MOST_TRIALS; iteration++) {
        const Trial trial = {.distance = guess, .offset = offset_at(p, guess, cause)};
        const bool met = fabs(trial.offset - offset) <= tolerance * offset;
        if (met || trial.offset < offset)
            *low = trial;
        else
            high = trial;
        if (met) return true;
        if (isfinite(high.offset) &&
            high.distance - low->distance < PLATEAU * p->size * (high.offset - low->offset)) {
            *low = high; /* the strain jumps, and the next stage starts beyond that */
            return isfinite(offset_at(p, high.distance, cause));
        }
        /* Under error control the offset has small jumps, where the number of substeps changes. */
        if (high.distance - low->distance < NARROWEST_BRACKET * tolerance * p->size)
            return p->stepper.accuracy > 0 && isfinite(high.offset);
        guess = NAN;
        if (trial.offset > YIELDING * offset && isfinite(trial.offset)) {
            if (last.offset > YIELDING * offset)
                guess = trial.distance + (offset - trial.offset) * (trial.distance - last.distance) /
                                             (trial.offset - last.offset);
            last = trial;
        }
        if (guess > low->distance && guess < high.distance && (iteration + 1) % BISECT_EVERY) continue;
        guess = isinf(high.distance) ? low->distance + STEP_UP * fmax(first_step, p->size) * pow(2, iteration)
                                     : fmax((low->distance + high.distance) / 2,
                                            high.distance - STEP_DOWN * p->size * pow(2, iteration));
    }
    return false;
}

/* `distance` brings that of the exact section, as a guess. */
static const Diagnostic *probe_along(Probe *p, double offset, double *distance)
{
    const int stages =
        (int)fmin(MOST_STAGES, ceil(offset / (p->stepper.accuracy > 0 ? CONTROLLED_STAGE : STAGE)));
    const Diagnostic *cause = NULL;
    Trial reached = {0};
    begin_stage(p, p->at_centre, 0);
    double guess = (1 + MARGIN) * *distance + LEAST_GUESS * p->size;
    for (int stage = 1; stage <= stages; stage++) {
        if (reached.offset >= offset * stage / stages) continue;
        const double from = stage == 1 ? (1 - MARGIN) * guess : reached.distance;
        if (!reach(p, offset * stage / stages, guess, &reached, &cause)) break;
        begin_stage(p, p->body->now, reached.distance);
        guess = reached.distance + fmax(reached.distance - from, LEAST_STAGE * p->size);
    }
    *distance = reached.distance;
    return cause && cause->kind == LOST_CONVEXITY ? cause : NULL;
}

const Diagnostic *probe(Simulation *simulation, double offset, YieldLocus *section)
{
    const TimeStepper *stepper = &simulation->stepper;
    Body *body = stepper->body;
    SCOPED double *before = duplicate(body->now, body->size, sizeof(double));
    SCOPED double *arrays = allocate(2 * body->size, sizeof(double));
    SCOPED Control *controls = duplicate(stepper->controls, body->channels, sizeof *controls);
    gauge_section(simulation, section);
    Probe p = {.stepper = {body, controls, stepper->accuracy, .margin = stepper->margin},
               .simulation = simulation,
               .body = body,
               .has_gauge = simulation->probe_mode == BY_GAUGE_STRESS,
               .centre = section->centre,
               .size = section->size,
               .at_stage = arrays + body->size};
    const Diagnostic *cause = load_to(&p, p.centre);
    p.at_centre = memcpy(arrays, body->now, body->size * sizeof(double));
    p.stepper.no_cutback = true;
    begin_stage(&p, p.at_centre, 0);
    /* As a laboratory does: the compliance from a small elastic step along each axis. */
    for (int i = 0; i < 2 && !cause && p.has_gauge; i++) {
        p.direction = AXES[i];
        cause = attempt_at(&p, ELASTIC_STEP * p.size);
        p.compliance[i] = gauge_strains(&p) / (ELASTIC_STEP * p.size);
    }
    for (int n = 0; n < section->count && !cause; n++) {
        p.direction = section->directions[n];
        cause = probe_along(&p, offset, &section->distances[n]);
    }
    memcpy(body->now, before, body->size * sizeof(double));
    return cause;
}
