/* The steps that every kind of case shares. A path is a channel's value along a step, whose pseudo-time t
 * counts its rows. */
#ifndef SCHEDULE_H
#define SCHEDULE_H

#include "boundary/conditions.h"

typedef enum { STRAIGHT, SINE, TRIANGLE, RECORD, POLYGON } PathShape; /* fingerprints hash these numbers */

typedef struct {
    PathShape shape;
    bool is_relative;      /* to the value at the start of the entry */
    double level;          /* where a straight path ends; a wave's mean */
    double amplitude, lag; /* of a wave, which makes one cycle in the step; the lag is in cycles */
    const double *record;  /* a value for each row, with straight lines between */
    const char *column;    /* of the record's file; `amplitude` scales it */
    const double *points;  /* of a polygon, in amplitudes, at equal times of the cycle */
    int point_count;
} Path;

/* The value at t, for a channel that had `value` at `from`. */
double path_value(const Path *path, int rows, double from, double value, double t);
double first_value(const Path *path); /* that a cycle starts from */
bool is_zero(const Path *path);
double path_peak(const Path *path, int rows); /* the largest size of its values */

#define DEFAULT_ACCURACY 1e-3

static inline bool is_load(Mode mode)
{
    return mode == BY_LOAD || mode == BY_GAUGE_STRESS;
}

typedef struct Setting {
    int channel;
    Mode mode;
    Path path;
    Location location;
    struct Setting *next;
} Setting;

#define FOR_SETTINGS(s, step) for (Setting * (s) = (step)->settings; (s); (s) = (s)->next)

typedef enum { LOADING, SURFACE, PROBE } StepKind; /* checkpoints store these numbers */

typedef struct {
    StepKind kind;
    Location location;
    /* Of a loading: */
    int increments;
    Setting *settings; /* other channels keep their values */
    int cycles;        /* if it is a cycle of waves: how often it is done */
    bool jump;         /* whether cycles may be skipped */
    const char *file;  /* of a record */
    /* Of a surface or a probe: */
    const char *name;
    int points, plane[2];
    bool has_plane; /* it was given */
    const char *at; /* the watched point of a specimen's surface */
    /* Of a probe: */
    double offset;
    const double *angles; /* of its points, in degrees; NULL if they are evenly spaced */
    Vector from;          /* the stresses where each ray starts */
    bool has_from;        /* else that is the centre */
    bool sequential;      /* each ray keeps what it did to the body */
    bool extrapolate;     /* back to no offset */
} Step;

double step_corner(const Step *step, double t); /* the first time after t where any path may turn back */
double step_vertex(const Step *step,
                   double t);         /* the same for a point of a polygon; INFINITY if it has none */
int least_substeps(const Step *step); /* of a cycle under error control, by its rows and its points */
double longest_substep(const Step *step, double accuracy); /* that still follows the waves */
/* Between two pseudo-times with no corner between: in rows, but for waves by how far they go. */
double path_length(const Step *step, double from, double to);

/* With repeats written out. */
typedef struct {
    const Step **items;
    int count;
    int loadings, increments; /* as the history counts them */
    int cycles, sections;
} Schedule;

/* The name for the files of item `index`: a name that comes again gets ~2, ~3 and so on. */
Text step_file_name(const Schedule *schedule, int index);

#endif
