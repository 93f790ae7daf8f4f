/* The distortion is a sum of terms, z = sum z_j, each with the model's law and two parameters of its own. The
 * first starts at r0. The state has the sum and the further terms. */
#include "model.h"
#include <stdio.h>

void ddh_distortion_term(const DdhMaterial *material, const double *state, int term, double *z)
{
    const Composition *laws = laws_of(material);
    const int size = material->model->family->size;
    const double *own = &state[term ? laws->distortion[term - 1].state : ddh_distortion_offset(material)];
    for (int i = 0; i < size; i++) z[i] = own[i];
    for (int j = 0; j < laws->distortion_count && term == 0; j++)
        for (int i = 0; i < size; i++) z[i] -= state[laws->distortion[j].state + i];
}

double ddh_distortion_limit(const DdhMaterial *material)
{
    double sum = 0;
    for (int j = 0; j < distortion_terms(material); j++)
        sum += material->model->limit(distortion_parameters(material, j), ddh_backstress_limit(material));
    return sum;
}

static bool has_r(const DdhModel *model)
{
    return model->family->size == 6;
}

/* The saturations whose limit fits into what the earlier terms leave of the largest admissible one. */
static void narrow(const DdhMaterial *material, const Term *term, int index, double range[2])
{
    const DdhModel *model = material->model;
    if (index != 1) return;
    const double alpha = ddh_backstress_limit(material);
    const double per_limit = has_r(model) ? 1 : alpha; /* the strength of A is |A| |alpha| */
    double room = model->largest_limit;
    for (int j = 0; j < (term->in_struct ? 0 : term->given.item + 1); j++)
        room -= per_limit * model->limit(distortion_parameters(material, j), alpha);
    model->range(fmax(room, DBL_EPSILON) * (1 - 1e-9), alpha, range);
}

static void describe(const DdhMaterial *material, const Term *term, char *text, size_t size)
{
    const int j = term->in_struct ? 0 : term->given.item + 1;
    const char *name = material->model->family->size == 6 ? "r" : "A";
    const double limit =
        material->model->limit(distortion_parameters(material, j), ddh_backstress_limit(material));
    if (distortion_terms(material) == 1)
        snprintf(text, size, "|%s| is %g at the proportional limit", name, limit);
    else
        snprintf(text, size, "|%s_%d| has the limit %g, of %g in all", name, j + 1, limit,
                 ddh_distortion_limit(material));
}

static void store(DdhMaterial *material, const DdhTerm *term)
{
    for (int i = 0; i < 2; i++) material->distortion[i] = term->values[i];
}

static bool distorts(const DdhModel *model)
{
    return model->family->size > 0;
}

const Law ddh_first_distortion = {
    .card = {"distortion", "distortion", .required = true},
    .applies = distorts,
    .store = store,
    .narrow = narrow,
    .describe = describe,
};

const Law ddh_further_distortion = {
    .card = {"further distortion terms", "distortion.terms", MAX_DISTORTION_TERMS, .required = true},
    .applies = distorts,
    .narrow = narrow,
    .describe = describe,
};

static void store_r0(DdhMaterial *material, const DdhTerm *term)
{
    for (int i = 0; i < 6; i++) material->r0[i] = term->values[i];
}

static void narrow_r0(const DdhMaterial *material, const Term *term, int index, double range[2])
{
    (void)term;
    const double zz = 0 - material->r0[0] - material->r0[1];
    range[0] = index == 2 ? zz : -1;
    range[1] = index == 2 ? zz : 1;
}

static void r0_conditions(const DdhMaterial *material, const Term *term, Conditions *list)
{
    (void)term;
    const double trace = tensor_trace(material->r0);
    require(list, (DdhCondition){fabs(trace) <= 1e-5 * tensor_norm(material->r0), DDH_REFUSE, "distortion.r0",
                                 "trace of r0 = 0", trace, "r is a deviator; make xx + yy + zz zero"});
}

#define COMPONENT(name) ANY_NUMBER(name), .typical = 0.1, .optional = true, .measured = true

const Law ddh_initial_distortion = {
    .card = {"the initial distortion", "distortion.r0"},
    .parameters = (const DdhParameter[]){{COMPONENT("xx")},
                                         {COMPONENT("yy")},
                                         {COMPONENT("zz")},
                                         {COMPONENT("xy")},
                                         {COMPONENT("yz")},
                                         {COMPONENT("xz")},
                                         {0}},
    .applies = has_r,
    .store = store_r0,
    .narrow = narrow_r0,
    .conditions = r0_conditions,
};
