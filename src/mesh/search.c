/* Finds items by their nodes, in compressed rows, and by their position, in a k-d tree. */
#include "mesh/topology.h"

Incidence build_incidence(int node_count, const void *items, int item_count,
                          int (*nodes_of)(const void *items, int item, const int **nodes))
{
    int *start = allocate(node_count + 2, sizeof *start);
    const int *nodes = NULL;
    for (int item = 0; item < item_count; item++)
        for (int a = nodes_of(items, item, &nodes); a-- > 0;) start[nodes[a] + 2]++;
    for (int n = 0; n < node_count; n++) start[n + 2] += start[n + 1];
    const Incidence incidence = {start, allocate(start[node_count + 1], sizeof(int))};
    for (int item = 0; item < item_count; item++)
        for (int a = nodes_of(items, item, &nodes); a-- > 0;) incidence.items[start[nodes[a] + 1]++] = item;
    return incidence;
}

void free_incidence(Incidence *incidence)
{
    free(incidence->start);
    free(incidence->items);
}

static int compare_least(const void *a, const void *b)
{
    const Ball *one = a, *other = b;
    return one->least != other->least ? (one->least > other->least) - (one->least < other->least)
                                      : one->index - other->index;
}

/* The balls are cut at their median, across their longest extent, again and again. */
void build_kd_tree(Ball *balls, int count)
{
    if (!count) return;
    double low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY};
    double least = INFINITY;
    for (const Ball *ball = balls; ball < balls + count; ball++) {
        least = fmin(least, ball->value);
        widen_box(low, high, ball->x, ball->radius);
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

const Ball *find_in_box(const Ball *tree, int count, const double low[3], const double high[3],
                        bool (*test)(const Ball *ball, const void *context), const void *context)
{
    if (!count) return NULL;
    const Ball *middle = &tree[count / 2];
    bool is_inside = true;
    for (int i = 0; i < 3; i++) {
        if (low[i] > middle->high[i] || high[i] < middle->low[i]) return NULL;
        is_inside = is_inside && low[i] <= middle->x[i] && middle->x[i] <= high[i];
    }
    if (is_inside && test(middle, context)) return middle;
    const Ball *found = find_in_box(tree, count / 2, low, high, test, context);
    return found ? found : find_in_box(middle + 1, (count - 1) / 2, low, high, test, context);
}
