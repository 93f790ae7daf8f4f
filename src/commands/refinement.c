/* Adaptive refinement: solve, estimate the mesh's error, and mesh again with smaller cells where it is large.
 * Each pass starts from the first step, so no state is carried between meshes. */
#include "commands/refinement.h"
#include "import/import.h"

enum { MOST_LOCAL_STALLS = 3, MOST_UNIFORM_STALLS = 2 }; /* in a row; a uniform pass costs far more */
static const double STALL = 0.75; /* of the last estimate: a pass that gains less has stalled */
static const double NEAR_TARGET =
    1.5; /* within this factor of it, the scatter between meshes can hide a gain */
static const double EARLY_MARGIN = 0.75; /* of the accuracy, since later cycles may add to the error */
static const double AIM = 0.8; /* of the target: a place just below it may be just above on the next mesh */
static const double LARGEST_RATIO = 4;    /* of a cell in one pass, since a coarse mesh's estimate is rough */
static const double SIZE_PER_EDGE = 0.75; /* Gmsh's edges come out longer than the size that it is given */
static const double MOST_UNKNOWNS = 2e6;  /* unless the case gives max_cells */
/* On flat facets that turn by an angle t, the estimate falls no further than these times t. */
static const double LEAST_ON_FACETS = 0.6, MOST_ON_FACETS = 1.5;

Mesh mesh_for_pass(MPI_Comm comm, MeshRequest *request, const MeshPass *pass)
{
    request->remeshing = pass->number > 1;
    request->local_sizes = pass->sizes;
    request->local_size_count = pass->size_count;
    request->refine += pass->splits;
    const Mesh mesh = make_mesh(comm, request);
    request->refine -= pass->splits;
    return mesh;
}

/* At the end of the third cycle, and of steps 4, 16, 64 and so on, while at least two thirds of the steps are
 * left. */
bool is_early_check(const Specimen *specimen, const Step *step)
{
    const Position *at = &specimen->simulation.stepper.at;
    const bool ends_step = step->kind == LOADING && at->increment >= step->increments;
    const bool is_early = 3 * at->step <= specimen->c->schedule.loadings;
    if (!ends_step || !is_early) return false;
    int power = 4;
    while (power < at->step) power *= 4;
    return step->cycles ? at->cycle == 3 : at->step == power;
}

/* Puts the cells that must shrink before the pass's earlier ones. Only rank 0, which meshes, keeps them. */
static void add_wanted_sizes(const Specimen *specimen, double target, MeshPass *pass)
{
    const Mesh *mesh = &specimen->mesh;
    SCOPED double *size_ratios = size_ratios_for(specimen, AIM * target);
    SCOPED LocalSize *own = allocate(mesh->cell_count, sizeof *own);
    int count = 0;
    for (int c = 0; c < mesh->cell_count; c++) {
        if (size_ratios[c] <= 1) continue;
        LocalSize size = extent_of(mesh, &mesh->cells[c]);
        const double factor = SIZE_PER_EDGE / fmin(size_ratios[c], LARGEST_RATIO);
        /* Sizes go in steps of sqrt(2), so that the solver's last digits do not choose the mesh. */
        size.size = size.h * exp2(round(2 * log2(factor)) / 2);
        own[count++] = size;
    }
    const int ranks = size_of(mesh->comm), numbers = count * (int)(sizeof *own / sizeof(double));
    const int total = (int)total_over_ranks(mesh->comm, count);
    SCOPED int *counts = allocate(ranks, sizeof *counts), *starts = allocate(ranks, sizeof *starts);
    MPI_Gather(&numbers, 1, MPI_INT, counts, 1, MPI_INT, 0, mesh->comm);
    for (int rank = 1; rank < ranks; rank++) starts[rank] = starts[rank - 1] + counts[rank - 1];
    LocalSize *all = is_root(mesh->comm) ? keep(total + pass->size_count, sizeof *all) : NULL;
    MPI_Gatherv(own, numbers, MPI_DOUBLE, all, counts, starts, MPI_DOUBLE, 0, mesh->comm);
    if (all)
        for (int i = 0; i < pass->size_count; i++) all[total + i] = pass->sizes[i];
    pass->sizes = all;
    pass->size_count += total;
}

/* Splitting the cells at the facets' corners would only drive the stress there away from the true one. */
static bool is_held_by_facets(const MeshError *error, const Obstacle *obstacle, double target)
{
    return error->estimate > error->body && target < LEAST_ON_FACETS * obstacle->facet_angle &&
           error->estimate < MOST_ON_FACETS * obstacle->facet_angle;
}

/* Why the pass `next` would be of no use, if it would. */
static StopReason reason_to_stop(const Specimen *specimen, const MeshError *error, double target,
                                 const MeshPass *next)
{
    const Obstacle obstacle = obstacle_at(specimen, error->worst_watched, error->worst);
    const int most_stalls = specimen->mesh.whole.takes_local_sizes ? MOST_LOCAL_STALLS : MOST_UNIFORM_STALLS;
    if (is_held_by_facets(error, &obstacle, target)) return FLAT_FACETS;
    if (next->stalls >= most_stalls) return SINGULAR_POINT;
    return next->number > MOST_PASSES ? TOO_MANY_PASSES : NOT_STOPPED;
}

bool refine_mesh(const Specimen *specimen, MeshRequest *request, MeshPass *pass, Mesh *finer)
{
    const MeshSummary *whole = &specimen->mesh.whole;
    const int step = specimen->simulation.stepper.at.step;
    const MeshError error = mesh_error(specimen);
    const double target = request->accuracy * (step < specimen->c->schedule.loadings ? EARLY_MARGIN : 1);
    if (error.estimate <= target || pass->stop_reason) return false;

    const bool stalled =
        step == pass->last_step && error.estimate > fmax(STALL * pass->last_estimate, NEAR_TARGET * target);
    MeshPass next = *pass;
    next.number++;
    next.stalls = stalled ? pass->stalls + 1 : 0;
    next.last_step = step;
    next.last_estimate = error.estimate;
    pass->stop_reason = reason_to_stop(specimen, &error, target, &next);
    if (pass->stop_reason) return false;

    if (whole->takes_local_sizes)
        add_wanted_sizes(specimen, target, &next);
    else
        next.splits++;
    MeshRequest tried = *request; /* which the present pass must not see, if it stays the last */
    if (!request->has_max_cells)
        tried.max_cells = floor(MOST_UNKNOWNS * whole->cells / unknowns_of(specimen));
    *finer = mesh_for_pass(specimen->mesh.comm, &tried, &next);
    if (finer->whole.excess_cells) {
        request->max_cells = tried.max_cells;
        pass->stop_reason = stalled ? STALLED_AT_MAX_CELLS : TOO_MANY_CELLS;
        pass->wanted_cells = finer->whole.excess_cells;
        return false;
    }
    say("Pass %d: the mesh's estimated error is %s after step %d; %s", pass->number,
        per_cent(error.estimate).s, step,
        whole->takes_local_sizes ? "meshing again with local sizes"
                                 : "this mesh takes no local sizes, so it is refined uniformly");
    *request = tried;
    *pass = next;
    return true;
}
