#include "commands/fit.h"
#include "analysis/surface.h"
#include "base/console.h"
#include "base/failure.h"
#include "base/files.h"
#include "base/memory.h"
#include "base/ranks.h"
#include "commands/results.h"
#include "fit/estimate.h"
#include "fit/least_squares.h"
#include "fit/parameters.h"
#include "fit/simulate.h"
#include "fit/tests.h"
#include "input/card.h"
#include "input/document.h"
#include "output/folder.h"
#include "output/plot.h"
#include "output/table.h"
#include <math.h>
#include <stdlib.h>

enum { MAX_TESTS = 200 };

/* A free value of zero could never move on a logarithmic scale, so it takes its estimate. */
static void read_start(Entry *card, Entry *free_list, Fit *fit)
{
    complete_card(card, free_list, fit->tests, fit->test_count);
    fit->parameters = list_parameters(card, free_list, &fit->values);
    const Values estimates = estimate_all(&fit->parameters, fit->values, fit->tests, fit->test_count);
    for (int n = 0; n < fit->parameters.count; n++)
        if (fit->values.of[n] == 0) fit->values.of[n] = estimates.of[n];
    double x[MAX_PARAMETERS];
    to_unknowns(&fit->parameters, &fit->values, x); /* which brings a crude start into range */
    const Values start = from_unknowns(&fit->parameters, fit->values, x);
    const DdhMaterial material = material_with(&fit->parameters, &start);
    if (!ddh_admissible(&material) || fit->parameters.start.E <= 0) judge_card(card, &fit->parameters.start);
    if (!ddh_admissible(&fit->parameters.start))
        warn(POOR_START, card->place, "the start card is not admissible",
             "its free values start at the edge of their range");
}

static Fit read_fit(Entry *document)
{
    only_keys(document, "material free tests allow");
    Entry *card = required(document, "material"), *list = expect(required(document, "tests"), LIST);
    Entry *free_list = expect(child(document, "free"), LIST);
    if (!list->count || list->count > MAX_TESTS)
        refuse(list->place, phrase("there are %d tests", list->count),
               phrase("give from 1 to the limit of %d", MAX_TESTS));
    read_model(card);
    Fit fit = {.tests = keep(list->count, sizeof *fit.tests)};
    FOR_EACH (entry, list)
        fit.tests[fit.test_count++] = read_test(entry, number_or(child(card, "elastic"), "E", 0));
    read_start(card, free_list, &fit);
    return fit;
}

void check_fit_case(Entry *document)
{
    const Fit fit = read_fit(document);
    for (int n = 0; n < fit.parameters.count; n++)
        say("  %-22s %14.7g  %s", fit.parameters.items[n].name, fit.values.of[n],
            fit.parameters.items[n].free ? "free" : "fixed");
}

/* From the card, and from the data alone, which guards against a start in a poor valley. */
static void search(Fit *fit)
{
    const Values starts[2] = {fit->values,
                              estimate_all(&fit->parameters, fit->values, fit->tests, fit->test_count)};
    double least = INFINITY, apart = 0;
    for (int n = 0; n < fit->parameters.count; n++)
        apart += fabs(starts[0].of[n] - starts[1].of[n]) / parameter_scale(&fit->parameters, &starts[0], n);
    for (int i = 0; i < (apart > 1e-3 ? 2 : 1) && fit->parameters.free_count; i++) {
        const Values found = minimise(fit, starts[i], i ? "from the data's estimates" : "from the card");
        const double error = fit_error(fit, &found);
        if (error < least * (1 - 1e-4)) {
            least = error;
            fit->values = found;
        }
    }
}

static void write_comparison(const Test *test, const char *name, Pair *stress, Folder *folder)
{
    static const char *const all[] = {"eps_xx", "eps_xy",        "sig_xx",
                                      "sig_xy", "sig_xx_fitted", "sig_xy_fitted"};
    double *table = allocate(test->count, 6 * sizeof *table), *next = table;
    const int first = is_curve(test) ? 0 : 2;
    for (int n = 0; n < test->count; n++) {
        const Reading *r = &test->readings[n];
        const double row[] = {r->strain[0], r->strain[1], r->stress[0],
                              r->stress[1], stress[n][0], stress[n][1]};
        for (int j = first; j < 6; j++) *next++ = row[j];
    }
    write_table(claim(folder, name).s, 6 - first, all + first, test->count, table);
    free(table);
}

