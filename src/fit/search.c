/* The search for the best card. It descends from several starts, and it also fits each card that this one
 * contains, just as a case with that card would be fitted. So it never ends worse than any of those. */
#include "fit/problem.h"

static const double GOOD_ENOUGH = 0.02;  /* a fit through a specimen tries no more starts below this error */
static const double SCATTER = 1;         /* of the further starts' unknowns about the estimates */
static const double ROUGH_PENALTY = 1.5; /* on the error of a card that can follow only fixed steps */
static const double GENTLE = 0.3;        /* the share of its estimate at which a part is switched on */
static const double SLOW = 0.03;         /* the share of its estimate at which a distortion grows slowly */
enum { MOST_CORRECTIONS = 6, SCATTERED_STARTS = 3, MOST_SMALLER_CARDS = 48 };

/* A smaller card, once it has been fitted. */
typedef struct {
    Text name;
    Parameters parameters;
    Values values;
    double merit;
} FittedCard;

typedef struct {
    FittedCard *cards;
    int count;
} FittedCards;

/* The state of the search for one card: the case's own, or a smaller one. */
typedef struct {
    Fit *fit;
    const char *name; /* of a smaller card; NULL for the case's own */
    Evaluation best;
    bool has_best;
    double to_beat; /* the best card's error on the surrogates */
} Search;

static bool has_tables(const Fit *fit)
{
    FOR_ALL (test, fit->tests, fit->test_count)
        if (test->weight > 0 && test->kind->is_table) return true;
    return false;
}

/* When a descent ends. A surrogate has an error of its own, so it does not pay to converge far before the
 * next correction. A table has so few rows that a small gain means nothing. */
static DescentLimits limits_for(const Fit *fit, bool is_correction)
{
    if (fit->accuracy == 0) return (DescentLimits){fit->is_costly ? 2 : 4, .share = 2e-5, .amount = 1e-9};
    if (fit->is_costly) return (DescentLimits){2, .share = 0.03, .amount = 0.1 * fit->accuracy};
    return (DescentLimits){3, .share = has_tables(fit) ? 5e-3 : is_correction ? 3e-4 : 2e-3, .amount = 1e-8};
}

/* By which cards are ranked; less is better. */
static double merit_of(const Evaluation *evaluation)
{
    return evaluation->error * (evaluation->is_rough ? ROUGH_PENALTY : 1);
}

/* The label of a descent's lines of progress. A smaller card gets none, unless a specimen makes it slow. */
static const char *label_for(const Search *search, const char *stage)
{
    if (!search->name) return keep_text(stage);
    return search->fit->is_costly ? keep_phrase("%s: %s", search->name, stage) : NULL;
}

/* After a stop the tests are not run, and `rough_error`, from the surrogates, stands in. */
static Evaluation evaluate_unless_stopped(Fit *fit, const Values *values, double rough_error)
{
    if (!fit->stopped) {
        Evaluation evaluation = evaluate_card(fit, values);
        if (!was_interrupted(fit)) return evaluation;
        release(&evaluation.arena);
    }
    return (Evaluation){*values, .error = rough_error};
}

/* Takes the other card if it is better by this share, and else releases it. Returns whether it was taken. */
static bool offer(Search *search, Evaluation *other, double share)
{
    const bool is_better = !search->has_best || merit_of(other) < merit_of(&search->best) * (1 - share);
    release(is_better ? &search->best.arena : &other->arena);
    if (is_better) search->best = *other;
    search->has_best = true;
    return is_better;
}

/* Descends from a start. If that may beat the best card, it goes on to correct the surrogates and to descend
 * again, for as long as that pays. */
