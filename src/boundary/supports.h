/* Supports and grips as exact constraints, and their reactions. */
#ifndef SUPPORTS_H
#define SUPPORTS_H

#include "boundary/conditions.h"
#include "elements/dof_map.h"

/* A node that cannot move freely, with the projector on the directions that it can move in. */
typedef struct {
    int node;
    double free[3][3];
} Support;

/* A normal support's part of a node's reaction is (dual . reaction) normal. */
typedef struct {
    int node, group;
    double normal[3], dual[3];
} NormalPart;

/* They follow the modes of the channels. */
typedef struct {
    const DofMap *dofs;
    const Conditions *conditions;
    int count, owned; /* those of the rank's own nodes come first */
    Support *items;
    int *of_node;                      /* -1 for a free node */
    double *motion[MAX_GRIP_CHANNELS]; /* what a unit motion of a grip does to the supported nodes */
    unsigned held[MAX_GROUPS];         /* the directions that each group prescribes */
    unsigned freed[MAX_GROUPS];        /* and those that it has let go */
    int by_name[MAX_GROUPS];           /* the groups, sorted */
    int normal_count;
    NormalPart *normals; /* of the rank's own nodes */
} Supports;

/* The displacement at x for a unit displacement or twist of a grip. */
void grip_unit_motion(const Grip *grip, ChannelKind kind, const double x[3], double motion[3]);

Supports create_supports(const DofMap *dofs, const Conditions *conditions);
void destroy_supports(Supports *supports);
/* Sets the supports for these modes. Returns whether other directions are held than before. */
bool set_supports(Supports *supports, const Control *controls);
/* The supported directions' displacement for these values of the channels. Refuses a conflict if `strict`. */
void prescribe(const Supports *supports, const Control *controls, const double *values, bool strict,
               double *displacement);
/* Takes the supported directions out of a vector. */
void project(const Supports *supports, double *vector);
void project_with_ghosts(const Supports *supports, double *vector);

typedef struct {
    double force[3], moment[3]; /* about the origin */
} Resultant;

/* Each group's reaction: over its nodes on all ranks, in the directions that the group itself holds. */
void sum_reactions(const Supports *supports, const double *reaction, Resultant sums[MAX_GROUPS]);
/* What is left, after a substep, of the forces of the supports that are being let go. */
void lingering_forces(const Supports *supports, const Control *controls, const double *reaction_before,
                      double *forces);

#endif
