/* The data of plots: read from our own CSV files, and thinned to what an image can show. */
#include "output/results.h"

enum { PIXELS = 800 };

typedef struct CsvColumn {
    const char *file;
    int number, rows;
    double *values;
    struct CsvColumn *next;
} CsvColumn;

static const CsvColumn *read_column(Plotter *plotter, const char *name, int number)
{
    for (const CsvColumn *known = plotter->columns; known; known = known->next)
        if (known->number == number && !strcmp(known->file, name)) return known;
    CsvColumn *column = keep(1, sizeof *column);
    *column = (CsvColumn){keep_text(name), number, 0, allocate(1, sizeof(double)), plotter->columns};
    CLOSED FILE *file = fopen(in_folder(&plotter->folder, name).s, "r");
    SCOPED char *line = NULL;
    for (size_t room = 0, row = 0; file && getline(&line, &room, file) > 0; row++) {
        const char *c = line;
        for (int commas = 1; commas < number && *c; c++) commas += *c == ',';
        if (row > 0) APPEND(column->values, column->rows, number ? strtod(c, NULL) : (double)row);
    }
    adopt(&kept_memory, column->values, free);
    plotter->columns = column;
    return column;
}

Curve read_curve(Plotter *plotter, Series s)
{
    const CsvColumn *x = read_column(plotter, s.file, s.x), *y = read_column(plotter, s.file, s.y);
    double *mean = s.mean_with_next ? keep(y->rows, sizeof *mean) : NULL;
    const CsvColumn *next = mean ? read_column(plotter, s.file, s.y + 1) : y;
    if (mean)
        for (int n = 0; n < next->rows; n++) mean[n] = (y->values[n] + next->values[n]) / 2;
    const int count = (int)fmin(s.rows[1] ? s.rows[1] : x->rows, fmin(x->rows, y->rows) - s.rows[0]);
    Curve curve = {count, {x->values + s.rows[0], (mean ? mean : y->values) + s.rows[0]}, .box = EMPTY_BOX};
    if (s.has_gaps) curve.step = read_column(plotter, s.file, 1)->values + s.rows[0];
    for (int n = 0; n < count; n++)
        widen_box(&curve.box, (Vector){curve.values[0][n], curve.values[1][n]}, 0);
    return curve;
}

static int pixel(const Curve *curve, int axis, int n)
{
    const double share =
        (curve->values[axis][n] - curve->box.low[axis]) / (curve->box.high[axis] - curve->box.low[axis]);
    return share > 0 && share <= 1 ? (int)(share * (PIXELS - 1)) : 0;
}

/* Marks the pixels from point n - 1 to n. Returns whether any was blank. */
static bool mark_pixels(const Curve *curve, int n, bool marked[PIXELS][PIXELS])
{
    const int x = pixel(curve, 0, n), dx = pixel(curve, 0, n - 1) - x;
    const int y = pixel(curve, 1, n), dy = pixel(curve, 1, n - 1) - y;
    const int steps = 1 + (abs(dx) > abs(dy) ? abs(dx) : abs(dy));
    bool blank = false;
    for (int i = 0; i < steps; i++) {
        bool *mark = &marked[x + i * dx / steps][y + i * dy / steps];
        blank = blank || !*mark;
        *mark = true;
    }
    return blank;
}

static void write_point(const Curve *curve, int n, FILE *file)
{
    fprintf(file, "%.13g,%.13g\n", curve->values[0][n], curve->values[1][n]);
}

void write_thinned(const Curve *curve, const char *path)
{
    const NewFile file = begin_file(MPI_COMM_SELF, path);
    SCOPED bool(*marked)[PIXELS] = allocate(PIXELS, sizeof *marked);
    fputs("x,y\n", file.stream);
    write_point(curve, 0, file.stream);
    for (int n = 1, last = 0; n < curve->count; n++) {
        const bool is_gap = curve->step && curve->step[n] > curve->step[n - 1] + 1;
        if (is_gap || !mark_pixels(curve, n, marked)) continue;
        if (abs(pixel(curve, 0, last) - pixel(curve, 0, n - 1)) > 1 ||
            abs(pixel(curve, 1, last) - pixel(curve, 1, n - 1)) > 1) {
            fputc('\n', file.stream);
            write_point(curve, n - 1, file.stream);
        }
        write_point(curve, n, file.stream);
        last = n;
    }
    finish_file(&file);
}