static void try_start(Search *search, const Values *start, const char *stage)
{
    Fit *fit = search->fit;
    SCOPED Descent *descent = begin_descent(fit, start, START_EDGE);
    Values values;
    double rough = descend(descent, label_for(search, stage), limits_for(fit, false), &values);
    if (search->has_best && (fit->stopped || !(rough < search->to_beat * (1 - 1e-3)))) return;
    Evaluation best = evaluate_unless_stopped(fit, &values, rough);
    for (int round = 1;
         round <= MOST_CORRECTIONS && fit->accuracy > 0 && isfinite(best.error) && !fit->stopped; round++) {
        correct_surrogates(fit, &best);
        rough = descend(descent, label_for(search, phrase("correction %d", round)), limits_for(fit, true),
                        &values);
        Evaluation next = evaluate_unless_stopped(fit, &values, INFINITY);
        const double gain = merit_of(&best) - merit_of(&next);
        release(gain > 0 ? &best.arena : &next.arena);
        if (gain > 0) best = next;
        if (!(gain > 0.01 * best.error + 0.1 * fit->accuracy)) break;
    }
    search->to_beat = rough;
    offer(search, &best, 1e-3);
    if (isinf(search->best.error) || fit->stopped) return;
    /* Later starts must beat what the best card really does, and not what the last descent promised. */
    correct_surrogates(fit, &search->best);
    SCOPED double *residuals = allocate(residual_count(fit), sizeof *residuals);
    residuals_of(fit, &search->best.values, 1, residuals);
    search->to_beat = sqrt(dot_product(residuals, residuals, residual_count(fit)));
}

static bool is_finished(const Search *search)
{
    const Fit *fit = search->fit;
    return fit->stopped || merit_of(&search->best) < (fit->is_costly ? GOOD_ENOUGH : 0.1 * fit->accuracy);
}

/* Starts from the data's estimates, unless the card began there, and then from points scattered about them,
 * which are the same in every run. Those are needed where local minima are common: with tables, which say
 * little of a card, and with further laws, which can stand in for each other. */
static void try_estimates(Search *search)
{
    const Fit *fit = search->fit;
    const Parameters *parameters = &fit->parameters;
    const Values estimates = estimate_all(parameters, fit->values, fit->tests, fit->test_count);
    double given[MAX_FREE], estimated[MAX_FREE], apart = 0;
    to_unknowns(parameters, &fit->values, START_EDGE, given);
    to_unknowns(parameters, &estimates, START_EDGE, estimated);
    for (int j = 0; j < parameters->free_count; j++) apart += fabs(estimated[j] - given[j]);
    if (apart > 1e-3 && !is_finished(search)) try_start(search, &estimates, "from the data's estimates");
    const int starts = has_tables(fit) ? SCATTERED_STARTS : has_further_laws(&parameters->start);
    for (int number = 0; number < starts && !is_finished(search); number++) {
        double scattered[MAX_FREE];
        for (int j = 0; j < parameters->free_count; j++) {
            const double draw =
                (double)(hash_number(hash_number(0, j + 0.1), number + 2.1) % 2001) / 1000 - 1;
            const bool is_elastic =
                lies_in(ddh_value_at(&parameters->start, parameters->free_index[j]).path, "elastic");
            scattered[j] = estimated[j] + (is_elastic ? 0 : SCATTER * draw);
        }
        const Values start = from_unknowns(parameters, fit->values, scattered);
        try_start(search, &start, phrase("from start %d", number + 3));
    }
}

/* A card whose surface widens slowly, over a large prestrain, is a local minimum that the other starts miss.
 * Settled tables cannot show such growth, so they do not get this start. */
static void try_slow_cross(Search *search)
{
    const Fit *fit = search->fit;
    const Parameters *parameters = &fit->parameters;
    const int cross = ddh_value_index(&parameters->start, "distortion.cross");
    if (cross < 0 || !parameters->is_free[cross] || has_tables(fit) || is_finished(search)) return;
    const int growth = ddh_value_index(
        &parameters->start, phrase("distortion.%s", ddh_model_parameter(parameters->start.model, 0)));
    if (growth < 0 || !parameters->is_free[growth]) return;
    Values start = estimate_all(parameters, fit->values, fit->tests, fit->test_count);
    double range[2];
    start.of[growth] *= SLOW;
    ddh_value_range(&parameters->start, start.of, cross, range);
    start.of[cross] = 0.7 * range[1];
    try_start(search, &start, "from a slow cross effect");
}

static Evaluation search_card(Fit *fit, const char *name, FittedCards *fitted);

