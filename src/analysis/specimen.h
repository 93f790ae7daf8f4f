/* A meshed body for the time stepper. */
#ifndef SPECIMEN_H
#define SPECIMEN_H

#include "analysis/case.h"
#include "analysis/simulation.h"
#include "elements/recovery.h"
#include "output/table.h"
#include "solver/newton.h"

/* What mesh_error.c keeps of a cell: the largest that each has been. Pairs are of stress and strain. */
typedef struct {
    double volume;
    double distance[2], peak[2];         /* at its corners: from the recovered field, and that field's norm */
    double squared_distance, squared[2]; /* integrals over it; the distance is the strain's */
    double p, von_mises, hot_corner;     /* at its hottest corner, and which that is */
} CellError;

enum { CELL_ERROR_WIDTH = sizeof(CellError) / sizeof(double) }; /* checkpoints store them as rows */

typedef struct {
    Simulation simulation;
    Control controls[MAX_CHANNELS];
    const Case *c;
    Mesh mesh; /* this rank's part */
    DofMap dofs;
    Elements elements;
    Boundary boundary;
    Newton *newton;
    double *guess;
    Recovery recovery;
    Watch watches[MAX_WATCHED];
    CellError *cell_errors;
} Specimen;

static inline Solution present_solution(const Specimen *specimen)
{
    return solution_in(&specimen->elements, specimen->simulation.body.now);
}

/* Distributes the mesh, and refuses a case that cannot be solved. */
Specimen *create_specimen(const Case *c, const Mesh *whole);
void destroy_specimen(Specimen *specimen);

/* Warns once if the present strains or rotations are beyond small. */
void check_deformation(const Specimen *specimen, const Step *step);

/* readings.c: the columns of the grips, the groups, the gauge and the watched points. */
void report_specimen(const Simulation *simulation, Row *row);

/* mesh_error.c. All of it is collective, and gives every rank the same. */
typedef struct {
    double node[3], x[3];           /* x is the place to watch: between materials, just inside the hot one */
    bool is_plastic, is_on_support; /* or under a point load, so that the field may be singular */
    double value;                   /* p, or else the largest von Mises stress so far; 0 with no load */
    double error;
} HotSpot;

typedef struct {
    double estimate;                   /* the largest of these, and with nothing watched the hot spot's */
    double body, watched[MAX_WATCHED]; /* shares */
    double worst[3];                   /* the place that decides the estimate */
    int worst_watched;                 /* -1 if that is no watched point */
    HotSpot hot_spot;
} MeshError;

void update_mesh_error(Specimen *specimen); /* with the present state */
MeshError mesh_error(const Specimen *specimen);
double *errors_of_cells(const Specimen *specimen); /* of this rank's, in a new array */
/* The cells that must shrink for the estimate to meet `target`, in a new array. Only rank 0 gets any. */
LocalSize *wanted_sizes(const Specimen *specimen, double target, int *count);

#endif
