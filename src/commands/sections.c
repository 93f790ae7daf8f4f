/* The files of surface and probe steps. */
#include "commands/commands.h"

enum { EXACT_POINTS = 180 };
enum { CYLINDRICAL_ZZ = 2, CYLINDRICAL_TZ = 4 };

Column section_column(const Simulation *simulation, const Step *step, int axis)
{
    if (step->kind == PROBE) return simulation->probe_columns[axis];
    if (simulation->is_tube && !step->has_plane)
        return (Column){.quantity = Q_CYLINDRICAL_STRESS,
                        .component = axis ? CYLINDRICAL_TZ : CYLINDRICAL_ZZ};
    return (Column){.quantity = Q_STRESS, .component = step->plane[axis]};
}

/* A probe's exact section goes to exact-NAME.csv. */
const char *section_file(const Schedule *schedule, int index, bool exact)
{
    const char *kind = !exact ? "probe" : schedule->items[index]->kind == PROBE ? "exact" : "surface";
    return keep_text(phrase("%s-%s.csv", kind, step_file_name(schedule, index).s));
}

static void write_points(const Simulation *simulation, const Step *step, Folder *folder, const char *file,
                         int count, Pair *points)
{
    const Text x = column_name(section_column(simulation, step, 0)),
               y = column_name(section_column(simulation, step, 1));
    write_table(folder->comm, claim(folder, file).s, 2, (const char *[]){x.s, y.s}, count, (double *)points);
}

/* Fills in the points at evenly spaced angles, on the exact section or by probing. */
static const Diagnostic *find_section(Simulation *simulation, const Step *step, bool exact, int count,
                                      Pair *points, Pair centre)
{
    SectionPoint plane = {.axes = {{[0] = 1}, {[3] = 1}}}; /* a normal and a shear stress */
    if (step->kind == SURFACE) plane = simulation->surface_point(simulation, step->at);
    if (step->has_plane) plane = point_in_plane(plane.material, plane.state, step->plane);
    for (int n = 0; n < count; n++) direction_at(&plane, 2 * PI * n / count, points[n]);
    double *distances = allocate(count, sizeof *distances);
    const Diagnostic *cause = NULL;
    if (step->kind == SURFACE)
        mean_section(&plane, 1, MPI_COMM_SELF, count, points, centre, distances);
    else if (exact)
        gauge_section(simulation, count, points, centre, distances);
    else
        cause = probe(simulation, step->offset, count, points, centre, distances);
    for (int n = 0; n < count; n++)
        for (int i = 0; i < 2; i++) points[n][i] = centre[i] + distances[n] * points[n][i];
    free(distances);
    return cause;
}

const Diagnostic *write_section(Simulation *simulation, const Schedule *schedule, Folder *folder)
{
    const int index = simulation->stepper.at.item;
    const Step *step = schedule->items[index];
    const int count = step->kind == SURFACE ? step->points : EXACT_POINTS;
    Pair centre, *points = allocate(step->points + EXACT_POINTS, sizeof *points);
    const Diagnostic *cause = find_section(simulation, step, true, count, points, centre);
    write_points(simulation, step, folder, section_file(schedule, index, true), count, points);
    write_points(simulation, step, folder, phrase("centre-%s.csv", step_file_name(schedule, index).s), 1,
                 &centre);
    if (step->kind == PROBE) cause = find_section(simulation, step, false, step->points, points, centre);
    if (step->kind == PROBE && !cause)
        write_points(simulation, step, folder, section_file(schedule, index, false), step->points, points);
    free(points);
    simulation->stepper.at.item += !cause;
    return cause;
}
