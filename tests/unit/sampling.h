/* Seeded random cards, states and increments. */
#ifndef SAMPLING_H
#define SAMPLING_H

#include "ddh_material.h"
#include "tensor.h"
#include <stdint.h>
#include <string.h>

static uint64_t seed = 1;

static inline double uniform(double low, double high)
{
    seed = seed * 6364136223846793005U + 1442695040888963407U;
    return low + (high - low) * (double)(seed >> 11) / 9007199254740992.0;
}

static inline bool one_in(int n)
{
    return uniform(0, n) < 1;
}

static inline double log_uniform(double low, double high)
{
    return exp(uniform(log(low), log(high)));
}

static inline double zero_or(double low, double high)
{
    return one_in(8) ? 0 : log_uniform(low, high);
}

static inline void random_tensor(double length, bool deviatoric, double a[6])
{
    for (int i = 0; i < 6; i++) a[i] = uniform(-1, 1);
    if (deviatoric) tensor_deviator(a, a);
    const double scale = length / tensor_norm(a);
    for (int i = 0; i < 6; i++) a[i] *= scale;
}

/* Any model: the distortion's parameters are drawn until the library accepts them. */
static inline DdhMaterial random_card(const DdhModel *model)
{
    for (;;) {
        DdhMaterial card = {model, log_uniform(4e4, 4e5), uniform(-0.2, 0.499), .k0 = log_uniform(20, 1500)};
        card.kappa1 = zero_or(1e2, 1e5), card.kappa2 = zero_or(0.2, 2) / card.k0;
        card.backstresses = one_in(4) ? (int)uniform(0, 9) : (int)uniform(0, 3);
        double alpha = 0;
        for (int i = 0; i < card.backstresses; i++) {
            card.a1[i] = zero_or(1e2, 2e6), card.a2[i] = zero_or(0.5, 20) / card.k0;
            alpha += card.a2[i] > 0 ? 1 / card.a2[i] : 0;
        }
        if (ddh_model_distortion_size(model) == 6) {
            card.distortion[0] = zero_or(10, 1e4) / card.k0;
            card.distortion[1] = one_in(2) ? uniform(-0.3, 0.763) : 1 + log_uniform(0.01, 5);
            random_tensor(one_in(4) ? 0 : uniform(0, 1.06), true, card.r0);
        } else if (ddh_model_distortion_size(model)) {
            card.distortion[1] = 0.5478 * alpha * alpha * (1 + zero_or(0.01, 10));
            card.distortion[0] = zero_or(10, 1e4) / (card.k0 * fmax(card.distortion[1], 1));
        }
        if (ddh_admissible(&card)) return card;
    }
}

static inline double yield_strain(const DdhMaterial *card)
{
    return card->k0 / card->E;
}

#endif
