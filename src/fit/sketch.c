#include "fit/sketch.h"
#include "base/memory.h"
#include <stdlib.h>
#include <string.h>

static const double POINT_SPACING = 0.015, SPECIMEN_SPACING = 0.1; /* of the columns' ranges */
static const double TURN = 0.2; /* of the spacing: a smaller way back is noise */
/* With no error control: the longest strain increment, unless there would be more increments than this. */
static const double LONGEST_INCREMENT = 1e-4, MOST_INCREMENTS = 20000;

enum { FIRST_REPEATS = 3 }; /* of a loop, until a controlled run has counted them */

static double value_at(const TestColumn *column, double place)
{
    const int row = (int)ceil(place);
    const double before = row > 0 ? column->values[row - 1] : 0;
    return column->values[row] + (place - row) * (column->values[row] - before);
}

/* A column that hardly moves beside the other of its kind holds only noise. */
static double scale_of(const Test *test, const TestColumn *c)
{
    if (test->specimen) return fmax(c->range, 1e-300);
    const TestColumn *kind = &test->columns[c->is_motion ? EPS_XX : SIG_XX];
    return fmax(fmax(kind[0].range, kind[1].range), 1e-300);
}

static double distance(const Test *test, int from, int to)
{
    double sum = 0;
    for (const TestColumn *c = test->columns; c < test->columns + test->column_count; c++)
        sum += pow((c->values[to] - (from < 0 ? 0 : c->values[from])) / scale_of(test, c), 2);
    return sqrt(sum);
}

static void mark_turns(const Test *test, const TestColumn *c, double least, bool *kept)
{
    double sense = 1;
    for (int n = 1, tip = 0; n < test->rows; n++) {
        const double ahead = sense * (c->values[n] - c->values[tip]);
        if (ahead < -least) {
            kept[tip] = true;
            sense = -sense;
        }
        if (ahead > 0 || ahead < -least) tip = n;
    }
}

static bool *choose_rows(const Test *test, double spacing)
{
    bool *kept = allocate(test->rows, sizeof *kept);
    for (const TestColumn *c = test->columns; c < test->columns + test->column_count; c++)
        if (c->role == DRIVES) mark_turns(test, c, TURN * spacing * scale_of(test, c), kept);
    for (int n = 0, last = -1; n < test->rows; n++) {
        kept[n] = kept[n] || n == 0 || n == test->rows - 1 || distance(test, last, n) >= spacing;
        if (kept[n]) last = n;
    }
    return kept;
}

/* Von Mises is exact in a step of any length along one axis. */
static int parts_between(const Test *test, const DdhModel *model, double spacing, int from, int to)
{
    const TestColumn *c = test->columns;
    const bool biaxial =
        test->specimen || ((c[EPS_XX].role || c[SIG_XX].role) && (c[EPS_XY].role || c[SIG_XY].role));
    if (!test->is_curve || (!ddh_model_distortion_size(model) && !biaxial && !test->prestrain.count))
        return 1;
    if (spacing > 0) return (int)fmax(1, floor(distance(test, from, to) / spacing));
    if (test->specimen) return 1;
    double length = 0;
    for (int i = EPS_XX; i <= EPS_XY; i++)
        length += fabs(c[i].values[to] - (from < 0 ? 0 : c[i].values[from]));
    return (int)fmin(
        MOST_INCREMENTS,
        fmax(1, ceil(length / fmax(LONGEST_INCREMENT, test->path_length / MOST_INCREMENTS) - 1e-6)));
}

void spread(const Sketch *sketch, const Test *test, const double *values, double *sums)
{
    for (int n = 0, k = 0; n < test->rows; n++) {
        while (sketch->places[k] < n) k++;
        const double share = sketch->places[k] == n
                                 ? 1
                                 : (n - sketch->places[k - 1]) / (sketch->places[k] - sketch->places[k - 1]);
        sums[k] += share * values[n];
        if (share < 1) sums[k - 1] += (1 - share) * values[n];
    }
}

Sketch sketch_of(const Test *test, const DdhModel *model, double accuracy)
{
    const double spacing = accuracy == 0 || !test->is_curve ? 0
                           : test->specimen                 ? SPECIMEN_SPACING
                                                            : POINT_SPACING;
    bool *kept = choose_rows(test, spacing);
    double *places = NULL;
    int count = 0;
    for (int n = 0, last = -1; n < test->rows; n++) {
        if (!kept[n]) continue;
        const int parts = n == 0 && (test->prestrain.count || test->stabilised)
                              ? 1
                              : parts_between(test, model, spacing, last, n);
        for (int part = parts - 1; part >= 0; part--) {
            places = grow(places, count, sizeof *places);
            places[count++] = n - (double)part * (n - last) / parts;
        }
        last = n;
    }
    Sketch sketch = {.test = *test, .places = keep(count, sizeof *places)};
    sketch.test.rows = count;
    sketch.test.repeats = test->stabilised ? FIRST_REPEATS : 0;
    sketch.test.is_sketch = accuracy > 0;
    for (int k = 0; k < count; k++) sketch.places[k] = places[k];
    for (int i = 0; i < test->column_count; i++) {
        sketch.test.columns[i].values = keep(count, sizeof(double));
        for (int k = 0; k < count; k++)
            sketch.test.columns[i].values[k] = value_at(&test->columns[i], places[k]);
    }
    sketch.test.row_weights = keep(count, sizeof(double));
    spread(&sketch, test, test->row_weights, sketch.test.row_weights);
    free(kept);
    free(places);
    return sketch;
}

void correct_sketch(Sketch *sketch, const Test *test, const double *model, const double *rough)
{
    const int width = test->column_count;
    double *misses = allocate(test->rows, sizeof *misses);
    for (int i = 0; i < width; i++) {
        if (test->columns[i].role != COMPARED) continue;
        double *sums = allocate(sketch->test.rows, sizeof *sums);
        for (int n = 0; n < test->rows; n++)
            misses[n] = test->row_weights[n] * (model[n * width + i] - test->columns[i].values[n]);
        spread(sketch, test, misses, sums);
        for (int k = 0; k < sketch->test.rows; k++)
            if (sketch->test.row_weights[k] > 0)
                sketch->test.columns[i].values[k] =
                    rough[k * width + i] - sums[k] / sketch->test.row_weights[k];
        free(sums);
    }
    free(misses);
}

void pick_rows(const Sketch *sketch, const double *rough, double *model)
{
    const size_t width = sketch->test.column_count;
    for (int k = 0; k < sketch->test.rows; k++)
        if (sketch->places[k] == floor(sketch->places[k]))
            memcpy(&model[(size_t)sketch->places[k] * width], &rough[k * width], width * sizeof *model);
}
