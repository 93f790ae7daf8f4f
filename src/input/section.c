/* Reads a step that takes a section of the yield surface: an exact `surface`, or a `probe`. */
#include "input/input.h"

enum { MAX_SURFACE_POINTS = 100000, MAX_RAYS = 3600 };

static const double DEFAULT_OFFSET = 5e-6;
static const double LARGEST_OFFSET = 0.05; /* that anyone means; 0.1 and 0.2 are the usual ones in per cent */

void read_rays(const Entry *entry, Step *step)
{
    step->offset = positive_or(entry, "offset", step->offset);
    if (step->offset > LARGEST_OFFSET)
        warn(UNITS, child(entry, "offset")->location,
             phrase("the offset is a plastic strain of %g %%", 100 * step->offset),
             phrase("write %g for %g microstrain, or %g for %g %%", 1e-6 * step->offset, step->offset,
                    0.01 * step->offset, step->offset));
    step->sequential = boolean(child(entry, "sequential"));
    step->extrapolate = boolean(child(entry, "extrapolate"));
    Entry *from = child(entry, "from");
    step->has_from = from;
    if (!from) return;
    if (from->kind != LIST || from->count != 2)
        refuse(from->location, "from is the two stresses where each ray starts", "write it as [90, 0]");
    step->from = (Vector){number(from->first), number(from->last)};
}

static void read_angles(const Entry *entry, Step *step)
{
    not_both(entry, "angles", "directions");
    step->points = integer_or(entry, "directions", 24, 1, MAX_RAYS);
    Entry *list = child(entry, "angles");
    if (!list) return;
    if (list->kind != LIST || !list->count)
        refuse(list->location, "angles is a list of directions in degrees", "write it as [180, 90, 270, 0]");
    check_limit(list->location, "angles", list->count, MAX_RAYS, "use fewer");
    double *angles = keep(list->count, sizeof *angles);
    step->points = number_list(list, 1, MAX_RAYS, angles);
    step->angles = angles;
    double largest = 0;
    bool are_whole = true;
    FOR_ALL (angle, angles, step->points) {
        largest = fmax(largest, fabs(*angle));
        are_whole = are_whole && *angle == round(*angle);
    }
    if (step->points > 2 && !are_whole && largest > 1 && largest < 2.01 * PI)
        warn(UNITS, list->location,
             phrase("the largest angle is only %g degrees, as if they were in radians", largest),
             "give them in degrees");
}

static void read_plane(Entry *plane, Step *step)
{
    step->plane[0] = word_index(COMPONENTS, "xx");
    step->plane[1] = word_index(COMPONENTS, "xy");
    step->has_plane = plane;
    if (!plane) return;
    if (expect(plane, LIST)->count == 2) {
        step->plane[0] = choice(plane->first, COMPONENTS);
        step->plane[1] = choice(plane->last, COMPONENTS);
    }
    if (plane->count != 2 || step->plane[0] == step->plane[1])
        refuse(plane->location, "a plane has two different components", "write it as [xx, xy]");
}

void read_section(Entry *entry, const Case *c, Step *step)
{
    Entry *plane = child(expect(entry, MAP), "plane");
    if (step->kind == PROBE && c && plane)
        refuse(plane->location, "a specimen's probe has only the plane of the gauge's two stresses",
               "remove this, or probe other planes with ddh point");
    step->offset = DEFAULT_OFFSET; /* which a surface's fingerprint has too */
    if (step->kind == PROBE) {
        only_keys(entry,
                  phrase("name offset directions angles from sequential extrapolate%s", c ? "" : " plane"));
        read_rays(entry, step);
        read_angles(entry, step);
    } else {
        only_keys(entry, c ? "name at plane points" : "name plane points");
        if (c) step->at = expect(required(entry, "at"), SCALAR)->value;
        step->points = integer_or(entry, "points", 180, 3, MAX_SURFACE_POINTS);
    }
    read_plane(plane, step);
    Entry *name = expect(required(entry, "name"), SCALAR);
    step->name = checked_name(name->value, name->location);
    if (strchr(step->name, '/'))
        refuse(name->location, "the name becomes part of a file's name", "leave out the /");
}
