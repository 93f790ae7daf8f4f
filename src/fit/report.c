/* The report after the search: each test's error, the tables and the figure, and the parameters. */
#include "fit/problem.h"

static const double BAD_MISS = 0.1;      /* of a fitted test; good cards miss real records by half of that */
static const double BAD_SCORE = 0.25;    /* with nothing free; that card may come from other tests */
static const double OTHER_MODULUS = 1.2; /* a ratio that the scatter of a record's slope does not explain */

static void warn_of_miss(const Fit *fit, const Test *test, const double *model, double error)
{
    int row = 0, column = 0;
    double worst = 0;
    for (int n = 0; n < test->rows; n++)
        for (int i = 0; i < test->column_count; i++) {
            const double miss =
                test->columns[i].weight * test->row_weights[n] * pow(residual_at(test, model, n, i), 2);
            if (miss <= worst) continue;
            worst = miss;
            row = n;
            column = i;
        }
    const double measured = test->columns[column].values[row];
    const bool lacks_law = is_out_of_phase(test, row) && !ddh_has_nonproportionality(&fit->parameters.start);
    warn(ODD_DATA, (Location){test->file, test->lines[row]},
         phrase("the card misses this test by %.0f %%, and most at this row, where %s is %.4g for the "
                "measured %.4g",
                100 * error, test->columns[column].name, measured + residual_at(test, model, row, column),
                measured),
         !fit->parameters.free_count
             ? "check the units of the card and of the file, or let the fit free some values"
         : lacks_law ? "for more hardening out of phase, add nonproportional: {} to the card"
                     : "check the rows there in fit.png, and leave out bad ones with lines or up_to; or give "
                       "the card more terms");
}

/* A search can make up for a flaw in a record, or a law that the card lacks, with a wrong E. */
static void check_modulus(const Fit *fit, const Test *test)
{
    const int n = ddh_value_index(&fit->parameters.start, "elastic.E");
    if (!fit->parameters.is_free[n] || !test->record.line.is_resolved || test->specimen ||
        test->modulus == 0 ||
        fabs(log(fit->values.of[n] / test->modulus)) < log(OTHER_MODULUS) + 3 * test->record.line.error)
        return;
    warn(ODD_DATA, (Location){test->file, test->lines[test->record.line.first]},
         phrase("the fitted E is %.4g, but the slope from here to line %d gives %.4g", fit->values.of[n],
                test->lines[test->record.line.last], test->modulus),
         "look for a flaw in fit.png, and leave it out with lines or up_to; or give E and leave it out of "
         "free");
}

/* Returns whether the card misses the test by far. */
static bool judge_test(const Fit *fit, const Comparison *comparison, const Outcome *outcome)
{
    const Test *test = comparison->test;
    say("%s, %s: %.4f %%", test->weight == 0 ? "held out" : "fitted", test->file, 100 * outcome->error);
    if (outcome->is_rough)
        warn(ACCURACY_MISSED, test->location,
             phrase("the card follows this test in fixed steps, but not under error control: %s",
                    outcome->failure),
             "its error is that of the fixed steps. Try the card with ddh point, and look for softening or a "
             "limit load");
    if (test->kind->judge && test->kind->judge(comparison)) return test->weight > 0;
    if (test->weight == 0 || outcome->error <= (fit->parameters.free_count ? BAD_MISS : BAD_SCORE))
        return false;
    warn_of_miss(fit, test, comparison->model, outcome->error);
    return true;
}

static void draw_comparisons(Comparison *comparisons, int count, Folder *folder)
{
    Panel *panels = keep((size_t)2 * MAX_FILE_COLUMNS * count, sizeof *panels);
    int panel_count = 0;
    FOR_ALL (comparison, comparisons, count) {
        comparison->all = comparisons;
        comparison->count = count;
        write_comparison(comparison, folder);
    }
    FOR_ALL (comparison, comparisons, count)
        panel_count += comparison->test->kind->add_panels(comparison, folder, &panels[panel_count]);
    Plotter plotter = begin_figures(folder);
    add_figure(&plotter, "fit", "", panels, panel_count);
    draw_figures(&plotter);
    agree(folder->comm);
}

