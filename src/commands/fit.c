/* ddh fit: reads the tests and the card, searches, and only then replaces the folder's results. */
#include "commands/commands.h"
#include "fit/problem.h"

enum { MAX_TESTS = 200 };
static const double GRACE = 1; /* seconds in which a fit gets to a first error, even if it is told to stop */

static const char *path_of(const Fit *fit, int n)
{
    return keep_text(ddh_value_at(&fit->parameters.start, n).path);
}

static void read_start(Entry *card, Entry *free_list, Fit *fit)
{
    fit->estimated = keep_text(complete_card(card, free_list, fit->tests, fit->test_count).s);
    set_start(fit, card, free_list);
    for (int n = 0; n < fit->parameters.count; n++)
        if (word_index(fit->estimated, path_of(fit, n)) >= 0)
            say("estimated start: %s = %.6g", path_of(fit, n), fit->values.of[n]);
    double x[MAX_FREE];
    to_unknowns(&fit->parameters, &fit->values, START_EDGE, x); /* which brings a crude start into range */
    const Values start = from_unknowns(&fit->parameters, fit->values, x);
    if (!is_admissible(&fit->parameters, &start) || fit->parameters.start.E <= 0)
        judge_card(card, &fit->parameters.start);
    if (!ddh_admissible(&fit->parameters.start))
        warn(POOR_START, card->location, "the start card is not admissible",
             "its free values start at the edge of their range");
}

/* The free values start where the card in the result folder has them. */
static void go_on_from_saved_card(Fit *fit, const char *folder)
{
    const char *path = keep_phrase("%s/material.yaml", folder);
    if (!on_any_rank(fit->comm, is_root(fit->comm) && file_exists(path))) {
        say("note: %s has no card to go on from, so the fit starts afresh", folder);
        return;
    }
    const DdhMaterial saved = parse_card(load_document(path, (Location){.file = path}));
    if (strcmp(ddh_model_name(saved.model), ddh_model_name(fit->parameters.start.model)) != 0)
        refuse((Location){.file = path},
               phrase("this card is for %s, and the fit for another model", ddh_model_name(saved.model)),
               "leave out --restart, or choose another folder with -o");
    for (int i = 0; i < fit->parameters.free_count; i++) {
        const int n = fit->parameters.free_index[i], index = ddh_value_index(&saved, path_of(fit, n));
        if (index >= 0) fit->values.of[n] = ddh_value_at(&saved, index).value;
    }
    fit->estimated = "";
    say("going on from %s", path);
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
    FOR_EACH (entry, list) fit.tests[fit.test_count++] = read_test(entry);
    check_test_units(fit.tests, fit.test_count, number_or(child(card, "elastic"), "E", 0),
                     !is_free(free_list, "elastic.E", &(DdhParameter){0}));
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
        say("  %-26s %14.7g  %s", path_of(&fit, n), fit.values.of[n],
            fit.parameters.is_free[n] ? "free" : "fixed");
}

/* This comes before the folder is cleared, so a failed fit leaves the earlier results. */
static void fail_unless_followed(const Fit *fit, const Evaluation *evaluation)
{
    for (int t = 0; t < fit->test_count; t++)
        if (fit->tests[t].weight > 0 && isinf(evaluation->outcomes[t].error))
            fail(EXIT_SOLUTION, describe(fit->tests[t].location,
                                         phrase("no card was found that can follow this test: %s",
                                                evaluation->outcomes[t].failure),
                                         "a load may be more than the card can bear, so free its hardening, "
                                         "or try another start or model")
                                    .s);
}

static void save_card(const Fit *fit, const char *path, double error, const char *loose)
{
    const NewFile file = begin_file(fit->comm, path);
    if (fit->stopped)
        fputs("# UNFINISHED: the fit was stopped, and this is its best card so far. Go on with --restart.\n",
              file.stream);
    fprintf(file.stream, "# Fitted by ddh fit, with an error of %.4g %%. The model is %s.\n", 100 * error,
            ddh_model_summary(fit->parameters.start.model));
    if (*loose) fprintf(file.stream, "# The data do not determine: %s\n", loose);
    write_card(file.stream, &fit->parameters, &fit->values);
    finish_file(&file);
}

int fit_command(const Options *options)
{
    Fit fit = read_fit(options->document);
    fit.comm = options->comm;
    if (options->restart) go_on_from_saved_card(&fit, options->folder);
    catch_stop_signals();
    Folder folder = claim_folder(options);
    fit.deadline = options->deadline;
    FOR_ALL (test, fit.tests, fit.test_count) {
        test->deadline = options->deadline;
        test->stops_from = seconds_now() + GRACE;
    }
    prepare_fit(&fit);
    Evaluation evaluation = search(&fit);
    if (!fit.stopped) fail_unless_followed(&fit, &evaluation);
    const Uncertainty uncertainty = fit.stopped ? (Uncertainty){0} : find_uncertainty(&fit, &evaluation);
    clear_results(options, &folder);
    const bool misses = !fit.stopped && report_tests(&fit, &evaluation, &folder);
    const Text loose = fit.stopped ? (Text){""} : report_parameters(&fit, &uncertainty, &folder);
    if (!fit.stopped && fit.parameters.free_count && evaluation.error < fit.accuracy)
        say("note: the fit's error is below the accuracy of its steps, %g, which the standard errors leave "
            "out. For data this exact, ask for a smaller accuracy",
            fit.accuracy);
    const Text path = register_output(&folder, "material.yaml");
    save_card(&fit, path.s, evaluation.error, loose.s);
    /* A card that misses its data by far has odd values for that reason, and gets no warnings of its own. */
    if (!misses) read_card(load_document(path.s, (Location){.file = path.s}));
    if (*loose.s) say("The data do not determine %s: fix them, or add tests that depend on them", loose.s);
    say("%s %s%s", fit.stopped ? "Stopped; the unfinished card is" : "The card is", path.s,
        fit.stopped || options->no_plots ? "" : "; the plots are beside it");
    const int code = conclude(options, fit.stopped ? EXIT_STOPPED : 0);
    end_progress();
    if (is_world_root()) printf("error: %.4f %%\n", 100 * evaluation.error);
    release(&evaluation.arena);
    release(&fit.arena);
    for (int t = 0; t < fit.test_count; t++) free_mesh(&fit.tests[t].mesh);
    return code;
}
