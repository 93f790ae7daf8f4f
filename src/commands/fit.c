#include "commands/commands.h"
#include "fit/problem.h"

enum { MAX_TESTS = 200 };
static const double BAD_MISS = 0.1;      /* of a fitted test; good cards miss real records by half of that */
static const double OTHER_MODULUS = 1.2; /* a ratio that the scatter of a record's slope does not explain */

/* A free value at a lower bound of zero could never move on a logarithmic scale, so it takes its estimate. */
static void read_start(Entry *card, Entry *free_list, Fit *fit)
{
    complete_card(card, free_list, fit->tests, fit->test_count);
    fit->parameters = list_parameters(card, free_list, &fit->values);
    const Values estimates = estimate_all(&fit->parameters, fit->values, fit->tests, fit->test_count);
    for (int n = 0; n < fit->parameters.count; n++)
        if (fit->values.of[n] == 0) fit->values.of[n] = estimates.of[n];
    double x[MAX_FREE];
    to_unknowns(&fit->parameters, &fit->values, START_EDGE, x); /* which brings a crude start into range */
    const Values start = from_unknowns(&fit->parameters, fit->values, x);
    if (!is_admissible(&fit->parameters, &start) || fit->parameters.start.E <= 0)
        judge_card(card, &fit->parameters.start);
    if (!ddh_admissible(&fit->parameters.start))
        warn(POOR_START, card->location, "the start card is not admissible",
             "its free values start at the edge of their range");
}

static const char *path_of(const Fit *fit, int n)
{
    return keep_text(ddh_value_at(&fit->parameters.start, n).path);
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
    check_units(fit.tests, fit.test_count, number_or(child(card, "elastic"), "E", 0),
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

static Text report_parameters(const Fit *fit, const Evaluation *evaluation, Folder *folder)
{
    const Values errors = standard_errors(fit, evaluation);
    const NewFile file = begin_file(fit->comm, output_path(folder, "parameters.csv").s);
    Text loose = {""};
    say("%-26s %14s %14s", "parameter", "value", "standard error");
    fputs("parameter,value,standard_error\n", file.stream);
    for (int i = 0; i < fit->parameters.free_count; i++) {
        const int n = fit->parameters.free_index[i];
        const char *name = path_of(fit, n);
        say("%-26s %14.7g %14s", name, fit->values.of[n],
            isinf(errors.of[n]) ? "not determined" : phrase("%.3g", errors.of[n]));
        fprintf(file.stream, "%s,%.12g,%.6g\n", name, fit->values.of[n], errors.of[n]);
        if (isinf(errors.of[n])) append(&loose, ", ", name);
    }
    finish_file(&file);
    return loose;
}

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
    const bool lacks_law = test->kind == AMPLITUDE_TABLE && is_out_of_phase(test, row) &&
                           !ddh_has_nonproportionality(&fit->parameters.start);
    warn(ODD_DATA, (Location){test->file, test->lines[row]},
         phrase("the card misses this test by %.0f %%, and most at this row, where %s is %.4g for the "
                "measured %.4g",
                100 * error, test->columns[column].name, measured + residual_at(test, model, row, column),
                measured),
         lacks_law ? "for more hardening out of phase, add nonproportional: {} to the card"
                   : "check the rows there in fit.png, and leave out bad ones with lines or up_to; or give "
                     "the card more terms");
}

/* A search can make up for a flaw in a record, or a law that the card lacks, with a wrong E. */
static void check_modulus(const Fit *fit, const Test *test)
{
    const int n = ddh_value_index(&fit->parameters.start, "elastic.E");
    if (!fit->parameters.is_free[n] || !test->line.is_resolved || test->specimen || test->modulus == 0 ||
        fabs(log(fit->values.of[n] / test->modulus)) < log(OTHER_MODULUS) + 3 * test->line.error)
        return;
    warn(ODD_DATA, (Location){test->file, test->lines[test->line.first]},
         phrase("the fitted E is %.4g, but the slope from here to line %d gives %.4g", fit->values.of[n],
                test->lines[test->line.last], test->modulus),
         "look for a flaw in fit.png, and leave it out with lines or up_to; or give E and leave it out of "
         "free");
}

static void report_tests(const Fit *fit, const Evaluation *evaluation)
{
    for (int t = 0; t < fit->test_count; t++) {
        const Test *test = &fit->tests[t];

        if (isfinite(evaluation->errors[t]))
            say("%s, %s: %.4f %%", test->weight == 0 ? "held out" : "fitted", test->file,
                100 * evaluation->errors[t]);
        else if (test->weight == 0)
            warn(ODD_DATA, test->location, "the fitted card cannot follow this held-out test",
                 "fit to it too, or try another model");
        else
            fail(EXIT_SOLUTION, describe(test->location, "no card was found that can follow this test",
                                         "try another start or model")
                                    .s);
        if (test->weight == 0 || !fit->parameters.free_count) continue;
        if (evaluation->errors[t] > BAD_MISS)
            warn_of_miss(fit, test, evaluation->models[t], evaluation->errors[t]);
        else
            check_modulus(fit, test);
    }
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
    Folder folder = replace_results(options);
    fit.deadline = options->deadline;
    prepare_fit(&fit);
    Evaluation evaluation = search(&fit);
    Text loose = {""};
    if (!fit.stopped) {
        report_tests(&fit, &evaluation);
        write_comparisons(&fit, &evaluation, &folder);
        loose = report_parameters(&fit, &evaluation, &folder);
    }
    const Text path = output_path(&folder, "material.yaml");
    save_card(&fit, path.s, evaluation.error, loose.s);
    read_card(load_document(path.s, (Location){.file = path.s})); /* for its warnings */
    if (*loose.s) say("The data do not determine %s: fix them, or add tests that depend on them", loose.s);
    say("%s %s%s", fit.stopped ? "Stopped; the unfinished card is" : "The card is", path.s,
        fit.stopped || options->no_plots ? "" : "; the plots are beside it");
    const int code = conclude(options, fit.stopped ? EXIT_STOPPED : 0);
    end_progress();
    if (is_world_root()) printf("error: %.4f %%\n", 100 * evaluation.error);
    release(&evaluation.arena);
    for (int t = 0; t < fit.test_count; t++) free_mesh(&fit.tests[t].mesh);
    return code;
}
