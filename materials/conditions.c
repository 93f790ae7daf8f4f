/* Which parameters are admissible: each one's range, the laws' own conditions, those of the sums, and the
 * model's. */
#include "model.h"

/* A table's ranges are listed only where they fail. Its first column rises. */
static inline void term_conditions(const DdhMaterial *material, const Term *term, Conditions *list)
{
    const DdhLaw *law = term->given.law;
    const DdhParameter *first = parameters_of(law, material->model), *p = first;
    double last_row = -INFINITY;
    for (int i = 0; i < term->given.count; i++, p = p[1].name ? p + 1 : first) {
        const double value = term->given.values[i];
        const bool holds = isfinite(value) && value >= p->low && value <= p->high;
        if (!holds || !(list->refusals_only || law->rows || (isinf(p->low) && isinf(p->high))))
            require(list, (DdhCondition){holds, DDH_REFUSE, law->section, p->rule, value, p->advice});
        if (!law->rows || p != first) continue;
        if (!(value > last_row))
            require(list, (DdhCondition){false, DDH_REFUSE, law->section, "the first column rises", value,
                                         "put the rows in order, each value once"});
        last_row = value;
    }
    if (law_of(term)->conditions) law_of(term)->conditions(material, term, list);
}

/* A struct that was filled in has no terms, so its fields are judged as the paper spells them. */
static void field_conditions(const DdhMaterial *m, Conditions *list)
{
    term_conditions(m, &(Term){{&ddh_elasticity.card, 0, 2, (double[]){m->E, m->nu}}}, list);
    term_conditions(m, &(Term){{&ddh_initial_size.card, 0, 1, &m->k0}}, list);
    term_conditions(m, &(Term){{&ddh_paper_voce.card, 0, 2, (double[]){m->kappa1, m->kappa2}}}, list);
    if (ddh_first_distortion.applies(m->model))
        term_conditions(m, &(Term){{&ddh_first_distortion.card, 0, 2, m->distortion}}, list);
    if (ddh_initial_distortion.applies(m->model))
        term_conditions(m, &(Term){{&ddh_initial_distortion.card, 0, 6, m->r0}}, list);
    for (int i = 0; i < m->backstresses; i++)
        term_conditions(m, &(Term){{&ddh_paper_chaboche.card, i, 2, (double[]){m->a1[i], m->a2[i]}}}, list);
}

typedef struct {
    double k, slope;
} Least;

/* k, and the slope of the stress by p, in tension from the virgin state with no distortion. */
static void sample_tension(const DdhMaterial *material, const double *virgin, double p, Least *least)
{
    const Growth k = ddh_isotropic_sum(material, virgin, p / 2, p, NULL);
    double slope = k.by_zeta / 2 + k.by_p;
    for (const Term *term = laws_of(material)->kinematic;
         term < laws_of(material)->kinematic + material->backstresses; term++)
        slope += 1.5 *
                 law_of(term)->kinematic->recover(material, term, (Split){0}, 1, sqrt(1.5) * p).gain_by_gamma;
    *least = (Least){fmin(least->k, k.value), fmin(least->slope, slope)};
}

/* At 20 values of p in each decade from 1e-7 to 1e3, and at the rows of any table. */
static Least least_in_tension(const DdhMaterial *material)
{
    const Composition *laws = laws_of(material);
    double virgin[DDH_MAX_STATE];
    ddh_initial_state(material, virgin);
    Least least = {material->k0, INFINITY};
    for (int i = -140; i <= 60; i++) sample_tension(material, virgin, pow(10, i / 20.0), &least);
    for (const Term *term = laws->isotropic; term < laws->isotropic + laws->isotropic_count; term++) {
        const int width = ddh_parameter_count(term->given.law, material->model);
        for (int i = 0; term->given.law->rows && i < term->given.count; i += width)
            sample_tension(material, virgin, term->given.values[i], &least);
    }
    return least;
}

