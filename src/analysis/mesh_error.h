/* The estimate of the mesh's error, and the hot spot. All of it is collective. */
#ifndef MESH_ERROR_H
#define MESH_ERROR_H

#include "analysis/specimen.h"

static const double SOLVER_NOISE = 1e-4; /* a smaller share may come from the solver's tolerance */

static inline void raise_to(double *largest, double value)
{
    if (value > *largest) *largest = value;
}

/* ---- cell_error.c: fills in the specimen's cell_errors ---- */

void update_mesh_error(Specimen *specimen); /* with the present state */
/* The same, as its at_corner and its between_corners. */
void estimate_at_corner(Simulation *simulation);
void estimate_between_corners(Simulation *simulation);
double *distances_of_p(const Specimen *specimen); /* each cell's present d for p, in a new array */

/* ---- singularities.c: where supports, loads and facets can make the field singular ---- */

typedef struct {
    GroupSet without_area; /* points, or curves in 3D, that are held or loaded */
    GroupSet all;          /* with clamped grips, and groups that are held in several ways */
} SingularGroups;

SingularGroups singular_groups(const BoundaryConditions *conditions, const Mesh *mesh);
/* Whether statics alone gives the forces of those groups. If not, they yield more with every finer mesh, and
 * pass their load on, so that no place in the body has a value. */
bool is_determinate(const Specimen *specimen, GroupSet without_area);
GroupSet groups_touching(const Mesh *mesh, const Cell *cell);
/* For each cell, in a new array: whether it is one of `cells`, or shares a corner with one. */
bool *cells_around(const RecoveredField *recovery, const bool *cells);

/* What may keep smaller cells from helping at a place. */
typedef struct {
    int group;          /* a singular one that its cells touch; -1 if there is none */
    bool has_no_area;   /* that group */
    double facet_angle; /* the largest of its cells */
} Obstacle;

/* At the watched point of this index, or if that is -1, at the node x. */
Obstacle obstacle_at(const Specimen *specimen, int watched, Vector x);
Watch cells_at_node(const Mesh *mesh, Vector x); /* with only its cells filled in */

/* ---- mesh_error.c ---- */

typedef struct {
    double estimate; /* the largest of L and the places' e, which with nothing watched is the hot spot's */
    double body, watched[MAX_WATCHED]; /* L, and each point's e */
    Vector worst;                      /* the watched point or the node that decides the estimate */
    int worst_watched;                 /* -1 if that is no watched point */
    GroupSet left_out;                 /* singular groups whose cells do not count in the body's error */
} MeshError;

typedef struct {
    Vector node, x;                 /* x is the place to watch: between materials, just inside the hot one */
    bool is_plastic, is_on_support; /* or under a point load, so that the field may be singular */
    double value;                   /* p, or else the largest von Mises stress so far; 0 with no load */
} HotSpot;

MeshError mesh_error(const Specimen *specimen);
/* The factor by which each of this rank's cells must shrink for that estimate to meet a target, in a new
 * array. A cell with at most 1 may stay. */
double *size_ratios_for(const Specimen *specimen, double target);
double *errors_of_cells(const Specimen *specimen); /* J of this rank's, in a new array */
HotSpot find_hot_spot(const Specimen *specimen);
double error_of_hot_spot(const Specimen *specimen, const HotSpot *spot); /* as a share of its value */

#endif
