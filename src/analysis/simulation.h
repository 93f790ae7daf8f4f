/* A body under test, with its time stepper and its instruments: what a point and a specimen share. */
#ifndef SIMULATION_H
#define SIMULATION_H

#include "analysis/cycles.h"

/* ---- simulation.c ---- */

/* A material point, with a plane of stresses through its own: that at (a, b) is
 * stress + (a - at[0]) axes[0] + (b - at[1]) axes[1]. */
typedef struct {
    const DdhMaterial *material;
    const double *state;
    double weight, axes[2][6];
    Vector at;
} SectionPoint;

typedef struct {
    int iterations;
    double substeps, estimate; /* their number, and the largest of their errors */
} SolverStatistics;

/* What all rays of a probe share. */
typedef struct {
    Vector from;
    double size;          /* the mean k */
    Vector compliance[2]; /* the elastic strains for each unit stress */
} Probe;

typedef struct {
    Vector stress;
    double offset; /* that its ray reached */
} YieldPoint;

typedef struct Simulation Simulation;

struct Simulation {
    Body body; /* first, so that the body's functions find the rest */
    TimeStepper stepper;
    int rows;                    /* of the history, after its first */
    SolverStatistics row, total; /* of the last row, and of all */
    StepResult missed;           /* the first substep that missed the accuracy */
    CycleStatistics *cycles;     /* may be NULL */
    Arena arena;                 /* of all that belongs to it */

    void (*report)(const Simulation *simulation, Row *row); /* adds the body's readings */
    /* A material point has neither of these. */
    Text (*name_integration_point)(const Simulation *simulation, int point);
    void (*at_corner)(Simulation *simulation); /* called where a path turns, if it is set */
    /* Likewise after the other substeps of several waves or records, whose stress can peak anywhere. */
    void (*between_corners)(Simulation *simulation);

    Probe probe;              /* that is under way, */
    YieldPoint *yield_points; /* with what its stepper.at.ray rays have found */
    int gauge_channels[2];    /* of the axial and the shear stress; a point's probe has those of its plane */
    Mode probe_mode;          /* BY_GAUGE_STRESS, or at a material point BY_LOAD */
    bool is_tube;             /* a surface's default plane is that of the axial and the shear stress */
    SectionPoint *(*gauge_points)(const Simulation *simulation, const int plane[2], int *count);
    SectionPoint *(*surface_points)(const Simulation *simulation, const Step *step, int *count);
};

/* Keeps cycle statistics from now on. */
void keep_cycle_statistics(Simulation *simulation);

/* Goes to the step's next row, or to its first if stepper.at.increment is 0. A failure leaves the body as far
 * as it got, and is returned. After an interruption, the next call goes on with that row. */
const Diagnostic *advance_row(Simulation *simulation, const Step *step);
/* Does a cycle with a stepper and statistics of its own, which no row or total shows. False if it fails. */
bool run_trial_cycle(const Simulation *simulation, TimeStepper *stepper, CycleStatistics *cycles,
                     const Step *step);

const Row *take_readings(const Simulation *simulation, Row *row); /* the body's own; returns `row` */
void report_row(const Simulation *simulation, Row *row);          /* of the history */

/* ---- drift.c: the error that adds up over the cycles ---- */

/* Call between two cycles. Now and then it measures that error, and tightens the substeps as it asks. */
void control_drift(Simulation *simulation, const Step *step);

/* ---- jump.c ---- */

typedef struct {
    double *ends[3];    /* of the last cycles, oldest first */
    int known;          /* how many of them follow one another */
    int step;           /* the last of them */
    double next_length; /* that the last jump advises */
    int not_before;     /* the cycle to wait for after a jump that was rejected */
    int trials;         /* cycles computed only as stages of jumps */
} CycleJump;

/* Call between two cycles. Skips some if that is safe, but never the last. */
void consider_jump(CycleJump *jump, Simulation *simulation, const Step *step);

/* ---- surface.c: exact sections of the yield surface ---- */

/* Point n lies at centre + distances[n] directions[n], in a plane of two stresses. */
typedef struct {
    int count;
    Vector *directions;
    double *distances;
    Vector centre;
    double size; /* the mean k */
} YieldLocus;

/* The plane of two components, with the others as they are. */
SectionPoint point_in_plane(const DdhMaterial *material, const double *state, const int plane[2]);
/* The factors that make a stress of a plane a von Mises stress: 1, or sqrt(3) for a shear. */
Vector stress_weights(const int plane[2]);
/* The unit step at an angle in radians, with those weights. */
Vector direction_at(const int plane[2], double angle);
/* How many times `direction` leads from a place inside to f = 0. */
double distance_to_surface(const SectionPoint *point, Vector from, Vector direction);
/* These complete a section that has its directions. The weighted mean of the points' sections, at f = 0: */
void mean_section(const SectionPoint *points, int point_count, MPI_Comm comm, YieldLocus *section);
/* and the same for the points of the gauge, as they are now. */
void gauge_section(const Simulation *simulation, const int plane[2], YieldLocus *section);

/* ---- probe.c: the yield surface as a laboratory finds it. The step is a probe's, and a failure is returned.
 * ---- */

/* Finds the start of the rays and the elastic compliance, and leaves the body as it was. */
const Diagnostic *begin_probe(Simulation *simulation, const Step *step, Probe *probe);
/* Goes to the start, and along a direction of any length to the offset, or with none to f = 0. The body is
 * then put back as it was, or in a sequential probe unloaded to the start. */
const Diagnostic *cast_ray(Simulation *simulation, const Step *step, const Probe *probe, Vector direction,
                           YieldPoint *point);
/* Casts the ray of the step's next angle, which stepper.at.ray counts, for simulation->yield_points. */
const Diagnostic *advance_probe(Simulation *simulation, const Step *step);
/* Does to the body what the whole step does, which is nothing unless it is sequential. */
const Diagnostic *pass_probe(Simulation *simulation, const Step *step);

/* ---- point.c: one material point as a body. Its channels are the six components. ---- */

/* It points into itself, so it must stay where it was started. */
typedef struct {
    Simulation simulation;
    Control controls[6];
    DdhMaterial material;
    double arrays[3][DDH_MAX_STATE];
    DdhVariable own_variables[DDH_MAX_VARIABLES]; /* those of DDH_MODELS */
    int own_count;
    IntegrationPoint point;
    Diagnostic failure; /* the last */
    double initial_energy;
    bool explicit;
    double drift, step_ratio; /* the explicit scheme's largest |f| / k^2 and step */
} MaterialPoint;

void start_material_point(MaterialPoint *point, const DdhMaterial *material, bool explicit, double accuracy);

#endif
