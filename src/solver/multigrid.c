/* p-multigrid on two levels: all nodes, and the corner nodes. Flat cells, as in a thin wall, couple their
 * nodes strongly along lines. The smoother solves each line exactly, so the coarse level needs its nodes no
 * closer than the cells are wide. */
#include "base/runtime.h"
#include "solver/linear.h"

static const double FLAT = 1.7;  /* a cell is flat from this ratio of its width to its thickness */
static const double SPACING = 2; /* of the coarse nodes on a line, at most, in widths of its cells */
/* Chebyshev's polynomial of degree n damps the spectrum from LOWER / n^2 to UPPER times the estimate of the
 * largest eigenvalue. */
static const double LOWER = 0.6, UPPER = 1.1;

/* The reference axis along which a cell is much shorter than its `width`, or -1. */
static int thin_axis(const Mesh *mesh, const Cell *cell, double *width)
{
    const CellShape *shape = type_of(cell)->shape;
    if (shape->dimension < 3) return -1;
    const int ends[3] = {1, shape->simplex ? 2 : 3, shape->corners / 2}; /* of the edges from corner 0 */
    double length[3];
    for (int axis = 0; axis < 3; axis++)
        length[axis] = norm3(node_of(mesh, cell, 0)->x - node_of(mesh, cell, ends[axis])->x);
    for (int axis = shape->simplex; axis < 3; axis++) {
        *width = fmin(length[(axis + 1) % 3], length[(axis + 2) % 3]);
        if (FLAT * length[axis] < *width) return axis;
    }
    return -1;
}

bool is_thin_walled(const Mesh *mesh)
{
    double in_walls = 0;
    FOR_CELLS (cell, mesh) in_walls += cell->outside || thin_axis(mesh, cell, &(double){0}) >= 0;
    return 2 * total_over_ranks(mesh->comm, in_walls) >= mesh->whole.cells;
}

/* A number that is the same for the nodes of a cell that differ only in their position along its thin axis.
 * Their other two coordinates are 0, 1/2 or 1, and serve as its digits in base 3. */
static int line_of(const Mesh *mesh, const Cell *cell, int node)
{
    const int axis = thin_axis(mesh, cell, &(double){0});
    const Vector xi = node_position(type_of(cell), node);
    return axis < 0 ? node : (int)(2 * xi[(axis + 1) % 3] + 6 * xi[(axis + 2) % 3]);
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
    FOR_CELLS (cell, mesh) {
        double width = 0;
        const int axis = thin_axis(mesh, cell, &width);
        if (axis < 0) continue;
        for (int a = 0; a < type_of(cell)->shape->corners; a++) {
            Vector xi = node_position(type_of(cell), a);
            xi[axis] = 1 - xi[axis];
            const int from = cell->nodes[a], to = cell->nodes[node_at(type_of(cell), xi)];
            if (from < mesh->owned && to < mesh->owned) join(&links[from], to, width);
        }
    }
}

/* Keeps evenly spaced nodes of the line from `start`; the others become linear between them. */
static void coarsen_line(const Mesh *mesh, const Link *links, int start, int *line, double *along,
                         Prolongation *coarsened)
{
    int last = 0;
    line[0] = start;
    along[0] = 0;
    for (int node = links[start].next[0];;) {
        const int previous = line[last];
        last++;
        line[last] = node;
        along[last] = along[last - 1] + norm3(mesh->nodes[previous].x - mesh->nodes[node].x);
        if (links[node].count != 2) break;
        node = links[node].next[0] == previous ? links[node].next[1] : links[node].next[0];
    }
    if (line[last] < start) return; /* its other end has done it */
    const int pieces = (int)fmin(last, ceil(along[last] / (SPACING * links[start].width)));
    for (int piece = 0; piece < pieces; piece++) {
        const int low = piece * last / pieces, high = (piece + 1) * last / pieces;
        for (int i = low + 1; i < high; i++)
            coarsened[line[i]] =
                (Prolongation){.row = {line[low], line[high]},
                               .weight = (along[i] - along[low]) / (along[high] - along[low])};
    }
}

Prolongation *semicoarsen(const Mesh *mesh)
{
    Prolongation *coarsened = allocate(mesh->owned, sizeof *coarsened);
    SCOPED Link *links = allocate(mesh->owned, sizeof *links);
    SCOPED int *line = allocate(mesh->owned + 1, sizeof *line);
    SCOPED double *along = allocate(mesh->owned + 1, sizeof *along);
    find_links(mesh, links);
    for (int n = 0; n < mesh->owned; n++) coarsened[n] = (Prolongation){.row = {n, n}};
    for (int n = 0; n < mesh->owned; n++)
        if (links[n].count == 1) coarsen_line(mesh, links, n, line, along, coarsened);

    return coarsened;
}

/* Chebyshev smoothing on the elastic stiffness of the lines. Yielding only lowers the stiffness, so the bound
 * on the eigenvalues that is found here holds for the whole run. */
static void use_line_smoother(KSP smoother, const Tangent *rounded, int steps)
{
    PC pc;
    SCOPED_OBJECT Mat shell = create_operator(rounded);
    Matrix lines = create_matrix(rounded, (Level){.line_of = line_of}, MATBAIJ);
    assemble(&lines);
    round_tangents(rounded->elements);
    KSPGetPC(smoother, &pc);
    const bool banded = !has_options_under("-mg_levels_pc_") && !has_options_under("-mg_levels_sub_") &&
                        use_band_factor(pc, lines.mat);
    if (!banded) {
        PCSetType(pc, PCBJACOBI); /* its ILU is exact on a line in this order */
        default_option("mg_levels_", "sub_pc_factor_mat_ordering_type", MATORDERINGRCM);
    }
    KSPSetOperators(smoother, shell, banded ? shell : lines.mat);
    KSPSetTolerances(smoother, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, steps);
    KSPChebyshevEstEigSet(smoother, 0, LOWER / steps / steps, 0, UPPER);

    destroy_matrix(&lines);
}

PC use_p_multigrid(PC pc, const Tangent *rounded, const Matrix *coarse, int smoothing_steps)
{
    KSP smoother, on_corners;
    SCOPED_OBJECT Mat prolongation = create_prolongation(coarse);
    PCSetType(pc, PCMG);
    PCMGSetLevels(pc, 2, NULL);
    PCMGSetInterpolation(pc, 1, prolongation);

    PCMGGetSmoother(pc, 1, &smoother);
    use_line_smoother(smoother, rounded, smoothing_steps);
    PCMGGetCoarseSolve(pc, &on_corners);
    KSPSetOperators(on_corners, coarse->mat, coarse->mat);
    KSPGetPC(on_corners, &pc);
    return pc;
}
