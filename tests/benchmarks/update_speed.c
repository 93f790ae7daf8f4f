/* The time of one plastic update with its tangent, for each model, over that of von Mises.
 * All have the paper's hardening and follow one path that turns through the deviatoric space. */
#include "ddh_material.h"
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

enum { STEPS = 64, ROUNDS = 100, REPEATS = 9 };

static double seconds_an_update(const DdhMaterial *card)
{
    static double states[STEPS + 1][DDH_MAX_STATE], increments[STEPS][6];
    double after[DDH_MAX_STATE], tangent[6][6], best = INFINITY;
    ddh_initial_state(card, states[0]);
    for (int n = 0; n < STEPS; n++) {
        const double size = n ? 2e-4 : 2e-3, c = size * cos(0.08 * n), s = size * sin(0.08 * n);
        memcpy(increments[n], (double[6]){c, -c / 2, -c / 2, s, s / 3, s / 5}, sizeof increments[n]);
        if (ddh_update(card, states[n], increments[n], states[n + 1], NULL)) return NAN;
        if (states[n + 1][DDH_P] <= states[n][DDH_P]) return NAN;
    }
    for (int repeat = 0; repeat < REPEATS; repeat++) {
        const clock_t start = clock();
        for (int n = 0; n < STEPS * ROUNDS; n++)
            ddh_update(card, states[n % STEPS], increments[n % STEPS], after, tangent);
        best = fmin(best, (double)(clock() - start) / CLOCKS_PER_SEC / (STEPS * ROUNDS));
    }
    return best;
}

int main(void)
{
    static const struct {
        const char *name;
        double distortion[2];
    } rows[] = {{"von-mises", {0, 0}},
                {"ddh", {6.28, 0.6}},
                {"ddh-saturating", {6.28, 0.6}},
                {"r-model", {1.9, 1.3}},
                {"complete", {5e-4, 7000}}};
    double baseline = 0;
    for (int i = 0; i < 5; i++) {
        DdhMaterial card = {ddh_model_named(rows[i].name),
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
        const double seconds = seconds_an_update(&card);
        if (i == 0) baseline = seconds;
        printf("%-15s %6.0f ns an update, %5.2f times von Mises\n", rows[i].name, 1e9 * seconds,
               seconds / baseline);
    }
    return 0;
}
