/* The distortion is a sum of terms, z = sum z_j, each with the model's law and two parameters of its own. The
 * first starts at r0. The state has the sum and the further terms. */
#include "form/model.h"
#include <stdio.h>

static int place_in_sum(const Material *material, const Term *term)
{
    return term == material->distortion[0] ? 0 : term->given.item + 1;
}

/* The saturations whose limit fits into what the earlier terms leave of the largest admissible one. */
static void narrow(const Material *material, const Term *term, int index, double range[2])
{
    const Model *model = material->model;
    if (index != 1 || !model->limit) return;
    const double alpha = backstress_limit(material);
    double room = model->largest_limit;
    for (int j = 0; j < place_in_sum(material, term); j++)
        room -= (model->strength_has_alpha ? alpha : 1) * model->limit(distortion_values(material, j), alpha);
    model->range(fmax(room, DBL_EPSILON) * (1 - 1e-9), alpha, range);
}

static void describe(const Material *material, const Term *term, char *text, size_t size)
{
    const Model *model = material->model;
    if (!model->limit) {
        snprintf(text, size, "the normal and the convexity are tested on a path that turns, up to p = 2");
        return;
    }
    const char *name = model->variables->name;
    const double limit = model->limit(term->given.values, backstress_limit(material));
    if (material->distortion_count == 1)
        snprintf(text, size, "|%s| is %g at the proportional limit", name, limit);
    else
        snprintf(text, size, "|%s_%d| has the limit %g, of %g in all", name, place_in_sum(material, term) + 1,
                 limit, distortion_limit(material));
}

static void prepare_first(Material *material, Term *term)
{
    material->distortion[0] = term;
}

static bool knows_its_limit(const Model *model)
{
    return model->limit;
}

const Law LAW(first_distortion) = {
    .card = {"distortion", "distortion", .required = true},
    .has_fields = true,
    .prepare = prepare_first,
    .narrow = narrow,
    .describe = describe,
};

const Law LAW(further_distortion) = {
    .card = {"further distortion terms", "distortion.terms", MAX_DISTORTION_TERMS - 1, .required = true},
    .applies = knows_its_limit,
    .narrow = narrow,
    .describe = describe,
};

static void prepare_r0(Material *material, Term *term)
{
    material->r0 = term->given.values;
}

static void narrow_r0(const Material *material, const Term *term, int index, double range[2])
{
    (void)term;
    const double zz = 0 - material->r0[0] - material->r0[1];
    range[0] = index == 2 ? zz : -1;
    range[1] = index == 2 ? zz : 1;
}

static void r0_conditions(const Material *material, const Term *term, Conditions *list)
{
    const double *r0 = term->given.values, trace = r0[0] + r0[1] + r0[2];
    require(list,
            (DdhCondition){fabs(trace) <= 1e-5 * initial_distortion(material), DDH_REFUSE, "distortion.r0",
                           "trace of r0 = 0", trace, "r is a deviator; make xx + yy + zz zero"});
}

#define COMPONENT(name) ANY_NUMBER(name), .typical = 0.1, .optional = true, .measured = true

const Law LAW(initial_distortion) = {
    .card = {"the initial distortion", "distortion.r0"},
    .parameters = (const DdhParameter[]){{COMPONENT("xx")},
                                         {COMPONENT("yy")},
                                         {COMPONENT("zz")},
                                         {COMPONENT("xy")},
                                         {COMPONENT("yz")},
                                         {COMPONENT("xz")},
                                         {0}},
    .applies = has_r,
    .has_fields = true,
    .prepare = prepare_r0,
    .narrow = narrow_r0,
    .conditions = r0_conditions,
};
