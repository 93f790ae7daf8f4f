/* The parts of the input: cards, steps and finite-element cases. */
#ifndef INPUT_H
#define INPUT_H

#include "analysis/case.h"
#include "input/document.h"
#include "input/lab_file.h"
#include "output/columns.h"

/* ---- hardening_curve.c ---- */

/* Rewrites the card's `isotropic.curve`, if it has one, as a list of pairs [p, k] that follow (0, k0) in the
 * order of rising p, and are no more than the law takes. A second call changes nothing. */
void include_curve(Entry *card);

/* ---- card.c ---- */

/* `card` is inline, or a path, which is then replaced by the file's content. Refuses and warns. */
DdhMaterial read_card(Entry *card);

/* The two halves of that. parse_card() needs every value; judge_card() applies the model's conditions. */
DdhMaterial parse_card(Entry *card);
void judge_card(Entry *card, const DdhMaterial *material);
const DdhModel *read_model(Entry *card);

/* ---- section.c ---- */

/* The map under `surface` or `probe`, as the step's kind says. With no case it is a material point's. */
void read_section(Entry *entry, const Case *c, Step *step);
/* The keys that a probe shares with a fit's yield points: `offset`, `from`, `sequential` and `extrapolate`.
 * An offset that is not given stays as it is. */
void read_rays(const Entry *entry, Step *step);

/* ---- steps.c and loads.c. With no case, the steps are those of a material point. ---- */

Schedule read_steps(Entry *list, Case *c);
double read_accuracy(const Entry *document); /* 0 for off */
/* What a step loads becomes settings of channels. */
void read_loads(Entry *entry, Case *c, Step *step);
void add_setting(Step *step, int channel, Mode mode, Path path, Location location);
/* The channel and the mode of a column of a grip or the gauge; -1 for any other. */
int grip_channel_of(Case *c, Column column, Mode *mode);
/* Makes the step impose a column of the history, at unit value. False if no step can. */
bool impose_column(Case *c, Column column, Location location, Step *step);
/* Adds the group to the mesh's request if it is new. */
int group_named(Case *c, const char *name, Location location, bool of_cells);
int grip_named(Case *c, const char *name); /* -1 if there is none */

/* ---- case_file.c and mesh_section.c: a finite-element case ---- */

Case *read_case(Entry *document);
/* Its two halves, for a caller with a card and steps of its own, which it puts into the case between them. */
Case *read_specimen_case(Entry *document, const DdhMaterial *card);
void complete_case(const Entry *document, Case *c);
void say_orientation(const Case *c); /* which way r0 points, if a card has one */
void read_mesh(Entry *section, MeshRequest *mesh);
void read_mesh_source(Entry *section, MeshRequest *mesh); /* only its file and its parameters */

/* ---- mesh_names.c: names that differ only in letter case. All ranks call. ---- */

bool are_two_groups(MeshRequest *mesh, const char *name, const char *other);
NameTest mesh_tells_apart;
/* Refuses two keys of one map, anywhere below the entry, that name one thing. */
void refuse_twin_keys(const Entry *entry, MeshRequest *mesh);

#endif
