#include "solver/lines.h"
#include "base/memory.h"
#include "base/ranks.h"
#include <stdlib.h>

static double distance(const Mesh *mesh, int a, int b)
{
    double sum = 0;
    for (int i = 0; i < 3; i++) sum += pow(mesh->nodes[a].x[i] - mesh->nodes[b].x[i], 2);
    return sqrt(sum);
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
    int kept[2];  /* the coarse nodes that it lies between, or itself twice */
    double share; /* of the second */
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

/* Keeps evenly spaced nodes of the line from `start` through `second`; the others become linear between them.
 */
static void thin_line(const Mesh *mesh, Link *links, int start, int second, int *line, double *along)
{
    int last = 0;
    line[0] = start;
    along[0] = 0;
    for (int node = second; last == 0 || links[line[last]].count == 2;
         node = links[node].next[links[node].next[0] == line[last - 1]]) {
        last++;
        line[last] = node;
        along[last] = along[last - 1] + distance(mesh, line[last - 1], node);
    }
    if (line[last] < start) return; /* its other end has done it */
    const int pieces = (int)fmin(last, ceil(along[last] / links[start].width));
    for (int piece = 0; piece < pieces; piece++) {
        const int low = piece * last / pieces, high = (piece + 1) * last / pieces;
        for (int i = low + 1; i < high; i++) {
            Link *link = &links[line[i]];
            link->kept[0] = line[low];
            link->kept[1] = line[high];
            link->share = (along[i] - along[low]) / (along[high] - along[low]);
        }
    }
}

static Mat interpolation_from(const Mesh *mesh, const PetscInt *number, int rows, const Link *links)
{
    PetscInt *column = allocate(mesh->owned, sizeof *column), kept = 0, first = 0;
    Mat thinning = NULL;
    for (int n = 0; n < mesh->owned; n++) column[n] = number[n] >= 0 && links[n].kept[0] == n ? kept++ : -1;
    if (on_any_rank(kept < rows)) {
        MatCreateAIJ(world, rows, kept, PETSC_DETERMINE, PETSC_DETERMINE, 2, NULL, 0, NULL, &thinning);
        MatGetOwnershipRangeColumn(thinning, &first, NULL);
        for (int n = 0; n < mesh->owned; n++)
            for (int i = 0; i < 2 && number[n] >= 0; i++)
                MatSetValue(thinning, number[n], first + column[links[n].kept[i]],
                            i ? links[n].share : 1 - links[n].share, ADD_VALUES);
        MatAssemblyBegin(thinning, MAT_FINAL_ASSEMBLY);
        MatAssemblyEnd(thinning, MAT_FINAL_ASSEMBLY);
    }
    free(column);
    return thinning;
}

Mat line_interpolation(const Mesh *mesh, const PetscInt *number, int rows)
{
    Link *links = allocate(mesh->owned, sizeof *links);
    int *line = allocate(mesh->owned + 1, sizeof *line);
    double *along = allocate(mesh->owned + 1, sizeof *along);
    for (int n = 0; n < mesh->owned; n++) links[n].kept[0] = links[n].kept[1] = n;
    find_links(mesh, links);
    for (int n = 0; n < mesh->owned; n++)
        if (links[n].count == 1) thin_line(mesh, links, n, links[n].next[0], line, along);
    Mat thinning = interpolation_from(mesh, number, rows, links);
    free(links);
    free(line);
    free(along);
    return thinning;
}
