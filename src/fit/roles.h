/* What a parameter of a card means. In a card, each comes after those that its range depends on. */
#ifndef ROLES_H
#define ROLES_H

enum {
    YOUNG,
    POISSON,
    K0,
    KAPPA1,
    KAPPA2,
    VOCE_Q,
    VOCE_B,
    A1,
    A2,
    CHABOCHE_C,
    CHABOCHE_GAMMA,
    MODULUS,
    SATURATION,
    R0
};

#include "ddh_material.h"

/* The interval in which the second parameter of the distortion is admissible; its top may be infinite. */
void saturation_range(DdhMaterial material, double range[2]);

#endif
