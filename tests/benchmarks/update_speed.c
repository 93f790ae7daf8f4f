/* The time of one plastic update with its tangent, for each model, over that of von Mises: alone, in a batch,
 * and in both ways with every further law at once. All have the paper's hardening and follow one path that
 * turns through the deviatoric space. */
#include "ddh_material.h"
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

enum { STEPS = 64, ROUNDS = 30, REPEATS = 30 };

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

/* Two Voce terms, H, a curve of 200 points, a back-stress with each recovery, two distortion terms and N. */
static DdhMaterial *with_every_law(const DdhMaterial *card, const double distortion[2])
{
    const DdhModel *model = card->model;
    double curve[200][2];
    for (int i = 0; i < 200; i++)
        memcpy(curve[i], (double[]){2e-4 * (i + 1), card->k0 + 3 * sqrt(i)}, sizeof *curve);
    const DdhTerm terms[] = {
        {law_with(model, "elastic", "E"), 0, 2, (double[]){card->E, card->nu}},
        {law_with(model, "isotropic", "k0"), 0, 1, &card->k0},
        {law_with(model, "isotropic", "kappa1"), 0, 2, (double[]){card->kappa1, card->kappa2}},
        {law_with(model, "isotropic", "H"), 0, 1, (double[]){500}},
        {law_with(model, "isotropic.terms", "Q"), 0, 2, (double[]){40, 250}},
        {law_with(model, "isotropic.curve", "p"), 0, 400, *curve},
        {law_with(model, "kinematic", "a1"), 0, 2, (double[]){card->a1[0], 2 * card->a2[0]}},
        {law_with(model, "kinematic", "a1"), 1, 2, (double[]){40000, 4 * card->a2[0]}},
        {law_with(model, "kinematic", "a1"), 2, 2, (double[]){5000, 4 * card->a2[0]}},
        {law_with(model, "kinematic", "m"), 1, 1, (double[]){5}},
        {law_with(model, "kinematic", "delta"), 2, 1, (double[]){0.2}},
        {law_with(model, "nonproportional", "rate"), 0, 3, (double[]){30, 0.5, 0.5}},
        {law_with(model, "distortion", NULL), 0, 2, distortion},
        {law_with(model, "distortion.terms", NULL), 0, 2, (double[]){distortion[0] / 10, distortion[1]}},
        {law_with(model, "distortion.r0", NULL), 0, 6, (double[6]){-0.1, 0.05, 0.05}}};
    int count = 0;
    while (count < (int)(sizeof terms / sizeof *terms) && terms[count].law) count++;
    return ddh_compose(model, terms, count, NULL);
}

int main(void)
{
    static const struct {
        const char *name;
        double distortion[2], of_two_terms[2];
    } rows[] = {{"von-mises", {0, 0}, {0, 0}},
                {"ddh", {6.28, 0.6}, {6.28, 0.3}},
                {"ddh-saturating", {6.28, 0.6}, {6.28, 0.3}},
                {"r-model", {1.9, 1.3}, {1.9, 2.6}},
                {"complete", {5e-4, 7000}, {5e-4, 28000}}};
    double baseline = 0;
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
        DdhMaterial *composed = with_every_law(&card, rows[i].of_two_terms);
        if (!composed || !ddh_admissible(composed)) return 1;
        const double alone = seconds_an_update(&card, false), every = seconds_an_update(composed, false);
        if (i == 0) baseline = alone;
        printf("%-15s %6.0f ns an update, %5.2f times von Mises; %5.0f ns in a batch; with every law %5.2f "
               "times, and %5.0f ns in a batch\n",
               rows[i].name, 1e9 * alone, alone / baseline, 1e9 * seconds_an_update(&card, true),
               every / baseline, 1e9 * seconds_an_update(composed, true));
        ddh_free(composed);
    }
    return 0;
}
