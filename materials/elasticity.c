/* The elastic range: isotropic elasticity, stress = K trace(strain) I + 2 G dev(strain), and the size k0. */
#include "model.h"
#include <stdio.h>

void ddh_elastic_tangent(const DdhMaterial *material, double tangent[6][6])
{
    const double two_G = 2 * shear_modulus(material), K = bulk_modulus(material);
    for (int i = 0; i < 6; i++)
        for (int j = 0; j < 6; j++) tangent[i][j] = two_G * deviatoric_projector(i)[j];
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++) tangent[i][j] += K;
}

void ddh_strain(const DdhMaterial *material, const double *state, double strain[6])
{
    const double lateral = material->nu * tensor_trace(&state[DDH_STRESS]), compliance = 1 / material->E;
    for (int i = 0; i < 6; i++)
        strain[i] = state[DDH_PLASTIC_STRAIN + i] +
                    ((1 + material->nu) * state[DDH_STRESS + i] - (i < 3 ? lateral : 0)) * compliance;
}

static void store_elasticity(DdhMaterial *material, const DdhTerm *term)
{
    material->E = term->values[0];
    material->nu = term->values[1];
}

static void store_size(DdhMaterial *material, const DdhTerm *term)
{
    material->k0 = term->values[0];
}

static void describe(const DdhMaterial *material, const Term *term, char *text, size_t size)
{
    (void)term;
    snprintf(text, size, "it yields at k0 = %g, or a strain of %.3g", material->k0,
             material->k0 / material->E);
}

const Law ddh_elasticity = {
    .card = {"elasticity", "elastic", .required = true},
    .parameters = (const DdhParameter[]){{POSITIVE("E"), .dimension = 1, .typical = 1000},
                                         {"nu", -1 + DBL_EPSILON / 2, 0.5 - DBL_EPSILON / 4, "-1 < nu < 0.5",
                                          "keep -1 < nu < 0.5; for a nearly incompressible solid use 0.4999",
                                          .typical = 0.3, .measured = true},
                                         {0}},
    .store = store_elasticity,
};

const Law ddh_initial_size = {
    .card = {"the initial yield stress", "isotropic", .required = true},
    .parameters = (const DdhParameter[]){{POSITIVE("k0"), .dimension = 1, .typical = 1}, {0}},
    .store = store_size,
    .describe = describe,
};
