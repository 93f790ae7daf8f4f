/* Finds items by their nodes, in lists, and by their position, in a k-d tree. */
#include "mesh/topology.h"

void ***build_incidence(int node_count, void *items, int count, size_t size,
                        int (*nodes_of)(const void *item, const int **nodes))
{
    SCOPED int *lengths = allocate(node_count, sizeof *lengths);
    const int *nodes = NULL;
    size_t entries = node_count; /* the NULL that ends each list */
    for (int i = 0; i < count; i++) {
        const int length = nodes_of((char *)items + i * size, &nodes);
        for (int a = 0; a < length; a++) lengths[nodes[a]]++;
        entries += length;
    }
    void ***lists = allocate(node_count + entries, sizeof *lists);
    void **next = (void **)&lists[node_count];
    for (int n = 0; n < node_count; n++) {
        lists[n] = next;
        next += lengths[n] + 1;
        lengths[n] = 0;
    }
    for (int i = 0; i < count; i++) {
        void *item = (char *)items + i * size;
        const int length = nodes_of(item, &nodes);
        for (int a = 0; a < length; a++) lists[nodes[a]][lengths[nodes[a]]++] = item;
    }
    return lists;
}

static int compare_least(const void *a, const void *b)
{
    const Ball *one = a, *other = b;
    if (one->least == other->least) return one->index - other->index;
    return one->least > other->least ? 1 : -1;
}

/* The balls are cut at their median, across their longest extent, again and again. */
void build_kd_tree(Ball *balls, int count)
{
    if (!count) return;
    Box box = EMPTY_BOX;
    double least = INFINITY;
    FOR_ALL (ball, balls, count) {
        least = fmin(least, ball->value);
        widen_box(&box, ball->x, ball->radius);
    }
    const Vector extent = box.high - box.low;
    int axis = 0;
    for (int i = 1; i < 3; i++) axis = extent[i] > extent[axis] ? i : axis;
    for (int n = 0; n < count; n++) balls[n].least = balls[n].x[axis]; /* the key of the sort, for now */
    qsort(balls, count, sizeof *balls, compare_least);
    Ball *middle = &balls[count / 2];
    middle->box = box;
    middle->least = least;
    build_kd_tree(balls, count / 2);
    build_kd_tree(middle + 1, (count - 1) / 2);
}

static double lower_bound(const Ball *tree, int count, Vector x, double slope)
{
    if (!count) return INFINITY;
    const Ball *middle = &tree[count / 2];
    const Box *box = &middle->box;
    Vector nearest = x;
    for (int i = 0; i < 3; i++)
        nearest[i] = x[i] < box->low[i] ? box->low[i] : x[i] > box->high[i] ? box->high[i] : x[i];
    return middle->least + slope * norm3(x - nearest);
}

double graded_size_at(const Ball *tree, int count, Vector x, double slope, double limit)
{
    if (!count) return limit;
    const Ball *middle = &tree[count / 2], *halves[2] = {tree, middle + 1};
    const int counts[2] = {count / 2, (count - 1) / 2};
    const double bounds[2] = {lower_bound(halves[0], counts[0], x, slope),
                              lower_bound(halves[1], counts[1], x, slope)};
    limit = fmin(limit, middle->value + slope * fmax(0, norm3(x - middle->x) - middle->radius));
    const int nearer = bounds[1] < bounds[0] ? 1 : 0, order[2] = {nearer, 1 - nearer};
    FOR_ALL (half, order, 2)
        if (bounds[*half] < limit) limit = graded_size_at(halves[*half], counts[*half], x, slope, limit);
    return limit;
}

const Ball *find_in_box(const Ball *tree, int count, Box box,
                        bool (*test)(const Ball *ball, const void *context), const void *context)
{
    if (!count) return NULL;
    const Ball *middle = &tree[count / 2];
    bool is_inside = true;
    for (int i = 0; i < 3; i++) {
        if (box.low[i] > middle->box.high[i] || box.high[i] < middle->box.low[i]) return NULL;
        is_inside = is_inside && box.low[i] <= middle->x[i] && middle->x[i] <= box.high[i];
    }
    if (is_inside && test(middle, context)) return middle;
    const Ball *found = find_in_box(tree, count / 2, box, test, context);
    return found ? found : find_in_box(middle + 1, (count - 1) / 2, box, test, context);
}
