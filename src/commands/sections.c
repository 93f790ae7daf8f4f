/* The files of surface and probe steps. */
#include "commands/commands.h"

enum { EXACT_POINTS = 180 };
enum { CYLINDRICAL_ZZ = 2, CYLINDRICAL_TZ = 4 };

Column section_column(const Simulation *simulation, const Step *step, int axis)
{
    if (step->kind == PROBE && simulation->probe_mode == BY_GAUGE_STRESS)
        return (Column){"gauge", .quantity = axis ? Q_GAUGE_SHEAR_STRESS : Q_GAUGE_STRESS};
    if (simulation->is_tube && !step->has_plane)
        return (Column){.quantity = Q_CYLINDRICAL_STRESS,
                        .component = axis ? CYLINDRICAL_TZ : CYLINDRICAL_ZZ};
    return (Column){.quantity = Q_STRESS, .component = step->plane[axis]};
}

/* A probe's exact section goes to exact-NAME.csv. */
const char *section_file(const Schedule *schedule, int index, bool exact)
{
    const char *kind = !exact ? "probe" : schedule->items[index]->kind == PROBE ? "exact" : "surface";
    return keep_phrase("%s-%s.csv", kind, step_file_name(schedule, index).s);
}

static void write_points(const Simulation *simulation, const Step *step, Folder *folder, const char *file,
                         const YieldLocus *section)
{
    const Text x = column_name(section_column(simulation, step, 0)),
               y = column_name(section_column(simulation, step, 1));
    SCOPED double(*points)[2] = allocate(section->count, sizeof *points);
    for (int n = 0; n < section->count; n++)
        for (int i = 0; i < 2; i++)
            points[n][i] = section->centre[i] + section->distances[n] * section->directions[n][i];
    write_table(folder, file, 2, (const char *[]){x.s, y.s}, section->count, (double *)points);
}

static void space_evenly(const SectionPoint *plane, int count, YieldLocus *section)
{
    section->count = count;
    for (int n = 0; n < count; n++) section->directions[n] = direction_at(plane, 2 * PI * n / count);
}

const Diagnostic *write_section(Simulation *simulation, const Schedule *schedule, Folder *folder)
{
    const int index = simulation->stepper.at.item;
    const Step *step = schedule->items[index];
    SectionPoint plane = {.axes = {{[0] = 1}, {[3] = 1}}}; /* a normal and a shear stress */
    if (step->kind == SURFACE) plane = simulation->surface_point(simulation, step->at);
    if (step->has_plane) plane = point_in_plane(plane.material, plane.state, step->plane);
    SCOPED Vector *directions = allocate(step->points + EXACT_POINTS, sizeof *directions);
    SCOPED double *distances = allocate(step->points + EXACT_POINTS, sizeof *distances);
    YieldLocus section = {.directions = directions, .distances = distances};
    space_evenly(&plane, step->kind == SURFACE ? step->points : EXACT_POINTS, &section);
    if (step->kind == SURFACE)
        mean_section(&plane, 1, MPI_COMM_SELF, &section);
    else
        gauge_section(simulation, &section);
    write_points(simulation, step, folder, section_file(schedule, index, true), &section);
    section.count = 1;
    section.distances[0] = 0;
    write_points(simulation, step, folder, phrase("centre-%s.csv", step_file_name(schedule, index).s),
                 &section);
    if (step->kind == PROBE) {
        space_evenly(&plane, step->points, &section);
        const Diagnostic *failure = probe(simulation, step->offset, &section);
        if (failure) return failure;
        write_points(simulation, step, folder, section_file(schedule, index, false), &section);
    }
    simulation->stepper.at.item++;
    return NULL;
}
