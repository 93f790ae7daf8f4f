#include "output/plot.h"
#include "base/diagnostic.h"
#include "base/files.h"
#include "base/memory.h"
#include "base/parallel.h"
#include "base/runtime.h"
#include "output/curve.h"
#include <fcntl.h>
#include <math.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ;

static const int MOST_POINTS = 5000; /* a longer line is drawn from a thinned copy */

void add_series(Panel *panel, Series series)
{
    panel->series = grow(panel->series, panel->count, sizeof series);
    panel->series[panel->count++] = series;
}

/* Inside single quotes gnuplot runs no command and expands nothing. */
static void write_quoted(FILE *script, const char *before, const char *string)
{
    fprintf(script, "%s'", before);
    for (const char *c = string; *c; c++)
        fprintf(script, *c == '\'' ? "''" : "%c", (unsigned char)*c < ' ' ? ' ' : *c);
    fputc('\'', script);
}

static void write_series(FILE *script, const Series *s)
{
    static const char *const strokes[] = {"lines lw 2", "lines lw 2", "lines lw 1.5 dt 2",
                                          "points pt 6 ps 1.1 lw 1.5", "points pt 7 ps 0.55"};
    static const char *const colours[] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                          "#e69f00", "#56b4e9", "#000000"};
    const Text file = text("./%s", s->file);
    const char *colour = s->colour ? colours[(s->colour - 1) % COUNT(colours)] : "#808080";
    write_quoted(script, " \\\n    ", file.s);
    fputs(" skip 1", script);
    if (s->rows[1]) fprintf(script, " every ::%d::%d", s->rows[0], s->rows[0] + s->rows[1] - 1);
    if (s->stroke == LOOP)
        fprintf(script, " using (last_x = $%d):(last_y = $%d)", s->x, s->y);
    else if (s->mean_with_next)
        fprintf(script, " using ($0 + 1):(($%d + $%d) / 2)", s->y, s->y + 1);
    else
        fprintf(script, " using %s:%s", s->x ? phrase("%d", s->x) : "($0 + 1)",
                phrase(s->shear ? "(sqrt(3) * $%d)" : "%d", s->y));
    fprintf(script, " with %s lc rgb '%s'", strokes[s->stroke], colour);
    write_quoted(script, " title ", s->label ? s->label : "");
    if (s->stroke != LOOP) return;
    write_quoted(script, ", \\\n    ", file.s); /* from the first point to the last */
    fprintf(script,
            " skip 1 every ::0::0 using %d:%d:(last_x - $%d):(last_y - $%d) with vectors nohead lw 2 lc rgb "
            "'%s' notitle",
            s->x, s->y, s->x, s->y, colour);
}

typedef struct {
    double low[2], high[2];
} Bounds;

static void thin_series(Folder *folder, const char *name, const Curve *curve, Series *series)
{
    const Text path = claim(folder, name);
    FILE *file = begin_file(path.s);
    write_thinned(curve, file);
    finish_file(file, path.s);
    *series = (Series){.file = keep_text(name),
                       .label = series->label,
                       .x = 1,
                       .y = 2,
                       .stroke = series->stroke,
                       .colour = series->colour,
                       .shear = series->shear};
}

/* Finds what the panel's series span, and thins the long ones. */
static Bounds survey(Folder *folder, const char *name, Panel *panel)
{
    Bounds bounds = {.low = {INFINITY, INFINITY}, .high = {-INFINITY, -INFINITY}};
    for (Series *s = panel->series; s < panel->series + panel->count; s++) {
        const Curve curve = read_curve(in_folder(folder, s->file).s, s->x, s->y, s->mean_with_next, s->rows);
        for (int i = 0; i < 2; i++) {
            const double factor = i == 1 && s->shear ? sqrt(3) : 1;
            bounds.low[i] = fmin(bounds.low[i], factor * curve.low[i]);
            bounds.high[i] = fmax(bounds.high[i], factor * curve.high[i]);
        }
        if (curve.count > MOST_POINTS && s->stroke != LOOP)
            thin_series(folder, phrase("thinned/%s-%d.csv", name, (int)(s - panel->series) + 1), &curve, s);
    }
    return bounds;
}

/* A margin keeps the curves off the frame, and three to six ticks leave room for their labels. */
static void write_axis(FILE *script, char axis, double low, double high, double least_span, double least_tick)
{
    const double size = fmax(fabs(low), fabs(high)), middle = (low + high) / 2;
    double span = fmax(1.1 * (high - low), least_span);
    if (span <= 1e-5 * size) span = 0.2 * size;
    if (!(span > 0 && isfinite(middle))) {
        fprintf(script, "\nset %crange [-1:1]; set %ctics 0.5", axis, axis);
        return;
    }
    const double decade = pow(10, floor(log10(span / 6))), ratio = span / 6 / decade;
    const double tick = decade * (ratio > 5 ? 10 : ratio > 2 ? 5 : 2);
    fprintf(script, "\nset %crange [%.9e:%.9e]; set %ctics %.1e", axis, middle - span / 2, middle + span / 2,
            axis, fmax(tick, least_tick));
}