static int add_panels(const Test *test, const char *name, Panel *panels)
{
    const char *title = file_name(test->file);
    int count = 0;
    if (!is_curve(test)) {
        panels[count++] = (Panel){title, "sig_xx", "sig_xy", .equal_axes = true};
        add_series(panels,
                   (Series){.file = name, .label = "measured", .x = 1, .y = 2, .stroke = MARKS, .colour = 2});

        add_series(panels,
                   (Series){.file = name, .label = "fitted", .x = 3, .y = 4, .stroke = DOTS, .colour = 1});
    }
    for (int i = 0; i < 2; i++) {
        if (!test->has_strain[i] || !test->has_stress[i]) continue;
        Panel *panel = &panels[count++];
        *panel = (Panel){title, i ? "eps_xy" : "eps_xx", .y_label = i ? "sig_xy" : "sig_xx"};
        add_series(
            panel,
            (Series){.file = name, .label = "measured", .x = 1 + i, .y = 3 + i, .stroke = DOTS, .colour = 2});

        add_series(
            panel,
            (Series){.file = name, .label = "fitted", .x = 1 + i, .y = 5 + i, .stroke = LINE, .colour = 1});
    }
    return count;
}

static void compare(const Fit *fit, Folder *folder)
{
    const DdhMaterial material = material_with(&fit->parameters, &fit->values);
    Panel *panels = keep(2 * (size_t)fit->test_count, sizeof *panels);
    int count = 0;
    for (int t = 0; t < fit->test_count; t++) {
        const Test *test = &fit->tests[t];
        const char *name = keep_text(phrase("test-%d.csv", t + 1));
        Pair *stress = keep(test->count, sizeof *stress);
        const Finding *cause = simulate(test, &material, stress);
        if (cause)
            fail(EXIT_SOLUTION,
                 phrase("%s:%d: no card was found that can follow this test: %s; try another start or model",
                        test->place.file, test->place.line, cause->cause.s));
        write_comparison(test, name, stress, folder);
        count += add_panels(test, name, &panels[count]);
    }
    plot(folder, "fit", panels, count);
}

static Text report_parameters(const Fit *fit, Folder *folder)
{
    const Values errors = standard_errors(fit);
    const Text path = claim(folder, "parameters.csv");
    FILE *file = world_rank == 0 ? begin_file(path.s) : NULL;
    Text loose = {""};
    say("%-22s %14s %14s", "parameter", "value", "standard error");
    if (file) fputs("parameter,value,standard_error\n", file);
    for (int i = 0; i < fit->parameters.free_count; i++) {
        const int n = fit->parameters.free_index[i];
        const char *name = fit->parameters.items[n].name;
        say("%-22s %14.7g %14s", name, fit->values.of[n],
            isinf(errors.of[n]) ? "not determined" : phrase("%.3g", errors.of[n]));
        if (file) fprintf(file, "%s,%.12g,%.6g\n", name, fit->values.of[n], errors.of[n]);
        if (isinf(errors.of[n])) append(&loose, ", ", name);
    }
    if (file) finish_file(file, path.s);
    agree();
    return loose;
}

int fit_command(const Options *options)
{
    Fit fit = read_fit(options->document);
    Folder folder = replace_results(options);
    search(&fit);
    compare(&fit, &folder);
    const double error = 100 * fit_error(&fit, &fit.values);
    const Text loose = report_parameters(&fit, &folder), path = claim(&folder, "material.yaml");
    if (world_rank == 0) {
        FILE *file = begin_file(path.s);
        fprintf(file, "# Fitted by ddh fit, with an error of %.4g %%. The model is %s.\n", error,
                ddh_model_summary(fit.parameters.start.model));
        if (*loose.s) fprintf(file, "# The data do not determine: %s\n", loose.s);
        write_card(file, &fit.parameters, &fit.values);
        finish_file(file, path.s);
    }
    agree();
    read_card(load_document(path.s, (Place){path.s, 0})); /* for its warnings */
    if (*loose.s) say("The data do not determine %s: fix them, or add tests that depend on them", loose.s);
    say("The card is %s; the plots are beside it", path.s);
    if (world_rank == 0) {
        end_progress();
        printf("error: %.4f %%\n", error);
    }
    return 0;
}
