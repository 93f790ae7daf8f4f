#include "fit/search.h"
#include "fit/estimate.h"
#include "fit/least_squares.h"

enum { MOST_CORRECTIONS = 6 };
static const double GOOD_ENOUGH = 0.02; /* an error that spares a specimen the second start */

typedef struct {
    Values values;
    Outcome outcome;
} Candidate;

/* Corrects the sketches at the card and searches again, while that pays. */
static Candidate refine(Fit *fit, Values values, double *rough_error)
{
    if (fit->stopped) return (Candidate){.values = values, .outcome.error = *rough_error};
    Candidate best = {.values = values, .outcome = judge(fit, &values)};
    for (int round = 1;
         round <= MOST_CORRECTIONS && fit->accuracy > 0 && isfinite(best.outcome.error) && !fit->stopped;
         round++) {
        correct_sketches(fit, &best.values, &best.outcome);
        Candidate next = {.values = minimise(fit, best.values, phrase("correction %d", round), rough_error)};
        next.outcome = judge(fit, &next.values);
        const double gain = best.outcome.error - next.outcome.error;
        free_outcome(fit, gain > 0 ? &best.outcome : &next.outcome);
        if (gain > 0) best = next;
        if (!(gain > 0.01 * best.outcome.error + 0.1 * fit->accuracy)) break;
    }
    return best;
}

static bool needs_second_start(const Fit *fit, const Values *estimates, double error)
{
    double apart = 0;
    if (fit->is_costly && error < GOOD_ENOUGH) return false;
    for (int n = 0; n < fit->parameters.count; n++)
        apart +=
            fabs(fit->values.of[n] - estimates->of[n]) / parameter_scale(&fit->parameters, &fit->values, n);
    return apart > 1e-3 && !fit->stopped;
}

/* From the card, and from the data alone, which guards against a start in a poor valley. */
Outcome search(Fit *fit)
{
    if (!fit->parameters.free_count) return judge(fit, &fit->values);
    double first_error = 0, second_error = INFINITY;
    Candidate best = refine(fit, minimise(fit, fit->values, "from the card", &first_error), &first_error);
    Values second = estimate_all(&fit->parameters, fit->values, fit->tests, fit->test_count);
    if (needs_second_start(fit, &second, best.outcome.error))
        second = minimise(fit, second, "from the data's estimates", &second_error);
    if (!fit->stopped && second_error < first_error * (1 - 1e-3)) {
        Candidate other = refine(fit, second, &second_error);
        const bool better = other.outcome.error < best.outcome.error * (1 - 1e-3);
        free_outcome(fit, better ? &best.outcome : &other.outcome);
        if (better) best = other;
    }
    fit->values = best.values;
    return best.outcome;
}
