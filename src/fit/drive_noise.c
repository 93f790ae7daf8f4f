/* The covariance that noise in the driving columns gives the free values. A model remembers such noise: an
 * error in the strain at a reversal shifts the stress of the whole elastic branch after it. So the surrogates
 * are run again with fresh noise of the same size, treated as the record's own was, and the linear fit says
 * where each draw would move the values. */
#include "fit/problem.h"

enum { DRAWS = 40, DRAWS_ON_A_SPECIMEN = 10 };
static const double NUDGE = 1e-6; /* of a column's scale, to find the model's slope over it */

/* A standard normal number, the same in every run, by Box and Muller's method on SplitMix64. */
static double next_normal(uint64_t *state)
{
    double uniform[2];
    for (int i = 0; i < 2; i++) {
        uint64_t z = *state += 0x9E3779B97F4A7C15U;
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9U;
        z = (z ^ z >> 27) * 0x94D049BB133111EBU;
        uniform[i] = ldexp((double)((z ^ z >> 31) >> 11) + 0.5, -53);
    }
    return sqrt(-2 * log(uniform[0])) * cos(2 * PI * uniform[1]);
}

/* For each row of the surrogate, the weighted square of the model's slope over a driving column. It shows
 * when that column is nudged up and down in turn. `offset` is the place of the test's residuals. */
static double *squared_slopes(const Fit *fit, const LinearFit *linear, const Test *test, int column,
                              int offset)
{
    const Test *surrogate = test->surrogate;
    const int rows = surrogate->rows;
    const double nudge = NUDGE * scale_of(test, &test->columns[column]);
    double *drive = surrogate->columns[column].values, *squares = allocate(rows, sizeof *squares);
    SCOPED double *saved = duplicate(drive, rows, sizeof *saved),
                  *nudged = allocate(linear->rows, sizeof *nudged);
    for (int k = 0; k < rows; k++) drive[k] += k % 2 ? nudge : -nudge;
    residuals_of(fit, &fit->values, 1, nudged);
    memcpy(drive, saved, rows * sizeof *drive);
    for (int first = offset; first < offset + residuals_in(surrogate); first += rows) {
        double last = 0;
        for (int k = 0; k < rows; k++) {
            const double weight = surrogate->row_weights[k];
            const double change =
                weight > 0 ? (nudged[first + k] - linear->residuals[first + k]) / sqrt(weight) : 0;
            squares[k] += pow((change - last) / (2 * nudge), 2);
            last = change;
        }
    }
    return squares;
}

/* A column that was not smoothed may be rough by noise, or because its rows are unevenly spaced. Only noise
 * shows in the differences from the model, and most where the model is stiff: their variance is s^2 + slope^2
 * noise^2. So a regression of that variance on slope^2 gives the noise. */
static double noise_in_differences(const Test *test, const double *model, const double *squared_slopes,
                                   double roughness)
{
    const double count = test->rows - 1;
    double x = 0, y = 0, xx = 0, xy = 0, yy = 0;
    Bracket at = {0};
    for (int n = 1; n < test->rows; n++) {
        at = bracket_of(test, n, at.upper);
        double variance = 0;
        for (int i = 0; i < test->column_count; i++)
            if (test->columns[i].weight > 0)
                variance += test->columns[i].weight *
                            pow(residual_at(test, model, n, i) - residual_at(test, model, n - 1, i), 2) / 2;
        x += squared_slopes[at.upper] / count;
        y += variance / count;
        xx += pow(squared_slopes[at.upper], 2) / count;
        xy += squared_slopes[at.upper] * variance / count;
        yy += variance * variance / count;
    }
    const double spread = xx - x * x;
    if (!(spread > 0.01 * x * x))
        return 0; /* then it acts as noise of the compared columns, which is counted */
    const double squared = (xy - x * y) / spread, doubt = sqrt(fmax(yy - y * y, 0) / (count * spread));
    if (roughness * roughness < 4 * fmax(squared, 0) + 3 * doubt) return roughness;
    return squared > 2 * doubt ? sqrt(squared) : 0;
}

