/* The nanoseconds of one plastic update with its tangent, alone and in a batch, for each model with several
 * sets of laws. All have the paper's hardening and follow one path that turns through the deviatoric space.
 * It uses only the public header, so tests/benchmarks/run can link it to the last release too. */
#include "ddh_material.h"
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

enum { STEPS = 64, ROUNDS = 4, REPEATS = 30 };

static double seconds_an_update(const DdhMaterial *card, bool batch)
{
    static double states[(STEPS + 1) * DDH_MAX_STATE], after[STEPS * DDH_MAX_STATE], increments[STEPS][6],
        tangents[STEPS][6][6];
    const int size = ddh_state_size(card);
    double best = INFINITY;
    ddh_initial_state(card, states);
    for (int n = 0; n < STEPS; n++) {
        const double length = n ? 2e-4 : 2e-3, c = length * cos(0.08 * n), s = length * sin(0.08 * n);
        double *state = &states[n * size];
        memcpy(increments[n], (double[6]){c, -c / 2, -c / 2, s, s / 3, s / 5}, sizeof increments[n]);
        if (ddh_update(card, state, increments[n], state + size, NULL) || state[size + DDH_P] <= state[DDH_P])
            return NAN;
    }
    for (int repeat = 0; repeat < REPEATS; repeat++) {
        const clock_t start = clock();
        for (int round = 0; round < ROUNDS; round++) {
            if (batch) ddh_update_many(card, STEPS, states, 0, *increments, after, **tangents, NULL);
            for (int n = 0; n < STEPS && !batch; n++)
                ddh_update(card, &states[n * size], increments[n], after, tangents[0]);
        }
        best = fmin(best, (double)(clock() - start) / CLOCKS_PER_SEC / (STEPS * ROUNDS));
    }
    return best;
}

static const DdhLaw *law_with(const DdhModel *model, const char *section, const char *key)
{
    for (int i = 0; ddh_law_at(i); i++) {
        const DdhParameter *first = ddh_law_parameter(ddh_law_at(i), model, 0);
        if (first && !strcmp(ddh_law_at(i)->section, section) && (!key || !strcmp(first->name, key)))
            return ddh_law_at(i);
    }
    return NULL;
}

typedef enum { PLAIN, CURVE, RECOVERIES, EVERY_LAW } Laws;

/* The curve has 200 points, and the recoveries are Ohno and Wang's and the radial one, on further
 * back-stresses. Every law adds to those two Voce terms, H, two distortion terms and N. */
static DdhMaterial *with_laws(const DdhMaterial *card, const double distortion[2], Laws laws)
{
    const DdhModel *model = card->model;
    double curve[200][2];
    for (int i = 0; i < 200; i++)
        memcpy(curve[i], (double[]){2e-4 * (i + 1), card->k0 + 3 * sqrt(i)}, sizeof *curve);
    const struct {
        Laws laws;
        DdhTerm term;
    } all[] = {
        {PLAIN, {law_with(model, "elastic", "E"), 0, 2, (double[]){card->E, card->nu}}},
        {PLAIN, {law_with(model, "isotropic", "k0"), 0, 1, &card->k0}},
        {PLAIN, {law_with(model, "isotropic", "kappa1"), 0, 2, (double[]){card->kappa1, card->kappa2}}},
        {EVERY_LAW, {law_with(model, "isotropic", "H"), 0, 1, (double[]){500}}},
        {EVERY_LAW, {law_with(model, "isotropic.terms", "Q"), 0, 2, (double[]){40, 250}}},
        {CURVE, {law_with(model, "isotropic.curve", "p"), 0, 400, *curve}},
        {PLAIN, {law_with(model, "kinematic", "a1"), 0, 2, (double[]){card->a1[0], 2 * card->a2[0]}}},
        {RECOVERIES, {law_with(model, "kinematic", "a1"), 1, 2, (double[]){40000, 4 * card->a2[0]}}},
        {RECOVERIES, {law_with(model, "kinematic", "a1"), 2, 2, (double[]){5000, 4 * card->a2[0]}}},
        {RECOVERIES, {law_with(model, "kinematic", "m"), 1, 1, (double[]){5}}},
        {RECOVERIES, {law_with(model, "kinematic", "delta"), 2, 1, (double[]){0.2}}},
        {EVERY_LAW, {law_with(model, "nonproportional", "rate"), 0, 3, (double[]){30, 0.5, 0.5}}},
        {PLAIN, {law_with(model, "distortion", NULL), 0, 2, distortion}},
        {EVERY_LAW,
         {law_with(model, "distortion.terms", NULL), 0, 2, (double[]){distortion[0] / 10, distortion[1]}}},
        {PLAIN, {law_with(model, "distortion.r0", NULL), 0, 6, (double[6]){-0.1, 0.05, 0.05}}},
    };
    DdhTerm terms[DDH_MAX_TERMS];
    int count = 0;
    for (size_t i = 0; i < sizeof all / sizeof *all; i++)
        if (all[i].term.law && (all[i].laws == PLAIN || all[i].laws == laws || laws == EVERY_LAW))
            terms[count++] = all[i].term;
    return ddh_compose(model, terms, count, NULL);
}

int main(void)
{
    static const struct {
        const char *name;
        double distortion[2], weaker[2];
    } rows[] = {{"von-mises", {0, 0}, {0, 0}},
                {"ddh", {6.28, 0.6}, {6.28, 0.3}},
                {"ddh-saturating", {6.28, 0.6}, {6.28, 0.3}},
                {"r-model", {1.9, 1.3}, {1.9, 2.6}},
                {"complete", {5e-4, 7000}, {5e-4, 28000}}};
    static const char *const names[] = {
        [PLAIN] = "plain", [CURVE] = "curve", [RECOVERIES] = "recoveries", [EVERY_LAW] = "every-law"};
    for (int i = 0; i < 5; i++) {
        const DdhMaterial card = {ddh_model_named(rows[i].name),
                                  196687,
                                  0.28,
                                  128,
                                  26500,
                                  0.003,
                                  1,
                                  {828840},
                                  {0.011},
                                  {rows[i].distortion[0], rows[i].distortion[1]},
                                  {-0.6, 0.3, 0.3}};
        for (Laws laws = PLAIN; laws <= EVERY_LAW; laws++) {
            DdhMaterial *composed =
                with_laws(&card, laws < RECOVERIES ? rows[i].distortion : rows[i].weaker, laws);
            if (!composed || !ddh_admissible(composed)) return 1;
            printf("%s %s %.0f %.0f\n", rows[i].name, names[laws], 1e9 * seconds_an_update(composed, false),
                   1e9 * seconds_an_update(composed, true));
            ddh_free(composed);
        }
    }
    return 0;
}
