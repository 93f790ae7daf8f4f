/* The size of the noise in a column of measurements. */
#include "input/lab_file.h"

static int compare_numbers(const void *one, const void *other)
{
    const double a = *(const double *)one, b = *(const double *)other;
    return (a > b) - (a < b);
}

/* The second differences of normal noise have a median size of 0.6745 sqrt(6) standard deviations. The median
 * passes over the corners of a path. */
double roughness_of(const double *x, int rows)
{
    const int count = rows - 2;
    if (count < 1) return 0;
    SCOPED double *sizes = allocate(count, sizeof *sizes);
    for (int n = 0; n < count; n++) sizes[n] = fabs(x[n] - 2 * x[n + 1] + x[n + 2]);
    qsort(sizes, count, sizeof *sizes, compare_numbers);
    return sizes[count / 2] / (0.6745 * sqrt(6));
}
