/* The commands, and what they share. */
#ifndef COMMANDS_H
#define COMMANDS_H

#include "analysis/engine.h"
#include "input/case.h"
#include "output/folder.h"

typedef struct {
    const char *file, *folder;
    bool restart, overwrite, umat;
    double checkpoint_every, max_wall_time, started;
    Entry *document; /* with the --set assignments made */
} Options;

/* Each returns the exit code. */
int run_command(const Options *options);
int point_command(const Options *options);
int fit_command(const Options *options);
int check_command(const Options *options);

Text versions(void);
bool stop_requested(void); /* on this rank, by a signal */

/* ---- point.c, run.c, fit.c: reading without solving, for check.c ---- */

typedef struct {
    DdhMaterial material;
    bool explicit;
    Schedule schedule;
} PointCase;

PointCase read_point_case(Entry *document);
void check_fit_case(Entry *document);

/* ---- results.c ---- */

/* For commands that start afresh each time. They replace their own results, but not those of `run`. */
Folder replace_results(const Options *options);
/* Does the surface or probe step that the engine is at. Returns the cause of a failure. */
const char *write_section(Engine *engine, const Schedule *schedule, Folder *folder);
const char *column_name(const Body *body, const Step *step, int axis);
const char *section_file(const Schedule *schedule, int index, bool exact);
int finish(const Engine *engine, const Step *step, const char *cause);

/* ---- figures.c; `row` is the history's last ---- */

void plot_point(Folder *folder, const Schedule *schedule, const Row *row);
void plot_run(Folder *folder, const Case *c, const Row *row);
/* All sections before the engine's place, over the load path. */
void plot_sections(const Engine *engine, const Schedule *schedule, Folder *folder, const Row *row);

#endif
