/* The result folder, with its tables and its figures. Only rank 0 writes; all ranks call. */
#ifndef RESULTS_H
#define RESULTS_H

#include "base/vector.h"
#include "output/columns.h"

/* ---- folder.c: one job at a time, and a list of the files that ddh wrote there ---- */

/* A file of lines that a failed write leaves as it was. */
typedef struct {
    MPI_Comm comm;
    Text path;
    int descriptor;
    int retired; /* columns at the end of a history that are no longer computed */
} Journal;

Journal open_journal(MPI_Comm comm, const char *path); /* to append */
void append_line(Journal *journal, const char *line);
long journal_size(const Journal *journal);
void cut_journal(Journal *journal, long size);
void sync_journal(const Journal *journal);
void close_journal(Journal *journal);

typedef struct {
    MPI_Comm comm;
    const char *path;
    Journal written;
    bool no_plots;
    bool is_next_pass; /* the subfolder of another, whose lock and list it shares */
} Folder;

/* Makes the folder and locks it until the process ends, however it ends. */
Folder open_folder(MPI_Comm comm, const char *path);
Text in_folder(const Folder *folder, const char *name);
bool folder_has(const Folder *folder, const char *name);
/* Adds a file that is about to be written to the folder's list, and returns its path. */
Text register_output(Folder *folder, const char *name);
void remove_results(Folder *folder, const char *kept); /* all but these names, with spaces between */

Folder next_pass_of(const Folder *folder);
void clear_next_pass(const Folder *next); /* leaves it empty, and ready to be written */
/* Replaces the folder's results, but for those that are `kept`, with those of its next pass. */
void promote_next_pass(Folder *folder, const char *kept);

/* ---- table.c: CSV files ---- */

void write_table(Folder *folder, const char *name, int columns, const char *const *names, int rows,
                 const double *values);
/* Keeps the file's first `kept` rows, under the columns of `row`, whose values stand in for those that the
 * file lacks. The file's other columns follow, and hold NaN from now on. */
Journal open_history(MPI_Comm comm, const char *path, const Row *row, int kept);
void append_row(Journal *history, const Row *row);

/* ---- plot.c: figures, as a gnuplot script beside its image. curve.c reads and thins their data. ---- */

typedef enum { LINE, DASHES, DOTS, DISCS, MARKS /* circles */, SQUARES, CROSSES, PLUSES } Stroke;

typedef struct {
    const char *file, *label; /* a CSV file in the folder; NULL for no entry in the legend */
    int x, y;                 /* columns, from 1; 0 is the row's number */
    Stroke stroke;
    int colour;          /* 0 is grey */
    bool mean_with_next; /* y is the mean of its column and the next */
    int rows[2];         /* the first and how many; zeros for all */
    int every;           /* so many rows; 0 for each */
    bool has_gaps;       /* the line breaks where the file's first column, the step, skips some */
} Series;

typedef struct {
    const char *title, *x_label, *y_label;
    bool equal_axes, log_x;
    double least_height; /* of the range of y, so that noise is not magnified */
    bool counts_x;       /* its ticks are whole numbers */
    bool shear[2];       /* x or y is a shear stress, which is drawn times sqrt(3) */
    int count;
    Series *series;
} Panel;

void add_series(Panel *panel, Series series);

typedef struct {
    Folder folder;
    bool draws;                /* on this rank */
    struct CsvColumn *columns; /* that have been read */
    Text scripts;              /* that have been written */
} Plotter;

Plotter begin_figures(const Folder *folder);
/* Makes NAME.gp and NAME.png; NAME-2 and so on take the panels that do not fit. It spends their series. */
void add_figure(Plotter *plotter, const char *name, const char *caption, Panel *panels, int count);
void draw_figures(Plotter *plotter); /* to be followed by agree() */

typedef struct {
    int count;
    const double *values[2]; /* x and y */
    Box box;
    const double *step; /* of each point, if the line has gaps; else NULL */
} Curve;

Curve read_curve(Plotter *plotter, Series series); /* a missing file has no points */
/* Writes the points that show in an image of its box. An empty line lifts the pen. */
void write_thinned(const Curve *curve, const char *path);

#endif
