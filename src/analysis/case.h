/* A finite-element case. */
#ifndef CASE_H
#define CASE_H

#include "output/columns.h"
#include "stepping/schedule.h"

enum { MAX_WATCHED = 16 };

typedef struct {
    const char *name;
    Vector x;
    Location location;
} WatchedPoint;

/* The parts of a case that a restart compares, in the order of their fingerprints. Later steps follow. */
enum { OF_MESH, OF_ANALYSIS, OF_MATERIAL, OF_SUPPORTS, OF_FIRST_STEP };

typedef struct {
    Location location;                  /* of the steps */
    Location defined_at[OF_FIRST_STEP]; /* of each part before them */
    MeshRequest mesh;
    Space space;
    int material_count;
    DdhMaterial materials[MAX_GROUPS];
    BoundaryConditions conditions;
    Schedule schedule;
    double accuracy;
    double tolerance; /* 0: it follows the accuracy */
    int output_every; /* -1: every row, but in cycles and records the ends of steps */
    int watched_count;
    WatchedPoint watched[MAX_WATCHED];
    Cylinder cylinder, orientation;     /* of the output, and of the cards */
    bool has_cylinder, has_orientation; /* else they are Cartesian */
} Case;

/* A reading of a grip or of the gauge. A step imposes it by the name of its quantity. */
typedef struct {
    Quantity quantity;
    ChannelKind kind;
    Mode mode;
} GripReading;

static const GripReading GRIP_READINGS[] = {
    {Q_GRIP_DISPLACEMENT, AXIAL, BY_MOTION},    {Q_GRIP_FORCE, AXIAL, BY_LOAD},
    {Q_GRIP_TWIST, TWIST, BY_MOTION},           {Q_GRIP_TORQUE, TWIST, BY_LOAD},
    {Q_GRIP_ROTATION, ROTATION, BY_MOTION},     {Q_GRIP_MOMENT, ROTATION, BY_LOAD},
    {Q_GRIP_DEFLECTION, DEFLECTION, BY_MOTION}, {Q_GRIP_SIDE_FORCE, DEFLECTION, BY_LOAD}};
static const GripReading GAUGE_READINGS[] = {{Q_GAUGE_STRAIN, AXIAL, BY_GAUGE_STRAIN},
                                             {Q_GAUGE_SHEAR_STRAIN, TWIST, BY_GAUGE_STRAIN},
                                             {Q_GAUGE_STRESS, AXIAL, BY_GAUGE_STRESS},
                                             {Q_GAUGE_SHEAR_STRESS, TWIST, BY_GAUGE_STRESS}};

static inline int watched_named(const Case *c, const char *name) /* -1 if there is none */
{
    int i = c->watched_count - 1;
    while (i >= 0 && strcasecmp(c->watched[i].name, name) != 0) i--;
    return i;
}

#endif
