/* A meshed body for the step engine. */
#ifndef SPECIMEN_H
#define SPECIMEN_H

#include "analysis/case.h"
#include "elements/watch.h"
#include "solver/newton.h"
#include "stepping/engine.h"

typedef struct {
    Body body;
    Engine engine;
    Control controls[MAX_CHANNELS];
    const Case *c;
    Mesh mesh; /* this rank's part */
    Layout layout;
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

#endif
