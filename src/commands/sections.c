#include "commands/sections.h"
#include "analysis/surface.h"
#include "base/memory.h"
#include <stdlib.h>

enum { EXACT_POINTS = 180 };

Column section_column(const Simulation *simulation, const Step *step, int axis)
{
    return step->kind == PROBE ? simulation->probe_columns[axis]
                               : (Column){.quantity = Q_STRESS, .component = step->plane[axis]};
}

/* A probe's exact section goes to exact-NAME.csv. */
const char *section_file(const Schedule *schedule, int index, bool exact)
{
    const char *kind = !exact ? "probe" : schedule->items[index]->kind == PROBE ? "exact" : "surface";
    return keep_text(phrase("%s-%s.csv", kind, step_file_name(schedule, index).s));
}

static const Diagnostic *probe_evenly(Simulation *simulation, const Step *step, Pair *points)
{
    Pair centre;
    double *distances = allocate(step->points, sizeof *distances);
    const SectionPoint axes = sample_in_plane(NULL, NULL, step->plane);
    for (int n = 0; n < step->points; n++) direction_at(&axes, 2 * PI * n / step->points, points[n]);
    const Diagnostic *cause = probe(simulation, step->offset, step->points, points, centre, distances);
    for (int n = 0; n < step->points; n++)
        for (int i = 0; i < 2; i++) points[n][i] = centre[i] + distances[n] * points[n][i];
    free(distances);
    return cause;
}

static void find_exact_section(const Simulation *simulation, const Step *step, int count, Pair *points)
{
    if (step->kind == SURFACE) {
        const SectionPoint at = simulation->sample_at(simulation, step->at),
                           sample = sample_in_plane(at.material, at.state, step->plane);
        exact_section(&sample, 1, MPI_COMM_SELF, count, points);
        return;
    }
    int sample_count = 0;
    SectionPoint *samples = simulation->samples(simulation, &sample_count);
    exact_section(samples, sample_count, simulation->body.comm, count, points);
    free(samples);
}

const Diagnostic *write_section(Simulation *simulation, const Schedule *schedule, Folder *folder)
{
    const int index = simulation->stepper.at.item;
    const Step *step = schedule->items[index];
    const Text x = column_name(section_column(simulation, step, 0)),
               y = column_name(section_column(simulation, step, 1));
    const char *names[2] = {x.s, y.s};
    const int exact_points = step->kind == SURFACE ? step->points : EXACT_POINTS;
    Pair *points = allocate(step->points + EXACT_POINTS, sizeof *points);
    find_exact_section(simulation, step, exact_points, points);
    write_table(folder->comm, claim(folder, section_file(schedule, index, true)).s, 2, names, exact_points,
                (double *)points);
    const Diagnostic *cause = step->kind == PROBE ? probe_evenly(simulation, step, points) : NULL;
    if (step->kind == PROBE && !cause)
        write_table(folder->comm, claim(folder, section_file(schedule, index, false)).s, 2, names,
                    step->points, (double *)points);
    free(points);
    simulation->stepper.at.item += !cause;
    return cause;
}
