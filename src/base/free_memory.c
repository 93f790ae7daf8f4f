/* How much more memory the ranks may take, as Linux tells it. */
#include "base/runtime.h"
#include <sys/resource.h>

/* The number after `key` on the first line of a file that begins so. Infinite if there is none. */
static double number_in(const char *path, const char *key)
{
    CLOSED FILE *file = fopen(path, "r");
    for (Text line; file && fgets(line.s, sizeof line.s, file);) {
        if (!starts_with(line.s, key)) continue;
        char *end = NULL;
        const double number = strtod(line.s + strlen(key), &end);
        return end > line.s + strlen(key) ? number : INFINITY;
    }
    return INFINITY;
}

/* Slurm and containers limit a control group, or one above it. Its cache of files gives way, and so is free.
 */
static double left_in_group(const char *mount, Text group, const char *limit, const char *used)
{
    double left = INFINITY;
    for (char *end = group.s + strcspn(group.s, "\n"); end; end = strrchr(group.s, '/')) {
        *end = 0;
        const double taken = number_in(phrase("%s%s/memory.stat", mount, group.s), used);
        left =
            fmin(left, number_in(phrase("%s%s/%s", mount, group.s, limit), "") - (isinf(taken) ? 0 : taken));
    }
    return left;
}

static double left_on_node(void)
{
    double left = 1024 * number_in("/proc/meminfo", "MemAvailable:");
    CLOSED FILE *groups = fopen("/proc/self/cgroup", "r");
    for (Text line; groups && fgets(line.s, sizeof line.s, groups);) {
        const char *path = strchr(line.s, '/');
        if (path && starts_with(line.s, "0::"))
            left = fmin(left, left_in_group("/sys/fs/cgroup", text("%s", path), "memory.max", "anon "));
        if (path && strstr(line.s, ":memory:"))
            left = fmin(left, left_in_group("/sys/fs/cgroup/memory", text("%s", path),
                                            "memory.limit_in_bytes", "total_rss "));
    }
    return left;
}

static double left_below_limit(int resource, const char *used)
{
    struct rlimit limit;
    if (getrlimit(resource, &limit) || limit.rlim_cur == RLIM_INFINITY) return INFINITY;
    const double taken = 1024 * number_in("/proc/self/status", used);
    return (double)limit.rlim_cur - (isinf(taken) ? 0 : taken);
}

double free_memory(MPI_Comm comm)
{
    MPI_Comm node;
    MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    const double own = fmin(left_on_node() / size_of(node), fmin(left_below_limit(RLIMIT_AS, "VmSize:"),
                                                                 left_below_limit(RLIMIT_DATA, "VmData:")));
    MPI_Comm_free(&node);
    return least_over_ranks(comm, fmax(own, 0)) * size_of(comm);
}
