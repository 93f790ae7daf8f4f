#include "base/diagnostic.h"
#include "base/files.h"
#include "base/memory.h"
#include "base/parallel.h"
#include "commands/commands.h"
#include "commands/comparison.h"
#include "fit/estimate.h"
#include "fit/least_squares.h"
#include "fit/parameters.h"
#include "fit/problem.h"
#include "fit/read_test.h"
#include "fit/search.h"
#include "fit/test.h"
#include "input/card.h"
#include "input/document.h"
#include "input/steps.h"
#include "mesh/mesh.h"
#include "output/folder.h"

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
        warn(POOR_START, card->location, "the start card is not admissible",
             "its free values start at the edge of their range");
}

static Fit read_fit(Entry *document)
{
    only_keys(document, "material free tests accuracy allow");
    Entry *card = required(document, "material"), *list = expect(required(document, "tests"), LIST);
    Entry *free_list = expect(child(document, "free"), LIST);
    if (!list->count || list->count > MAX_TESTS)
        refuse(list->location, phrase("there are %d tests", list->count),
               phrase("give from 1 to the limit of %d", MAX_TESTS));
    read_model(card);
    Fit fit = {.accuracy = read_accuracy(document), .tests = keep(list->count, sizeof *fit.tests)};
    FOR_EACH (entry, list)
        fit.tests[fit.test_count++] = read_test(entry, number_or(child(card, "elastic"), "E", 0));
    double weight = 0;
    for (int t = 0; t < fit.test_count; t++) weight += fit.tests[t].weight;
    if (weight == 0)
        refuse(list->location, "every test has the weight 0",
               "to score a card, give them weights and write free: []");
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

static Text report_parameters(const Fit *fit, const Outcome *outcome, Folder *folder)
{
    const Values errors = standard_errors(fit, outcome);
    const Text path = claim(folder, "parameters.csv");
    FILE *file = is_root(fit->comm) ? begin_file(path.s) : NULL;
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
    agree(fit->comm);
    return loose;
}

static void report_tests(const Fit *fit, const Outcome *outcome)
{
    for (int t = 0; t < fit->test_count; t++) {
        const Test *test = &fit->tests[t];
        const Diagnostic lost = {.kind = NOT_CONVERGED,
                                 .location = test->location,
                                 .cause = {"no card was found that can follow this test"},
                                 .remedy = {"try another start or model"}};
        if (isfinite(outcome->errors[t]))
            say("%s, %s: %.4f %%", test->weight == 0 ? "held out" : "fitted", test->file,
                100 * outcome->errors[t]);
        else if (test->weight == 0)
            warn(ODD_DATA, test->location, "the fitted card cannot follow this held-out test",
                 "fit to it too, or try another model");
        else
            fail(EXIT_SOLUTION, describe(&lost).s);
    }
}

static void save_card(const Fit *fit, const char *path, double error, const char *loose)
{
    if (is_root(fit->comm)) {
        FILE *file = begin_file(path);
        if (fit->stopped)
            fputs("# UNFINISHED: the fit was stopped, and this is its best card so far. Start from it to go "
                  "on.\n",
                  file);
        fprintf(file, "# Fitted by ddh fit, with an error of %.4g %%. The model is %s.\n", 100 * error,
                ddh_model_summary(fit->parameters.start.model));
        if (*loose) fprintf(file, "# The data do not determine: %s\n", loose);
        write_card(file, &fit->parameters, &fit->values);
        finish_file(file, path);
    }
    agree(fit->comm);
}

static bool asks_to_stop(const void *options)
{
    return must_stop(options);
}

int fit_command(const Options *options)
{
    Fit fit = read_fit(options->document);
    fit.comm = options->comm;
    catch_stop_signals();
    Folder folder = replace_results(options);
    fit.must_stop = asks_to_stop;
    fit.context = options;
    prepare_fit(&fit);
    Outcome outcome = search(&fit);
    Text loose = {""};
    if (!fit.stopped) {
        report_tests(&fit, &outcome);
        write_comparisons(&fit, &outcome, &folder);
        loose = report_parameters(&fit, &outcome, &folder);
    }
    const Text path = claim(&folder, "material.yaml");
    save_card(&fit, path.s, outcome.error, loose.s);
    read_card(load_document(path.s, (Location){.file = path.s})); /* for its warnings */
    if (*loose.s) say("The data do not determine %s: fix them, or add tests that depend on them", loose.s);
    say(fit.stopped ? "Stopped; the unfinished card is %s" : "The card is %s; the plots are beside it",
        path.s);
    const int code = conclude(options, fit.stopped ? EXIT_STOPPED : 0);
    end_progress();
    if (is_speaker()) printf("error: %.4f %%\n", 100 * outcome.error);
    free_outcome(&fit, &outcome);
    for (int t = 0; t < fit.test_count; t++) free_mesh(&fit.tests[t].mesh);
    return code;
}