static void write_panel(FILE *script, const Panel *panel, Bounds bounds, int width)
{
    write_quoted(script, "\nset title ", panel->title ? panel->title : "");
    write_quoted(script, "\nset xlabel ", panel->x_label);
    write_quoted(script, "\nset ylabel ", panel->y_label);
    const double widest = fmax(bounds.high[0] - bounds.low[0], bounds.high[1] - bounds.low[1]);
    const double shared_span = panel->equal_axes ? widest : 0;
    write_axis(script, 'x', bounds.low[0], bounds.high[0], 1.1 * shared_span, panel->counts_x ? 1 : 0);
    write_axis(script, 'y', bounds.low[1], bounds.high[1], 0.7 * shared_span, 0);
    double longest = 0;
    for (const Series *s = panel->series; s < panel->series + panel->count; s++)
        longest = fmax(longest, s->label ? (double)strlen(s->label) : 0);
    fprintf(script, "\nset key below Left reverse samplen 2 height 1 maxcols %.0f",
            fmax(1, floor(0.7 * width / (10 * longest + 60))));
    fprintf(script, "\nset size %s\nplot", panel->equal_axes ? "ratio -1" : "noratio");
    for (int i = 0; i < panel->count; i++) {
        write_series(script, &panel->series[i]);
        fputs(i + 1 < panel->count ? "," : "\n", script);
    }
}

/* The images are drawn side by side, while the next scripts are written. */
static struct {
    pid_t process;
    Text script, folder;
} * drawings;
static int drawing_count;

/* With no shell, and from inside the folder, so that the script holds no path. */
static void start_gnuplot(const Folder *folder, const char *script)
{
    static bool missing = false;
    char *arguments[] = {"gnuplot", (char *)script, NULL};
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
    pid_t process = 0;
    const int here = open(".", O_RDONLY | O_CLOEXEC);
    if (!missing && here >= 0 && chdir(folder->path) == 0) {
        missing = posix_spawnp(&process, arguments[0], &actions, NULL, arguments, environ) != 0;
        if (fchdir(here)) fail_to_write(".");
        if (missing)
            say("note: gnuplot was not found, so there are no images; install it and run the .gp scripts in "
                "%s",
                folder->path);
    }
    if (here >= 0) close(here);
    posix_spawn_file_actions_destroy(&actions);
    if (missing || !process) return;
    drawings = grow(drawings, drawing_count, sizeof *drawings);
    drawings[drawing_count].process = process;
    drawings[drawing_count].script = text("%s", script);
    drawings[drawing_count++].folder = text("%s", folder->path);
}

void finish_plots(void)
{
    PetscLogEventBegin(output_event, 0, 0, 0, 0);
    forget_table();
    for (int i = 0; i < drawing_count; i++) {
        int status = 0;
        if (waitpid(drawings[i].process, &status, 0) == drawings[i].process && status)
            say("note: gnuplot could not draw %s; run it in %s to see why", drawings[i].script.s,
                drawings[i].folder.s);
    }
    free(drawings);
    drawings = NULL;
    drawing_count = 0;
    PetscLogEventEnd(output_event, 0, 0, 0, 0);
}

static void draw(Folder *folder, const char *name, Panel *panels, int count)
{
    const Text script_name = text("%s.gp", name), image = text("%s.png", name),
               path = claim(folder, script_name.s);
    claim(folder, image.s);
    const int columns = count == 4 ? 2 : count < 3 ? count : 3, rows = (count + columns - 1) / columns;
    const int width = count == 1 ? 900 : 620, height = count == 1 ? 680 : 480;
    FILE *script = begin_file(path.s);
    fprintf(script,
            "# Edit freely, then run in this folder: gnuplot %s\nset encoding utf8\n"
            "set terminal pngcairo noenhanced size %d,%d font ',11'\nset output '%s'\n"
            "set datafile separator comma\nset grid\nset multiplot layout %d,%d\n",
            script_name.s, width * columns, height * rows, image.s, rows, columns);
    for (int i = 0; i < count; i++)
        write_panel(script, &panels[i], survey(folder, phrase("%s-%d", name, i + 1), &panels[i]), width);
    fputs("unset multiplot\n", script);
    finish_file(script, path.s);
    start_gnuplot(folder, script_name.s);
}

void plot(Folder *folder, const char *name, Panel *panels, int count)
{
    PetscLogEventBegin(output_event, 0, 0, 0, 0);
    if (is_root(folder->comm) && count && !folder->no_plots) {
        Folder alone = *folder;
        alone.comm = alone.written.comm = MPI_COMM_SELF;
        draw(&alone, name, panels, count);
    }
    for (int i = 0; i < count; i++) free(panels[i].series);
    PetscLogEventEnd(output_event, 0, 0, 0, 0);
    agree(folder->comm);
}
