/* Figures, as a gnuplot script beside its image. curve.c reads and thins their data. */
#ifndef PLOT_H
#define PLOT_H

#include "output/folder.h"

typedef enum { LINE, DASHES, DOTS, DISCS, MARKS /* circles */, SQUARES, CROSSES, PLUSES } Stroke;

typedef struct {
    const char *file, *label; /* a CSV file in the folder; NULL for no entry in the legend */
    int x, y;                 /* columns, from 1; 0 is the row's number */
    Stroke stroke;
    int colour;          /* 0 is grey */
    bool mean_with_next; /* y is the mean of its column and the next */
    int rows[2];         /* the first and how many; zeros for all */
    int every;           /* so many rows; 0 for each */
} Series;

typedef struct {
    const char *title, *x_label, *y_label;
    bool equal_axes, log_x;
    bool counts_x; /* its ticks are whole numbers */
    bool shear[2]; /* x or y is a shear stress, which is drawn times sqrt(3) */
    int count;
    Series *series;
} Panel;

void add_series(Panel *panel, Series series);
/* Makes NAME.gp and NAME.png; NAME-2 and so on take the panels that do not fit. All ranks call. */
void plot(Folder *folder, const char *name, Panel *panels, int count);

/* The same for several figures, on one rank. */
typedef struct {
    Folder folder;
    struct CsvFile *files; /* that have been read */
    Text scripts;          /* that have been written */
} Plotter;

bool begin_figures(Plotter *plotter, const Folder *folder); /* whether this rank has any to draw */
void add_figure(Plotter *plotter, const char *name, const char *caption, Panel *panels, int count);
void draw_figures(Plotter *plotter);

typedef struct {
    int count;
    const double *values[2]; /* x and y */
    double low[2], high[2];
} Curve;

Curve read_curve(Plotter *plotter, Series series); /* a missing file has no points */
/* Writes the points that show in an image from `low` to `high`. An empty line lifts the pen. */
void write_thinned(const Curve *curve, const char *path);

#endif
