/* A meshed body for the step engine. */
#ifndef SPECIMEN_H
#define SPECIMEN_H

#include "analysis/engine.h"
#include "fem/newton.h"

typedef struct {
    Body body;
    Engine engine;
    Control controls[MAX_CHANNELS];
    Fem *fem;
    Newton *newton;
} Specimen;

/* Distributes the mesh, and refuses a case that cannot be solved. */
Specimen *create_specimen(const Case *c, const Mesh *whole);
void destroy_specimen(Specimen *specimen);

/* ---- checkpoint.c ---- */

void write_checkpoint(const Specimen *specimen, const char *path);
/* Refuses a case whose mesh, materials, supports or past steps are not those of the checkpoint. */
void read_checkpoint(Specimen *specimen, const char *path);

#endif
