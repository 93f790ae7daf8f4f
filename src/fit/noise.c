/* The noise of a record's columns: how large it is, and how it is taken from one that drives the test. There
 * it would act as many small reversals. */
#include "fit/test.h"

static const double ROUNDING = 1e-9; /* of a column's range */
static const double NOISY = 0.03;    /* the share of the rows at which noise must turn a column back */
enum { WIDEST_WINDOW = 200 };        /* rows to each side, for smoothing */

int find_reversals(const Test *test, const TestColumn *column, double least, int *reversals)
{
    int count = 0;
    for (int n = 1, tip = 0; n < test->rows; n++) {
        const double ahead = (count % 2 ? -1 : 1) * (column->values[n] - column->values[tip]);
        if (ahead < -least) reversals[count++] = tip;
        if (ahead > 0 || ahead < -least) tip = n;
    }
    return count;
}

/* Noise shows as many small steps back, which the partner column does not follow. Their root mean square is
 * about 1.5 standard deviations. */
static double noise_of(const Test *test, const TestColumn *column, int *reversals)
{
    const TestColumn *partner = partner_of(test, column);
    const int count = find_reversals(test, column, ROUNDING * scale_of(test, column), reversals);
    const double *x = column->values, small = 0.05 * scale_of(test, column);
    double squares = 0, steps = 0;
    for (int i = 1; i + 1 < count; i++) {
        const double back = x[reversals[i]] - x[reversals[i - 1]];
        if (fabs(back) > fmin(small, fabs(x[reversals[i + 1]] - x[reversals[i]]))) continue;
        if (partner && back * (partner->values[reversals[i]] - partner->values[reversals[i - 1]]) > 0)
            continue;
        squares += back * back;
        steps++;
    }
    return steps > fmax(5, NOISY * test->rows) ? sqrt(squares / steps) / 1.5 : 0;
}

void measure_noise(Test *test)
{
    SCOPED int *reversals = allocate(test->rows, sizeof *reversals);
    FOR_COLUMNS (c, test) {
        c->noise = noise_of(test, c, reversals);
        c->roughness = roughness_of(c->values, test->rows);
        if (c->roughness <= ROUNDING * scale_of(test, c)) c->roughness = 0;
    }
}

/* Running sums of a column, and of its values times their rows, for a regression over any window. */
typedef struct {
    long double plain, by_row;
} Sums;

static Sums *running_sums(const double *values, int rows)
{
    Sums *sums = allocate(rows + 1, sizeof *sums);
    for (int n = 0; n < rows; n++)
        sums[n + 1] = (Sums){sums[n].plain + values[n], sums[n].by_row + (long double)n * values[n]};
    return sums;
}

/* The value at row n of the straight line that fits the rows from `first` to `last`. */
static double line_at(const Sums *sums, int first, int last, int n)
{
    const long double count = last - first + 1, middle = (first + last) / 2.0L;
    const long double sum = sums[last + 1].plain - sums[first].plain;
    const long double moment = sums[last + 1].by_row - sums[first].by_row - middle * sum;
    return (double)(sum / count + (n - middle) * moment * 12 / (count * (count * count - 1)));
}

/* At the row `late` the partner has clearly turned back. Returns the earlier row where it really turned: that
 * at which the lines through the rows on both sides meet. */
static int corner_before(const Test *test, const TestColumn *partner, int late, double sense)
{
    const double *y = partner->values;
    int span = 2;
    while (late + span < test->rows && sense * (y[late] - y[late + span]) < 4 * NOISE_BAND * partner->noise)
        span++;
    const int first = late - 2 * span, rows = 3 * span + 1;
    if (first < 0 || first + rows > test->rows) return late;
    SCOPED Sums *sums = running_sums(&y[first], rows);
    int corner = 2 * span;
    double nearest = INFINITY;
    for (int n = span; n <= 2 * span; n++) {
        const double gap = fabs(line_at(sums, 0, 3 * span / 2, n) - line_at(sums, 2 * span, 3 * span, n));
        if (gap < nearest) corner = n;
        nearest = fmin(nearest, gap);
    }
    return first + corner;
}

/* Noise hides where a column turns, but its partner turns at the same row. Among the rows within the noise of
 * `tip`, returns that row. */
static int true_reversal(const Test *test, const TestColumn *column, int tip, double sense)
{
    const TestColumn *partner = partner_of(test, column);
    const double *x = column->values, band = 2 * NOISE_BAND * column->noise;
    int first = tip, last = tip;
    if (!partner) return tip;
    while (first > 0 && sense * (x[tip] - x[first - 1]) < band) first--;
    while (last + 1 < test->rows && sense * (x[tip] - x[last + 1]) < band) last++;
    double extreme = -INFINITY;
    for (int n = first; n <= last; n++) {
        extreme = fmax(extreme, sense * partner->values[n]);
        if (sense * partner->values[n] >= extreme - NOISE_BAND * partner->noise) tip = n;
    }
    return partner->noise > 0 ? (int)fmax(first, corner_before(test, partner, tip, sense)) : tip;
}

/* How many rows to each side of n the column needs to move by its noise, in the branch from `first` to
 * `last`. That is at least what the branch's mean rate needs, and more where it flattens, as a load does in
 * yield. */
static int reach_at(const double *x, int first, int last, int n, double band)
{
    int reach = (int)fmin(WIDEST_WINDOW, band * (last - first) / fabs(x[last] - x[first]) + 1);
    while (2 * reach < WIDEST_WINDOW &&
           fabs(x[(int)fmin(last, n + 2 * reach)] - x[(int)fmax(first, n - 2 * reach)]) < 2 * band)
        reach *= 2;
    return reach;
}

/* Local linear regression within each branch, so that the tips stay sharp. The window spans the noise, and
 * keeps its width at the ends. A tip gets the mean of its two branches' values, because its error stays in
 * the whole elastic unloading. */
void smooth(const Test *test, TestColumn *column)
{
    const double band = NOISE_BAND * column->noise;
    SCOPED int *reversals = allocate(test->rows, sizeof *reversals);
    const int count = find_reversals(test, column, 2 * band, reversals);
    for (int i = 0; i < count; i++)
        reversals[i] = reversals[i] ? true_reversal(test, column, reversals[i], i % 2 ? -1 : 1) : 0;
    SCOPED double *raw = duplicate(column->values, test->rows, sizeof *raw);
    SCOPED Sums *sums = running_sums(raw, test->rows);
    for (int i = 0; i <= count; i++) {
        const int first = i ? reversals[i - 1] : 0, last = i < count ? reversals[i] : test->rows - 1;
        for (int n = first; n <= last && first < last; n++) {
            const int reach = reach_at(raw, first, last, n, band);
            const int from = (int)fmax(first, fmin(n - reach, last - 2 * reach));
            const double value = clamp(line_at(sums, from, (int)fmin(last, from + 2 * reach), n),
                                       raw[n] - band, raw[n] + band);
            column->values[n] = n > 0 && n == first ? (column->values[n] + value) / 2 : value;
        }
    }
}
