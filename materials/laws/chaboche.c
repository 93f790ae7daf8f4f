/* A back-stress of Chaboche's sum, with the recovery of Armstrong and Frederick unless another is named:
 *
 *     d alpha_i / d gamma = a1 (s n - a2 alpha_i),   C = 1.5 a1,   gamma = sqrt(1.5) a1 a2. */
#include "form/law.h"
#include <stdio.h>

static Recovery recover(const Term *term, const KinematicStep *step)
{
    const Decay d = decay(term->a1 * term->a2 * step->gamma);
    return (Recovery){d.left, step->scale * term->a1 * step->gamma * d.mean};
}

static void describe(const Material *material, const Term *term, char *text, size_t size)
{
    (void)material;
    const double a1 = term->a1, a2 = term->a2;
    snprintf(text, size, "|alpha_%d| tends to %g: C = %g, gamma = %g (a1 = %g, a2 = %g)",
             term->given.item + 1, a1 > 0 ? 1 / a2 : 0, 1.5 * a1, sqrt(1.5) * a1 * a2, a1, a2);
}

static void prepare_paper(Material *material, Term *term)
{
    (void)material;
    term->a1 = term->given.values[0];
    term->a2 = term->given.values[1];
}

static void prepare_chaboche(Material *material, Term *term)
{
    (void)material;
    const double C = term->given.values[0], gamma = term->given.values[1];
    term->a1 = C / 1.5;
    term->a2 = C != 0 ? gamma * sqrt(1.5) / C : 0;
}

const Law LAW(paper_chaboche) = {
    .card = {"back-stresses, as the paper spells them", "kinematic", DDH_MAX_BACKSTRESSES, .required = true},
    .parameters = (const DdhParameter[]){{NOT_NEGATIVE("a1"), .dimension = 1, .typical = 100},
                                         {NOT_NEGATIVE("a2"), .dimension = -1, .typical = 2.5},
                                         {0}},
    .recover = recover,
    .is_exact = true,
    .has_fields = true,
    .prepare = prepare_paper,
    .describe = describe,
};

const Law LAW(chaboche) = {
    .card = {"back-stresses", "kinematic", DDH_MAX_BACKSTRESSES, .excludes = "a1 a2"},
    .parameters = (const DdhParameter[]){{NOT_NEGATIVE("C"), .dimension = 1, .typical = 150},
                                         {NOT_NEGATIVE("gamma"), .typical = 300},
                                         {0}},
    .recover = recover,
    .is_exact = true,
    .has_fields = true,
    .prepare = prepare_chaboche,
    .describe = describe,
};
