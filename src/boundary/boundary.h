/* The boundary conditions on a rank's part of the mesh: supports, loads, grips, the gauge, and checks. */
#ifndef BOUNDARY_H
#define BOUNDARY_H

#include "boundary/conditions.h"
#include "elements/elements.h"

/* A node that cannot move freely, with the projector on the directions that it can move in. */
typedef struct {
    int node;
    Vector free[3];
} Support;

/* A normal support's part of a node's reaction is (dual . reaction) normal. */
typedef struct {
    int node, group;
    Vector normal, dual;
} NormalPart;

typedef struct {
    double area; /* 0 if the grip has only curves or points, and in an axisymmetric analysis */
    Vector centre;
    double gyration; /* the radius of gyration about the axis through that */
    bool is_cut;     /* by a plane of symmetry, and so part of a larger one */
} GripFace;

/* The constraints on the nodes, which are built again when a channel's mode changes them. */
typedef struct {
    const DofMap *dofs;
    const BoundaryConditions *conditions;
    GripFace faces[MAX_GRIPS];
    int count, owned; /* those of the rank's own nodes come first; -1 until they are set */
    Support *items;
    int *of_node;                      /* -1 for a free node */
    double *motion[MAX_GRIP_CHANNELS]; /* what a unit motion of a grip does to the supported nodes */
    unsigned held[MAX_GROUPS];         /* the directions that each group prescribes */
    unsigned freed[MAX_GROUPS];        /* and those that it has let go */
    int by_name[MAX_GROUPS];           /* the groups, sorted */
    int normal_count;
    NormalPart *normals; /* of the rank's own nodes */
} Supports;

Supports create_supports(const DofMap *dofs, const BoundaryConditions *conditions);

/* The displacement that a unit motion of a grip's channel gives its node at x, in the directions it holds. */
Vector grip_motion(const Supports *supports, int channel, Vector x);

/* Sets the supports for these modes. Returns whether other directions are held than before. */
bool set_supports(Supports *supports, const Control *controls);
/* Once they are set, their displacement for these values of the channels. Refuses a conflict if `strict`. */
void prescribe(const Supports *supports, const Control *controls, const double *values, bool strict,
               double *displacement);
/* Takes the supported directions out of a vector. */
void project(const Supports *supports, double *vector);
void project_with_ghosts(const Supports *supports, double *vector);

static inline Vector free_part(const Support *s, Vector u)
{
    return (Vector){dot3(s->free[0], u), dot3(s->free[1], u), dot3(s->free[2], u)};
}

typedef struct {
    Vector force, moment; /* about the origin */
} Resultant;

/* Each group's reaction: over its nodes on all ranks, in the directions that the group itself holds. */
void sum_reactions(const Supports *supports, const double *reaction, Resultant sums[MAX_GROUPS]);
/* What is left, after a substep, of the forces of the supports that are being let go. */
void released_reactions(const Supports *supports, const Control *controls, const double *reaction_before,
                        double *forces);

/* strain[AXIAL or TWIST] . displacement is the axial or the shear strain, and likewise for the hoop. */
typedef struct {
    double *strain[2], *hoop_strain;
    double per_load[2]; /* stress over force, and shear stress over torque */
    bool is_round;
} Extensometer;

/* The conditions, on a rank's part of the mesh. */
typedef struct {
    const DofMap *dofs;
    const BoundaryConditions *conditions;
    /* Each channel's nodal vector at unit value: a grip's rigid motion, a load's forces, or the weights that
     * give a group's mean displacement. A prescribed strain has none. */
    double *reference[MAX_CHANNELS];
    double squared_norm[MAX_GRIP_CHANNELS]; /* of each grip's reference load */
    /* Its product with a displacement is the grip's motion. As forces, it does work on that motion alone. */
    double *dual[MAX_GRIP_CHANNELS];
    double cap_area[MAX_GRIPS]; /* with the sign of the thrust */
    Extensometer gauge;
    Supports supports;
} Boundary;

Boundary create_boundary(const DofMap *dofs, const BoundaryConditions *conditions);

/* What a grip's channel reads in a mode. It is linear in the displacement and the reaction. */
double grip_reading(const Boundary *boundary, int channel, Mode mode, const double *displacement,
                    const double *reaction);
void external_forces(const Boundary *boundary, const Control *controls, double *forces);
/* Adds the loads on an outer side. False where a support, a total force or the axis adds to them. */
bool known_traction(const Boundary *boundary, const Control *controls, const Cell *cell, int side,
                    double *pressure, Vector *traction);
/* The axial or shear stress that loads other than the grip's, such as a cap's, put through the gauge. */
double ungauged_stress(const Boundary *boundary, const Control *controls, ChannelKind kind);
/* The nodal forces of a unit pressure or traction on the channel's group. */
void consistent_loads(const DofMap *dofs, const Channel *channel, double *reference);

/* gauge.c */
Extensometer mount_gauge(const DofMap *dofs, const Gauge *gauge, const Grip *grip);

/* support_checks.c: refuses supports that contradict each other, and leaves the supports set. */
void check_conflicts(Supports *supports, const Control *controls);
/* Refuses a rigid motion that the present supports allow. */
void check_rigid_motions(const Supports *supports, const Control *controls, Location location);

typedef struct {
    int count;
    int first; /* 6 * piece of the mesh + motion (0 to 2 slide, 3 to 5 turn), or -1 */
} FreeMotions;

/* The rigid motions that the supports would leave free `without` the nodes of some groups. */
FreeMotions free_rigid_motions(const Supports *supports, const Control *controls, GroupSet without);
/* Warns if the present supports take the channel's load before the body feels it, or hold what it frees. */
void check_load_acts(const Boundary *boundary, const Control *controls, int channel, Location location);
/* Warns if the thrust of a pressure's channel acts only on grips that are held because no step names them. */
void check_caps_act(const Boundary *boundary, const Control *controls, int pressure);
/* Warns if the grip's axis misses the centre of its section. */
void check_grip_axis(const Boundary *boundary, int grip);

#endif
