/* The elastic range: isotropic elasticity, stress = K trace(strain) I + 2 G dev(strain), and the size k0. */
#include "form/law.h"
#include <stdio.h>

static void prepare_elasticity(Material *material, Term *term)
{
    material->E = term->given.values[0];
    material->nu = term->given.values[1];
}

static void prepare_size(Material *material, Term *term)
{
    material->k0 = term->given.values[0];
}

static void describe(const Material *material, const Term *term, char *text, size_t size)
{
    (void)term;
    snprintf(text, size, "it yields at k0 = %g, or a strain of %.3g", material->k0,
             material->k0 / material->E);
}

const Law LAW(elasticity) = {
    .card = {"elasticity", "elastic", .required = true},
    .parameters = (const DdhParameter[]){{POSITIVE("E"), .dimension = 1, .typical = 1000},
                                         {"nu", -1 + DBL_EPSILON / 2, 0.5 - DBL_EPSILON / 4, "-1 < nu < 0.5",
                                          "keep -1 < nu < 0.5; for a nearly incompressible solid use 0.4999",
                                          .typical = 0.3, .measured = true},
                                         {0}},
    .has_fields = true,
    .prepare = prepare_elasticity,
};

const Law LAW(initial_size) = {
    .card = {"the initial yield stress", "isotropic", .required = true},
    .parameters = (const DdhParameter[]){{POSITIVE("k0"), .dimension = 1, .typical = 1}, {0}},
    .has_fields = true,
    .prepare = prepare_size,
    .describe = describe,
};
