/* Figures, as a gnuplot script beside its image. All ranks call; rank 0 draws. */
#ifndef PLOT_H
#define PLOT_H

#include "output/folder.h"

typedef enum { LINE, LOOP, DASHES, MARKS, DOTS } Stroke; /* a loop is a closed line */

typedef struct {
    const char *file, *label; /* a CSV file in the folder; NULL for no entry in the legend */
    int x, y;                 /* columns, from 1; 0 is the row's number */
    Stroke stroke;
    int colour;          /* 0 is grey */
    bool shear;          /* y is drawn times sqrt(3) */
    bool mean_with_next; /* y is the mean of its column and the next */
    int rows[2];         /* the first and how many; zeros for all */
} Series;

typedef struct {
    const char *title, *x_label, *y_label;
    bool equal_axes;
    bool counts_x; /* its ticks are whole numbers */
    int count;
    Series *series;
} Panel;

void add_series(Panel *panel, Series series);
/* Writes NAME.gp and starts it, if there is a gnuplot, to make NAME.png. Frees the panels' series. */
void plot(Folder *folder, const char *name, Panel *panels, int count);
/* Waits for the images. */
void finish_plots(void);

#endif
