/* How a body is held, loaded and measured. A channel is one thing that can be controlled. Checkpoints store
 * the numbers of the modes and the kinds. */
#ifndef CONDITIONS_H
#define CONDITIONS_H

#include "elements/space.h"
#include "mesh/mesh.h"

typedef enum {
    OFF,
    BY_MOTION, /* strain, displacement, twist */
    BY_LOAD,   /* stress, force, torque, pressure */
    BY_GAUGE_STRAIN,
    BY_GAUGE_STRESS,
    RELEASED /* a support is freed: the value is the share of its reaction that is left */
} Mode;

enum { FULL_REACTION = 1 };

typedef struct {
    Mode mode;
    double from, value; /* before and after a substep */
} Control;

/* One backward Euler step, from one of a body's arrays to another. */
typedef struct {
    const Control *controls;
    const double *before;
    double *after;
    double gap_share; /* how much it closes of the gap between a supported node and its prescribed place */
    /* The guess is guess_scale * (guess_target - before), or with no target guess_scale * the last increment.
     */
    double guess_scale; /* 0: there is no guess */
    const double *guess_target;
    const Control *ahead; /* values that the step goes on to, or NULL */
    bool is_last_try;     /* it is the shortest cut, so the solver may take its time */
    bool may_soften;      /* the body, so that no few samples of a motion show its strength */
} Substep;

extern const Diagnostic LIMIT_LOAD; /* a substep's failure that no shorter one gets past */

typedef enum {
    AXIAL = 0, /* these two index the arrays of an Extensometer */
    TWIST = 1,
    DISPLACEMENT,
    STRAIN,
    PRESSURE,
    TRACTION,
    FORCE,
    ROTATION,
    DEFLECTION
} ChannelKind;

static inline bool is_vector_load(ChannelKind kind)
{
    return kind == TRACTION || kind == FORCE;
}

static inline bool is_surface_load(ChannelKind kind)
{
    return kind == PRESSURE || is_vector_load(kind);
}

static inline bool is_turn(ChannelKind kind)
{
    return kind == TWIST || kind == ROTATION;
}

static inline bool is_bending(ChannelKind kind)
{
    return kind == ROTATION || kind == DEFLECTION;
}

/* In the order of a grip's channels. Those that bend are only a bending grip's. */
enum { GRIP_MOTION_COUNT = 4 };
static const ChannelKind GRIP_MOTIONS[GRIP_MOTION_COUNT] = {AXIAL, TWIST, ROTATION, DEFLECTION};
static const ChannelKind GAUGE_MOTIONS[] = {AXIAL, TWIST};

typedef struct {
    ChannelKind kind;
    int group, component;
    Location location; /* where it is first named */
    unsigned modes;    /* a bit for each that some step gives it */
    bool is_used;      /* some step gives it a value other than zero */
    int grip;          /* if it is a grip's motion */
} Channel;

typedef struct {
    int group;
    Cylinder frame;
    bool clamped, bends;
    int bend_axis; /* about which it then turns */
    int first_channel, channel_count;
    GroupSet cap; /* the group whose pressure also pushes on this closed end, or none */
    Location location;
} Grip;

typedef struct {
    int grip; /* -1: there is no gauge */
    double from, to;
    Location location;
} Gauge;

enum { NORMAL_BIT = 1 << 3 };
enum {
    MAX_GRIPS = 8,
    MAX_GRIP_CHANNELS = GRIP_MOTION_COUNT * MAX_GRIPS,
    MAX_CHANNELS = MAX_GRIP_CHANNELS + 16 * MAX_GROUPS
};

typedef struct {
    const Group *groups;
    int group_count, grip_count, channel_count;
    unsigned fixed[MAX_GROUPS]; /* a bit for each direction, and NORMAL_BIT */
    Grip grips[MAX_GRIPS];
    Channel channels[MAX_CHANNELS]; /* the grips' come first */
    Gauge gauge;
} BoundaryConditions;

/* The displacement at x for a unit displacement along the frame's axis, or a unit twist about it. */
static inline Vector unit_motion(Cylinder frame, ChannelKind kind, Vector x)
{
    return kind == TWIST ? turn_about(frame, x) : AXES[frame.axis];
}

static inline Vector deflection_direction(const Grip *grip)
{
    return cross3(AXES[grip->frame.axis], AXES[grip->bend_axis]);
}

static inline int grip_channel(const Grip *grip, ChannelKind kind)
{
    int place = 0;
    while (GRIP_MOTIONS[place] != kind) place++;
    return grip->first_channel + place;
}

static inline int gauge_channel(const BoundaryConditions *conditions, ChannelKind kind)
{
    return grip_channel(&conditions->grips[conditions->gauge.grip], kind);
}

static inline int grip_channel_count(const BoundaryConditions *conditions)
{
    if (!conditions->grip_count) return 0;
    const Grip *last = &conditions->grips[conditions->grip_count - 1];
    return last->first_channel + last->channel_count;
}

static inline GroupSet fixed_groups(const BoundaryConditions *conditions)
{
    GroupSet groups = 0;
    for (int g = 0; g < conditions->group_count; g++) groups |= conditions->fixed[g] ? group_bit(g) : 0;
    return groups;
}

/* A grip that is not moved directly: the solver must find its motion. */
static inline bool is_on_border(const BoundaryConditions *conditions, const Control *controls, int channel)
{
    return channel < grip_channel_count(conditions) && controls[channel].mode != BY_MOTION;
}

#endif
