/* The passes of mesh.accuracy, and what a run says of its mesh. All of it is collective. */
#ifndef REFINEMENT_H
#define REFINEMENT_H

#include "analysis/mesh_error.h"
#include "commands/commands.h"

enum { MOST_PASSES = 10 };

/* ---- refinement.c ---- */

Mesh mesh_for_pass(MPI_Comm comm, MeshRequest *request, const MeshPass *pass);
bool is_early_check(const Specimen *specimen, const Step *step); /* whether to judge the mesh at this row */
/* If the estimate misses the accuracy, begins the next pass with a `finer` mesh, or notes why not. */
bool refine_mesh(const Specimen *specimen, MeshRequest *request, MeshPass *pass, Mesh *finer);

/* ---- mesh_report.c ---- */

double unknowns_of(const Specimen *specimen);
Text per_cent(double share);
void report_pass(const Specimen *specimen, int pass, Row *row); /* for mesh.csv */
/* In the run's last lines. */
void report_mesh(const Options *options, const Specimen *specimen, const MeshPass *pass);

#endif