bool report_tests(const Fit *fit, const Evaluation *evaluation, Folder *folder)
{
    SCOPED DdhMaterial *material = material_with(&fit->parameters, &evaluation->values);
    SCOPED Comparison *comparisons = allocate(fit->test_count, sizeof *comparisons);
    int count = 0;
    bool misses = false;
    for (int t = 0; t < fit->test_count; t++) {
        const Test *test = &fit->tests[t];
        const Outcome *outcome = &evaluation->outcomes[t];
        if (isinf(outcome->error)) {
            warn(ODD_DATA, test->location,
                 phrase("the fitted card cannot follow this held-out test: %s", outcome->failure),
                 "fit to it too, or try another model");
            continue;
        }
        comparisons[count] =
            (Comparison){test, material, evaluation->models[t], .file = keep_phrase("test-%d.csv", t + 1),
                         .title = keep_phrase("%s%s: %.2f %%", test->weight == 0 ? "held out: " : "",
                                              file_name(test->file), 100 * outcome->error)};
        misses = judge_test(fit, &comparisons[count++], outcome) || misses;
    }
    misses = misses && !(message_log.allowed >> ODD_DATA & 1U);
    FOR_ALL (test, fit->tests, fit->test_count)
        if (test->weight > 0 && !misses) check_modulus(fit, test);
    draw_comparisons(comparisons, count, folder);
    return misses;
}

static Text name_of(const Fit *fit, int j)
{
    return text("%s", ddh_value_at(&fit->parameters.start, fit->parameters.free_index[j]).path);
}

static void write_correlation(const Fit *fit, const Covariance *correlation, Folder *folder)
{
    const int count = fit->parameters.free_count;
    const NewFile file = begin_file(fit->comm, register_output(folder, "correlation.csv").s);
    fputs("parameter", file.stream);
    for (int k = 0; k < count; k++) fprintf(file.stream, ",%s", name_of(fit, k).s);
    for (int j = 0; j < count; j++) {
        fprintf(file.stream, "\n%s", name_of(fit, j).s);
        for (int k = 0; k < count; k++) fprintf(file.stream, ",%.6g", correlation->of[j][k]);
    }
    fputc('\n', file.stream);
    finish_file(&file);
}

static void note_bound(const Fit *fit, int j)
{
    const int n = fit->parameters.free_index[j];
    double range[2];
    ddh_value_range(&fit->parameters.start, fit->values.of, n, range);
    if (n == ddh_value_index(&fit->parameters.start, "elastic.E") &&
        fit->values.of[n] > 0.99 * fit->highest_E)
        say("note: elastic.E has ended at the search's limit, far above any slope in the tests; give E, and "
            "leave it out of free");
    for (int end = 0; end < 2; end++)
        if (isfinite(range[end]) && fabs(fit->values.of[n] - range[end]) < 2e-3 * fabs(range[end]))
            say("note: %s has ended at its bound of %.4g, so the data ask for more than the model allows",
                name_of(fit, j).s, range[end]);
}

Text report_parameters(const Fit *fit, const Uncertainty *uncertainty, Folder *folder)
{
    const NewFile file = begin_file(fit->comm, register_output(folder, "parameters.csv").s);
    Text loose = {""};
    say("%-26s %14s %14s", "parameter", "value", "standard error");
    fputs("parameter,value,standard_error\n", file.stream);
    for (int j = 0; j < fit->parameters.free_count; j++) {
        const Text name = name_of(fit, j);
        const double value = fit->values.of[fit->parameters.free_index[j]], error = uncertainty->errors[j];
        say("%-26s %14.7g %14s", name.s, value, isinf(error) ? "not determined" : phrase("%.3g", error));
        fprintf(file.stream, "%s,%.12g,%.6g\n", name.s, value, error);
        if (isinf(error)) append(&loose, ", ", name.s);
    }
    finish_file(&file);
    for (int j = 0; j < fit->parameters.free_count; j++) note_bound(fit, j);
    write_correlation(fit, &uncertainty->correlation, folder);
    return loose;
}
