/* A back-stress of Chaboche's sum, with the recovery of Armstrong and Frederick unless another is named:
 *
 *     d alpha_i / d gamma = a1 (s n - a2 alpha_i),   C = 1.5 a1,   gamma = sqrt(1.5) a1 a2. */
#include "model.h"
#include <stdio.h>

void ddh_set_chaboche(DdhMaterial *material, int term, double C, double gamma)
{
    material->a1[term] = C / 1.5;
    material->a2[term] = C != 0 ? gamma * sqrt(1.5) / C : 0;
}

void ddh_get_chaboche(const DdhMaterial *material, int term, double *C, double *gamma)
{
    *C = 1.5 * material->a1[term];
    *gamma = sqrt(1.5) * material->a1[term] * material->a2[term];
}

static Recovery recover(const DdhMaterial *material, const Term *term, Split before, double scale,
                        double gamma)
{
    (void)before;
    const double a1 = material->a1[term->given.item], rate = a1 * material->a2[term->given.item];
    const Decay d = decay(rate * gamma);
    return (Recovery){d.left,
                      scale * a1 * gamma * d.mean,
                      -rate * d.left,
                      scale * a1 * d.left,
                      .gain_by_scale = a1 * gamma * d.mean,
                      .stiffness = rate};
}

static const KinematicLaw armstrong_frederick = {.recover = recover};

static void describe(const DdhMaterial *material, const Term *term, char *text, size_t size)
{
    const int i = term->given.item;
    double C, gamma;
    ddh_get_chaboche(material, i, &C, &gamma);
    snprintf(text, size, "|alpha_%d| tends to %g: C = %g, gamma = %g (a1 = %g, a2 = %g)", i + 1,
             C > 0 ? 1 / material->a2[i] : 0, C, gamma, material->a1[i], material->a2[i]);
}

static void store_paper(DdhMaterial *material, const DdhTerm *term)
{
    material->a1[term->item] = term->values[0];
    material->a2[term->item] = term->values[1];
}

static void store_chaboche(DdhMaterial *material, const DdhTerm *term)
{
    ddh_set_chaboche(material, term->item, term->values[0], term->values[1]);
}

const Law ddh_paper_chaboche = {
    .card = {"back-stresses, as the paper spells them", "kinematic", DDH_MAX_BACKSTRESSES, .required = true},
    .parameters = (const DdhParameter[]){{NOT_NEGATIVE("a1"), .dimension = 1, .typical = 100},
                                         {NOT_NEGATIVE("a2"), .dimension = -1, .typical = 2.5},
                                         {0}},
    .store = store_paper,
    .describe = describe,
    .kinematic = &armstrong_frederick,
};

const Law ddh_chaboche = {
    .card = {"back-stresses", "kinematic", DDH_MAX_BACKSTRESSES, .excludes = "a1 a2"},
    .parameters = (const DdhParameter[]){{NOT_NEGATIVE("C"), .dimension = 1, .typical = 150},
                                         {NOT_NEGATIVE("gamma"), .typical = 300},
                                         {0}},
    .store = store_chaboche,
    .describe = describe,
    .kinematic = &armstrong_frederick,
};
