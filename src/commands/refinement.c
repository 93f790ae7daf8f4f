/* Adaptive refinement: solve, estimate the mesh's error, and mesh again with smaller cells where it is large.
 * Each pass starts from the first step, so no state is carried between meshes. */
#include "commands/commands.h"
#include "import/import.h"

enum { MOST_PASSES = 10 };
enum { MOST_LOCAL_STALLS = 3, MOST_UNIFORM_STALLS = 2 }; /* in a row; a uniform pass costs far more */
static const double STALL = 0.75;        /* of the last estimate: a pass that gains less has stalled */
static const double EARLY_MARGIN = 0.75; /* of the accuracy, since later cycles may add to the error */
static const double AIM = 0.8; /* of the target: a place just below it may be just above on the next mesh */
static const double LARGEST_RATIO = 4;    /* of a cell in one pass, since a coarse mesh's estimate is rough */
static const double SIZE_PER_EDGE = 0.75; /* Gmsh's edges come out longer than the size that it is given */
static const double MOST_UNKNOWNS = 2e6;  /* unless the case gives max_cells */
static const double NOTABLE_ERROR = 0.05; /* above this the last lines say what to do */

static double unknowns_of(const Specimen *specimen)
{
    return (double)specimen->mesh.whole.nodes * specimen->dofs.per_node;
}

static Text per_cent(double share)
{
    return share < 0.1 ? text("%.2g %%", 100 * share) : text("%.0f %%", 100 * share);
}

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

/* At the third cycle of many, and at steps 4, 16, 64 and so on of a much longer schedule. */
bool is_early_check(const Specimen *specimen, const Step *step)
{
    const Position *at = &specimen->simulation.stepper.at;
    if (step->kind != LOADING || at->increment < step->increments ||
        specimen->c->schedule.loadings < 3 * at->step)
        return false;
    int power = 4;
    while (power < at->step) power *= 4;
    return step->cycles ? at->cycle == 3 : at->step == power;
}

/* Puts the cells that must shrink before the pass's earlier ones.  */
static void add_wanted_sizes(const Specimen *specimen, double target, MeshPass *pass)
{
    const Mesh *mesh = &specimen->mesh;
    SCOPED double *size_ratios = allocate(mesh->cell_count, sizeof *size_ratios);
    SCOPED LocalSize *own = allocate(mesh->cell_count, sizeof *own);
    int count = 0, first = 0;
    mesh_error(specimen, AIM * target, size_ratios);
    for (int c = 0; c < mesh->cell_count; c++) {
        if (size_ratios[c] <= 1) continue;
        LocalSize size = extent_of(mesh, &mesh->cells[c]);
        /* Sizes go in steps of sqrt(2), so that the solver's last digits do not choose the mesh. */
        size.size = size.h * exp2(round(2 * log2(SIZE_PER_EDGE / fmin(size_ratios[c], LARGEST_RATIO))) / 2);
        own[count++] = size;
    }
    MPI_Scan(&count, &first, 1, MPI_INT, MPI_SUM, mesh->comm);
    const int total = (int)total_over_ranks(mesh->comm, count);
    LocalSize *all = keep(total + pass->size_count, sizeof *all);
    for (int i = 0; i < count; i++) all[first - count + i] = own[i];
    sum_over_ranks(mesh->comm, (double *)all, total * (int)(sizeof *all / sizeof(double)));
    for (int i = 0; i < pass->size_count; i++) all[total + i] = pass->sizes[i];
    pass->sizes = all;
    pass->size_count += total;
}

bool refine_mesh(const Specimen *specimen, MeshRequest *request, MeshPass *pass, Mesh *finer)
{
    const MeshSummary *whole = &specimen->mesh.whole;
    const int step = specimen->simulation.stepper.at.step;
    const double estimate = mesh_error(specimen, INFINITY, NULL).estimate;
    const double target = request->accuracy * (step < specimen->c->schedule.loadings ? EARLY_MARGIN : 1);
    if (estimate <= target || pass->stop_reason) return false;

    /* Near the target, the scatter between meshes can hide a gain. */
    const bool stalled =
        step == pass->last_step && estimate > fmax(STALL * pass->last_estimate, 1.5 * target);
    MeshPass next = *pass;
    next.number++;
    next.stalls = stalled ? pass->stalls + 1 : 0;
    next.last_step = step;
    next.last_estimate = estimate;
    if (next.stalls >= (whole->takes_local_sizes ? MOST_LOCAL_STALLS : MOST_UNIFORM_STALLS))
        pass->stop_reason = SINGULAR_POINT;
    else if (pass->number == MOST_PASSES)
        pass->stop_reason = TOO_MANY_PASSES;
    if (pass->stop_reason) return false;

    next.splits += !whole->takes_local_sizes;
    if (whole->takes_local_sizes) add_wanted_sizes(specimen, target, &next);
    if (!request->has_max_cells)
        request->max_cells = floor(MOST_UNKNOWNS * whole->cells / unknowns_of(specimen));
    *finer = mesh_for_pass(specimen->mesh.comm, request, &next);
    if (finer->whole.excess_cells) pass->stop_reason = TOO_MANY_CELLS;

    if (pass->stop_reason) return false;
    say("Pass %d: the mesh's estimated error is %s after step %d; %s", pass->number, per_cent(estimate).s,
        step,
        whole->takes_local_sizes ? "meshing again with local sizes"
                                 : "this mesh takes no local sizes, so it is refined uniformly");
    *pass = next;
    return true;
}

