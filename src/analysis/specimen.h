/* A meshed body for the time stepper. */
#ifndef SPECIMEN_H
#define SPECIMEN_H

#include "analysis/case.h"
#include "analysis/simulation.h"
#include "boundary/boundary.h"
#include "elements/elements.h"
#include "elements/recovery.h"
#include "output/table.h"
#include "solver/newton.h"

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
    Watch watches[MAX_WATCHED];
} Specimen;

/* Distributes the mesh, and refuses a case that cannot be solved. */
Specimen *create_specimen(const Case *c, const Mesh *whole);
void destroy_specimen(Specimen *specimen);

/* Warns once if the present strains or rotations are beyond small. */
void check_deformation(const Specimen *specimen, const Step *step);

/* A specimen's columns of the history: its grips, the groups' reactions, the gauge and the watched points. */
void report_boundary(const Boundary *boundary, const Control *controls, Solution solution, Row *row);

void report_watch(const Elements *elements, const Watch *watch, const char *name, Solution solution,
                  Row *row);

#endif
