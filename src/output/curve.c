/* The data of plots: read from our own CSV files, and thinned to what an image can show. */
#include "output/results.h"

enum { PIXELS = 800 };

typedef struct CsvFile {
    const char *name, *content;
    int rows;
    double *columns[MAX_COLUMNS + 1]; /* each is parsed when it is first asked for */
    struct CsvFile *next;
} CsvFile;

static CsvFile *read_csv(Plotter *plotter, const char *name)
{
    for (CsvFile *known = plotter->files; known; known = known->next)
        if (!strcmp(known->name, name)) return known;
    CsvFile *csv = keep(1, sizeof *csv);
    *csv = (CsvFile){.name = keep_text(name), .next = plotter->files};
    plotter->files = csv;
    FILE *file = fopen(in_folder(&plotter->folder, name).s, "r");
    if (!file) return csv;
    const long size = fseek(file, 0, SEEK_END) ? 0 : ftell(file);
    char *content = keep(size + 1, 1);
    if (fseek(file, 0, SEEK_SET) || !fread(content, size, 1, file)) *content = 0;
    csv->content = content;
    fclose(file);
    for (const char *c = strchr(content, '\n'); c && c[1]; c = strchr(c + 1, '\n')) csv->rows++;
    return csv;
}

static const double *column(CsvFile *csv, int number)
{
    if (csv->columns[number]) return csv->columns[number];
    double *values = keep(csv->rows, sizeof *values);
    const char *c = csv->content;
    for (int row = 0; row < csv->rows; row++) {
        c = strchr(c, '\n') + 1;
        for (int commas = 1; commas < number && *c; c++) commas += *c == ',';
        values[row] = number ? strtod(c, NULL) : row + 1;
    }
    return csv->columns[number] = values;
}

Curve read_curve(Plotter *plotter, Series s)
{
    CsvFile *csv = read_csv(plotter, s.file);
    double *mean = s.mean_with_next ? keep(csv->rows, sizeof *mean) : NULL;
    for (int n = 0; mean && n < csv->rows; n++) mean[n] = (column(csv, s.y)[n] + column(csv, s.y + 1)[n]) / 2;
    Curve curve = {.count = s.rows[1] ? (int)fmin(s.rows[1], csv->rows - s.rows[0]) : csv->rows,
                   .values = {column(csv, s.x) + s.rows[0], (mean ? mean : column(csv, s.y)) + s.rows[0]},
                   .low = {INFINITY, INFINITY},
                   .high = {-INFINITY, -INFINITY}};
    for (int i = 0; i < 2; i++)
        for (const double *v = curve.values[i]; v < curve.values[i] + curve.count; v++) {
            if (*v < curve.low[i]) curve.low[i] = *v;
            if (*v > curve.high[i]) curve.high[i] = *v;
        }
    return curve;
}

static int pixel(const Curve *curve, int axis, int n)
{
    const double share = (curve->values[axis][n] - curve->low[axis]) / (curve->high[axis] - curve->low[axis]);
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
    FILE *file = begin_file(path);
    bool(*marked)[PIXELS] = allocate(PIXELS, sizeof *marked);
    fputs("x,y\n", file);
    write_point(curve, 0, file);
    for (int n = 1, last = 0; n < curve->count; n++) {
        if (!mark_pixels(curve, n, marked)) continue;
        if (abs(pixel(curve, 0, last) - pixel(curve, 0, n - 1)) > 1 ||
            abs(pixel(curve, 1, last) - pixel(curve, 1, n - 1)) > 1) {
            fputc('\n', file);
            write_point(curve, n - 1, file);
        }
        write_point(curve, n, file);
        last = n;
    }
    free(marked);
    finish_file(file, path);
}
