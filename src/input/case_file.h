/* Reads a finite-element case. */
#ifndef CASE_FILE_H
#define CASE_FILE_H

#include "analysis/case.h"
#include "input/document.h"
#include "output/columns.h"

Case *read_case(Entry *document);
/* Its two halves, for a caller with a card and steps of its own, which it puts into the case between them. */
Case *read_specimen_case(Entry *document, const DdhMaterial *card);
void complete_case(const Entry *document, Case *c);
void say_orientation(const Case *c); /* which way r0 points, if a card has one */
/* Makes the step impose a column of the history. False if no step can. */
bool impose_column(Case *c, Column column, Path path, Location location, Step *step);

void read_mesh(Entry *section, MeshRequest *mesh);

/* Each step's `load` becomes settings of the case's channels. */
Schedule read_case_steps(Entry *list, Case *c);

/* Adds the group to the mesh's request if it is new. */
int group_named(Case *c, const char *name, Location location, bool of_cells);
int grip_named(const Case *c, const char *name); /* -1 if there is none */

#endif
