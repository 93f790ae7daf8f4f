/* Writes each figure as a gnuplot script, and runs gnuplot on them. */
#include "base/runtime.h"
#include "output/results.h"
#include <spawn.h>
#include <sys/wait.h>

extern char **environ;

enum { MOST_POINTS = 5000 }; /* a longer line, or one with gaps, is drawn from a thinned copy */
enum { MOST_PANELS = 12 };   /* on a page */
enum { NOT_FOUND = 127 };    /* the shell's exit code */

static const char PREAMBLE[] =
    "# Edit freely, then run in this folder: gnuplot %s\nformat = 'png' # or 'pdf'\n"
    "width = %d; height = %d # in pixels, 96 to the inch\nset encoding utf8\n"
    "if (format eq 'png') { set terminal pngcairo noenhanced rounded size width, height font ',11' } \\\n"
    "else { set terminal pdfcairo noenhanced size width / 96., height / 96. font ',16' lw 1.3 dl 2 ps 0.7 }\n"
    "set output '%s.'.format\nset datafile separator comma\nset grid lt 1 lc rgb '#e8e8e8'\n"
    "set offsets graph 0.05, graph 0.05, graph 0.05, graph 0.05\nset format '%%.7g'\n"
    "set key below Left reverse samplen 2 height 1 width 2\nset multiplot layout %d,%d";

void add_series(Panel *panel, Series series)
{
    APPEND(panel->series, panel->count, series);
}

/* Inside single quotes gnuplot runs no command and expands nothing. */
static void write_quoted(FILE *script, const char *before, const char *string)
{
    fprintf(script, "%s'", before);
    for (const char *c = string ? string : ""; *c; c++)
        fprintf(script, *c == '\'' ? "''" : "%c", (unsigned char)*c < ' ' ? ' ' : *c);
    fputc('\'', script);
}

static void write_series(FILE *script, const Panel *panel, const Series *s)
{
    static const char *const strokes[] = {[LINE] = "lines lw 2",
                                          [DASHES] = "lines lw 1.5 dt 2",
                                          [DOTS] = "points pt 7 ps 0.55",
                                          [DISCS] = "points pt 7 ps 1.3",
                                          [MARKS] = "points pt 6 lw 1.5",
                                          [SQUARES] = "points pt 4 lw 1.5",
                                          [CROSSES] = "points pt 2 lw 1.5",
                                          [PLUSES] = "points pt 1 ps 1.6 lw 2"};
    /* Okabe and Ito's, which the colour-blind can tell apart */
    static const char *const colours[] = {"0072b2", "d55e00", "009e73", "cc79a7",
                                          "e69f00", "56b4e9", "000000"};
    write_quoted(script, s == panel->series ? " \\\n    " : ", \\\n    ", phrase("./%s", s->file));
    fputs(" skip 1", script);
    if (s->rows[1]) fprintf(script, " every ::%d::%d", s->rows[0], s->rows[0] + s->rows[1] - 1);
    if (s->every) fprintf(script, " every %d", s->every);
    fprintf(script, " using (%s%s):(%s%s) with %s lc rgb '#%s'", panel->shear[0] ? "sqrt(3) * " : "",
            s->x ? phrase("$%d", s->x) : "$0 + 1", panel->shear[1] ? "sqrt(3) * " : "",
            s->mean_with_next ? phrase("($%d + $%d) / 2", s->y, s->y + 1) : phrase("$%d", s->y),
            strokes[s->stroke], s->colour ? colours[(s->colour - 1) % COUNT(colours)] : "808080");
    write_quoted(script, " title ", s->label);
}

/* Returns the span. It is left to gnuplot, unless it is less than `least` or mere rounding. */
static double write_range(FILE *script, char axis, double low, double high, double least)
{
    const double middle = low <= high ? (low + high) / 2 : 0, rounding = 1e-5 * fabs(middle);
    if (high - low >= least && high - low > rounding) {
        fprintf(script, "\nset %crange [*:*] noextend", axis);
        return high - low;
    }
    const double span = least > rounding ? 1.1 * least : middle != 0 ? 0.2 * fabs(middle) : 2;
    fprintf(script, "\nset %crange [%g:%g]", axis, middle - span / 2, middle + span / 2);
    return span;
}

/* Six ticks at most: with gnuplot's own, the labels of strains run into each other. */
static double tick_interval(double span)
{
    const double decade = pow(10, floor(log10(span / 6))), ratio = span / 6 / decade;
    return decade * (ratio > 5 ? 10 : ratio > 2 ? 5 : 2);
}

