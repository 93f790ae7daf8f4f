/* The value of a path along its step, and the times at which a substep must end. */
#include "stepping/schedule.h"

static const double FIXED_CHORDS = 32;   /* of a sine, with no control of the error */
static const double LEAST_SUBSTEPS = 16; /* of a cycle, with it */
static const double ROUNDING = 1e-9;     /* of a pseudo-time */
static const double KINK = 0.25;         /* the relative change of a record's slope that makes a corner */

static double between(double a, double b, double share)
{
    return share == 1 ? b : a + share * (b - a);
}

/* A polygon's points repeat both ways. */
static double polygon_point(const Path *path, double index)
{
    return path->points[(int)(index - path->point_count * floor(index / path->point_count))];
}

/* From -1 to 1. */
static double wave(const Path *path, int rows, double t)
{
    const double cycles = t / rows - path->lag;
    if (path->shape == POLYGON) {
        const double sides = cycles * path->point_count, passed = floor(sides);
        return between(polygon_point(path, passed), polygon_point(path, passed + 1), sides - passed);
    }
    const double phase = cycles + 0.25 - floor(cycles + 0.25); /* 0 at the trough, 1/2 at the crest */
    const double triangle = 1 - fabs(4 * phase - 2);
    return path->shape == TRIANGLE ? triangle : sin(PI / 2 * triangle);
}

double path_value(const Path *path, int rows, double from, double value, double t)
{
    if (t == from) return value;
    if (path->is_relative)
        return value + path->level * (t - from) / rows +
               path->amplitude * (wave(path, rows, t) - wave(path, rows, from));
    if (path->shape == STRAIGHT) return between(value, path->level, (t - from) / (rows - from));
    if (path->shape != RECORD) return path->level + path->amplitude * wave(path, rows, t);
    const int row = (int)ceil(t) - 1;
    if (row == 0) return between(value, path->record[0], (t - from) / (1 - from));
    return between(path->record[row - 1], path->record[row], t - row);
}

static bool is_kink(double previous, double value, double next)
{
    const double before = value - previous, after = next - value;
    return fabs(after - before) > KINK * fmax(fabs(before), fabs(after));
}

/* A time in cycles as a pseudo-time, which is a whole row if only rounding parts them. */
static double in_rows(double cycles, int rows)
{
    const double t = rows * cycles;
    return fabs(t - round(t)) < ROUNDING * rows ? round(t) : t;
}

/* The index of a polygon's first point after t. */
static double next_point(const Path *path, int rows, double t)
{
    return floor((t / rows + ROUNDING - path->lag) * path->point_count) + 1;
}

static double time_of_point(const Path *path, int rows, double index)
{
    return in_rows(path->lag + index / path->point_count, rows);
}

/* Looks only at the next point, which is as far as a substep goes. */
static double next_polygon_kink(const Path *path, int rows, double t)
{
    const double index = next_point(path, rows, t);
    const bool turns =
        is_kink(polygon_point(path, index - 1), polygon_point(path, index), polygon_point(path, index + 1));
    return turns ? time_of_point(path, rows, index) : INFINITY;
}

/* Looks only at the next row, which is as far as a substep goes. */
static double next_kink(const double *record, int rows, double t)
{
    const int row = (int)t + 1;
    if (row == 1 || row >= rows) return fmin(row, rows);
    return is_kink(record[row - 2], record[row - 1], record[row]) ? row : rows;
}

/* A wave turns at its crest, and every half cycle from there. Its corner can lie beyond the step. */
static double next_corner(const Path *path, int rows, double t)
{
    if (path->shape == STRAIGHT) return rows;
    if (path->shape == RECORD) return next_kink(path->record, rows, t);
    if (path->shape == POLYGON) return next_polygon_kink(path, rows, t);
    const double crest = path->lag + 0.25, halves = floor(2 * ((t + ROUNDING * rows) / rows - crest)) + 1;
    return in_rows(crest + halves / 2, rows);
}

double first_value(const Path *path)
{
    return path->level + path->amplitude * wave(path, 1, 1);
}

bool is_zero(const Path *path)
{
    return path->level == 0 && path->amplitude == 0;
}

double path_peak(const Path *path, int rows)
{
    if (path->shape != RECORD) return fabs(path->level) + fabs(path->amplitude);
    double peak = 0;
    for (int row = 0; row < rows; row++) peak = fmax(peak, fabs(path->record[row]));
    return peak;
}

Text step_file_name(const Schedule *schedule, int index)
{
    const Step *step = schedule->items[index];
    int earlier = 0;
    for (int i = 0; i < index; i++)
        earlier += schedule->items[i]->kind == step->kind && !strcmp(schedule->items[i]->name, step->name);
    return earlier ? text("%s~%d", step->name, earlier + 1) : text("%s", step->name);
}

double step_corner(const Step *step, double t)
{
    double corner = step->settings ? INFINITY : (double)step->increments;
    FOR_SETTINGS (s, step) corner = fmin(corner, next_corner(&s->path, step->increments, t));
    return corner;
}

/* One that only rounding parts from a corner is that corner. */
double step_vertex(const Step *step, double t)
{
    const int rows = step->increments;
    double vertex = INFINITY;
    FOR_SETTINGS (s, step)
        if (s->path.shape == POLYGON)
            vertex = fmin(vertex, time_of_point(&s->path, rows, next_point(&s->path, rows, t)));
    if (isinf(vertex)) return vertex;
    const double corner = step_corner(step, t);
    return fabs(corner - vertex) < ROUNDING * rows ? corner : vertex;
}

int least_substeps(const Step *step)
{
    double least = fmax(step->increments, LEAST_SUBSTEPS);
    FOR_SETTINGS (s, step) least = fmax(least, s->path.point_count);
    return (int)least;
}

/* A chord over h cycles misses a sine by (pi h / 2)^2 of its range. Equal waves in phase trace a straight
 * line, which needs no chords. */
double longest_substep(const Step *step, double accuracy)
{
    bool has_sine = false, is_straight = true;
    FOR_SETTINGS (s, step) {
        const Path *path = &s->path, *first = &step->settings->path;
        has_sine = has_sine || path->shape == SINE;
        is_straight = is_straight && path->shape == first->shape && fmod(path->lag - first->lag, 0.5) == 0;
    }
    if (accuracy == 0) return has_sine ? step->increments / FIXED_CHORDS : INFINITY;
    if (!step->cycles) return INFINITY;
    return step->increments *
           fmin(1 / LEAST_SUBSTEPS, has_sine && !is_straight ? 2 * sqrt(accuracy) / PI : INFINITY);
}

/* A wave travels 4 in a cycle, so with one wave a cycle is as long as its rows. */
double path_length(const Step *step, double from, double to)
{
    if (!step->cycles) return to - from;
    double squares = 0;
    FOR_SETTINGS (s, step) {
        const double change = wave(&s->path, step->increments, to) - wave(&s->path, step->increments, from);
        squares += change * change;
    }
    return fmax(sqrt(squares) * step->increments / 4, ROUNDING * (to - from));
}