static void say_smaller_card(const Fit *fit, const char *name, const Evaluation *evaluation)
{
    Text held_out = {""};
    for (int t = 0; t < fit->test_count; t++) {
        const Test *test = &fit->tests[t];
        if (test->weight > 0 || !evaluation->outcomes) continue;
        append(&held_out, ", ", phrase("%.4f %%", 100 * evaluation->outcomes[t].error));
        if (test->kind->share_of_radius && isfinite(evaluation->outcomes[t].error))
            append(&held_out, " ",
                   phrase("(%.2f %% of the radius)",
                          100 * test->kind->share_of_radius(test, evaluation->models[t])));
    }
    say("smaller card (%s): %.4f %%%s%s", name, 100 * evaluation->error,
        *held_out.s ? "; on the held-out tests " : "", held_out.s);
}

/* Returns the place among the fitted cards of the card without this part, which it fits if that is new. */
static int fit_smaller_card(Fit *fit, const CardPart *part, FittedCards *fitted)
{
    Fit smaller = fit_without(fit, part);
    const Text name = describe_card(&smaller.parameters);
    int index = 0;
    while (index < fitted->count && strcmp(fitted->cards[index].name.s, name.s) != 0) index++;
    if (index == fitted->count) {
        prepare_fit(&smaller);
        Evaluation best = search_card(&smaller, name.s, fitted);
        if (!smaller.stopped) say_smaller_card(&smaller, name.s, &best);
        index = APPEND(fitted->cards, fitted->count,
                       (FittedCard){name, smaller.parameters, best.values, merit_of(&best)});
        fit->stopped = smaller.stopped;
        release(&best.arena);
    }
    release(&smaller.arena);
    return index;
}

/* Goes on from the best of the smaller cards, with its missing part switched on gently. If that ends no
 * better, the part stays off. */
static void try_smaller_cards(Search *search, FittedCards *fitted)
{
    Fit *fit = search->fit;
    CardPart parts[MAX_PARTS];
    const int count = list_parts(fit, parts);
    Values embedded;
    double least = INFINITY;
    int best = 0;
    for (int i = 0; i < count && !fit->stopped && (i == 0 || fitted->count < MOST_SMALLER_CARDS); i++) {
        const int index = fit_smaller_card(fit, &parts[i], fitted);
        const FittedCard *card = &fitted->cards[index];
        if (!(card->merit < least)) continue;
        least = card->merit;
        best = index;
        embedded = embed_card(fit, &parts[i], &card->parameters, &card->values);
    }
    if (isinf(least)) return;
    const Values estimates = estimate_all(&fit->parameters, fit->values, fit->tests, fit->test_count);
    Values start = embedded;
    FOR_ALL (n, fit->parameters.free_index, fit->parameters.free_count)
        if (start.of[*n] == 0) start.of[*n] = GENTLE * estimates.of[*n];
    if (!fit->stopped) try_start(search, &start, "from the best smaller card");
    if (!(least < merit_of(&search->best))) return;
    Evaluation switched_off = evaluate_unless_stopped(fit, &embedded, least);
    if (!search->name && !fit->stopped && merit_of(&switched_off) < merit_of(&search->best))
        say("note: no card was found that fits better than the smaller one (%s), so the rest is switched off",
            fitted->cards[best].name.s);
    offer(search, &switched_off, 0);
}

static Evaluation search_card(Fit *fit, const char *name, FittedCards *fitted)
{
    Search search = {fit, .name = name};
    if (fit->parameters.free_count) {
        try_start(&search, &fit->values, "from the card");
        try_estimates(&search);
        try_slow_cross(&search);
        if (!is_finished(&search)) try_smaller_cards(&search, fitted);
    } else {
        search.best = evaluate_unless_stopped(fit, &fit->values, INFINITY);
    }
    if (!fit->stopped) predict_held_out(fit, &search.best);
    was_interrupted(fit);
    return search.best;
}

Evaluation search(Fit *fit)
{
    FittedCards fitted = {0};
    const Evaluation best = search_card(fit, NULL, &fitted);
    free(fitted.cards);
    fit->values = best.values;
    return best;
}
