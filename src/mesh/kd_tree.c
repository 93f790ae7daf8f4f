/* A k-d tree: the balls are cut at their median, across their longest extent, again and again. */
#include "mesh/topology.h"
#include <stdlib.h>
#include <string.h>

static int compare_least(const void *a, const void *b)
{
    const Ball *one = a, *other = b;
    return one->least != other->least ? (one->least > other->least) - (one->least < other->least)
                                      : one->index - other->index;
}

void build_kd_tree(Ball *balls, int count)
{
    if (!count) return;
    double low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY};
    double least = INFINITY;
    for (const Ball *ball = balls; ball < balls + count; ball++) {
        least = fmin(least, ball->value);
        for (int i = 0; i < 3; i++) {
            low[i] = fmin(low[i], ball->x[i] - ball->radius);
            high[i] = fmax(high[i], ball->x[i] + ball->radius);
        }
    }
    int axis = 0;
    for (int i = 1; i < 3; i++) axis = high[i] - low[i] > high[axis] - low[axis] ? i : axis;
    for (int n = 0; n < count; n++) balls[n].least = balls[n].x[axis]; /* the key of the sort, for now */
    qsort(balls, count, sizeof *balls, compare_least);
    Ball *middle = &balls[count / 2];
    memcpy(middle->low, low, sizeof low);
    memcpy(middle->high, high, sizeof high);
    middle->least = least;
    build_kd_tree(balls, count / 2);
    build_kd_tree(middle + 1, (count - 1) / 2);
}

static double lower_bound(const Ball *tree, int count, const double x[3], double slope)
{
    if (!count) return INFINITY;
    const Ball *middle = &tree[count / 2];
    double nearest[3];
    for (int i = 0; i < 3; i++)
        nearest[i] = x[i] < middle->low[i] ? middle->low[i] : x[i] > middle->high[i] ? middle->high[i] : x[i];
    return middle->least + slope * distance3(x, nearest);
}

double lowest_cone(const Ball *tree, int count, const double x[3], double slope, double limit)
{
    if (!count) return limit;
    const Ball *middle = &tree[count / 2], *halves[2] = {tree, middle + 1};
    const int counts[2] = {count / 2, (count - 1) / 2};
    const double bounds[2] = {lower_bound(halves[0], counts[0], x, slope),
                              lower_bound(halves[1], counts[1], x, slope)};
    limit = fmin(limit, middle->value + slope * fmax(0, distance3(x, middle->x) - middle->radius));
    for (int k = 0, half = bounds[1] < bounds[0]; k < 2; k++, half = !half)
        if (bounds[half] < limit) limit = lowest_cone(halves[half], counts[half], x, slope, limit);
    return limit;
}