static void size_conditions(const DdhMaterial *material, Conditions *list)
{
    static const char SOFTENS[] = "k softens, so results may depend on the mesh";
    const Composition *laws = laws_of(material);
    if (list->refusals_only && laws->isotropic_count == 1) return;
    Extremes sum = {0};
    for (const Term *term = laws->isotropic; term < laws->isotropic + laws->isotropic_count; term++) {
        const Extremes part = law_of(term)->isotropic->extremes(material, term);
        sum.least += part.least;
        sum.last += part.last;
    }
    const bool keeps_size = sum.last >= material->k0 * (1 - 1e-12);
    if (laws->isotropic_count == 1) {
        const bool voce = ddh_spelled_with(material, &ddh_voce);
        const double product = material->kappa2 * material->k0;
        require(list, (DdhCondition){keeps_size, DDH_WARN, "isotropic", voce ? "Q >= 0" : "kappa2 k0 <= 1",
                                     voce ? 1 / material->kappa2 - material->k0 : product, SOFTENS});
        return;
    }
    if (list->refusals_only && sum.least > 0) return;
    const Least least = least_in_tension(material);
    require(list, (DdhCondition){least.k > 0, DDH_REFUSE, "isotropic", "the least k > 0", least.k,
                                 "the parts of k add up to nothing; soften less, or raise k0"});
    require(list, (DdhCondition){keeps_size, DDH_WARN, "isotropic", "the last k >= k0", sum.last, SOFTENS});
    if (keeps_size)
        require(list, (DdhCondition){least.slope >= -1e-9 * material->E, DDH_WARN, "isotropic",
                                     "the least hardening modulus in tension >= 0", least.slope, SOFTENS});
}

static void distortion_conditions(const DdhMaterial *material, Conditions *list)
{
    const DdhModel *model = material->model;
    const double z = model->conditions(material, list), limit = ddh_distortion_limit(material);
    if (list->refusals_only) return;
    if (distortion_terms(material) > 1 && !model->runs_away && z > limit)
        require(list, (DdhCondition){z <= model->convex_up_to, DDH_WARN, "distortion.r0",
                                     "|r0| plus the further terms' limits is convex", z,
                                     "the surface may lose convexity before r0 fades; scale r0 down"});

    /* psi is least with the smallest k, no back-stress and the largest distortion. That is shared among the
     * terms as their limits are, and any more than those is the first's. */
    double psi = 0;
    const Composition *laws = laws_of(material);
    for (const Term *term = laws->isotropic; term < laws->isotropic + laws->isotropic_count; term++) {
        const IsotropicLaw *law = law_of(term)->isotropic;
        if (law->energy) psi += law->energy(material, term, law->extremes(material, term).least);
    }
    /* Where only the back-stresses store energy, a bound that leaves them out says little. */
    const DdhSeverity severity = psi == 0 && ddh_backstress_limit(material) > 0 ? DDH_INFORM : DDH_WARN;
    for (int j = 0; j < distortion_terms(material); j++) {
        const double *parameters = distortion_parameters(material, j);
        const double own = model->limit(parameters, ddh_backstress_limit(material));
        const double part = z < limit ? own * z / limit : j == 0 ? own + z - limit : own;
        if (parameters[0] > 0) psi -= part * part / (2 * parameters[0]);
    }
    require(list, (DdhCondition){psi >= 0, severity, "distortion", "lower bound of psi >= 0", psi,
                                 "the stored energy psi can become negative"});
}

static int list_conditions(const DdhMaterial *material, Conditions *list)
{
    const Composition *laws = laws_of(material);
    if (!laws->count) field_conditions(material, list);
    for (int i = 0; i < laws->count; i++) term_conditions(material, &laws->terms[i], list);
    size_conditions(material, list);
    if (material->model->family->size) distortion_conditions(material, list);
    return list->count;
}

int ddh_conditions(const DdhMaterial *material, DdhCondition conditions[DDH_MAX_CONDITIONS])
{
    return list_conditions(material, &(Conditions){.items = conditions});
}

bool ddh_admissible(const DdhMaterial *material)
{
    if (!material->model || material->backstresses < 0 || material->backstresses > DDH_MAX_BACKSTRESSES)
        return false;
    if (!(material->E > 0 && material->k0 > 0)) return false; /* a composed one may lack these terms */
    DdhCondition conditions[DDH_MAX_CONDITIONS];
    const int count = list_conditions(material, &(Conditions){.items = conditions, .refusals_only = true});
    for (int i = 0; i < count; i++)
        if (conditions[i].severity == DDH_REFUSE) return false;
    return true;
}
