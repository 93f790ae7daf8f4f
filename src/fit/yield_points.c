/* Yield points in a plane of two stresses. The model is probed as the specimen was, along a ray through each
 * measured point. */
#include "fit/test.h"
#include "tensor.h"

enum { MOST_POINTS = 10000 };
static const double REACHED = 0.9;  /* the share of its offset at which a ray counts as complete */
static const double BAD_MISS = 0.1; /* of the surface's radius */
static const double OUTSIDE = 0.02; /* f / k^2, about 1 % of the radius beyond the surface */

static void read_columns(const Entry *entry, Entry *columns, Test *test)
{
    Step *probe = &test->probe;
    *probe = (Step){PROBE, .location = test->location};
    for (int i = 0; i < 6; i++) {
        const Entry *given = child(columns, phrase("sig_%s", word_at(COMPONENTS, i).s));
        if (!given) continue;
        probe->plane[test->column_count] = i;
        add_column(test, keep_phrase("sig_%s", word_at(COMPONENTS, i).s), given->location, COMPARED);
    }
    if (child(entry, "steps")) test->steps = read_steps(child(entry, "steps"), NULL);
    read_rays(entry, probe);
    if (probe->offset == 0 && (probe->sequential || probe->extrapolate))
        refuse(child(entry, probe->sequential ? "sequential" : "extrapolate")->location,
               "with no offset the points lie on f = 0, and no ray yields",
               "add the offset that they were measured with");
    if (boolean(child(entry, "engineering")) || boolean(child(entry, "zero")))
        say("note: yield points have no strain, so engineering and zero change nothing in %s", test->file);
}

/* A repeated point is left out, unless the rays are sequential, where each one changes the specimen. */
static bool take_row(Test *test, UNUSED Location row)
{
    if (test->rows == MOST_POINTS)
        refuse(test->location, "these are too many rows for yield points", "a curve needs its strain column");
    for (int n = 0; n < test->rows && !test->probe.sequential; n++)
        if (rows_are_equal(test, n, test->rows)) return false;
    return true;
}

static void examine(Test *test, UNUSED const Entry *entry)
{
    test->peak = test->yield = peak_stress(test);
    say("%s: %d yield points", test->file, test->rows);
    FOR_COLUMNS (c, test) {
        const Text label = lower_case(c->label.texts[0]);
        if (c->scale == 1 && (strstr(label.s, "sqrt") || strstr(label.s, "√")))
            warn(UNITS, c->label.locations[0],
                 phrase("the header says \"%.80s\", but %s is the stress itself", label.s, c->name),
                 phrase("give it scale: {%s: 0.57735}", c->key));
    }
}

static Vector point_at(const Test *test, int row)
{
    return (Vector){test->columns[0].values[row], test->columns[1].values[row]};
}

static bool simulate_rays(Test *test, const DdhMaterial *material, double accuracy, double *model)
{
    static const Diagnostic FALLS_SHORT = {
        NOT_CONVERGED, .cause = "the card softens so fast that a ray ends before its offset"};
    TestRun run;
    Probe probe;
    mount(&run, test, material, accuracy);
    bool followed =
        follow_steps(&run, NULL) && goes_on(&run, begin_probe(run.simulation, &test->probe, &probe));
    for (int n = 0; n < test->rows && followed; n++) {
        YieldPoint point = {0};
        followed = goes_on(
            &run, cast_ray(run.simulation, &test->probe, &probe, point_at(test, n) - probe.from, &point));
        for (int i = 0; i < 2; i++) model[cell_of(test, n, i)] = point.stress[i];
        if (followed && point.offset < REACHED * test->probe.offset) followed = goes_on(&run, &FALLS_SHORT);
    }
    unmount(&run);
    return followed;
}

/* ---- The miss, as a share of the surface's size ---- */

/* In coordinates where von Mises's surface is a circle, such as sigma and sqrt(3) tau. */
static Vector in_round_plane(const Test *test, Vector stress)
{
    const Vector weights = stress_weights(test->probe.plane);
    const bool are_normal = weights[0] == 1 && weights[1] == 1;
    return are_normal ? (Vector){stress[0] - stress[1] / 2, sqrt(0.75) * stress[1]} : weights * stress;
}

/* The radius of Kasa's circle through the measured points, which holds for a part of a surface too. Points
 * that lie nearly on a line have no such circle, and their own spread stands in for it. */
