/* What a run says of its mesh: the estimate, the hot spot, and what keeps the error from falling. */
#include "commands/refinement.h"
#include "import/import.h"

static const double NOTABLE_ERROR = 0.05; /* above this the last lines say what to do */
/* The estimate of a notch that the cells do not resolve levels off, however wrong the value is. */
static const double UNRESOLVED_ERROR = 0.3;

double unknowns_of(const Specimen *specimen)
{
    return (double)specimen->mesh.whole.nodes * specimen->dofs.per_node;
}

Text per_cent(double share)
{
    const bool rounds_below_ten = share < 0.0995;
    return rounds_below_ten ? text("%.2g %%", 100 * share) : text("%.0f %%", 100 * share);
}

void report_pass(const Specimen *specimen, int pass, Row *row)
{
    const MeshError error = mesh_error(specimen);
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

/* ---- Obstacles ---- */

typedef struct {
    Text cause, remedy;
} Explanation;

static Explanation explain_facets(const MeshRequest *request)
{
    return (Explanation){
        text("%s has flat facets for a curved surface there, and smaller cells only sharpen their corners",
             request->file),
        text("%s", FACETS_REMEDY)};
}

static bool has_redundant_supports_without_area(const Specimen *specimen)
{
    return !is_determinate(specimen, singular_groups(&specimen->c->conditions, &specimen->mesh).without_area);
}

static Text singular_at(const Case *c, int group)
{
    return text("the field is singular at \"%s\", a support or a load with no area",
                c->mesh.groups[group].name);
}

static Explanation explain_redundant_supports(const Case *c, int group)
{
    return (Explanation){text("%s. Statics does not fix the forces of the supports, so they and every "
                              "stress change with the mesh",
                              singular_at(c, group).s),
                         text("spread such supports over an area")};
}

static Explanation explain_group_without_area(const Specimen *specimen, const MeshError *error, int group)
{
    const Case *c = specimen->c;
    if (has_redundant_supports_without_area(specimen)) return explain_redundant_supports(c, group);
    const bool watches_elsewhere = c->watched_count && error->worst_watched < 0;
    return (Explanation){singular_at(c, group),
                         text("spread it over an area, or %s",
                              watches_elsewhere ? "ask for less accuracy" : "watch a place away from it")};
}

static Explanation explain_singularity(const Specimen *specimen, const MeshError *error,
                                       const Obstacle *obstacle)
{
    const MeshRequest *request = &specimen->c->mesh;
    if (obstacle->has_no_area) return explain_group_without_area(specimen, error, obstacle->group);
    if (obstacle->group >= 0)
        return (Explanation){text("the field is singular at the edge of the support \"%s\"",
                                  request->groups[obstacle->group].name),
                             text("watch a place away from it, or ask for less accuracy")};
    if (obstacle->facet_angle > 0) return explain_facets(request);
    if (error->left_out && error->worst_watched < 0)
        return explain_group_without_area(specimen, error, first_group(error->left_out));
    return (Explanation){
        text("it does not fall with smaller cells, as at a singular point"),
        text("if that is a sharp corner, or the edge of a support or a material, watch a place away from it "
             "or round it; if it is a tip with a radius, start from cells as small as that radius there")};
}

/* What would let the cells shrink only where they must. */
static Text way_to_local_sizes(const Specimen *specimen)
{
    const MeshRequest *request = &specimen->c->mesh;
    Text way = text("give the CAD file or the script");
    if (specimen->mesh.whole.has_geometry) way = text("grade the script's own cells toward that place");
    const int line = is_root(specimen->mesh.comm) ? line_that_edits_mesh(request) : 0;
    if (line) way = text("do without %s:%d, which works on the script's own mesh", request->file, line);
    return way;
}

static Explanation explain_max_cells(const Specimen *specimen, const MeshPass *pass)
{
    const Text cause = text("a finer mesh would have about %.0f cells, and max_cells is %.0f",
                            pass->wanted_cells, specimen->c->mesh.max_cells);
    if (specimen->mesh.whole.takes_local_sizes)
        return (Explanation){cause, text("raise max_cells under mesh, or ask for less accuracy")};
    return (Explanation){text("this mesh takes no local sizes, so every cell is split, and %s", cause.s),
                         text("%s, or raise max_cells under mesh", way_to_local_sizes(specimen).s)};
}

static Explanation explain_stop(const Specimen *specimen, const MeshError *error, const MeshPass *pass)
{
    const Obstacle obstacle = obstacle_at(specimen, error->worst_watched, error->worst);
    const bool is_unbounded =
        obstacle.has_no_area || (obstacle.group >= 0 && pass->stop_reason == STALLED_AT_MAX_CELLS);
    if (pass->stop_reason == FLAT_FACETS) return explain_facets(&specimen->c->mesh);
    if (pass->stop_reason == SINGULAR_POINT || is_unbounded)
        return explain_singularity(specimen, error, &obstacle);
    if (pass->stop_reason == TOO_MANY_PASSES)
        return (Explanation){text("the limit is %d passes", MOST_PASSES),
                             text("start from smaller cells there, or ask for less accuracy")};
    const Explanation limit = explain_max_cells(specimen, pass);
    if (pass->stop_reason == TOO_MANY_CELLS) return limit;
    const Explanation stall = explain_singularity(specimen, error, &obstacle);
    return (Explanation){text("%s; and %s", stall.cause.s, limit.cause.s), stall.remedy};
}

/* For a run that has no mesh.accuracy, and a notable error. */
static Text advice(const Specimen *specimen, const MeshError *error)
{
    const Obstacle obstacle = obstacle_at(specimen, error->worst_watched, error->worst);
    const bool is_watched = error->worst_watched >= 0;
    if (obstacle.facet_angle > 0 && error->estimate > error->body) {
        const Explanation facets = explain_facets(&specimen->c->mesh);
        return text("%s; %s", facets.cause.s, facets.remedy.s);
    }
    if (obstacle.has_no_area && has_redundant_supports_without_area(specimen)) {
        const Explanation redundant = explain_redundant_supports(specimen->c, obstacle.group);
        return text("There %s; %s", redundant.cause.s, redundant.remedy.s);
    }
    if (obstacle.group >= 0 && (is_watched || (obstacle.has_no_area && !specimen->c->watched_count)))
        return text("The field may be singular there, at \"%s\". Watch a place away from it, and add "
                    "accuracy: 0.02 under mesh",
                    specimen->c->mesh.groups[obstacle.group].name);
    return text("To lower it, add accuracy: 0.02 under mesh");
}

/* ---- The last lines ---- */

static void report_hot_spot(const Options *options, const Specimen *specimen)
{
    const HotSpot spot = find_hot_spot(specimen);
    if (spot.value == 0) return;
    const Schedule *schedule = &specimen->c->schedule;
    const Text x = place_text(&specimen->mesh, spot.x);
    Text remarks = {""};
    if (spot.is_plastic && (schedule->loadings > 1 || schedule->items[0]->file))
        remarks =
            text(". That is p, accumulated over %s", schedule->cycles ? "the cycles" : "the whole path");
    if (spot.is_on_support)
        append(&remarks, "",
               ". It lies on a support or a point load, where it may be singular and hide a notch that is "
               "not watched");
    say("Hot spot: %s of %.4g, with a mesh error of %s%s; to follow it, add  watch: {hot_spot: %s}",
        spot.is_plastic ? "a plastic strain" : "a von Mises stress", spot.value,
        per_cent(error_of_hot_spot(specimen, &spot)).s, remarks.s, x.s);
    record_fact(options,
                phrase("hot_spot: %s%s", x.s, spot.is_on_support ? ", hot_spot_on_support: true" : ""));
}

void report_mesh(const Options *options, const Specimen *specimen, const MeshPass *pass)
{
    const Case *c = specimen->c;
    const MeshError error = mesh_error(specimen);
    Text parts = text("the body %s", per_cent(error.body).s);
    for (int i = 0; i < c->watched_count; i++)
        append(&parts, ", ", phrase("%s %s", c->watched[i].name, per_cent(error.watched[i]).s));
    Text ending = {""};
    if (c->mesh.accuracy > 0)
        ending = text(", in pass %d, for an accuracy of %g %%", pass->number, 100 * c->mesh.accuracy);
    else if (error.estimate > NOTABLE_ERROR)
        ending = text(", largest at %s. %s", worst_place(specimen, &error).s, advice(specimen, &error).s);
    say("Error of the mesh: estimated at %s (%s)%s", per_cent(error.estimate).s, parts.s, ending.s);
    for (int g = 0; g < c->mesh.group_count; g++)
        if (has_group(error.left_out, g))
            say("note: the body's error leaves out the cells at \"%s\", a singular support or load with no "
                "area. Its motion and its stiffness depend on the mesh",
                c->mesh.groups[g].name);
    if (error.estimate > UNRESOLVED_ERROR)
        say("note: the cells do not resolve the field at %s, so the true errors there may be far larger than "
            "these figures",
            place_text(&specimen->mesh, error.worst).s);
    record_fact(options, phrase("mesh_error: %.6f", error.estimate));
    if (specimen->mesh.whole.size_factor < 1)
        record_fact(options, phrase("remeshed_for_tangled_cells: {size_factor: %g}",
                                    specimen->mesh.whole.size_factor));
    report_hot_spot(options, specimen);
    if (!pass->stop_reason || error.estimate <= c->mesh.accuracy) return;
    const Explanation stop = explain_stop(specimen, &error, pass);
    warn(
        MESHING, c->mesh.location,
        phrase("the mesh's estimated error stays at %.2g, above the accuracy of %g, and is largest at %s: %s",
               error.estimate, c->mesh.accuracy, worst_place(specimen, &error).s, stop.cause.s),
        stop.remedy.s);
}
