/* A finite-element case, as read. */
#ifndef CASE_H
#define CASE_H

#include "ddh_material.h"
#include "input/steps.h"
#include "mesh/mesh.h"

typedef enum { SOLID, AXISYMMETRIC, PLANE_STRAIN, PLANE_STRESS } Analysis;

typedef enum { AXIAL, TWIST, DISPLACEMENT, STRAIN, PRESSURE, TRACTION } ChannelKind;

typedef struct {
    ChannelKind kind;
    int group, component;
    Place place; /* where it is first named */
} Channel;

/* Grip i has the channels 2 i (AXIAL) and 2 i + 1 (TWIST). */
typedef struct {
    int group, axis;
    double origin[3];
    bool clamped;
} Grip;

typedef struct {
    int grip; /* -1: there is no gauge */
    double from, to;
    Place place;
} Gauge;

enum { MAX_GRIPS = 8, MAX_CHANNELS = 2 * MAX_GRIPS + 13 * MAX_GROUPS };

typedef struct {
    Place place, defined_at[4]; /* of the steps; of the mesh, the analysis, the material and the supports */
    MeshRequest mesh;
    Analysis analysis;
    double thickness;
    int components; /* of a node's displacement: 2 where nothing can move along z */
    int material_count;
    DdhMaterial materials[MAX_GROUPS];
    unsigned fixed[MAX_GROUPS]; /* a bit for each direction */
    Place fixed_at[MAX_GROUPS];
    int grip_count, channel_count;
    Grip grips[MAX_GRIPS];
    Channel channels[MAX_CHANNELS];
    Gauge gauge;
    Schedule schedule;
    double tolerance;
    int output_every;
} Case;

Case *read_case(Entry *document);

static inline bool is_plane(const Case *c)
{
    return c->analysis == PLANE_STRAIN || c->analysis == PLANE_STRESS;
}

/* For the reader's own files. */
int group_named(Case *c, const char *name, Place place, bool of_cells);
int grip_named(const Case *c, const char *name);
void read_loads(void *context, Entry *entry, Step *step);

#endif