static double surface_radius(const Test *test)
{
    Vector mean = ORIGIN;
    for (int n = 0; n < test->rows; n++) mean += in_round_plane(test, point_at(test, n)) / test->rows;
    double moments[4] = {0}, centre[2] = {0}, spread = 0;
    for (int n = 0; n < test->rows; n++) {
        const Vector d = in_round_plane(test, point_at(test, n)) - mean;
        spread += dot3(d, d) / test->rows;
        for (int i = 0; i < 2; i++) {
            centre[i] += d[i] * dot3(d, d) / 2;
            for (int j = 0; j < 2; j++) moments[2 * i + j] += d[i] * d[j];
        }
    }
    if (spread == 0) return norm3(mean);
    if (test->rows < 3 || !dense_solve(2, moments, 1, centre)) return sqrt(spread);
    return fmin(sqrt(spread + centre[0] * centre[0] + centre[1] * centre[1]), 4 * sqrt(spread));
}

static double miss_at(const Test *test, const double *model, int row)
{
    return norm3(
        in_round_plane(test, (Vector){residual_at(test, model, row, 0), residual_at(test, model, row, 1)}));
}

static double share_missed(const Test *test, const double *model)
{
    double squares = 0;
    for (int n = 0; n < test->rows; n++) squares += pow(miss_at(test, model, n), 2);
    return sqrt(squares / test->rows) / surface_radius(test);
}

/* Whether the card's material yields on the way from the end of the steps to `from`. */
static bool starts_outside(const Comparison *comparison)
{
    Test test = *comparison->test;
    TestRun run;
    mount(&run, &test, comparison->material, DEFAULT_ACCURACY);
    const bool followed = follow_steps(&run, NULL);
    const double *state = run.simulation->body.now;
    double stress[6];
    memcpy(stress, &state[DDH_STRESS], sizeof stress);
    for (int i = 0; i < 2; i++) stress[test.probe.plane[i]] = test.probe.from[i];
    const double excess = ddh_yield_function(comparison->material, state, stress) / pow(state[DDH_K], 2);
    unmount(&run);
    return followed && excess > OUTSIDE;
}

static bool judge_surface(const Comparison *comparison)
{
    const Test *test = comparison->test;
    const double share = share_missed(test, comparison->model), radius = surface_radius(test);
    say("  its surface is missed by %.2f %% of the radius, which is %.4g", 100 * share, radius);
    if (test->probe.has_from && starts_outside(comparison))
        warn(AMBIGUOUS_READING, test->location,
             phrase("the rays start outside the card's yield surface, so the way to [%g, %g] moves that "
                    "surface before it is measured",
                    test->probe.from[0], test->probe.from[1]),
             "check from and the steps; from has the stresses themselves, and tau rather than sqrt(3) tau");
    if (share <= BAD_MISS || test->weight == 0) return false;
    int worst = 0;
    for (int n = 1; n < test->rows; n++)
        if (miss_at(test, comparison->model, n) > miss_at(test, comparison->model, worst)) worst = n;
    warn(ODD_DATA, (Location){test->file, test->lines[worst]},
         phrase("the card misses this surface by %.0f %% of its radius, and this point by %.0f %%",
                100 * share, 100 * miss_at(test, comparison->model, worst) / radius),
         "compare the shapes in fit.png, and check steps, offset and that from lies inside the points. A "
         "surface that is shorter than wide needs a model with distortion.cross, and one that is no circle "
         "from the start needs anisotropy");
    return true;
}

static int add_panels(const Comparison *comparison, UNUSED Folder *folder, Panel *panels)
{
    const Test *test = comparison->test;
    const Vector weights = stress_weights(test->probe.plane);
    *panels = (Panel){.title = keep_phrase("%s (%.1f %% of the radius)", comparison->title,
                                           100 * share_missed(test, comparison->model)),
                      .x_label = column_label(test->columns[0].column),
                      .y_label = column_label(test->columns[1].column),
                      .equal_axes = true,
                      .shear = {weights[0] != 1, weights[1] != 1}};
    add_pair(panels, measured_series(comparison, comparison->measured[0], comparison->measured[1], MARKS),
             comparison->fitted[0], comparison->fitted[1], CROSSES);
    return 1;
}

const TestKind YIELD_POINTS = {
    .name = "yield points",
    .columns_key = "columns",
    .keys = "engineering zero steps offset from sequential extrapolate",
    .measure = BY_POOLED_STRESS,
    .is_along_rays = true,
    .shows_hardening = true,
    .read_columns = read_columns,
    .take_row = take_row,
    .examine = examine,
    .simulate = simulate_rays,
    .share_of_radius = share_missed,
    .judge = judge_surface,
    .add_panels = add_panels,
};