void report_pass(const Specimen *specimen, int pass, Row *row)
{
    const MeshError error = mesh_error(specimen, INFINITY, NULL);
    row->count = 0;
    put(row, NULL, Q_PASS, 0, pass);
    put(row, NULL, Q_CELLS, 0, specimen->mesh.whole.cells);
    put(row, NULL, Q_UNKNOWNS, 0, unknowns_of(specimen));
    put(row, NULL, Q_ESTIMATED_ERROR, 0, error.estimate);
    for (int i = 0; i < specimen->c->watched_count; i++)
        put(row, specimen->c->watched[i].name, Q_MESH_ERROR, 0, error.watched[i]);
}

static Text worst_place(const Specimen *specimen, const MeshError *error)
{
    const Text x = place_text(&specimen->mesh, error->worst);
    return error->worst_watched < 0
               ? x
               : text("\"%s\", %s", specimen->c->watched[error->worst_watched].name, x.s);
}

static void warn_of_stop(const Specimen *specimen, const MeshError *error, StopReason stop_reason)
{
    const MeshRequest *request = &specimen->c->mesh;
    const char *remedy = "if that is a clamped edge, a sharp corner or a point load, watch a place away from "
                         "it or round it; else ask for less accuracy";
    Text cause = text("it does not fall with smaller cells, as at a singular point");
    if (stop_reason == TOO_MANY_PASSES) cause = text("the limit is %d passes", MOST_PASSES);
    if (stop_reason == TOO_MANY_CELLS) {
        cause = text("a finer mesh would pass max_cells, which is %.0f", request->max_cells);
        remedy = "raise max_cells under mesh, or ask for less accuracy";
    }
    warn(
        MESHING, request->location,
        phrase("the mesh's estimated error stays at %.2g, above the accuracy of %g, and is largest at %s: %s",
               error->estimate, request->accuracy, worst_place(specimen, error).s, cause.s),
        remedy);
}

static void report_hot_spot(const Options *options, const Mesh *mesh, const HotSpot *spot)
{
    const Text x = place_text(mesh, spot->x);
    if (spot->value == 0) return;
    say("Hot spot: %s of %.4g, with a mesh error of %s%s; to follow it, add  watch: {hot_spot: %s}",
        spot->is_plastic ? "a plastic strain" : "a von Mises stress", spot->value, per_cent(spot->error).s,
        spot->is_on_support ? ". It lies on a support or a point load, where it may be singular and hide a "
                              "notch that is not watched"
                            : "",
        x.s);
    record_fact(options,
                phrase("hot_spot: %s%s", x.s, spot->is_on_support ? ", hot_spot_on_support: true" : ""));
}

void report_mesh(const Options *options, const Specimen *specimen, const MeshPass *pass)
{
    const Case *c = specimen->c;
    const MeshError error = mesh_error(specimen, INFINITY, NULL);
    Text parts = text("the body %s", per_cent(error.body).s);
    for (int i = 0; i < c->watched_count; i++)
        append(&parts, ", ", phrase("%s %s", c->watched[i].name, per_cent(error.watched[i]).s));
    Text ending = {""};
    if (c->mesh.accuracy > 0)
        ending = text(", in pass %d, for an accuracy of %g %%", pass->number, 100 * c->mesh.accuracy);
    else if (error.estimate > NOTABLE_ERROR)
        ending = text(", largest at %s. To lower it, add accuracy: 0.02 under mesh",
                      worst_place(specimen, &error).s);
    say("Error of the mesh: estimated at %s (%s)%s", per_cent(error.estimate).s, parts.s, ending.s);
    record_fact(options, phrase("mesh_error: %.6f", error.estimate));
    if (specimen->mesh.whole.size_factor < 1)
        record_fact(options, phrase("remeshed_for_tangled_cells: {size_factor: %g}",
                                    specimen->mesh.whole.size_factor));
    report_hot_spot(options, &specimen->mesh, &error.hot_spot);
    if (pass->stop_reason && error.estimate > c->mesh.accuracy)
        warn_of_stop(specimen, &error, pass->stop_reason);
}
