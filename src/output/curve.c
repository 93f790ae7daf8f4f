#include "output/curve.h"
#include "base/memory.h"
#include "output/table.h"
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { PIXELS = 800 };

/* The table that was read last. A column is parsed when it is first asked for. */
static struct {
    Text path;
    char *content;
    int rows;
    const char **lines;
    double *columns[MAX_COLUMNS + 1];
    double *mean; /* the last that was asked for */
} table;

void forget_table(void)
{
    for (int j = 0; j <= MAX_COLUMNS; j++) free(table.columns[j]);
    free(table.mean);
    free(table.content);
    free(table.lines);
    memset(&table, 0, sizeof table);
}

static void load_table(const char *path)
{
    forget_table();
    table.path = text("%s", path);
    FILE *file = fopen(path, "r");
    if (!file) return;
    size_t room = 0;
    const bool read = getdelim(&table.content, &room, 0, file) > 0;
    fclose(file);
    for (const char *c = read ? strchr(table.content, '\n') : NULL; c && c[1]; c = strchr(c + 1, '\n')) {
        table.lines = grow(table.lines, table.rows, sizeof *table.lines);
        table.lines[table.rows++] = c + 1;
    }
}

static const double *column(int number)
{
    if (table.columns[number]) return table.columns[number];
    double *values = allocate(table.rows, sizeof *values);
    for (int row = 0; row < table.rows; row++) {
        const char *c = table.lines[row];
        for (int commas = 1; commas < number && *c; c++) commas += *c == ',';
        values[row] = number ? strtod(c, NULL) : row + 1;
    }
    table.columns[number] = values;
    return values;
}

static const double *mean_of(const double *one, const double *other)
{
    if (!table.mean) table.mean = allocate(table.rows, sizeof *table.mean);
    for (int row = 0; row < table.rows; row++) table.mean[row] = (one[row] + other[row]) / 2;
    return table.mean;
}

Curve read_curve(const char *path, int x, int y, bool mean_with_next, const int rows[2])
{
    if (strcmp(path, table.path.s) != 0) load_table(path);
    const double *ordinates = mean_with_next ? mean_of(column(y), column(y + 1)) : column(y);
    Curve curve = {.count = rows[1] ? (int)fmin(rows[1], table.rows - rows[0]) : table.rows,
                   .values = {column(x) + rows[0], ordinates + rows[0]},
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
    const double range = curve->high[axis] - curve->low[axis];
    const double share = (curve->values[axis][n] - curve->low[axis]) / range;
    return share > 0 && share <= 1 ? (int)(share * (PIXELS - 1)) : 0;
}

static int pixels_between(const Curve *curve, int a, int b)
{
    const int dx = abs(pixel(curve, 0, a) - pixel(curve, 0, b)),
              dy = abs(pixel(curve, 1, a) - pixel(curve, 1, b));
    return dx > dy ? dx : dy;
}

static void write_point(const Curve *curve, int n, FILE *file)
{
    fprintf(file, "%.13g,%.13g\n", curve->values[0][n], curve->values[1][n]);
}

/* For a curve over time: the lowest and the highest point in each column of pixels. */
static void write_envelope(const Curve *curve, FILE *file)
{
    const double *y = curve->values[1];
    write_point(curve, 0, file);
    for (int n = 0; n < curve->count;) {
        int lowest = n, highest = n;
        for (const int here = pixel(curve, 0, n); n < curve->count && pixel(curve, 0, n) == here; n++) {
            if (y[n] < y[lowest]) lowest = n;
            if (y[n] > y[highest]) highest = n;
        }
        write_point(curve, lowest < highest ? lowest : highest, file);
        write_point(curve, lowest < highest ? highest : lowest, file);
    }
    write_point(curve, curve->count - 1, file);
}

/* Marks the pixels from point n - 1 to n. Returns whether any was blank. */
static bool ink(const Curve *curve, int n, bool inked[PIXELS][PIXELS])
{
    const int x = pixel(curve, 0, n), y = pixel(curve, 1, n), steps = pixels_between(curve, n - 1, n) + 1;
    const double dx = (double)(pixel(curve, 0, n - 1) - x) / steps,
                 dy = (double)(pixel(curve, 1, n - 1) - y) / steps;
    bool fresh = false;
    for (int i = 0; i < steps; i++) {
        bool *mark = &inked[(int)(x + 0.5 + i * dx)][(int)(y + 0.5 + i * dy)];
        fresh = fresh || !*mark;
        *mark = true;
    }
    return fresh;
}

static bool is_extreme(const Curve *curve, int n)
{
    for (int i = 0; i < 2; i++) {
        const double *v = &curve->values[i][n];
        if (*v != v[-1] && (*v == curve->low[i] || *v == curve->high[i])) return true;
    }
    return false;
}

/* For loops: the pieces that add to the picture. */
static void write_new_pieces(const Curve *curve, FILE *file)
{
    bool(*inked)[PIXELS] = allocate(PIXELS, sizeof *inked);
    write_point(curve, 0, file);
    for (int n = 1, last = 0; n < curve->count; n++) {
        if (!ink(curve, n, inked) && !is_extreme(curve, n)) continue;
        if (pixels_between(curve, last, n - 1) > 1) {
            fputc('\n', file);
            write_point(curve, n - 1, file);
        }
        write_point(curve, n, file);
        last = n;
    }
    free(inked);
}

void write_thinned(const Curve *curve, FILE *file)
{
    bool rising = true;
    for (int n = 1; n < curve->count; n++) rising = rising && curve->values[0][n] > curve->values[0][n - 1];
    fputs("x,y\n", file);
    if (rising)
        write_envelope(curve, file);
    else
        write_new_pieces(curve, file);
}
