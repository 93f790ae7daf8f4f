/* The covariance that the differences between the tests and the model give the free values. A row's score is
 * the change of the values that its differences cause. Rows are put into groups that are taken as
 * independent, and the covariance is the sum of (a group's score) (its score)^T: the sandwich estimate. */
#include "fit/problem.h"

enum { POOLED_ROWS = 15 };                  /* to each side, over which the size of the noise is averaged */
enum { FEWEST_BLOCKS = 4 };                 /* of a test */
static const double LARGEST_CORRECTION = 2; /* of a variance, for what the fit has taken from the blocks */

typedef struct {
    const Test *test;
    const double *model;
    const double *influence; /* of its surrogate's first residual */
    int count;               /* of the free values */
} Scores;

/* Adds the score of the row's columns from `first` to before `end`. */
static void add_score(const Scores *scores, int row, Bracket at, int first, int end, double *score)
{
    const Test *test = scores->test, *surrogate = test->surrogate;
    const double *influence = scores->influence;
    for (int i = 0; i < end; i++) {
        const double weight = test->columns[i].weight;
        if (weight == 0) continue;
        const double miss = i < first ? 0 : test->row_weights[row] * residual_at(test, scores->model, row, i);
        for (int k = at.lower; k <= at.upper && miss != 0; k++) {
            const double factor =
                miss * (k == at.upper ? at.share : 1 - at.share) * sqrt(weight / surrogate->row_weights[k]);
            for (int j = 0; j < scores->count; j++)
                score[j] += factor * influence[(size_t)k * scores->count + j];
        }
        influence += (size_t)surrogate->rows * scores->count;
    }
}

static void add_square(const double *score, int count, double factor, Covariance *sum)
{
    for (int j = 0; j < count; j++)
        for (int k = 0; k < count; k++) sum->of[j][k] += factor * score[j] * score[k];
}

/* The weighted product of two rows' differences, summed over the columns from `first` to before `end`. */
static double product_of(const Scores *scores, int row, int other, int first, int end)
{
    const Test *test = scores->test;
    double sum = 0;
    for (int i = first; i < end; i++)
        if (test->columns[i].weight > 0)
            sum += test->columns[i].weight * residual_at(test, scores->model, row, i) *
                   residual_at(test, scores->model, other, i);
    return sum;
}

/* A value can hang on a few rows, whose own differences say little of the noise. So each difference counts
 * with the mean square of its neighbours. Returns the number of differences. */
static int add_rows(const Scores *scores, int first, int end, Covariance *sum)
{
    const Test *test = scores->test;
    SCOPED double *squares = allocate(test->rows, sizeof *squares);
    for (int n = 0; n < test->rows; n++) squares[n] = product_of(scores, n, n, first, end);
    Bracket at = {0};
    int used = 0;
    for (int n = 0; n < test->rows; n++) {
        if (squares[n] == 0) continue;
        double pooled = 0, neighbours = 0, score[MAX_FREE] = {0};
        for (int m = (int)fmax(0, n - POOLED_ROWS); m <= n + POOLED_ROWS && m < test->rows; m++) {
            pooled += squares[m];
            neighbours += squares[m] > 0;
        }
        at = bracket_of(test, n, at.upper);
        add_score(scores, n, at, first, end, score);
        add_square(score, scores->count, pooled / neighbours / squares[n], sum);
        used++;
    }
    return used;
}

/* The rows in a block: twice the first lag, of 1, 2, 4 and so on, at which the differences are no longer
 * correlated beyond chance. */
static int block_length(const Scores *scores)
{
    const Test *test = scores->test;
    double variance = 0;
    for (int n = 0; n < test->rows; n++) variance += product_of(scores, n, n, 0, test->column_count);
    int lag = 1;
    for (; lag < test->rows; lag *= 2) {
        double covariance = 0;
        for (int n = lag; n < test->rows; n++)
            covariance += product_of(scores, n, n - lag, 0, test->column_count);
        if (covariance <= 2 * variance / sqrt(test->rows)) break;
    }
    return lag == 1 ? 1 : (int)fmin(2 * lag, ceil((double)test->rows / FEWEST_BLOCKS));
}

/* Returns the number of blocks. */
static int add_blocks(const Scores *scores, int length, Covariance *sum)
{
    const Test *test = scores->test;
    Bracket at = {0};
    int blocks = 0;
    for (int first = 0; first < test->rows; first += length) {
        double score[MAX_FREE] = {0};
        for (int n = first; n < first + length && n < test->rows; n++) {
            at = bracket_of(test, n, at.upper);
            add_score(scores, n, at, 0, test->column_count, score);
        }
        add_square(score, scores->count, 1, sum);
        blocks++;
    }
    return blocks;
}

static int add_groups(const Scores *scores, Grouping grouping, Covariance *sum)
{
    const Test *test = scores->test;
    if (grouping != BY_ROW)
        return add_blocks(scores, grouping == BY_TEST ? test->rows : block_length(scores), sum);
    if (test->kind->is_along_rays) return add_rows(scores, 0, test->column_count, sum);
    int groups = 0;
    for (int i = 0; i < test->column_count; i++)
        if (test->columns[i].weight > 0) groups += add_rows(scores, i, i + 1, sum);
    return groups;
}

/* Few differences say little of the noise. This is Student's t over the normal quantile, for 95 %. */
static double student_widening(double freedom)
{
    return 1 + (2.38 / freedom + 3 / pow(freedom, 2) + 5.4 / pow(freedom, 4)) / 1.96;
}

void add_scatter(const Fit *fit, const Evaluation *evaluation, const LinearFit *linear, Grouping grouping,
                 Covariance *sum)
{
    SCOPED Covariance *own = allocate(1, sizeof *own);
    const double *influence = linear->influence;
    double groups = 0;
    for (int t = 0; t < fit->test_count; t++) {
        const Test *test = &fit->tests[t];
        if (test->weight == 0) continue;
        groups += add_groups(&(Scores){test, evaluation->models[t], influence, linear->count}, grouping, own);
        influence += (size_t)residuals_in(test->surrogate) * linear->count;
    }
    /* The fit has taken a degree of freedom for each value. One test alone has no scatter among tests. */
    double factor = groups / fmax(groups - linear->count, 1);
    if (grouping == BY_ROW) factor *= pow(student_widening(fmax(groups - linear->count, 1)), 2);
    if (grouping == BY_BLOCK) factor = fmin(factor, LARGEST_CORRECTION);
    if (grouping == BY_TEST) factor = groups > 1 ? groups / (groups - 1) : 0;
    for (int j = 0; j < linear->count; j++)
        for (int k = 0; k < linear->count; k++) sum->of[j][k] += factor * own->of[j][k];
}
