/* The boundary conditions on a rank's part of the mesh: loads, grips, the gauge, and checks of them. */
#ifndef BOUNDARY_H
#define BOUNDARY_H

#include "boundary/supports.h"

/* Each channel's nodal vector at unit value: a grip's rigid motion, a load's forces, or the weights that give
 * a group's mean displacement. */
typedef struct {
    double *of[MAX_CHANNELS]; /* NULL for a prescribed strain */
    double squared[MAX_GRIP_CHANNELS];
} ReferenceLoads;

/* strain[AXIAL, TWIST or HOOP] . displacement is the axial, the shear or the hoop strain. */
enum { HOOP = TWIST + 1 };
typedef struct {
    double *strain[HOOP + 1];
    double per_load[2]; /* stress over force, and shear stress over torque */
    bool is_round;
} Extensometer;

/* The conditions, on a rank's part of the mesh. */
typedef struct {
    const DofMap *dofs;
    const Conditions *conditions;
    ReferenceLoads reference_loads;
    Extensometer gauge;
    Supports supports;
} Boundary;

Boundary create_boundary(const DofMap *dofs, const Conditions *conditions);
void destroy_boundary(Boundary *boundary);
/* What a grip's channel reads in a mode. It is linear in the displacement and the reaction. */
double grip_reading(const Boundary *boundary, int channel, Mode mode, const double *displacement,
                    const double *reaction);
void external_forces(const Boundary *boundary, const Control *controls, double *forces);
/* The loads on an outer side. False where a support, a total force or the axis of symmetry adds to them. */
bool known_traction(const Boundary *boundary, const Control *controls, const Cell *cell, int side,
                    double *pressure, double traction[3]);
/* The nodal forces of a unit pressure or traction on the channel's group. */
void spread_over_sides(const DofMap *dofs, const Channel *channel, double *reference);

/* gauge.c */
Extensometer mount_gauge(const DofMap *dofs, const Gauge *gauge, const Grip *grip);
/* The axial or shear stress that loads other than the grip's, such as a cap's, put through the gauge. */
double ungauged_stress(const Boundary *boundary, const Control *controls, ChannelKind kind);

/* support_checks.c: refuses supports that contradict each other, and leaves the supports set. */
void check_conflicts(Supports *supports, const Control *controls);
/* Refuses a rigid motion that the present supports allow. */
void check_rigid_motions(const Supports *supports, const Control *controls, Location location);
/* Warns if the present supports take the channel's load before the body feels it, or hold what it frees. */
void check_load_acts(const Boundary *boundary, const Control *controls, int channel, Location location);
/* Warns if the grip's axis misses the centre of its section. */
void check_grip_axis(const Boundary *boundary, int grip);

#endif