static double noise_level(const Fit *fit, const Evaluation *evaluation, const LinearFit *linear, int t,
                          int column, int offset)
{
    const Test *test = &fit->tests[t];
    const TestColumn *c = &test->columns[column];
    if (test->weight == 0 || c->role != DRIVES || (c->roughness == 0 && c->noise == 0)) return 0;
    if (c->noise > 0) return clamp(c->roughness, c->noise, 1.5 * c->noise);
    SCOPED double *slopes = squared_slopes(fit, linear, test, column, offset);
    return noise_in_differences(test, evaluation->models[t], slopes, c->roughness);
}

/* Adds fresh noise to the surrogate's column. A row there stands for many of the test's, and gets their mean;
 * but where the column turns, the model remembers that one row. */
static void add_noise(const Test *test, int column, double level, uint64_t *random)
{
    const Test *surrogate = test->surrogate;
    const TestColumn *measured = &test->columns[column];
    SCOPED double *noise = allocate(test->rows, sizeof *noise);
    for (int n = 0; n < test->rows; n++) noise[n] = measured->values[n] + level * next_normal(random);
    TestColumn noisy = *measured;
    noisy.values = noise;
    if (noisy.noise > 0) smooth(test, &noisy);
    const double offset = measured->is_zeroed ? noise[0] - measured->values[0] : 0;
    for (int n = 0; n < test->rows; n++) noise[n] -= measured->values[n] + offset;
    SCOPED double *means = allocate(surrogate->rows, sizeof *means);
    mean_over_surrogate_rows(test, noise, means);
    double *drive = surrogate->columns[column].values;
    for (int k = 1; k + 1 < surrogate->rows; k++) {
        if ((drive[k] - drive[k - 1]) * (drive[k + 1] - drive[k]) < 0)
            means[k] = noise[(int)fmax(0, round(surrogate->times[k]))];
        const bool is_between_rows = surrogate->row_weights[k] == 0;
        if (!is_between_rows || surrogate->times[k] < 0) continue;
        const double row = floor(surrogate->times[k]), share = surrogate->times[k] - row;
        means[k] = (1 - share) * noise[(int)row] + share * noise[(int)ceil(surrogate->times[k])];
    }
    for (int k = 0; k < surrogate->rows; k++) drive[k] += means[k];
}

typedef struct {
    const Test *test;
    int column;
    double level;
    double *saved; /* the surrogate's values */
} NoisyDrive;

void add_drive_noise(const Fit *fit, const Evaluation *evaluation, const LinearFit *linear, Covariance *sum)
{
    Arena arena = NULL;
    SCOPED NoisyDrive *drives = NULL;
    int count = 0;
    for (int t = 0, offset = 0; t < fit->test_count; t++) {
        const Test *test = &fit->tests[t], *surrogate = test->surrogate;
        for (int i = 0; i < test->column_count; i++) {
            const double level = noise_level(fit, evaluation, linear, t, i, offset);
            if (level == 0) continue;
            double *saved =
                adopt(&arena, duplicate(surrogate->columns[i].values, surrogate->rows, sizeof *saved), free);
            APPEND(drives, count, (NoisyDrive){test, i, level, saved});
        }
        offset += residuals_in(surrogate);
    }
    const int draws = fit->is_costly ? DRAWS_ON_A_SPECIMEN : DRAWS;
    double *change = allocate_in(&arena, linear->rows, sizeof *change);
    uint64_t random = 0;
    for (int draw = 0; draw < draws && count; draw++) {
        FOR_ALL (drive, drives, count) add_noise(drive->test, drive->column, drive->level, &random);
        residuals_of(fit, &fit->values, 1, change);
        FOR_ALL (drive, drives, count) {
            const Test *surrogate = drive->test->surrogate;
            memcpy(surrogate->columns[drive->column].values, drive->saved, surrogate->rows * sizeof(double));
        }
        for (int i = 0; i < linear->rows; i++) change[i] -= linear->residuals[i];
        if (dot_product(change, change, linear->rows) > 1)
            continue; /* the model could not follow this draw */
        double moved[MAX_FREE] = {0};
        for (int i = 0; i < linear->rows; i++)
            for (int j = 0; j < linear->count; j++)
                moved[j] += linear->influence[(size_t)i * linear->count + j] * change[i];
        for (int j = 0; j < linear->count; j++)
            for (int k = 0; k < linear->count; k++) sum->of[j][k] += moved[j] * moved[k] / draws;
    }
    release(&arena);
}