static void write_panel(Plotter *plotter, FILE *script, Panel *panel, const char *name)
{
    Box box = EMPTY_BOX;
    FOR_ALL (s, panel->series, panel->count) {
        const Curve curve = read_curve(plotter, *s);
        for (int i = 0; i < 2; i++) {
            box.low[i] = fmin(box.low[i], curve.box.low[i]);
            box.high[i] = fmax(box.high[i], curve.box.high[i]);
        }
    }
    FOR_ALL (s, panel->series, panel->count) {
        Curve curve = read_curve(plotter, *s);
        if (curve.count <= MOST_POINTS && !s->has_gaps) continue;
        curve.box = box;
        const char *copy = keep_phrase("thinned/%s-%d.csv", name, (int)(s - panel->series) + 1);
        write_thinned(&curve, register_output(&plotter->folder, copy).s);
        *s = (Series){copy, s->label, .x = 1, .y = 2, .stroke = s->stroke, .colour = s->colour};
    }
    write_quoted(script, "\n\nset title ", panel->title);
    write_quoted(script, "\nset xlabel ", phrase("%s%s", panel->shear[0] ? "√3 × " : "", panel->x_label));
    write_quoted(script, "\nset ylabel ", phrase("%s%s", panel->shear[1] ? "√3 × " : "", panel->y_label));
    fprintf(script, "\nset size %s; %s logscale x", panel->equal_axes ? "ratio -1" : "noratio",
            panel->log_x ? "set" : "unset");
    const Vector factor = {panel->shear[0] ? sqrt(3) : 1, panel->shear[1] ? sqrt(3) : 1};
    const Vector low = factor * box.low, high = factor * box.high;
    const double least = panel->equal_axes ? fmax(high[0] - low[0], high[1] - low[1]) : 0;
    const double step = tick_interval(write_range(script, 'x', low[0], high[0], least));
    write_range(script, 'y', low[1], high[1], fmax(0.7 * least, panel->least_height));
    fprintf(script, "\nset xtics %g\nplot", panel->log_x ? 10 : fmax(step, panel->counts_x));
    for (int n = 0; n < panel->count; n++) write_series(script, panel, &panel->series[n]);
}

static void write_page(Plotter *plotter, const char *name, const char *caption, Panel *panels, int count)
{
    const Text script_name = text("%s.gp", name);
    const NewFile file = begin_file(MPI_COMM_SELF, register_output(&plotter->folder, script_name.s).s);
    register_output(&plotter->folder, phrase("%s.png", name));
    const int columns = count == 4 ? 2 : count < 3 ? count : 3, rows = (count + columns - 1) / columns;
    FILE *script = file.stream;
    fprintf(script, PREAMBLE, script_name.s, count == 1 ? 900 : 620 * columns, count == 1 ? 680 : 480 * rows,
            name, rows, columns);
    if (*caption) write_quoted(script, " title ", caption);
    for (int i = 0; i < count; i++) write_panel(plotter, script, &panels[i], phrase("%s-%d", name, i + 1));
    fputs("\nunset multiplot\n", script);
    finish_file(&file);
    append(&plotter->scripts, " ", script_name.s);
}

Plotter begin_figures(const Folder *folder)
{
    Plotter plotter = {*folder, .draws = !folder->no_plots && is_root(folder->comm)};
    plotter.folder.comm = plotter.folder.written.comm = MPI_COMM_SELF;
    PetscLogEventBegin(output_event, 0, 0, 0, 0);
    return plotter;
}

void add_figure(Plotter *plotter, const char *name, const char *caption, Panel *panels, int count)
{
    const int pages = plotter->draws ? (count + MOST_PANELS - 1) / MOST_PANELS : 0;
    for (int page = 1, first = 0; page <= pages; page++, first += MOST_PANELS)
        write_page(plotter, page > 1 ? phrase("%s-%d", name, page) : name,
                   pages > 1 ? phrase("Page %d of %d. %s", page, pages, caption) : caption, &panels[first],
                   page < pages ? MOST_PANELS : count - first);
    FOR_ALL (panel, panels, count) free(panel->series);
}

/* Four at a time, inside the folder, so that the scripts hold no path. To the shell it is only data. */
void draw_figures(Plotter *plotter)
{
    const char *path = plotter->folder.path;
    char command[] = "CDPATH= cd -- \"$1/\" && { echo $2 | xargs -r -n 1 -P 4 gnuplot; } 2>/dev/null";
    char *arguments[] = {"/bin/sh", "-c", command, "sh", (char *)path, plotter->scripts.s, NULL};
    pid_t process = 0;
    int status = plotter->draws ? posix_spawn(&process, arguments[0], NULL, NULL, arguments, environ) : 0;
    if (plotter->draws && !status) waitpid(process, &status, 0);
    if (WEXITSTATUS(status) == NOT_FOUND)
        say("note: gnuplot was not found; for the images, install it and run the .gp scripts in %s", path);
    else if (status)
        say("note: gnuplot could not draw every figure; run the .gp scripts in %s to see why", path);
    PetscLogEventEnd(output_event, 0, 0, 0, 0);
}
