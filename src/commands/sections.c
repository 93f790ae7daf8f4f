/* Surface and probe steps, with their files and their warnings. */
#include "commands/commands.h"

enum { EXACT_POINTS = 180 };
enum { CYLINDRICAL_ZZ = 2, CYLINDRICAL_TZ = 4 };
static const double ON_SURFACE = 0.01; /* the share by which a start that was typed in may lie outside */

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
    const char *kind = "probe";
    if (exact) kind = schedule->items[index]->kind == PROBE ? "exact" : "surface";
    return keep_phrase("%s-%s.csv", kind, step_file_name(schedule, index).s);
}

static int count_short_rays(const Step *step, const YieldPoint *points, int count)
{
    int short_rays = 0;
    FOR_ALL (point, points, count) short_rays += point->offset < step->offset;
    return short_rays;
}

/* If a ray fell short of its offset, a third column says how far each came. */
static void write_points(const Simulation *simulation, const Step *step, Folder *folder, const char *file,
                         const YieldPoint *points, int count)
{
    const Text x = column_name(section_column(simulation, step, 0)),
               y = column_name(section_column(simulation, step, 1));
    const int width = count_short_rays(step, points, count) ? 3 : 2;
    SCOPED double(*rows)[width] = allocate(count, width * sizeof(double));
    for (int n = 0; n < count; n++)
        memcpy(rows[n], (double[]){points[n].stress[0], points[n].stress[1], points[n].offset}, sizeof *rows);
    write_table(folder, file, width, (const char *[]){x.s, y.s, "offset"}, count, (double *)rows);
}

/* The section at f = 0, and its centre. */
static void write_exact_section(const Simulation *simulation, const Schedule *schedule, Folder *folder)
{
    const int index = simulation->stepper.at.item;
    const Step *step = schedule->items[index];
    const int count = step->kind == SURFACE ? step->points : EXACT_POINTS;
    SCOPED Vector *directions = allocate(count, sizeof *directions);
    SCOPED double *distances = allocate(count, sizeof *distances);
    for (int n = 0; n < count; n++) directions[n] = direction_at(step->plane, 2 * PI * n / count);
    YieldLocus section = {count, directions, .distances = distances};
    if (step->kind == SURFACE) {
        int point_count = 0;
        SCOPED SectionPoint *points = simulation->surface_points(simulation, step, &point_count);
        mean_section(points, point_count, simulation->body.comm, &section);
    } else {
        gauge_section(simulation, step->plane, &section);
    }
    SCOPED YieldPoint *points = allocate(count, sizeof *points);
    for (int n = 0; n < count; n++)
        points[n] = (YieldPoint){section.centre + distances[n] * directions[n], step->offset};
    write_points(simulation, step, folder, section_file(schedule, index, true), points, count);
    write_points(simulation, step, folder, phrase("centre-%s.csv", step_file_name(schedule, index).s),
                 &(YieldPoint){section.centre, step->offset}, 1);
}

static void check_start(const Simulation *simulation, const Step *step)
{
    YieldLocus section = {0};
    gauge_section(simulation, step->plane, &section);
    Vector way = step->from - section.centre;
    if (norm3(way) == 0) return;
    double ways_to_surface = 0; /* how many times `way` leads from the centre to f = 0 */
    section = (YieldLocus){1, &way, .distances = &ways_to_surface};
    gauge_section(simulation, step->plane, &section);
    if (ways_to_surface < 1 - ON_SURFACE)
        warn(AMBIGUOUS_READING, step->location,
             phrase(
                 "the probe starts outside the yield surface, whose centre is at [%.4g, %.4g], so the way to "
                 "[%g, %g] moves the surface before it is measured",
                 section.centre[0], section.centre[1], step->from[0], step->from[1]),
             "start nearer to the centre, or leave \"from\" out");
}

static void end_probe(Simulation *simulation, const Schedule *schedule, Folder *folder)
{
    const int index = simulation->stepper.at.item, count = simulation->stepper.at.ray;
    const Step *step = schedule->items[index];
    const char *file = section_file(schedule, index, false);
    write_points(simulation, step, folder, file, simulation->yield_points, count);
    const int short_rays = count_short_rays(step, simulation->yield_points, count);
    if (short_rays)
        warn(AMBIGUOUS_READING, step->location,
             phrase("%d of the probe's %d rays did not reach the offset of %g, so their points are the last "
                    "stresses that were reached; the column \"offset\" of %s says how far each came",
                    short_rays, count, step->offset, file),
             "look for softening that snaps back, or for a weaker part outside the gauge");
}

const Diagnostic *advance_section(Simulation *simulation, const Schedule *schedule, Folder *folder)
{
    Position *at = &simulation->stepper.at;
    const Step *step = schedule->items[at->item];
    if (at->ray == 0) write_exact_section(simulation, schedule, folder);
    if (step->kind == PROBE) {
        if (at->ray == 0 && step->has_from) check_start(simulation, step);
        const Diagnostic *failure = advance_probe(simulation, step);
        if (failure == &INTERRUPTION) return failure;
        if (!failure && at->ray < step->points) return NULL;
        if (at->ray > 0) end_probe(simulation, schedule, folder); /* after a failure, with the rays so far */
        if (failure) return failure;
    }
    at->ray = 0;
    at->item++;
    return NULL;
}
