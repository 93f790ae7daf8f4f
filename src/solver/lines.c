#include "solver/lines.h"
#include "base/memory.h"
#include <stdlib.h>

static double distance(const Mesh *mesh, int a, int b)
{
    return distance3(mesh->nodes[a].x, mesh->nodes[b].x);
}

int thin_axis(const Mesh *mesh, const Cell *cell, double *width)
{
    const CellShape *shape = type_of(cell)->shape;
    const int ends[3] = {1, shape->simplex ? 2 : 3, shape->corners / 2}; /* of the edges from corner 0 */
    double length[3];
    for (int axis = 0; axis < 3; axis++)
        length[axis] = distance(mesh, cell->nodes[0], cell->nodes[ends[axis]]);
    for (int axis = shape->simplex; axis < 3 && shape->dimension == 3; axis++) {
        *width = fmin(length[(axis + 1) % 3], length[(axis + 2) % 3]);
        if (1.7 * length[axis] < *width) return axis;
    }
    return -1;
}

/* A corner node's neighbours along its line. Lines end where a rank's own nodes do, and where they fork. */
typedef struct {
    int count, next[2];
    double width;
} Link;

static void join(Link *link, int neighbour, double width)
{
    if ((link->count > 0 && link->next[0] == neighbour) || (link->count > 1 && link->next[1] == neighbour))
        return;
    if (link->count < 2) link->next[link->count] = neighbour;
    link->count++;
    link->width = width;
}

static void find_links(const Mesh *mesh, Link *links)
{
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
        double width = 0, xi[3];
        const int axis = thin_axis(mesh, cell, &width);
        for (int a = 0; a < type_of(cell)->shape->corners && axis >= 0; a++) {
            node_position(type_of(cell), a, xi);
            xi[axis] = 1 - xi[axis];
            const int from = cell->nodes[a], to = cell->nodes[node_at(type_of(cell), xi)];
            if (from < mesh->owned && to < mesh->owned) join(&links[from], to, width);
        }
    }
}

/* Keeps evenly spaced nodes of the line from `start`; the others become linear between them.
 */
static void thin_line(const Mesh *mesh, const Link *links, int start, int *line, double *along,
                      Between *between)
{
    int last = 0;
    line[0] = start;
    along[0] = 0;
    for (int node = links[start].next[0]; last == 0 || links[line[last]].count == 2;
         node = links[node].next[links[node].next[0] == line[last - 1]]) {
        last++;
        line[last] = node;
        along[last] = along[last - 1] + distance(mesh, line[last - 1], node);
    }
    if (line[last] < start) return; /* its other end has done it */
    const int pieces = (int)fmin(last, ceil(along[last] / links[start].width));
    for (int piece = 0; piece < pieces; piece++) {
        const int low = piece * last / pieces, high = (piece + 1) * last / pieces;
        for (int i = low + 1; i < high; i++)
            between[line[i]] = (Between){.kept = {line[low], line[high]},
                                         .share = (along[i] - along[low]) / (along[high] - along[low])};
    }
}

Between *keep_all_nodes(const Mesh *mesh)
{
    Between *between = allocate(mesh->owned, sizeof *between);
    for (int n = 0; n < mesh->owned; n++) between[n] = (Between){.kept = {n, n}};
    return between;
}

Between *thin_lines(const Mesh *mesh)
{
    Between *between = keep_all_nodes(mesh);
    Link *links = allocate(mesh->owned, sizeof *links);
    int *line = allocate(mesh->owned + 1, sizeof *line);
    double *along = allocate(mesh->owned + 1, sizeof *along);
    find_links(mesh, links);
    for (int n = 0; n < mesh->owned; n++)
        if (links[n].count == 1) thin_line(mesh, links, n, line, along, between);
    free(links);
    free(line);
    free(along);
    return between;
}
