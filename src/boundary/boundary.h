/* The nodal vectors of the channels, at unit value: the grips' rigid motions and the loads' forces. */
#ifndef BOUNDARY_H
#define BOUNDARY_H

#include "boundary/conditions.h"
#include "boundary/supports.h"
#include "elements/dof_map.h"

typedef struct {
    double *of[MAX_CHANNELS]; /* NULL for a prescribed displacement or strain */
    double squared[MAX_GRIP_CHANNELS];
} ReferenceLoads;

ReferenceLoads make_reference_loads(const DofMap *dofs, const Conditions *conditions);
/* The integrals of 1, x, y, z and the squares of these over a group's sides. */
void side_moments(const DofMap *dofs, int group, double moments[7]);
void destroy_reference_loads(ReferenceLoads *reference_loads);

/* By AXIAL and TWIST: strain[kind] . displacement is the axial or the shear strain. */
typedef struct {
    double *strain[2];
    double per_load[2]; /* stress over force, and shear stress over torque */
} Extensometer;

Extensometer mount_gauge(const DofMap *dofs, const Gauge *gauge, const Grip *grip);
void destroy_gauge(Extensometer *extensometer);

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

/* Refuses supports that contradict each other, and leaves the supports set. */
void check_conflicts(Supports *supports, const Control *controls);
/* Refuses at `place` a rigid motion that the present supports allow. */
void check_rigid_motions(const Supports *supports, const Control *controls, Location location);

/* Warns at `place` if the present supports take the channel's load before the body feels it. */
void check_load_acts(const Boundary *boundary, const Control *controls, int channel, Location location);
/* Warns if the grip's axis misses the centre of its section. */
void check_grip_axis(const Boundary *boundary, int grip);

#endif
