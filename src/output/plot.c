#include "output/plot.h"
#include "base/console.h"
#include "base/failure.h"
#include "base/files.h"
#include "base/memory.h"
#include "base/ranks.h"
#include <fcntl.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ;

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
    fprintf(script, s->stroke == LOOP ? " skip 1 using (last_x = $%d):(last_y = $%d)" : " skip 1 using %d:%d",
            s->x, s->y);
    fprintf(script, " with %s lc rgb '%s'", strokes[s->stroke], colour);
    write_quoted(script, " title ", s->label ? s->label : "");
    if (s->stroke != LOOP) return;
    write_quoted(script, ", \\\n    ", file.s); /* from the first point to the last */
    fprintf(script,
            " skip 1 every ::0::0 using %d:%d:(last_x - $%d):(last_y - $%d) with vectors nohead lw 2 lc rgb "
            "'%s' notitle",
            s->x, s->y, s->x, s->y, colour);
}

static void write_panel(FILE *script, const Panel *panel)
{
    write_quoted(script, "\nset title ", panel->title ? panel->title : "");
    write_quoted(script, "\nset xlabel ", panel->x_label);
    write_quoted(script, "\nset ylabel ", panel->y_label);
    fprintf(script, "\nset size %s\nplot", panel->equal_axes ? "ratio -1" : "noratio");
    for (int i = 0; i < panel->count; i++) {
        write_series(script, &panel->series[i]);
        fputs(i + 1 < panel->count ? "," : "\n", script);
    }
}

/* With no shell, and from inside the folder, so that the script holds no path. */
static void run_gnuplot(const Folder *folder, const char *script)
{
    static bool missing = false;
    char *arguments[] = {"gnuplot", (char *)script, NULL};
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
    pid_t process = 0;
    int status = 0;
    const int here = open(".", O_RDONLY | O_CLOEXEC);
    if (!missing && here >= 0 && chdir(folder->path) == 0) {
        missing = posix_spawnp(&process, arguments[0], &actions, NULL, arguments, environ) != 0;
        if (fchdir(here)) fail_to_write(".");
        if (missing)
            say("note: gnuplot was not found, so there are no images; install it and run the .gp scripts in "
                "%s",
                folder->path);
        else if (waitpid(process, &status, 0) == process && status)
            say("note: gnuplot could not draw %s; run it in %s to see why", script, folder->path);
    }
    if (here >= 0) close(here);
    posix_spawn_file_actions_destroy(&actions);
}

void plot(Folder *folder, const char *name, Panel *panels, int count)
{
    const Text script_name = text("%s.gp", name), image = text("%s.png", name),
               path = claim(folder, script_name.s);
    claim(folder, image.s);
    if (world_rank == 0 && count) {
        const int columns = count == 4 ? 2 : count < 3 ? count : 3, rows = (count + columns - 1) / columns;
        FILE *script = begin_file(path.s);
        fprintf(
            script,
            "# Edit freely, then run in this folder: gnuplot %s\nset encoding utf8\n"
            "set terminal pngcairo noenhanced size %d,%d font ',11'\nset output '%s'\n"
            "set datafile separator comma\nset grid\nset key below height 1\nset multiplot layout %d,%d\n",
            script_name.s, count == 1 ? 900 : 620 * columns, count == 1 ? 680 : 480 * rows, image.s, rows,
            columns);
        for (int i = 0; i < count; i++) write_panel(script, &panels[i]);
        fputs("unset multiplot\n", script);
        finish_file(script, path.s);
        run_gnuplot(folder, script_name.s);
    }
    for (int i = 0; i < count; i++) free(panels[i].series);
    agree();
}
