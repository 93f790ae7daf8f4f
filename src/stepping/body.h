/* What the step engine drives: a material point, or a meshed specimen. */
#ifndef BODY_H
#define BODY_H

#include "base/diagnostic.h"
#include "base/parallel.h"
#include "boundary/conditions.h"
#include "output/table.h"
#include <stddef.h>

/* One backward step, from one of the body's arrays to another. */
typedef struct {
    const Control *controls;
    const double *before;
    double *after;
    double share; /* of the way to the paths' next corner */
    /* The guess is `ratio` times the way to `toward`, or else the last increment. 0: there is no guess. */
    double ratio;
    const double *toward;
} Move;

/* A material point of the gauge section, with its unit axial and shear stress. */
typedef struct {
    const DdhMaterial *material;
    const double *state;
    double weight, axes[2][6];
} SectionPoint;

/* A material point whose state lies in the body's arrays. */
typedef struct {
    const DdhMaterial *material;
    size_t offset;
    double volume;
} IntegrationPoint;

typedef struct Body Body;
struct Body {
    int channels;
    size_t size;        /* of each array. In cycles, the engine sums the plastic work in the last entry. */
    double *now, *next; /* all that an increment changes: as accepted, and as attempted */
    MPI_Comm comm;
    const Diagnostic *(*attempt)(Body *body, const Move *move, int *iterations); /* returns a failure */
    double (*read)(const Body *body, const double *memory, int channel, Mode mode);
    void (*report)(const Body *body, const Control *controls, Row *row);

    /* For error control: */
    double *whole, *half; /* two more arrays */
    size_t hints;         /* how many entries at an array's start only help the solver */
    size_t dissipation;   /* an entry that must be accurate too, or 0 */
    double error_share;   /* of the halves' error, that its readings keep after the extrapolation */
    int point_count;
    IntegrationPoint *points; /* in the order of their offsets */
    Text (*name_point)(const Body *body, int point);

    /* For probes: the channels of the axial and the shear stress, and the section's points. */
    int probe_channels[2];
    Mode probe_mode;
    const char *probe_columns[2];
    SectionPoint *(*samples)(const Body *body, int *count);
    SectionPoint (*sample_at)(const Body *body, const char *name); /* for a surface; on every rank */
    double (*plastic_strain)(const double *memory);                /* NULL: the gauge must tell */
};

#endif
